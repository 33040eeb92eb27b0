"""Small cases to vary."""

import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.case import check_case, load_case

COUPLED = """\
title: Plate
time: {end: 10, tolerance: 1e-4}
fluid:
  mesh:
    grid:
      x: {points: [-0.1, 0, 0.2], cells: [2, 4]}
      y: {points: [0, 0.05], cells: [3]}
      names: {bottom: [upstream, plate]}
  material: {density: 1.2, heat-capacity: 1005, conductivity: 0.025, viscosity: 1.8e-5}
  initial: steady
  boundaries:
    left: {type: inlet, velocity: [2, 0], temperature: 300}
    right: {type: outlet}
    top: {type: wall}
    upstream: {type: slip}
    plate: {type: interface}
solid:
  mesh:
    grid:
      x: {points: [0, 0.2], cells: [5]}
      y: {points: [-0.01, 0], cells: [2]}
  material: 51CrV4
  initial: {temperature: 900}
  boundaries:
    top: {type: interface}
probes: {surface: [0.1, 0], stream: [0.1, 0.02]}
"""

SOLID = """\
time: {end: 10}
solid:
  mesh:
    grid:
      x: {points: [0, 1], cells: [4]}
      y: {points: [0, 0.5], cells: [2]}
  material: {density: 1, heat-capacity: 2, conductivity: 3}
  initial: {temperature: 300}
  boundaries:
    left: {temperature: 400}
"""

CAVITY = """\
time: steady
fluid:
  mesh:
    grid:
      x: {points: [0, 1], cells: [3]}
      y: {points: [0, 1], cells: [3]}
  model: boussinesq
  gravity: [0, -1]
  material: {density: 1, heat-capacity: 1, viscosity: 0.71, prandtl: 0.71, expansion: 1}
  boundaries:
    left: {type: wall, temperature: 0.5}
    right: {type: wall, temperature: -0.5}
    top: wall
    bottom: wall
"""


def written(folder, text=COUPLED, overrides=None):
    (folder / "case.yaml").write_text(text, encoding="utf-8")
    return load_case(folder, overrides)


def refusal(folder, text=COUPLED, overrides=None):
    with pytest.raises(InputError) as caught:
        check_case(written(folder, text, overrides))
    return str(caught.value)


def value(field, x=0.0, y=0.0, t=0.0, T=300.0):
    return float(field(np.array([[x, y]]), t, np.array([float(T)]))[0])
