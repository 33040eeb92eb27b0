"""Processor time and size of the report: `python -m benchmarks.report_cost [DIR]`.

DIR holds a run of the quench-plate tutorial, which is made if not given. For the large meshes its
frames are replaced by made-up fields, since only their size matters.
"""

import shutil
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import numpy as np

import heatseam
from heatseam.examples import tutorials
from heatseam.fem.elements import lagrange
from heatseam.output.cooling.quench import FIELDS
from heatseam.output.layout import Layout
from heatseam.output.series import Series
from heatseam.view import Snapshot

LARGE = {"125,000 second-order quadrilaterals": 354, "125,000 second-order hexahedra": 50}


def made_up(kind: str, cells: int) -> Snapshot:
    element, side = lagrange(kind, 2), 2 * cells + 1
    dimension = element.nodes.shape[1]
    points = np.indices([side] * dimension).reshape(dimension, -1).T / side
    firsts = 2 * np.indices([cells] * dimension).reshape(dimension, -1).T
    places = firsts[:, None] + np.rint(2 * element.nodes).astype(int)
    nodes = places @ side ** np.arange(dimension)[::-1]
    waves = np.sin(6 * points).sum(axis=1) + 4
    fields = dict.fromkeys(("temperature", *FIELDS), waves) | {"heat-flux": points}
    return Snapshot(points, [(element.cell_type, nodes)], fields)


def measure(label: str, folder: Path) -> None:
    start = time.process_time()
    (page,) = import_module("heatseam.report.page").rebuild(folder)
    print(f"| {label} | {time.process_time() - start:.2f} s | {page.stat().st_size / 1e3:.0f} kB |")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        layout = Layout(Path(scratch) / "results")
        if sys.argv[1:]:
            shutil.copytree(sys.argv[1], layout.root)
        else:
            heatseam.run(tutorials()["quench-plate"], layout.root)
        for name in [name for name in sys.modules if name.startswith("heatseam.report")]:
            del sys.modules[name]  # a run pays for the import too
        measure("quench-plate", layout.root)
        layout.series("fluid").unlink()
        for kind, (label, cells) in zip(("quad", "hexahedron"), LARGE.items(), strict=True):
            series, snapshot = Series(layout, "solid"), made_up(kind, cells)
            for moment in 0.0, 50.0, 100.0:
                series.add(moment, snapshot)
            measure(label, layout.root)


if __name__ == "__main__":
    main()
