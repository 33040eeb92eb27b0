"""A 3-D fluid's walls with their tables, as surfaces that ParaView and the report can draw."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from adapters.arrays import Array
from heatseam.mesh.facets import corner_counts
from heatseam.output.frame import FrameWriter
from heatseam.output.layout import draft_of
from heatseam.problems import FluidProblem
from heatseam.regime.faces import Faces
from heatseam.view import Snapshot

KINDS = {3: "triangle", 4: "quad"}


def wall_frame(table: Path) -> Path:
    return table.with_suffix(".vtu")


def write_wall_frames(
    folder: Path,
    problem: FluidProblem,
    tables: Mapping[str, Mapping[str, Array]],
    files: Mapping[str, str],
) -> None:
    """Beside each table's file. The faces turn so that their normals leave the fluid."""
    if problem.mesh.dimension != 3:
        return
    outline = Faces.outline(problem)
    for name, columns in tables.items():
        if not len(facets := outline.named([name]).corners):
            continue
        used, numbers = np.unique(facets, return_inverse=True)
        counts, facets = corner_counts(facets), numbers.reshape(facets.shape)
        blocks = [(KINDS.get(n, "polygon"), facets[counts == n, :n]) for n in np.unique(counts)]
        order = np.argsort(counts, kind="stable")
        data = {key: x[order] for key, x in columns.items() if key not in ("x", "y", "z")}
        path = wall_frame(folder / files[name])
        FrameWriter().write(draft_of(path), Snapshot(problem.mesh.points[used], blocks, {}, data))
        draft_of(path).replace(path)
