"""Inlets by mass flow and total pressure, walls that lose heat, and a pressure in time."""

import numpy as np
import pytest
from scipy.optimize import brentq

from adapters.errors import InputError
from heatseam.problems import FluidProblem
from tests.fluid.tools import boundary, cell_fields, material, ring, steady
from tests.fluid.written import loaded, solved

PIPE = """
geometry: axisymmetric
time: steady
fluid:
  mesh: {grid: {x: {points: [0, 0.005], cells: [16]}, y: {points: [0, 0.3], cells: [30]}}}
  material: {density: 1000, heat-capacity: 4000, conductivity: 0.6, viscosity: 0.05}
  boundaries:
    bottom: {type: inlet, mass-flow: 18 kg/h, temperature: 300}
    top: outlet
    left: axis
    right: wall
"""
SLIPPING = """
time: steady
fluid:
  mesh: {grid: {x: {points: [0, 1], cells: [10]}, y: {points: [0, 0.1], cells: [3]}}}
  material: {gas-constant: 287, heat-capacity: 1004.5, conductivity: 0.03, viscosity: 2.0e-5}
  boundaries:
    left: {type: inlet, total-pressure: 60, temperature: 300}
    right: outlet
    top: slip
    bottom: slip
"""
SLAB = """
time: steady
fluid:
  mesh: {grid: {x: {points: [0, 0.01], cells: [5]}, y: {points: [0, 0.01], cells: [2]}}}
  material: {density: 1, heat-capacity: 1000, conductivity: 0.5, viscosity: 1}
  boundaries:
    left: {type: wall, temperature: 1200}
    right:
      type: wall
      heat-flux: 500
      convection: {coefficient: 2 * abs(T - 290)^0.25, ambient: 290}
      radiation: {emissivity: 0.8, ambient: 320}
    top: wall
    bottom: wall
"""


def test_a_mass_flow_drives_poiseuille_flow(tmp_path):
    view, state = solved(tmp_path, PIPE)
    assert view.figures(state)["mass-flow"]["bottom"] == pytest.approx(-0.005, rel=1e-12)
    wall = view.surfaces(state)["right"]
    slope = np.polyfit(wall["y"][10:25], wall["pressure"][10:25], 1)[0]
    assert -slope == pytest.approx(8 * 0.05 * 5e-6 / (np.pi * 0.005**4), rel=0.005)


def test_a_curved_inlet_takes_its_mass_flow_along_its_normals():
    sides = {"left": boundary("inlet", mass_flow=6, temperature=300), "right": boundary("outlet")}
    problem = FluidProblem(ring(1, 2, (12, 48)), material(density=2, viscosity=0.1), sides, 300)
    found = cell_fields(*steady(problem), problem)
    outward = found["velocity"][:, 0] * found["x"] + found["velocity"][:, 1] * found["y"]
    assert outward == pytest.approx(6 / (2 * 2 * np.pi), rel=0.02)


def test_a_mass_flow_holds_in_a_gas_that_is_compressed(tmp_path):
    inlet = {"type": "inlet", "mass-flow": 20, "temperature": 300}
    outlet = {"type": "outlet", "pressure": 50000}
    sides = {"fluid__boundaries__left": inlet, "fluid__boundaries__right": outlet}
    view, state = solved(
        tmp_path,
        SLIPPING.replace("total-pressure: 60, ", "mass-flow: 1, "),
        fluid__model="compressible",
        **sides,
    )
    assert view.figures(state)["mass-flow"]["left"] == pytest.approx(-20, rel=1e-7)
    speed = view.snapshot(state).cell_data["velocity"][:, 0]
    assert speed == pytest.approx(200 * 287 * 300 / 151325, rel=1e-4)


def test_a_total_pressure_gives_bernoullis_speed(tmp_path):
    view, state = solved(tmp_path, SLIPPING)
    density, figures = 101325 / (287 * 300), view.figures(state)
    assert figures["mass-flow"]["right"] == pytest.approx(0.1 * np.sqrt(120 * density), rel=1e-5)
    assert figures["bulk-temperature"]["left"] == pytest.approx(300)


def test_a_compressible_gas_leaves_its_reservoir_isentropically(tmp_path):
    text = SLIPPING.replace("total-pressure: 60", "total-pressure: 0.3 bar")
    view, state = solved(tmp_path, text, fluid__model="compressible")
    cooling = (101325 / 131325) ** (0.4 / 1.4)
    found = view.snapshot(state).cell_data
    assert found["temperature"] == pytest.approx(300 * cooling, rel=1e-4)
    assert found["mach"] == pytest.approx(np.sqrt(5 * (1 / cooling - 1)), rel=1e-3)


def test_an_outer_wall_balances_conduction_with_convection_and_radiation(tmp_path):
    def lost(wall):
        return 2 * (wall - 290) ** 1.25 + 0.8 * 5.670374419e-8 * (wall**4 - 320**4) - 500

    exact = brentq(lambda wall: lost(wall) - 50 * (1200 - wall), 300, 1200)
    view, state = solved(tmp_path, SLAB)
    assert view.surfaces(state)["right"]["temperature"] == pytest.approx(exact, rel=1e-7)
    assert state.heat_flows["right"] == pytest.approx(0.01 * lost(exact), rel=1e-6)


def test_a_falling_pressure_cools_the_gas_along_its_adiabat(tmp_path):
    view, state = solved(
        tmp_path,
        SLIPPING.replace("{type: inlet, total-pressure: 60, temperature: 300}", "slip"),
        time={"end": 2},
        fluid__model="low-mach",
        fluid__pressure="1e6 - 3.5e5 * t",
        fluid__initial={"temperature": 400},
    )
    assert view.figures(state)["background-pressure"] == pytest.approx(3e5)
    found = view.snapshot(state).cell_data["temperature"]
    assert found == pytest.approx(400 * 0.3 ** (0.4 / 1.4), rel=5e-4)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"fluid__boundaries__bottom__velocity": [0, 1]}, "cannot stand beside"),
        ({"fluid__boundaries__bottom__mass-flow": -1}, "must be not negative"),
        ({"fluid__boundaries__top": "wall"}, "no way out"),
        ({"fluid__pressure": "1e5 + t"}, "only a gas"),
        ({"fluid__pressure": 0}, "must be positive"),
    ],
)
def test_refusals(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, PIPE, **overrides)
