"""A developed pipe flow and a flat plate, with the first cell's centre at a chosen y+."""

import math

import numpy as np
from scipy.optimize import brentq

from tests.fluid.written import solved

MODELS = ["spalart-allmaras", "sst"]
PIPE_REYNOLDS = 1e5
FRICTION = (0.79 * math.log(PIPE_REYNOLDS) - 1.64) ** -2  # Petukhov's
PIPE = """
geometry: axisymmetric
time: steady
fluid:
  mesh: {grid: {x: {points: [0, 0.5], cells: [8]}, y: {points: [0, 1], cells: [1]}}}
  material: {density: 1, heat-capacity: 1000, viscosity: 1.0e-5, prandtl: 0.7}
  drive: {mass-flow: 0.78539816}
  source: 10
  boundaries:
    left: axis
    right: {type: wall, temperature: 300}
    bottom: {type: periodic, partner: top}
    top: {type: periodic, partner: bottom}
"""
PLATE = """
time: steady
fluid:
  mesh:
    grid:
      x: {points: [-0.2, 0, 1.3], cells: [4, 16], grading: [0.1, 10]}
      y: {points: [0, 0.3], cells: [20]}
      names: {bottom: [ahead, plate]}
  turbulence: sst
  material: {density: 1, heat-capacity: 1000, viscosity: 2.0e-7, prandtl: 0.72}
  boundaries:
    left: {type: inlet, velocity: [1, 0], temperature: 300}
    right: outlet
    top: outlet
    ahead: slip
    plate: {type: wall, temperature: 310}
"""


def graded(length, first, growth):
    """The count of cells that grow by about this factor, and the last one over the first."""
    count = round(math.log1p(length * (growth - 1) / first) / math.log(growth))
    ratio = brentq(lambda r: first * (r**count - 1) / (r - 1) - length, 1.0001, 10)
    return count, ratio ** (count - 1)


def gnielinski(prandtl, reynolds=PIPE_REYNOLDS):
    eighth = (0.79 * math.log(reynolds) - 1.64) ** -2 / 8
    return (
        eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * eighth**0.5 * (prandtl ** (2 / 3) - 1))
    )


def pipe(folder, model, y_plus, prandtl):
    """Darcy's friction factor and the Nusselt number. The fluid is heated evenly from within."""
    cells, grading = graded(0.5, 2 * y_plus / (PIPE_REYNOLDS * (FRICTION / 8) ** 0.5), 1.15)
    view, state = solved(
        folder,
        PIPE,
        fluid__turbulence=model,
        fluid__material__prandtl=prandtl,
        fluid__mesh__grid__x={"points": [0, 0.5], "cells": [cells], "grading": [1 / grading]},
    )
    assert view.warnings(state) == []
    wall, seen = view.surfaces(state)["right"], view.snapshot(state)
    radii = seen.points[seen.blocks[0][1], 0]
    flows = seen.cell_data["velocity"][:, 1] * np.ptp(radii**2, axis=1)
    excess = np.average(seen.cell_data["temperature"], weights=flows) - 300
    assert abs(wall["y-plus"][0] / y_plus - 1) < 0.1
    return 8 * abs(wall["shear-y"][0]), wall["heat-flux"][0] / excess * prandtl / 0.01


def wall_cells(y_plus, height=0.3, viscous=5.45e-6):
    """The plate's axis y. `viscous` is nu / u_tau at x = 1."""
    cells, grading = graded(height, 2 * y_plus * viscous, 1.25)
    return {"points": [0, height], "cells": [cells], "grading": [grading]}


def plate(folder, y_plus, **overrides):
    """The wall's columns at x = 1, and the warnings."""
    view, state = solved(folder, PLATE, fluid__mesh__grid__y=wall_cells(y_plus), **overrides)
    wall = view.surfaces(state)["plate"]
    return {key: np.interp(1, wall["x"], wall[key]) for key in wall}, view.warnings(state)
