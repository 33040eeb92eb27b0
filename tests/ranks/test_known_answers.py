"""Small cases with known answers, each on three ranks with default settings."""

import numpy as np
import pytest

from tests.ranks.tools import needs_petsc, run
from tests.runs.cases import grid, write
from tests.window.cases import error, half
from tests.window.test_runs import beside_partner

pytestmark = needs_petsc
long = pytest.mark.validation


def on_three_ranks(folder, case):
    return run(write(folder, case), folder / "results", "--ranks", "3")


def axis(length, cells):
    return {"points": [0, length], "cells": [cells]}


def test_a_stock_precice_script_as_the_partner(tmp_path):
    """By windows. Second-order elements hold the exact solution."""
    ours = half(True)
    ours["mesh"]["grid"]["x"]["cells"] = [12]
    program = {"command": "python partner.py", "directory": "partner"}
    file = beside_partner(tmp_path, {"solids": {"a": ours, "other": program}})
    assert error(run(file, tmp_path / "results", "--ranks", "3"), "a") < 1e-4


@long
def test_a_layer_heated_from_below_overturns(tmp_path):
    """At Ra 1e4 in a square box, the benchmark's Nu is 2.158. At rest it would be 1."""
    properties = {"density": 1, "heat-capacity": 1, "conductivity": 1}
    fluid = {
        "mesh": {"grid": grid([0, 1], 24, [0, 1], 24)},
        "model": "boussinesq",
        "material": properties | {"viscosity": 0.71, "expansion": 0.71},
        "gravity": [0, -1e4],
        "boundaries": {
            "left": "wall",
            "right": "wall",
            "top": {"type": "wall", "temperature": 0},
            "bottom": {"type": "wall", "temperature": 1},
        },
    }
    results = on_three_ranks(tmp_path, {"time": "steady", "fluid": fluid})
    assert results.summary["heat-flow"]["fluid"]["top"] == pytest.approx(2.158, rel=0.02)


@long
def test_a_pipe_of_triangles_fed_by_its_mass_flow(tmp_path):
    """Developed flow under a uniform flux has Nu = 48/11, and the shear 8 mu u / D."""
    fluid = {
        "mesh": {"grid": grid([0, 0.5], 12, [0, 20], 80) | {"triangles": True}},
        "material": {"density": 1, "heat-capacity": 1, "conductivity": 0.01, "viscosity": 0.02},
        "boundaries": {
            "left": "axis",
            "right": {"type": "wall", "heat-flux": 0.1},
            "bottom": {"type": "inlet", "mass-flow": float(np.pi / 4), "temperature": 300},
            "top": "outlet",
        },
    }
    case = {"geometry": "axisymmetric", "time": "steady", "fluid": fluid}
    wall = on_three_ranks(tmp_path, case).surface("fluid", "right")
    at = np.argmin(abs(wall["y"] - 15))
    bulk = 300 + 0.4 * wall["y"][at]
    assert 0.1 / 0.01 / (wall["temperature"][at] - bulk) == pytest.approx(48 / 11, rel=0.03)
    assert abs(wall["shear-y"][at]) == pytest.approx(8 * 0.02, rel=0.03)


@long
def test_a_square_duct(tmp_path):
    """Developed flow has the Fanning friction 14.227 / Re."""
    sides = dict.fromkeys(["top", "front"], "wall") | dict.fromkeys(["bottom", "back"], "symmetry")
    inlet = {"type": "inlet", "velocity": [1, 0, 0], "temperature": 300}
    fluid = {
        "mesh": {"grid": {"x": axis(6, 24), "y": axis(0.5, 10), "z": axis(0.5, 10)}},
        "material": {"density": 1, "heat-capacity": 1, "conductivity": 0.05, "viscosity": 0.05},
        "boundaries": sides | {"left": inlet, "right": "outlet"},
    }
    wall = on_three_ranks(tmp_path, {"time": "steady", "fluid": fluid}).surface("fluid", "top")
    developed = (wall["x"] > 4) & (wall["x"] < 5)
    assert abs(wall["shear-x"][developed]).mean() == pytest.approx(14.227 / 20 / 2, rel=0.02)


@long
def test_a_cube_that_cools_in_its_lowest_mode(tmp_path):
    """T - 300 falls by exp(-3 pi^2 a t / L^2)."""
    sides = "left", "right", "bottom", "top", "back", "front"
    solid = {
        "mesh": {"grid": dict.fromkeys("xyz", axis(0.1, 6))},
        "material": {"density": 8000, "heat-capacity": 500, "conductivity": 40},
        "initial": {"temperature": "300 + 500 * sin(10*pi*x) * sin(10*pi*y) * sin(10*pi*z)"},
        "boundaries": {side: {"temperature": 300} for side in sides},
    }
    case = {"time": {"end": 30}, "solid": solid, "probes": {"centre": [0.05] * 3}}
    centre = on_three_ranks(tmp_path, case).summary["probes"]["centre"]
    assert centre - 300 == pytest.approx(500 * np.exp(-3 * np.pi**2 * 1e-3 * 30), rel=0.005)
