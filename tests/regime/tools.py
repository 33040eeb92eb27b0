"""Cases on grids, and what the regime says of them."""

import re
from pathlib import Path

import pytest

from heatseam.case import check_case, load_case
from heatseam.regime.assessment import assess, warnings_of
from tests.runs.cases import CHECKOUT, write

CASES = Path(__file__).parent / "cases"
OIL = {"density": 860, "heat-capacity": 2000, "conductivity": 0.13, "viscosity": 0.02}
STEEL = {"density": 7800, "heat-capacity": 600, "conductivity": 30}
ROOM = {"type": "outlet", "temperature": "20 degC"}


def shared(name):
    path = CHECKOUT.parent / "shared/cases/ordinary" / name
    if not path.exists():
        pytest.skip(f"the mesh of {path} is not here")
    return path


def axis(points, cells, grading=None):
    return {"points": points, "cells": cells} | ({"grading": grading} if grading else {})


def inlet(*velocity):
    return {"type": "inlet", "velocity": list(velocity), "temperature": "20 degC"}


def wall(celsius):
    return {"type": "wall", "temperature": f"{celsius} degC"}


def fluid(x, y, boundaries, material="air", names=None, **keys):
    """A steady fluid alone. Underscores in `keys` become hyphens."""
    grid = {"x": x, "y": y} | ({"names": names} if names else {})
    geometry = keys.pop("geometry", "planar")
    keys = {key.replace("_", "-"): value for key, value in keys.items()}
    keys |= {"mesh": {"grid": grid}, "material": material, "boundaries": boundaries}
    return {"time": "steady", "geometry": geometry, "fluid": keys}


def plate(speed, grading=1000, celsius=40, **keys):
    """200 mm long, under 30 cells."""
    sides = {"left": inlet(speed, 0), "right": "outlet", "top": "slip", "upstream": "slip"}
    x, y = axis([-0.05, 0, 0.2], [4, 20], [0.2, 8]), axis([0, 0.05], [30], [grading])
    names = {"bottom": ["upstream", "plate"]}
    return fluid(x, y, sides | {"plate": wall(celsius)}, names=names, **keys)


def slab(start, ambient, coefficient=500, material=STEEL, size=(0.02, 0.1), end=100, **more):
    """Cooled on its right."""
    cooled = {"convection": {"coefficient": coefficient, "ambient": ambient}} | more
    solid = {
        "mesh": {"grid": {"x": axis([0, size[0]], [4]), "y": axis([0, size[1]], [2])}},
        "material": material,
        "initial": {"temperature": start},
        "boundaries": {"right": cooled},
    }
    return {"time": {"end": end}, "solid": solid}


def regime(case, folder=None, overrides=None):
    loaded = load_case(write(folder, case) if folder else case, overrides)
    check_case(loaded)
    return assess(loaded)


def keys_of(warnings):
    """The key that each warning names."""
    if isinstance(warnings, dict):
        warnings = warnings_of(warnings)
    found = (re.search(r"yaml[^:]*: ([\w.-]+): ", text) for text in warnings)
    return [match[1] if match else text for match, text in zip(found, warnings, strict=True)]
