"""The Taylor-Hood fluid alone, against exact solutions and benchmarks."""

import numpy as np
import pytest
import sympy as sp

from adapters.errors import RunError
from adapters.marching import run_alone
from fluid_participant.taylor_hood.equations import Boussinesq
from heatseam.case import load_case
from heatseam.fem.triangles import Triangles
from tests.goal.cases import UNIT, grid, kovasznay, loaded, sector, solved, solver_of, text, x, y
from tests.runs.cases import CHECKOUT


def fluid(mesh, boundaries, **keys):
    given = {"method": "taylor-hood", "mesh": mesh, "boundaries": boundaries}
    return {"fluid": given | {"material": UNIT | {"viscosity": 1}} | keys}


def error(solver, state, field, exact):
    """Root mean square over the domain. A pressure is compared up to its level."""
    triangles = solver.form.triangles
    wanted = sp.lambdify((x, y), exact)(*np.moveaxis(triangles.points, -1, 0))
    miss = solver.form.at_points(state.values)[field].value - wanted
    miss -= np.average(miss, weights=triangles.weights) if field == 2 else 0
    return np.sqrt(np.average(miss**2, weights=triangles.weights))


def cavity(rayleigh, cells):
    axis = {"points": [0, 0.5, 1], "cells": [cells, cells], "grading": [4, 0.25]}
    walls = {"left": {"type": "wall", "temperature": 1}, "top": "wall", "bottom": "wall"}
    return fluid(
        {"grid": {"x": axis, "y": dict(axis)}},
        walls | {"right": {"type": "wall", "temperature": 0}},
        model="boussinesq",
        gravity=[0, -0.71 * rayleigh],
        material=UNIT | {"viscosity": 0.71, "expansion": 1},
    )


def test_kovasznay_flow_converges_at_full_order(tmp_path):
    errors = []
    for cells in 6, 12:
        keys, velocity, pressure, temperature = kovasznay(cells)
        solver, state = solved(tmp_path, keys)
        exact = [*velocity, pressure, temperature]
        errors.append([error(solver, state, *pair) for pair in enumerate(exact)])
    assert (np.log2(np.divide(*errors)) > [2.85, 2.85, 1.9, 2.85]).all()


@pytest.mark.parametrize(
    ("rayleigh", "cells", "nusselt"),
    [(1e5, 7, 4.52164), pytest.param(1e6, 12, 8.82513, marks=pytest.mark.validation)],
)
def test_the_heated_cavity_converges_from_rest(tmp_path, rayleigh, cells, nusselt):
    solver, state = solved(tmp_path, cavity(rayleigh, cells))
    assert state.heat_flows["right"] == pytest.approx(nusselt, rel=1e-3)
    assert sum(state.heat_flows.values()) == pytest.approx(0, abs=1e-8)
    assert solver.view.warnings(state) == []


def test_pipe_flow_has_its_pressure_drop_friction_and_heat(tmp_path):
    """Heated evenly, T = 4 y + 2 r^2 - r^4 / 2 once developed."""
    temperature = 4 * y + 2 * x**2 - x**4 / 2
    boundaries = {
        "left": "axis",
        "right": {"type": "wall", "heat-flux": 2},
        "bottom": {
            "type": "inlet",
            "velocity": [0, "2 - 2 * x^2"],
            "temperature": text(temperature),
        },
        "top": {"type": "outlet", "pressure": 5},
    }
    keys = fluid({"grid": grid([0, 1], 6, [0, 16], 24)}, boundaries) | {"geometry": "axisymmetric"}
    solver, state = solved(tmp_path, keys)
    snapshot, figures = solver.view.snapshot(state), solver.view.figures(state)
    assert snapshot.point_data["pressure"] == pytest.approx(5 + 8 * (16 - snapshot.points[:, 1]))
    assert figures["mass-flow"] == pytest.approx({"bottom": -np.pi, "top": np.pi})
    assert figures["force"]["right"]["y"] == pytest.approx(128 * np.pi)
    assert figures["pressure-drop"] == pytest.approx(128)
    assert figures["bulk-temperature"]["bottom"] == pytest.approx(7 / 12, abs=1e-3)
    assert figures["bulk-film-coefficient"]["right"] == pytest.approx(48 / 11 / 2, rel=0.02)
    assert solver.view.surfaces(state)["right"]["shear-y"] == pytest.approx(4)
    assert solver.view.temperatures_at(state, [[0.5, 1]]) == pytest.approx(4.46875, abs=2e-3)
    assert state.heat_flows["right"] == pytest.approx(-64 * np.pi)
    assert sum(state.heat_flows.values()) == pytest.approx(0, abs=1e-7)


def test_viscosity_that_follows_temperature_shapes_a_swirl(tmp_path):
    """With mu = 1 / r, from T = ln r, the angular speed falls as 1 / r. mu lap u would not do."""
    walls = {
        "inner": {"type": "wall", "temperature": 0},
        "outer": {"type": "wall", "temperature": "ln(2)", "velocity": ["-y / 2", "x / 2"]},
    }
    mesh = sector(tmp_path / "ring.vtu", (1, 2), (4, 24))
    for viscosity in "exp(-T)", "1 / hypot(x, y)":
        solver, state = solved(
            tmp_path, fluid(mesh, walls, material=UNIT | {"viscosity": viscosity})
        )
        assert error(solver, state, 1, x * (1 - 1 / sp.sqrt(x**2 + y**2))) < 5e-4


def test_flow_slides_along_oblique_boundaries(tmp_path):
    """A source flow in a wedge."""
    mesh = sector(tmp_path / "wedge.vtu", (1, 2), (6, 5), angle=0.6)
    mesh["boundaries"]["sides"] = "y < 1e-9 or atan2(y, x) > 0.6 - 1e-9"
    radial = {"type": "inlet", "velocity": ["x / (x^2 + y^2)", "y / (x^2 + y^2)"], "temperature": 1}
    solver, state = solved(
        tmp_path, fluid(mesh, {"inner": radial, "outer": dict(radial), "sides": "slip"})
    )
    assert error(solver, state, 0, x / (x**2 + y**2)) < 2e-4
    assert error(solver, state, 3, 1 + 0 * x) < 1e-10


def test_the_jacobian_is_the_derivative_of_the_residual(tmp_path):
    material = {"density": 2, "heat-capacity": "1 + T^2", "conductivity": "2 + T * x"}
    boundaries = {"left": "axis", "right": "wall", "top": {"type": "outlet", "temperature": 0.3}}
    keys = fluid(
        {"grid": grid([0, 1], 2, [0, 1], 2)},
        boundaries | {"bottom": {"type": "inlet", "velocity": [0, 1], "temperature": 0.5}},
        model="boussinesq",
        gravity=[0, -3],
        material=material | {"viscosity": "exp(T * y)", "expansion": 1},
    )
    problem = loaded(tmp_path, keys | {"geometry": "axisymmetric"}).fluid_problem()
    form = Boussinesq(problem, Triangles(problem.mesh, True), 3)
    values, change = np.random.default_rng(1).uniform(-0.5, 0.5, (2, form.size))
    difference = form.residual(values + 1e-5 * change) - form.residual(values - 1e-5 * change)
    assert form.jacobian(values) @ change == pytest.approx(difference / 2e-5, abs=1e-4)


def test_wiggles_on_a_coarse_mesh_bring_a_warning(tmp_path):
    stream = {"type": "inlet", "velocity": [1, 0]}
    boundaries = {"left": stream | {"temperature": 0}, "right": stream | {"temperature": 1}}
    keys = fluid(
        {"grid": grid([0, 1], 4, [0, 1], 2)},
        boundaries | {"top": "slip", "bottom": "slip"},
        material=UNIT | {"viscosity": 1, "conductivity": 0.005},
    )
    solver, state = solved(tmp_path, keys)
    assert "too coarse" in solver.view.warnings(state)[0]


def test_a_property_that_fails_is_not_passed_off_as_a_result(tmp_path):
    keys = cavity(1, 2)
    keys["fluid"]["source"] = 200
    keys["fluid"]["material"]["conductivity"] = "sqrt(2 - T)"
    with pytest.raises(RunError, match="conductivity is nan at"):
        solved(tmp_path, keys)


def test_properties_in_si_units_converge_from_rest(tmp_path):
    """Air in a cavity of 4 cm, against the benchmark interpolated in the Rayleigh number."""
    keys = cavity(1, 5)
    keys["fluid"] |= {"material": "air", "gravity": [0, -9.81]}
    keys["fluid"]["mesh"]["scale"] = 0.04
    for side, kelvin in ("left", 305), ("right", 295):
        keys["fluid"]["boundaries"][side]["temperature"] = kelvin
    _, state = solved(tmp_path, keys)
    rayleigh = 9.81 * 10 / 300 * 0.04**3 / (1.575e-5 * 2.227e-5)
    between = 2.24475 * (4.52164 / 2.24475) ** np.log10(rayleigh / 1e4)
    assert state.heat_flows["right"] / (0.0264 * 10) == pytest.approx(between, rel=0.02)


@pytest.mark.parametrize(("rayleigh", "nusselt"), [(2000, 1), (1e4, 2.158)])
def test_a_box_heated_from_below_overturns_only_above_the_onset(tmp_path, rayleigh, nusselt):
    """The onset in a square is at Ra = 2585. The fluid starts at rest, in exact conduction."""
    keys = cavity(rayleigh, 5)
    walls = keys["fluid"]["boundaries"]
    walls |= {"bottom": walls["left"], "top": walls["right"], "left": "wall", "right": "wall"}
    keys["fluid"]["initial"] = {"temperature": "1 - y"}
    solver, state = solved(tmp_path, keys)
    assert state.heat_flows["top"] == pytest.approx(nusselt, rel=3e-3)
    assert solver.view.warnings(state) == []


@pytest.mark.validation
def test_drag_and_lift_of_schaefer_and_tureks_cylinder():
    overrides = {"fluid.method": "taylor-hood", "fluid.mesh.refine": 1}
    case = load_case(CHECKOUT / "tests/validation/cases/cylinder.yaml", overrides)
    solver = solver_of(case)
    force = solver.view.figures(run_alone(solver, case.time).state)["force"]["cylinder"]
    print(solver.unknowns, 500 * force["x"], 500 * force["y"])
    assert 500 * force["x"] == pytest.approx(5.579535, rel=1e-4)
    assert 500 * force["y"] == pytest.approx(0.0106189, rel=0.01)


@pytest.mark.validation
def test_a_driven_cavity_converges_from_rest_at_a_high_reynolds_number(tmp_path):
    """At Re 1000, the fastest backflow on the centre line is -0.3886."""
    keys = cavity(0, 10)
    keys["fluid"]["material"] |= {"viscosity": 1e-3}
    keys["fluid"]["boundaries"]["top"] = {"type": "wall", "velocity": [1, 0]}
    solver, state = solved(tmp_path, keys)
    along = (
        solver.form.triangles.space(2).probes(np.array([0.5, 0.1717]))
        @ state.values[solver.form.slices[0]]
    )
    assert along == pytest.approx(-0.3886, rel=0.02)
