"""What happens at the edges of the domain, and of the models."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from adapters.contract import Dirichlet, Robin, Stage
from adapters.errors import RunError
from adapters.marching import run_alone
from adapters.settings import TimeSettings
from fluid_participant.mesh.wall_distance import wall_distances
from fluid_participant.solver import FluidSolver
from heatseam.case import load_case
from heatseam.fields import Field
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.problems import FluidProblem
from tests.fluid.tools import boundary, box, cell_fields, field, ideal_gas, material, steady

AIR = material(1.293, 1005, 0.0243, 1.72e-5)


def plate(fluid=AIR, speed=20, grading=300, triangles=False, **options):
    x, y = Axis([-0.05, 0, 0.2], [8, 30], [0.04, 20]), Axis([0, 0.05], [20], [grading])
    mesh = grid_mesh(x, y, {"bottom": ["upstream", "plate"]}, triangles)
    sides = {
        "left": boundary("inlet", (speed, 0), temperature=273),
        "right": boundary("outlet"),
        "top": boundary("slip"),
        "upstream": boundary("slip"),
        "plate": boundary("interface"),
    }
    return FluidProblem(mesh, fluid, sides, 273.0, **options)


HOT = Dirichlet(np.full(30, 900.0))


@pytest.mark.parametrize("triangles", [False, True])
def test_air_over_a_hot_plate_is_bounded_and_follows_blasius(triangles):
    solver, state = steady(plate(triangles=triangles), HOT)
    figures, wall = solver.view.figures(state), solver.view.surfaces(state)["plate"]
    assert figures["min-temperature"] > 273 - 0.5
    assert figures["max-temperature"] < 900 + 0.5
    middle = (wall["x"] > 0.03) & (wall["x"] < 0.15)
    root = np.sqrt(20 * wall["x"][middle] * 1.293 / 1.72e-5)
    nusselt = wall["film-coefficient"][middle] * wall["x"][middle] / 0.0243
    assert nusselt / root == pytest.approx(0.2943, rel=0.04)  # Pohlhausen, at Pr 0.711
    assert wall["shear-x"][middle] / (1.293 * 400) * root == pytest.approx(0.332, rel=0.07)
    assert sum(state.heat_flows.values()) == pytest.approx(0, abs=1e-6 * state.heat_flows["right"])


@pytest.mark.parametrize("mirror", [1, -1])
def test_turning_or_mirroring_changes_no_heat_flow(mirror):
    problem, (cos, sin) = plate(), (np.cos(0.7), np.sin(0.7))
    turn = np.array([[cos, -sin], [sin, cos]]) @ np.diag([1, mirror])
    blocks = tuple(replace(b, corners=b.corners[:, ::mirror].copy()) for b in problem.mesh.blocks)
    mesh = replace(problem.mesh, points=problem.mesh.points @ turn.T, blocks=blocks)
    inlet = boundary("inlet", tuple(turn @ [20, 0]), temperature=273)
    turned = replace(problem, mesh=mesh, boundaries={**problem.boundaries, "left": inlet})
    assert steady(turned, HOT)[1].flux == pytest.approx(steady(problem, HOT)[1].flux, rel=1e-6)


def test_robin_data_give_back_the_temperature_that_made_them():
    wall = np.linspace(400, 900, 30)
    flux = steady(plate(), Dirichlet(wall))[1].flux
    coefficient = np.full(30, 50.0)
    state = steady(plate(), Robin(-flux - 10 * coefficient, coefficient, wall + 10))[1]
    assert state.temperature == pytest.approx(wall, abs=0.05)


@pytest.mark.parametrize("model", ["incompressible", "low-mach"])
def test_the_response_is_the_derivative_of_the_flux(model):
    fluid = AIR if model == "incompressible" else ideal_gas(0.0243, 1.72e-5)
    solver = FluidSolver(plate(fluid, model=model, steady_start=True))
    start = solver.initial_state(HOT.temperature)
    stage = Stage(start.stored, 1e-3, 1e-3, HOT, start.values, 1e-9)
    state = solver.solve(stage)
    warmer = solver.solve(replace(stage, condition=Dirichlet(HOT.temperature + 1)))
    response, taken = solver.response(stage, state), state.flux - warmer.flux
    assert response.coefficient == pytest.approx(taken, rel=0.03)
    kept = (warmer.energy - state.energy) / 1e-3 / (taken @ solver.interface.areas)
    assert response.retained == pytest.approx(kept, abs=0.03)


def test_so_it_is_on_a_turbulent_wall_where_pressure_outweighs_the_layer():
    case = load_case(Path(__file__).parents[2] / "tutorials/transonic-plate")
    solver = FluidSolver(case.fluid_problem())
    wall = np.full(len(solver.interface.areas), 900.0)
    start = solver.initial_state(wall)
    stage = Stage(start.stored, 0.15, 0.15, Dirichlet(wall - 8), start.values, 1e-8)
    state = solver.solve(stage)
    response = solver.response(stage, state)
    warmer = solver.solve(replace(stage, condition=Dirichlet(wall - 7), guess=state.values))
    assert response.coefficient == pytest.approx(state.flux - warmer.flux, rel=0.03)


def test_backflow_comes_from_rest_at_the_outlets_temperature():
    """Between two outlets, Bernoulli gives the speed."""
    sides = {
        "left": boundary("outlet", pressure=8, temperature=350),
        "right": boundary("outlet", temperature=280),
        "top": boundary("slip"),
        "bottom": boundary("slip"),
    }
    fluid = material(conductivity=1e-3, viscosity=1e-3)
    problem = FluidProblem(box([0, 1], [0, 0.2], (10, 3)), fluid, sides, 300.0)
    found = cell_fields(*steady(problem), problem)
    assert found["velocity"][:, 0] == pytest.approx(4, rel=1e-5)
    assert found["temperature"] == pytest.approx(350)


def test_wall_distance_is_to_the_edge_and_not_to_its_centre_or_its_line():
    points = np.array([[0.1, 0.3], [-3.0, 4.0], [1.5, 0.9]])
    starts, ends = np.array([[0.0, 0], [2, 0]]), np.array([[2.0, 0], [2, 2]])
    assert wall_distances(points, np.stack([starts, ends], 1)) == pytest.approx([0.3, 5, 0.5])


def test_turbulent_flow_in_time_reaches_the_steady_one():
    problem = plate(speed=60, grading=3000, turbulence="spalart-allmaras")
    sides = {**problem.boundaries, "plate": boundary("wall", temperature=400)}
    problem = replace(problem, boundaries=sides, initial_velocity=(field(60), field(0)))
    record = run_alone(FluidSolver(problem), TimeSettings(0.2, 1e-2, first_step=0.1))
    expected = steady(problem)[1].heat_flows["plate"]
    assert record.state.heat_flows["plate"] == pytest.approx(expected, rel=1e-3)


def test_low_mach_warns_of_a_fast_flow():
    solver, state = steady(plate(ideal_gas(0.5, 4e-4), speed=150, model="low-mach"), HOT)
    assert any("compressible" in warning for warning in solver.view.warnings(state))


def test_a_flow_that_turns_sonic_is_refused():
    mesh = box([0, 1], [0, 1], (30, 4))
    mesh.points[:, 1] *= 1 - 0.3 * mesh.points[:, 0]
    sides = {"top": boundary("slip"), "bottom": boundary("slip"), "right": boundary("outlet")}
    sides["left"] = boundary("inlet", (160, 0), temperature=273)
    with pytest.raises(RunError, match=r"passes Mach 0.95 at \(.*subsonic"):
        steady(FluidProblem(mesh, ideal_gas(10, 0.01), sides, 273.0, "compressible"))


def test_a_gas_cooled_below_zero_stops_with_the_place_and_the_cause():
    sides = {name: boundary("slip") for name in ("top", "bottom")}
    sides |= {"left": boundary("wall", heat_flux=-1e4), "right": boundary("outlet")}
    mesh = box([0, 0.01], [0, 0.01], (6, 1))
    problem = FluidProblem(mesh, ideal_gas(0.05, 2e-5), sides, 300.0, "low-mach")
    with pytest.raises(RunError, match=r"temperature is no longer positive at \(0, 0.005\)"):
        run_alone(FluidSolver(problem), TimeSettings(10.0, 1e-2))


def test_inflow_without_a_way_out_is_refused_when_it_begins():
    mesh = box([0, 1], [0, 1], (4, 4))
    sides = dict.fromkeys(mesh.boundaries, boundary("wall"))
    late = Field.of("t", lambda t: max(t - 0.5, 0))
    sides["left"] = boundary("inlet", (late, 0), temperature=300)
    with pytest.raises(RunError, match="without an outlet"):
        run_alone(FluidSolver(FluidProblem(mesh, material(), sides, 300.0)), TimeSettings(1.0))


def test_a_fast_stream_beside_an_open_boundary_starts_from_rest():
    """Its potential flow would turn sonic where the inlet meets the outlet."""
    problem = plate(ideal_gas(0.5, 4e-4), speed=265, model="compressible")
    problem = replace(problem, boundaries={**problem.boundaries, "top": boundary("outlet")})
    solver, state = steady(problem, HOT)
    assert solver.view.figures(state)["max-mach"] == pytest.approx(0.8, abs=0.05)
