"""Graded rectangular grids."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.model import CellBlock, Mesh

SIDES = {"left": (0, 0), "right": (0, -1), "bottom": (1, 0), "top": (1, -1)}


@dataclass(frozen=True)
class Axis:
    """Spans between `points`; `grading` is a span's last cell size over its first."""

    points: Sequence[float]
    cells: Sequence[int]
    grading: Sequence[float] | None = None

    def coordinates(self, refine: float = 1) -> Array:
        """Refining keeps the stretching, so the grids of whole factors are nested."""
        lines = [np.array(self.points[:1], dtype=float)]
        for span, cells in enumerate(self.cells):
            grading = self.grading[span] if self.grading else 1.0
            stretch = np.log(grading) * cells / (cells - 1) if cells > 1 else 0.0
            share = np.linspace(0, 1, self.counts(refine)[span] + 1)[1:]
            if stretch:
                share = np.expm1(stretch * share) / np.expm1(stretch)
            lines.append((1 - share) * self.points[span] + share * self.points[span + 1])
        return np.concatenate(lines)

    def counts(self, refine: float = 1) -> list[int]:
        return [max(1, round(cells * refine)) for cells in self.cells]


def grid_mesh(
    x: Axis,
    y: Axis,
    names: Mapping[str, str | Sequence[str]] | None = None,
    triangles: bool = False,
    refine: float = 1,
) -> Mesh:
    """`names` renames a side, or each of its spans; spans may share a name."""
    xs, ys = x.coordinates(refine), y.coordinates(refine)
    points = np.stack(np.meshgrid(xs, ys, indexing="ij"), -1).reshape(-1, 2)
    index = np.arange(len(points)).reshape(len(xs), len(ys))
    corners = [index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]]
    quads = np.stack(corners, -1).reshape(-1, 4)
    block = CellBlock("quad", quads)
    if triangles:
        block = CellBlock("triangle", quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))

    parts: dict[str, list[Indices]] = {}
    for side, (axis, end) in SIDES.items():
        line = np.moveaxis(index, axis, 0)[end]
        counts = (y, x)[axis].counts(refine)
        spans = np.split(np.column_stack([line[:-1], line[1:]]), np.cumsum(counts)[:-1])
        given = (names or {}).get(side, side)
        labels = [given] * len(spans) if isinstance(given, str) else given
        for label, edges in zip(labels, spans, strict=True):
            parts.setdefault(label, []).append(edges)
    return Mesh(points, (block,), {name: np.concatenate(edges) for name, edges in parts.items()})
