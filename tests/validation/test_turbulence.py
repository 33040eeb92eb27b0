"""The SST model and the law of the wall against NASA's results and against measurements."""

from pathlib import Path

import numpy as np
import pytest

from tests.fluid.written import solved
from tests.turbulence.flows import MODELS, graded, pipe

pytestmark = pytest.mark.validation

DYNAMIC = 0.7 * 101325 * 0.2**2
NASA_INFLOW = {
    "fluid__boundaries__left__turbulence_intensity": 3.873e-4,  # k = 1.125 U^2 / Re
    "fluid__boundaries__left__viscosity_ratio": 0.009,
}
Y_PLUS = 0.5, 2, 5, 12, 30, 150
# Baughn and Shimizu's Nusselt numbers, over r / D.
JET = (0, 0.64, 0.94, 1.26, 1.94, 2.51, 3.15, 4.10, 5.05), (138, 124, 98, 88, 106, 91, 74, 56, 45)


def along(wall):
    order = np.argsort(wall["x"])
    return {key: wall[key][order] for key in wall}


def spread(record_property, label, values):
    share = max(values) / min(values) - 1
    record_property("row", f"| {label}: spread from y+ 0.5 to 150 | {share:.1%} | | | 8.0% |")
    assert share < 0.08


def test_nasas_plate(run, compare):
    results = run("flat-plate", fluid__turbulence="sst", fluid__mesh__refine=0.75, **NASA_INFLOW)
    wall = results.surface("fluid", "plate")
    friction = np.interp(0.97008, wall["x"], wall["shear-x"]) / DYNAMIC
    compare("NASA flat plate, SST: Cf(0.97)", results, friction, 2.6907e-3, rel=0.015)
    drag = results.summary["force"]["plate"]["x"] / (2 * DYNAMIC)
    compare("NASA flat plate, SST: drag", results, drag, 2.849e-3, rel=0.015)
    assert results.summary["warnings"] == []


@pytest.mark.parametrize("model", MODELS)
def test_the_plate_on_any_wall_cells(tmp_path, record_property, model):
    found = []
    for y_plus in Y_PLUS:
        cells, grading = graded(1, 2 * y_plus * 5.45e-6, 1.2)
        view, state = solved(
            tmp_path,
            (Path(__file__).parent / "cases/flat-plate.yaml").read_text(),
            fluid__turbulence=model,
            fluid__model="incompressible",
            fluid__mesh__grid__x__cells=[8, 32],
            fluid__mesh__grid__y={"points": [0, 1], "cells": [cells], "grading": [grading]},
            fluid__boundaries__plate__temperature=310,
        )
        wall = view.surfaces(state)["plate"]
        found.append([np.interp(0.97, wall["x"], wall[key]) for key in ("shear-x", "heat-flux")])
        assert view.warnings(state) == []
    for name, values in zip(("Cf", "St"), np.abs(found).T, strict=True):
        spread(record_property, f"Flat plate, {model}, {name}", values)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("prandtl", [0.02, 0.7, 5])
def test_a_pipe_on_any_wall_cells(tmp_path, record_property, model, prandtl):
    found = [pipe(tmp_path, model, y_plus, prandtl)[1] for y_plus in Y_PLUS]
    spread(record_property, f"Pipe, {model}, Nu at Pr {prandtl}", found)


def test_impinging_jet(run, compare):
    pytest.importorskip("gmsh")
    results = run("impinging-jet")
    wall, radii = along(results.surface("fluid", "plate")), np.linspace(0, 5, 201)
    ours = np.interp(radii, wall["x"], wall["film-coefficient"]) * 0.71 * 23_000 / 1000
    compare("Impinging jet: stagnation Nu", results, ours[0], JET[1][0], rel=0.15)
    ours, measured = (np.average(x, weights=radii) for x in (ours, np.interp(radii, *JET)))
    compare("Impinging jet: mean Nu to r/D 5", results, ours, measured, rel=0.15)


def test_heated_step(run, compare):
    pytest.importorskip("gmsh")
    results = run("heated-step")
    wall = along(results.surface("fluid", "floor"))
    last = np.flatnonzero(wall["shear-x"] < 0)[-1] + np.arange(2)
    reattachment = np.interp(0, wall["shear-x"][last], wall["x"][last])
    compare("Heated step: reattachment", results, reattachment, 6.67, rel=0.1)
    peak = wall["film-coefficient"].max() / 1000
    compare("Heated step: peak Stanton number", results, peak, 3.58e-3, rel=0.2)
