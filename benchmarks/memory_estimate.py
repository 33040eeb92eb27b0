"""The peak memory of real runs beside its estimate: `python -m benchmarks.memory_estimate [NAME]`.

The last column is what a cell costs beyond the processes themselves, as in `memory/needs.py`.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

from benchmarks.measuring import ONE_THREAD, measure
from heatseam.case import load_case
from heatseam.case.memory import needs
from heatseam.case.memory.budget import Budget

Keys = dict[str, Any]


def grid(cells: list[int], simplices: bool) -> Keys:
    sizes = zip("xyz", (0.04, 0.02, 0.02), cells, strict=False)
    axes = {name: {"points": [0, size], "cells": [count]} for name, size, count in sizes}
    return {"grid": axes | {"triangles": simplices}}


def duct(cells: list[int], simplices: bool = False, **keys: str) -> Keys:
    velocity = [10 if "turbulence" in keys else 0.05, 0, 0][: len(cells)]
    sides: Keys = dict.fromkeys(["top", "back", "front"][: 2 * len(cells) - 3], "wall")
    sides |= {"left": {"type": "inlet", "velocity": velocity, "temperature": 300}}
    sides |= {"right": "outlet", "bottom": {"type": "wall", "temperature": 320}}
    fluid = {"mesh": grid(cells, simplices), "material": "air", "boundaries": sides}
    return {"time": "steady", "fluid": fluid | keys}


def part(cells: list[int], simplices: bool = False, order: int = 2, stress: bool = False) -> Keys:
    solid: Keys = {"mesh": grid(cells, simplices), "order": order, "material": "51CrV4"}
    solid["initial"] = {"temperature": 1100}
    solid["boundaries"] = {"top": {"convection": {"coefficient": 500, "ambient": 300}}}
    if stress:
        held = {"left": {"x": 0, "y": 0}}
        solid["stress"] = {"youngs-modulus": 2e11, "poisson-ratio": 0.3, "expansion": 1e-5}
        solid["stress"] |= {"reference-temperature": 1100, "boundaries": held}
    return {"time": {"end": 0.1, "step": 0.1}, "solid": solid}


CASES = {
    "fluid-tiny": duct([20, 12, 12]),
    "fluid-hexahedra": duct([50, 30, 30]),
    "fluid-tetrahedra": duct([25, 16, 16], True),
    "fluid-sst": duct([40, 25, 25], model="low-mach", turbulence="sst"),
    "fluid-quads": duct([300, 150]),
    "fluid-taylor-hood": duct([60, 30], True, method="taylor-hood"),
    "solid-tiny": part([4, 4]),
    "solid-quads": part([200, 100]),
    "solid-hexahedra": part([20, 15, 15]),
    "solid-tetrahedra": part([20, 15, 15], True),
    "solid-linear": part([50, 30, 30], order=1),
    "solid-stress": part([100, 60], stress=True),
}


def main() -> None:
    print(
        "| case | cells | measured, MB | estimate, MB | CPU, s | kB a cell |\n" + "|---" * 6 + "|"
    )
    for name in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "case.yaml"
            path.write_text(yaml.safe_dump(CASES[name]))
            estimate = Budget(case := load_case(path)).require()["estimate"]
            command = [sys.executable, "-m", "heatseam", "run", str(path)]
            cost = measure(command, path.with_name("log"), {**os.environ, **ONE_THREAD})
        (side,) = case.participants
        cells, own = case.problem(side).mesh.cell_count, needs.process_bytes(case.keys_of(side))
        figures = cost.memory / 1e6, estimate / 1e6, cost.cpu
        each = (cost.memory - needs.LAUNCHER - own) / cells / 1e3
        row = " | ".join(f"{x:.0f}" for x in figures)
        print(f"| {name} | {cells:,} | {row} | {each:.1f} |", flush=True)


if __name__ == "__main__":
    main()
