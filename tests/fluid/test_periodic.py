"""Periodic pairs by translation and rotation, and their drive, against exact flows."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.fields import Field
from heatseam.mesh.periodic import periodicity
from heatseam.problems import FluidProblem
from tests.fluid.tools import boundary, box, cell_fields, jittered, material, steady
from tests.fluid.written import loaded, solved

CHANNEL = """
time: steady
fluid:
  mesh: {grid: {x: {points: [0, 0.5], cells: [1]}, y: {points: [0, 1], cells: [40]}}}
  material: {density: 2, heat-capacity: 1, conductivity: 1, viscosity: 0.01}
  drive: {pressure-gradient: -0.12}
  boundaries:
    left: {type: periodic, partner: right}
    top: {type: wall, temperature: 300}
    bottom: {type: wall, temperature: 310}
"""
DUCT = """
time: steady
fluid:
  mesh:
    grid:
      x: {points: [0, 0.5], cells: [20]}
      y: {points: [0, 0.5], cells: [20]}
      z: {points: [0, 1], cells: [2]}
  material: {density: 1, heat-capacity: 1, conductivity: 1, viscosity: 0.002}
  drive: {mass-flow: 0.25}
  boundaries:
    back: {type: periodic, partner: front}
    front: {type: periodic, partner: back}
    left: symmetry
    bottom: symmetry
    right: {type: wall, temperature: 300}
    top: wall
"""
VORTICES = """
time: {end: 1}
fluid:
  mesh:
    grid:
      x: {points: [1, 7.283185307179586], cells: [32]}
      y: {points: [0, 6.283185307179586], cells: [32]}
  material: {density: 1, heat-capacity: 1, conductivity: 0.1, viscosity: 0.1}
  initial:
    velocity: [1 + sin(x) * cos(y), 2 - cos(x) * sin(y)]
    temperature: 300 + sin(x) * sin(y)
  boundaries:
    left: {type: periodic, partner: right}
    top: {type: periodic, partner: bottom}
"""


@pytest.mark.parametrize("gradient", [-0.12, [-0.12, 0]])
def test_a_pressure_gradient_drives_poiseuille_flow(tmp_path, gradient):
    view, state = solved(tmp_path, CHANNEL, fluid__drive={"pressure-gradient": gradient})
    flows = view.figures(state)["mass-flow"]
    assert flows == pytest.approx({"left": -2, "right": 2}, rel=0.002)
    assert state.heat_flows == pytest.approx({"top": 5, "bottom": -5}, rel=1e-6)


def test_a_mass_flow_finds_the_friction_of_a_square_duct(tmp_path):
    view, state = solved(tmp_path, DUCT)
    figures = view.figures(state)
    assert figures["mass-flow"]["front"] == pytest.approx(0.25, rel=1e-6)
    assert -2 * figures["pressure-gradient"] * 500 == pytest.approx(56.908, rel=0.005)
    assert len(view.snapshot(state).cell_data["pressure"]) == 800


def test_a_mass_flow_that_rises_is_accelerated_by_the_gradient(tmp_path):
    """Far from the walls, -dp/dx = rho du/dt."""
    overrides = {"fluid__drive": {"mass-flow": "2 * t^2"}, "fluid__material__viscosity": 1e-7}
    overrides["fluid__initial"] = {"temperature": 300}
    view, state = solved(tmp_path, CHANNEL, time={"end": 1.5}, **overrides)
    assert view.figures(state)["mass-flow"]["right"] == pytest.approx(4.5, rel=1e-4)
    assert view.figures(state)["pressure-gradient"] == pytest.approx(-6, rel=0.02)


def test_taylor_green_vortices_drift_through_two_pairs(tmp_path):
    view, state = solved(tmp_path, VORTICES)
    found = view.snapshot(state)
    x, y = found.points[found.blocks[0][1]].mean(axis=1).T - [[1], [2]]
    fading = np.exp(-0.2)
    exact = 1 + fading * np.sin(x) * np.cos(y)
    assert found.cell_data["velocity"][:, 0] == pytest.approx(exact, abs=0.015)
    exact = 300 + fading * np.sin(x) * np.sin(y)
    assert found.cell_data["temperature"] == pytest.approx(exact, abs=0.03)
    assert view.mean_temperature(state) == pytest.approx(300, abs=1e-4)


def test_a_sector_holds_circular_couette_flow():
    strip = jittered(box([1, 2], [0, 1], (16, 16), triangles=True), 0.012)
    radius, angle = strip.points.T
    mesh = replace(strip, points=(radius * [np.cos(angle), np.sin(angle)]).T.copy())
    turning = Field.of("y", lambda y: -y), Field.of("x", lambda x: x)
    sides = {
        "left": boundary("wall", turning, temperature=1),
        "right": boundary("wall", temperature=0),
        "top": boundary("periodic"),
        "bottom": boundary("periodic"),
    }
    pairs = (periodicity(mesh, "bottom", "top"),)
    problem = FluidProblem(
        mesh, material(viscosity=0.1, conductivity=0.1), sides, 0, periodic=pairs
    )
    solver, state = steady(problem)
    found = cell_fields(solver, state, problem)
    x, y, (u, v, _) = found["x"], found["y"], found["velocity"].T
    radius = np.hypot(x, y)
    assert (x * v - y * u) / radius == pytest.approx((4 / radius - radius) / 3, abs=0.005)
    assert found["temperature"] == pytest.approx(1 - np.log2(radius), abs=0.005)
    assert state.heat_flows["left"] == pytest.approx(-state.heat_flows["right"], rel=1e-6)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"fluid__boundaries__right": "wall"}, "cannot be its other side"),
        ({"fluid__boundaries__left": "periodic"}, "partner: is missing"),
        ({"fluid__boundaries__left": "wall", "fluid__boundaries__right": "wall"}, "repeats"),
        (
            {
                "fluid__boundaries__left__partner": "top",
                "fluid__boundaries__top": "periodic",
                "fluid__boundaries__right": "wall",
            },
            "has 40 faces, and its partner 'top' has 1",
        ),
    ],
)
def test_refusals(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, CHANNEL, **overrides)
