"""Weighted least-squares gradients, exact for linear fields on any mesh."""

from functools import cached_property

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.mesh.geometry import Geometry
from fluid_participant.mesh.vectors import (
    Vector,
    inner,
    outer,
    plus,
    plus_tensor,
    row,
    scaled,
    set_row,
    solved,
)
from fluid_participant.schemes.stencils import gradient_stencil
from heatseam.kernels import Split, kernel, shared, span
from heatseam.linalg.graph import Cells, Graph

FLAT = 1e-12  # a stencil with a smaller determinant lacks a direction, as if one cell thick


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
        self._weights = np.empty((len(stencil.entries), geometry.dimension))
        _find_offsets(stencil, positions, used, *geometry.bends, geometry.faces.zero, self._weights)
        curvature = None if along is None else self._weights @ along / 2
        _turn_into_weights(stencil, geometry.faces.zero, self._weights)
        if curvature is not None:
            self._weights *= curvature[:, None]

    @cached_property
    def across_faces(self) -> "Gradient":
        """The gradient from face neighbours alone."""
        stencil = gradient_stencil(self._geometry, wide=False)
        same = len(stencil.entries) == len(self._stencil.entries)
        return self if same else Gradient(self._geometry, stencil, *self._kinds)

    def __call__(self, values: Array) -> Array:
        """A ghost takes its owner's gradient."""
        geometry, split = self._geometry, Split.evenly(self._geometry.cell_count)
        gradient = np.empty((*values.shape, geometry.dimension))
        for at in range(len(values)) if values.ndim > 1 else [...]:
            _apply(
                split, self._stencil, self._weights, values[at], geometry.faces.zero, gradient[at]
            )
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
    zero: Vector,
    offsets: Array,
) -> None:
    for cell in range(len(stencil.starts) - 1):
        for entry in range(stencil.starts[cell], stencil.starts[cell + 1]):
            other = stencil.entries[entry]
            offset = plus(row(positions, other, zero), -1.0, row(positions, cell, zero))
            set_row(offsets, entry, offset if used[other] else zero)
    for i in range(len(bent)):
        for entry in range(stencil.starts[bent[i]], stencil.starts[bent[i] + 1]):
            if stencil.entries[entry] == bent_to[i]:
                set_row(offsets, entry, plus(row(offsets, entry, zero), 1.0, row(shifts, i, zero)))


@kernel
def _turn_into_weights(stencil: Graph, zero: Vector, vectors: Array) -> None:
    """Turn offsets d into least-squares weights, in place. A difference counts by 1 / |d|^2."""
    for cell in range(len(stencil.starts) - 1):
        moments = outer(zero, zero)
        for entry in range(stencil.starts[cell], stencil.starts[cell + 1]):
            offset = row(vectors, entry, zero)
            if inner(offset, offset) > 0:
                set_row(vectors, entry, scaled(1 / inner(offset, offset), offset))
                moments = plus_tensor(moments, 1.0, outer(row(vectors, entry, zero), offset))
        for entry in range(stencil.starts[cell], stencil.starts[cell + 1]):
            set_row(vectors, entry, solved(moments, row(vectors, entry, zero), FLAT))


@shared
def _apply(
    begin: int,
    end: int,
    stencil: Graph,
    weights: Array,
    values: Array,
    zero: Vector,
    gradient: Array,
) -> None:
    for cell in span(begin, end):
        total = zero
        for entry in range(stencil.starts[cell], stencil.starts[cell + 1]):
            total = plus(
                total, values[stencil.entries[entry]] - values[cell], row(weights, entry, zero)
            )
        set_row(gradient, cell, total)
