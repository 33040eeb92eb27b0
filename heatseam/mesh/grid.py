"""Graded rectangular grids."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.limits import require_cell_count
from heatseam.mesh.model import CellBlock, CellKind, Mesh
from heatseam.mesh.refine import cube_simplices
from heatseam.mesh.shapes import SHAPES

SIDES = {"left": (0, 0), "right": (0, -1), "bottom": (1, 0), "top": (1, -1)}
DEPTH_SIDES = {"back": (2, 0), "front": (2, -1)}
KINDS: dict[int, tuple[CellKind, CellKind]] = {2: ("quad", "triangle"), 3: ("hexahedron", "tetra")}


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
    z: Axis | None = None,
) -> Mesh:
    """`names` renames a side, or each of its spans; spans may share a name.

    They are those of the first axis along the side that has as many spans as there are names.
    With `z`, the cells are hexahedra, or tetrahedra if `triangles` is set.
    """
    axes = [x, y] if z is None else [x, y, z]
    splits = math.factorial(len(axes)) if triangles else 1
    require_cell_count(math.prod(sum(axis.counts(refine)) for axis in axes) * splits)
    lines = [axis.coordinates(refine) for axis in axes]
    points = np.stack(np.meshgrid(*lines, indexing="ij"), -1).reshape(-1, len(axes))
    index = np.arange(len(points)).reshape([len(line) for line in lines])

    parts: dict[str, list[Indices]] = {}
    for side, (axis, end) in (SIDES if z is None else SIDES | DEPTH_SIDES).items():
        facets = _cells(np.moveaxis(index, axis, 0)[end], triangles)
        counts = [own.counts(refine) for at, own in enumerate(axes) if at != axis]
        given = (names or {}).get(side, side)
        labels = [given] * len(counts[0]) if isinstance(given, str) else given
        along = [len(own) for own in counts].index(len(labels))
        lattice = facets.reshape(*map(sum, counts), -1)
        spans = np.split(lattice, np.cumsum(counts[along])[:-1], axis=along)
        for label, span in zip(labels, spans, strict=True):
            parts.setdefault(label, []).append(span.reshape(-1, facets.shape[1]))
    block = CellBlock(KINDS[len(axes)][bool(triangles)], _cells(index, triangles))
    return Mesh(points, (block,), {name: np.concatenate(spans) for name, spans in parts.items()})


def _cells(index: Indices, triangles: bool) -> Indices:
    """The cells between a lattice of points, of one to three dimensions."""
    if triangles or index.ndim == 1:
        corners = cube_simplices(index.ndim)
    else:
        corners = SHAPES[KINDS[index.ndim][0]].corners.astype(np.int64)[None]
    columns = [
        index[tuple(slice(1, None) if far else slice(-1) for far in corner)]
        for corner in corners.reshape(-1, index.ndim)
    ]
    return np.stack(columns, -1).reshape(-1, corners.shape[1])
