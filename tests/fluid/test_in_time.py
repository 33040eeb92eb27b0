"""Unsteady flows with closed-form solutions."""

import numpy as np
import pytest

from adapters.marching import run_alone
from adapters.settings import TimeSettings
from fluid_participant.solver import FluidSolver
from heatseam.fields import Field
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.problems import FluidProblem
from tests.fluid.tools import boundary, box, cell_fields, ideal_gas, material, norm, order


def vortex(cells):
    """Taylor and Green's decaying vortex, drifting to the right, with a temperature like it."""

    def drifting(shape):
        return Field.of("x y t", lambda x, y, t: shape(x - t, y, np.exp(-0.2 * t)))

    u = drifting(lambda x, y, size: 1 + size * np.sin(x) * np.cos(y))
    v = drifting(lambda x, y, size: -size * np.cos(x) * np.sin(y))
    heat = drifting(lambda x, y, size: 300 + size * np.sin(x) * np.sin(y))
    mesh = box([0, np.pi], [0, np.pi], (cells, cells))
    sides = dict.fromkeys(mesh.boundaries, boundary("inlet", (u, v), temperature=heat))
    fluid = material(conductivity=0.1, viscosity=0.1)
    return FluidProblem(
        mesh, fluid, sides, 300.0, initial_velocity=(u, v), initial_temperature=heat
    )


def at_end(problem, time):
    solver = FluidSolver(problem)
    record = run_alone(solver, time)
    return cell_fields(solver, record.state, problem), record, solver


def test_adaptive_steps_follow_the_exact_vortex():
    problem = vortex(24)
    found, *_ = at_end(problem, TimeSettings(1.0, 1e-3))
    points = np.column_stack([found["x"], found["y"]])
    assert norm(found["velocity"][:, 0] - problem.initial_velocity[0](points, 1.0), found) < 3e-3
    assert norm(found["temperature"] - problem.initial_temperature(points, 1.0), found) < 5e-3


def test_velocity_and_temperature_are_second_order_in_time():
    runs = [at_end(vortex(10), TimeSettings(1.0, 1e-7, step=1 / n))[0] for n in (8, 16, 32)]
    for name in ("velocity", "temperature"):
        changes = [np.linalg.norm(runs[i + 1][name] - runs[i][name]) for i in range(2)]
        assert order(changes) == pytest.approx(2, abs=0.2)


def test_the_steady_state_does_not_depend_on_the_step():
    sides = {name: boundary("wall") for name in ("left", "right", "bottom")}
    sides["top"] = boundary("wall", (1, 0), temperature=300)
    problem = FluidProblem(box([0, 1], [0, 1], (10, 10)), material(viscosity=0.2), sides, 300.0)
    ends = [
        TimeSettings(None),
        TimeSettings(3.0, 1e-7, step=0.1),
        TimeSettings(5e3, 1e-7, step=1e3),
    ]
    steady, *others = (at_end(problem, time)[0]["velocity"] for time in ends)
    for velocity in others:
        assert velocity == pytest.approx(steady, abs=1e-7)


@pytest.mark.parametrize("model", ["low-mach", "compressible"])
def test_a_sealed_gas_heats_at_constant_volume(model):
    """dp/dt = (gamma - 1) Q / V, however the heat is spread."""
    mesh = box([0, 0.1], [0, 0.1], (8, 8))
    sides = dict.fromkeys(mesh.boundaries, boundary("wall"))
    sides["left"] = boundary("wall", heat_flux=1000)
    problem = FluidProblem(mesh, ideal_gas(0.5, 1e-3), sides, 300.0, model)
    found, record, solver = at_end(problem, TimeSettings(2.0, 1e-6, step=0.5))
    pressure = solver.view.figures(record.state)["background-pressure"]
    assert pressure - 101325 == pytest.approx(0.4 * 1000 * 2 / 0.1, rel=1e-5)
    assert found["density"].mean() == pytest.approx(101325 / (287 * 300), rel=1e-12)


def test_heated_gas_leaves_through_the_outlet():
    """At constant pressure rho cp dT/dt = Q, so T grows exponentially and pushes gas out."""
    sides = {name: boundary("slip") for name in ("left", "top", "bottom")}
    sides["right"] = boundary("outlet")
    power = 101325 * 3.5  # gives T = 300 exp(t)
    mesh, gas = box([0, 1], [0, 0.1], (10, 1)), ideal_gas(0.03, 2e-5)
    problem = FluidProblem(mesh, gas, sides, 300.0, "low-mach", source=Field.constant(power))
    found, record, solver = at_end(problem, TimeSettings(0.5, 1e-5, step=0.02))
    assert found["temperature"] == pytest.approx(300 * np.exp(0.5), rel=1e-4)
    leaving = solver.view.figures(record.state)["mass-flow"]["right"]
    assert leaving == pytest.approx(0.1 * found["density"].mean(), rel=5e-3)  # -dm/dt = m


@pytest.mark.parametrize("triangles", [False, True])
def test_a_sudden_start_from_rest_begins_as_potential_flow(triangles):
    """The inlets turn on the stagnation flow (x, -y), which is a gradient."""
    mesh = box([0, 1], [0, 1], (16, 16), triangles=triangles)
    blowing = boundary("inlet", (Field.of("x", abs), Field.of("y", np.negative)), temperature=300)
    sides = {"top": blowing, "right": blowing, "left": boundary("slip"), "bottom": boundary("wall")}
    problem = FluidProblem(mesh, material(), sides, 300.0)
    solver = FluidSolver(problem)
    found = cell_fields(solver, solver.initial_state(None), problem)
    assert (
        norm(np.hypot(*(found["velocity"][:, :2] - np.c_[found["x"], -found["y"]]).T), found) < 0.03
    )


@pytest.mark.parametrize("step", [1e-7, 1e-12])
def test_a_vanishing_step_changes_little(step):
    problem = vortex(8)
    found, *_ = at_end(problem, TimeSettings(2 * step, 1e-5, step=step))
    exact = problem.initial_velocity[0](np.column_stack([found["x"], found["y"]]))
    assert found["velocity"][:, 0] == pytest.approx(exact, abs=0.05)


def test_a_sudden_start_is_uniform_even_in_cells_a_million_times_longer_than_thick():
    mesh = grid_mesh(Axis([0, 10], [20]), Axis([0, 1], [60], [1e6]))
    sides = {
        "left": boundary("inlet", (1, 0), temperature=300),
        "right": boundary("outlet"),
        "bottom": boundary("slip"),
        "top": boundary("slip"),
    }
    velocity = FluidSolver(FluidProblem(mesh, material(), sides, 300.0)).initial_state(None).values
    u, v = velocity.reshape(4, -1)[:2]
    assert np.abs(v).max() < 1e-4
    assert np.median(u) == pytest.approx(1, abs=0.01)
