"""Weighted least-squares gradients, exact for linear fields on any mesh."""

from functools import cached_property

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.mesh.geometry import Geometry, cell_corners
from fluid_participant.mesh.vectors import (
    DIMENSION,
    ZERO,
    applied,
    inner,
    plus,
    plus_outer,
    pseudo_inverse,
    row,
    scaled,
    set_row,
)
from heatseam.kernels import Split, kernel, shared, span
from heatseam.linalg.graph import Cells, Graph

FLAT = 1e-12  # a stencil with a smaller determinant lies on a line, as in a mesh one cell thick


def gradient_stencil(geometry: Geometry, wide: bool = True) -> Graph:
    """For each cell: its neighbours and its ghosts.

    Three faces are too few for a steady gradient, so a triangle takes every cell at its corners,
    if the stencil is to be `wide`.
    """
    faces, inner = geometry.faces, slice(0, geometry.inner_count)
    rows = np.r_[faces.neighbour[inner], faces.owner]
    columns = np.r_[faces.owner[inner], faces.neighbour]
    if wide and any(block.corners.shape[1] == 3 for block in geometry.mesh.blocks):
        corners = cell_corners(geometry.mesh)
        touching = corners @ corners.transposed
        cells, others = touching.rows, touching.entries
        more = (np.diff(corners.starts) == 3)[cells] & (cells != others)
        rows, columns = np.r_[rows, cells[more]], np.r_[columns, others[more]]
    return Graph.of(rows, columns, (geometry.cell_count, len(geometry.centres)))


class Gradient:
    """The gradient of one variable, or of several in rows, from values at cells and ghosts.

    The ghost of a `given` face holds the value at the face's centre. That of a `sloped` face holds
    the value at the foot of the owner's normal. Other ghosts are left out.

    With `along` it gives instead the error of that gradient for a field whose slope is the
    variable times `along`: the part of each difference that is due to curvature.
    """

    def __init__(
        self,
        geometry: Geometry,
        stencil: Graph,
        given: Mask,
        sloped: Mask,
        along: Array | None = None,
    ) -> None:
        self._geometry, self._kinds, self._stencil = geometry, (given, sloped, along), stencil
        positions = geometry.centres.copy()
        positions[geometry.ghosts] -= geometry.sideways * sloped[:, None]
        used = np.r_[np.ones(geometry.cell_count, dtype=bool), given | sloped]
        self._weights = np.empty((len(stencil.entries), DIMENSION))
        _find_offsets(stencil, positions, used, *geometry.bends, self._weights)
        curvature = None if along is None else self._weights @ along / 2
        _turn_into_weights(stencil, self._weights)
        if curvature is not None:
            self._weights *= curvature[:, None]

    @cached_property
    def across_faces(self) -> "Gradient":
        """The gradient from face neighbours alone, without the cells at a triangle's corners."""
        stencil = gradient_stencil(self._geometry, wide=False)
        same = len(stencil.entries) == len(self._stencil.entries)
        return self if same else Gradient(self._geometry, stencil, *self._kinds)

    def __call__(self, values: Array) -> Array:
        """A ghost takes its owner's gradient."""
        geometry, split = self._geometry, Split.evenly(self._geometry.cell_count)
        gradient = np.empty((*values.shape, DIMENSION))
        for at in range(len(values)) if values.ndim > 1 else [...]:
            _apply(split, self._stencil, self._weights, values[at], gradient[at])
        gradient[..., geometry.ghosts, :] = gradient.take(geometry.boundary_faces.owner, axis=-2)
        return gradient


@kernel
def _find_offsets(
    stencil: Graph,
    positions: Array,
    used: Mask,
    bent: Cells,
    bent_to: Cells,
    shifts: Array,
    offsets: Array,
) -> None:
    for cell in range(len(stencil.starts) - 1):
        for entry in range(stencil.starts[cell], stencil.starts[cell + 1]):
            other = stencil.entries[entry]
            offset = plus(row(positions, other), -1.0, row(positions, cell))
            set_row(offsets, entry, offset if used[other] else ZERO)
    for i in range(len(bent)):
        for entry in range(stencil.starts[bent[i]], stencil.starts[bent[i] + 1]):
            if stencil.entries[entry] == bent_to[i]:
                set_row(offsets, entry, plus(row(offsets, entry), 1.0, row(shifts, i)))


@kernel
def _turn_into_weights(stencil: Graph, vectors: Array) -> None:
    """Turn offsets d into least-squares weights, in place. A difference counts by 1 / |d|^2."""
    for cell in range(len(stencil.starts) - 1):
        moments = ZERO, ZERO
        for entry in range(stencil.starts[cell], stencil.starts[cell + 1]):
            offset = row(vectors, entry)
            if inner(offset, offset) > 0:
                set_row(vectors, entry, scaled(1 / inner(offset, offset), offset))
                moments = plus_outer(moments, row(vectors, entry), offset)
        inverse = pseudo_inverse(moments, FLAT)
        for entry in range(stencil.starts[cell], stencil.starts[cell + 1]):
            set_row(vectors, entry, applied(inverse, row(vectors, entry)))


@shared
def _apply(
    begin: int, end: int, stencil: Graph, weights: Array, values: Array, gradient: Array
) -> None:
    for cell in span(begin, end):
        total = ZERO
        for entry in range(stencil.starts[cell], stencil.starts[cell + 1]):
            total = plus(total, values[stencil.entries[entry]] - values[cell], row(weights, entry))
        set_row(gradient, cell, total)
