"""Swirl round the axis, against exact flows."""

import numpy as np
import pytest
from scipy.special import j0, j1, jn_zeros

from tests.fluid.written import solved

ANNULUS = """
geometry: axisymmetric
time: steady
fluid:
  mesh: {grid: {x: {points: [1, 2], cells: [32]}, y: {points: [0, 0.2], cells: [2]}}}
  material: {density: 2, heat-capacity: 1, conductivity: 1, viscosity: 0.5}
  boundaries:
    left: {type: wall, velocity: [0, 0, 3], temperature: 300}
    right: wall
    top: symmetry
    bottom: symmetry
"""
DISC = """
geometry: axisymmetric
time: steady
fluid:
  mesh:
    grid:
      x: {points: [0, 0.1], cells: [30]}
      y: {points: [0, 0.02], cells: [40], grading: [20]}
  material: {density: 1, heat-capacity: 1000, conductivity: 0.0208333, viscosity: 1.5e-5}
  boundaries:
    bottom: {type: wall, velocity: [0, 0, 15 * x], temperature: 310}
    left: axis
    top: {type: outlet, temperature: 300}
    right: {type: outlet, temperature: 300}
"""


def profile(view, state):
    found = view.snapshot(state)
    return found.points[found.blocks[0][1], 0].mean(axis=1), found.cell_data


def test_circular_couette_flow_and_its_torque(tmp_path):
    view, state = solved(tmp_path, ANNULUS)
    radius, found = profile(view, state)
    assert found["velocity"][:, 2] == pytest.approx(4 / radius - radius, abs=0.005)
    pressure = 2 * (radius**2 / 2 - 8 * np.log(radius) - 8 / radius**2)
    assert np.ptp(found["pressure"] - pressure) < 0.005 * np.ptp(pressure)
    torque = 4 * np.pi * 0.5 * 4 * 0.2
    assert view.figures(state)["torque"] == pytest.approx({"left": -torque, "right": torque}, 2e-3)


def test_a_sink_carries_a_free_vortex(tmp_path):
    inlet = {"type": "inlet", "velocity": [-1, 0, 2], "temperature": 300}
    sides = {"fluid__boundaries__right": inlet, "fluid__boundaries__left": "outlet"}
    radius, found = profile(*solved(tmp_path, ANNULUS, fluid__material__viscosity=1e-3, **sides))
    assert found["velocity"][:, 2] == pytest.approx(4 / radius, rel=0.005)


def test_a_bessel_vortex_spins_down(tmp_path):
    root = jn_zeros(1, 1)[0]
    table = tmp_path / "swirl.csv"
    table.write_text("x,w\n" + "".join(f"{x},{j1(root * x)}\n" for x in np.linspace(0, 1, 401)))
    view, state = solved(
        tmp_path,
        ANNULUS.replace("[1, 2]", "[0, 1]").replace(
            "{type: wall, velocity: [0, 0, 3], temperature: 300}", "axis"
        ),
        time={"end": 0.3},
        fluid__initial={
            "temperature": 300,
            "velocity": [0, 0, {"table": str(table), "versus": "x"}],
        },
    )
    radius, found = profile(view, state)
    fading = np.exp(-0.25 * root**2 * 0.3)
    assert found["velocity"][:, 2] == pytest.approx(fading * j1(root * radius), abs=0.002)
    shear = view.surfaces(state)["right"]["shear-z"]
    assert shear == pytest.approx(-0.5 * fading * root * j0(root), rel=0.01)


def test_von_karmans_disc(tmp_path):
    """G'(0) = -0.6159, and at Pr 0.72 a Nusselt number of 0.329 on the length sqrt(nu / Omega)."""
    view, state = solved(tmp_path, DISC)
    wall = view.surfaces(state)["bottom"]
    inner = (wall["x"] > 0.02) & (wall["x"] < 0.07)
    assert (wall["shear-z"] / wall["x"])[inner] == pytest.approx(-0.6159 * 1.5e-5 * 15e3, rel=0.015)
    assert -wall["heat-flux"][inner] == pytest.approx(0.329 * 0.0208333 * 10 * 1e3, rel=0.015)


@pytest.mark.validation
@pytest.mark.parametrize("model", ["spalart-allmaras", "sst"])
@pytest.mark.parametrize("grading", [1500, 15])
def test_a_turbulent_disc_has_its_torque_on_any_wall_mesh(tmp_path, model, grading):
    """von Karman's moment coefficient, 0.146 / Re^0.2 for both sides, good to some 15 %."""
    overrides = {
        "fluid__turbulence": model,
        "fluid__mesh__grid__x": {"points": [0, 0.3], "cells": [24]},
        "fluid__mesh__grid__y": {"points": [0, 0.06], "cells": [40], "grading": [grading]},
        "fluid__boundaries__bottom__velocity": [0, 0, "500 * x"],
    }
    view, state = solved(tmp_path, DISC, **overrides)
    torque = 0.146 / 3e6**0.2 * 500**2 * 0.3**5 / 4
    assert -view.figures(state)["torque"]["bottom"] == pytest.approx(torque, rel=0.15)
