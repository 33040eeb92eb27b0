"""Estimates of one domain alone, against exact solutions."""

import meshio
import numpy as np
import pytest
import sympy as sp
from scipy.constants import Stefan_Boltzmann

import heatseam
from tests.goal.cases import (
    SIDES,
    UNIT,
    effectivity,
    estimated,
    grid,
    heating,
    kovasznay,
    mean,
    sector,
    text,
    write,
    x,
    y,
)
from tests.runs.cases import summary

FIELD = 400 + 50 * sp.sin(2 * x + 1) * sp.exp(y)
BELL = sp.exp(-4 * (x - 1.3) ** 2 - 4 * y**2)


def block(order, axisymmetric):
    """Every kind of boundary, and a conductivity that varies with temperature."""
    k = FIELD / 100
    glow = Stefan_Boltzmann * 0.01 * (FIELD**4 - 300**4)
    return {
        "geometry": "axisymmetric" if axisymmetric else "planar",
        "solid": {
            "mesh": {"grid": grid([1, 2], 16 // order, [0, 1], 14 // order)},
            "order": order,
            "material": UNIT | {"conductivity": "T / 100"},
            "source": heating(FIELD, k, axisymmetric=axisymmetric),
            "boundaries": {
                "bottom": {"temperature": text(FIELD)},
                "left": {"heat-flux": text(-k * sp.diff(FIELD, x))},
                "top": {
                    "convection": {
                        "coefficient": 5,
                        "ambient": text(FIELD + k * sp.diff(FIELD, y) / 5),
                    }
                },
                "right": {
                    "radiation": {"emissivity": 0.01, "ambient": 300},
                    "heat-flux": text(k * sp.diff(FIELD, x) + glow),
                },
            },
        },
    }


@pytest.mark.parametrize(("order", "axisymmetric"), [(1, False), (2, False), (2, True)])
@pytest.mark.parametrize("goal", ["mean", "weighted", "bottom", "top"])
def test_a_nonlinear_solid(tmp_path, order, axisymmetric, goal):
    ring, keys = 2 * sp.pi * x if axisymmetric else 1, block(order, axisymmetric)
    if goal in SIDES:
        upward = (-FIELD / 100 * sp.diff(FIELD, y) * ring).subs(y, int(goal == "top"))
        exact = mean(upward, (1, 2), (0, 1)) * (1 if goal == "top" else -1)
        keys["goal"] = {"heat-flow": goal}
    else:
        weight = BELL if goal == "weighted" else 1
        exact = mean(FIELD, (1, 2), (0, 1), weight * ring)
        keys["goal"] = {"mean-temperature": "solid", "weight": text(weight)}
    # On the coarser mesh, the cells' errors in this one mean cancel to a part in 600.
    finer = {"solid.mesh.refine": 2} if axisymmetric and goal == "mean" else None
    assert effectivity(estimated(tmp_path, keys, finer), exact) == pytest.approx(1, abs=0.1)


def test_the_estimate_sees_the_error_of_the_curved_outline(tmp_path):
    walls = {"inner": {"temperature": 1}, "outer": {"temperature": 0}}
    solid = {"mesh": sector(tmp_path / "ring.vtu", (1, 2), (4, 12)), "material": UNIT}
    keys = {"solid": solid | {"boundaries": walls}, "goal": {"heat-flow": "solid.outer"}}
    exact = 2 * np.pi / np.log(2)
    assert effectivity(estimated(tmp_path, keys), exact) == pytest.approx(1, abs=0.05)


def test_a_fluid_whose_flow_is_not_exact_either(tmp_path):
    keys, _, _, temperature = kovasznay(6)
    budget = estimated(tmp_path, keys | {"goal": {"mean-temperature": "fluid"}})
    exact = mean(temperature, (0, 1), (-0.2, 0.7))
    assert effectivity(budget, exact) == pytest.approx(1, abs=0.02)
    assert list(budget.parts) == ["momentum", "continuity", "fluid-energy"]
    assert min(map(abs, budget.parts.values())) > 0.01 * abs(exact - budget.value)


def test_the_heat_that_a_flow_carries_out(tmp_path):
    temperature, speed = sp.cos(sp.pi * x / 2) ** 2 * sp.exp(y), 6 * y * (1 - y)
    inlet = {"type": "inlet", "velocity": [text(speed), 0], "temperature": text(temperature)}
    fluid = {
        "method": "taylor-hood",
        "mesh": {"grid": grid([0, 2], 10, [0, 1], 5)},
        "material": UNIT | {"viscosity": 1},
        "reference-temperature": 0,
        "source": heating(temperature, 1, (speed, 0)),
        "boundaries": {
            "left": inlet,
            "right": "outlet",
            "bottom": {"type": "wall", "heat-flux": text(-temperature)},
            "top": {"type": "wall", "heat-flux": text(temperature)},
        },
    }
    carried = 6 * (3 - np.e)
    for side, exact in ("right", carried), ("left", -carried):
        budget = estimated(tmp_path, {"fluid": fluid, "goal": {"heat-flow": side}})
        assert effectivity(budget, exact) == pytest.approx(1, abs=0.1)


def test_refinement_meets_the_tolerance_at_a_singular_corner(tmp_path):
    """Where a fixed temperature ends on a straight side, the estimate finds half the error."""
    mesh = {"grid": grid([0, 1], 2, [0, 1], 2) | {"names": {"bottom": ["cold", "free"]}}}
    mesh["grid"]["x"] = {"points": [-1, 0, 1], "cells": [2, 2]}
    root = sp.sqrt((sp.sqrt(x**2 + y**2) + x) / 2)
    walls = {name: {"temperature": text(root)} for name in ("left", "right", "top", "cold")}
    keys = {"time": "steady", "solid": {"mesh": mesh, "material": UNIT, "boundaries": walls}}
    keys["goal"] = {"mean-temperature": "solid", "tolerance": 1e-4}
    goal = heatseam.run(write(tmp_path, keys)).summary["goal"]
    exact = mean(root, (-1, 1), (0, 1))
    for cycle in goal["cycles"]:
        assert cycle["bound"] / (exact - cycle["value"]) == pytest.approx(1.15, abs=0.3)
    assert abs(exact - goal["value"]) < 1e-4
    assert goal["unknowns"]["solid"] < 1000  # uniform refinement would need 300,000


@pytest.mark.validation
def test_an_infinite_heat_flow_meets_no_tolerance(tmp_path):
    """Between walls of two temperatures that touch, it grows with the logarithm of 1 / h."""
    walls = {side: {"temperature": int(side == "right")} for side in SIDES}
    solid = {"mesh": {"grid": grid([0, 1], 3, [0, 1], 3)}, "material": UNIT, "boundaries": walls}
    goal = {"heat-flow": "right", "tolerance": 1, "max-cycles": 5}
    with pytest.raises(heatseam.RunError, match="was not reached"):
        heatseam.run(write(tmp_path, {"time": "steady", "solid": solid, "goal": goal}))
    assert "shared node" in summary(tmp_path / "results")["warnings"][0]


@pytest.mark.validation
def test_refinement_keeps_the_materials_in_their_regions(tmp_path):
    """T = sinh(y) cos(x) in the upper layer, and a quarter of it in the better conductor below."""
    across, up = np.meshgrid([0, 0.5, 1], [-1, 0, 1], indexing="ij")
    quads = np.array([[0, 3, 4, 1], [3, 6, 7, 4], [1, 4, 5, 2], [4, 7, 8, 5]])
    points = np.column_stack([across.ravel(), up.ravel(), np.zeros(9)])
    layers = {"lower": [np.array([0, 1])], "upper": [np.array([2, 3])]}
    meshio.Mesh(points, [("quad", quads)], cell_sets=layers).write(tmp_path / "layers.inp")
    solid = {
        "mesh": {"file": "layers.inp", "boundaries": {"rim": "x > -1"}},
        "materials": {"lower": UNIT | {"conductivity": 4}, "upper": UNIT},
        "boundaries": {"rim": {"temperature": "sinh(y) * cos(x) / where(y < 0, 4, 1)"}},
    }
    keys = {
        "time": "steady",
        "solid": solid,
        "goal": {"mean-temperature": "solid", "tolerance": 1e-7},
    }
    goal = heatseam.run(write(tmp_path, keys)).summary["goal"]
    assert len(goal["cycles"]) > 2
    assert goal["value"] == pytest.approx(3 / 8 * (np.cosh(1) - 1) * np.sin(1), abs=1e-7)
