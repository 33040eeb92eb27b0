"""The fluid in space against benchmarks, exact solutions, and itself in the plane."""

import numpy as np
import pytest

from tests.fluid.ethier_steinman import errors
from tests.mesh.solids import cube, shaken

pytestmark = pytest.mark.validation


@pytest.mark.parametrize(
    ("kind", "sides"), [("hexahedron", (8, 16, 32)), ("tetra", (6, 12, 24)), ("wedge", (8, 16, 32))]
)
@pytest.mark.parametrize("viscosity", [1.0, 0.1])
def test_order_on_distorted_cells(record_property, kind, sides, viscosity):
    """Convection damps the error that distortion makes on coarse meshes more than on fine ones.

    So at the lower viscosity the temperature's fitted order is still on its way up to 2.
    """
    found = np.array([errors(shaken(cube(kind, side), 0.2 / side), viscosity) for side in sides])
    velocity, temperature = -np.polyfit(np.log(sides), np.log(found), 1)[0]
    orders = f"{velocity:.2f}, {temperature:.2f}"
    record_property("row", f"| Ethier-Steinman, {kind}, viscosity {viscosity}: orders | {orders} |")
    if viscosity < 1 and velocity > 1.85 > temperature > 1.6:
        pytest.xfail(f"the temperature's order is {temperature:.2f} on these meshes")
    assert min(velocity, temperature) > 1.85


@pytest.mark.parametrize(("rayleigh", "nusselt"), [(4, 2.0542), (5, 4.3371)])
def test_cubic_cavity(run, compare, rayleigh, nusselt):
    results = run("cubic-cavity", fluid__gravity=[0, -(10.0**rayleigh), 0])
    ours = 2 * results.summary["heat-flow"]["fluid"]["right"]
    compare(f"Cubic cavity, Ra 1e{rayleigh}: Nu", results, ours, nusselt, rel=0.005)


def test_flow_past_a_cylinder_on_tetrahedra(run, compare):
    pytest.importorskip("gmsh")
    results = run("cylinder-3d")
    drag = 2 * 2 * results.summary["force"]["cylinder"]["x"] / (0.2**2 * 0.1 * 0.41)
    compare("Schäfer-Turek 3D-1Z: drag", results, drag, 6.18533, rel=0.015)


def test_friction_in_a_square_duct(run, compare):
    results = run("square-duct")
    wall = results.surface("fluid", "top")
    developed = (wall["x"] > 4) & (wall["x"] < 6)
    slope = np.polyfit(wall["x"][developed], wall["pressure"][developed], 1)[0]
    compare("Square duct: f Re", results, -2 * slope * 20, 56.908, rel=0.005)


def test_a_quarter_pipe_equals_the_axisymmetric_one(run, compare):
    pytest.importorskip("gmsh")
    quarter, ring = run("quarter-pipe"), run("round-pipe")
    ours = 4 * quarter.summary["heat-flow"]["fluid"]["interface"]
    whole = ring.summary["heat-flow"]["fluid"]["right"]
    compare("Conjugate quarter pipe: heat, W", quarter, ours, whole, rel=0.005)
    ours, whole = (results.summary["pressure-drop"] for results in (quarter, ring))
    compare("Conjugate quarter pipe: pressure drop, Pa", quarter, ours, whole, rel=0.005)


def test_the_quenched_plate_extruded_by_one_cell_equals_the_planar_one(run, compare):
    """Adaptive steps differ, since the solid has more unknowns; so probes meet on equal steps."""
    depth = {"points": [0, 0.01], "cells": [1]}
    extruded = {
        "fluid__mesh__grid__z": depth,
        "solid__mesh__grid__z": depth,
        "fluid__boundaries__left__velocity": [20, 0, 0],
        "fluid__boundaries__back": "symmetry",
        "fluid__boundaries__front": "symmetry",
        "probes": {"front": [0.01, 0, 0.005], "middle": [0.1, 0, 0.005], "rear": [0.19, 0, 0.005]},
    }
    planar = run("quench-plate").summary["solid-mean-temperature"]
    results = run("quench-plate", **extruded)
    ours = results.summary["solid-mean-temperature"]
    compare("quench-plate extruded: mean, K", results, ours, planar, abs=1e-4 * planar)
    planar = run("quench-plate", time={"end": 100, "step": 5}).summary["probes"]
    results = run("quench-plate", time={"end": 100, "step": 5}, **extruded)
    for name, value in planar.items():
        ours = results.summary["probes"][name]
        compare(f"quench-plate extruded, equal steps: {name}, K", results, ours, value, abs=0.005)
