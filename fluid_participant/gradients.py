"""Weighted least-squares gradients, exact for linear fields on any mesh."""

from functools import cached_property

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Mask
from fluid_participant.geometry import DIMENSION, Geometry


def gradient_stencil(geometry: Geometry) -> sparse.csr_array:
    """For each cell: itself, its neighbours and its ghosts.

    Three faces are too few for a steady gradient, so a triangle takes every cell at its corners.
    """
    blocks = geometry.mesh.blocks
    sides = np.concatenate([np.full(len(b.corners), b.corners.shape[1]) for b in blocks])
    corners = np.concatenate([block.corners.ravel() for block in blocks])
    touches = sparse.csr_array((np.ones(len(corners)), corners, np.r_[0, np.cumsum(sides)]))
    triangles = sparse.diags_array((sides == 3).astype(float)) @ touches
    return _with_ghosts(geometry, geometry.adjacency + triangles @ touches.T)


def _with_ghosts(geometry: Geometry, cells: sparse.csr_array) -> sparse.csr_array:
    count, owner = geometry.cell_count, geometry.rim.owner
    ghosts = sparse.csr_array(
        (np.ones(len(owner)), (owner, np.arange(len(owner)))), shape=(count, len(owner))
    )
    return sparse.hstack([cells, ghosts], format="csr")


class Gradient:
    """The gradient of one variable, from its values at cells and ghosts.

    The ghost of a `given` face holds the value at the face's centre. That of a `sloped` face holds
    the value at the foot of the owner's normal. Other ghosts are left out.

    With `along` it gives instead the error of that gradient for a field whose slope is the
    variable times `along`: the part of each difference that is due to curvature.
    """

    def __init__(
        self,
        geometry: Geometry,
        stencil: sparse.csr_array,
        given: Mask,
        sloped: Mask,
        along: Array | None = None,
    ) -> None:
        self._geometry, self._kinds, self._size = geometry, (given, sloped, along), stencil.nnz
        count, total = stencil.shape
        rows, columns = np.repeat(np.arange(count), np.diff(stencil.indptr)), stencil.indices
        positions = geometry.centres.copy()
        positions[geometry.ghosts] -= geometry.sideways * sloped[:, None]
        used = np.r_[np.ones(count, dtype=bool), given | sloped][columns] & (rows != columns)
        rows, columns = rows[used], columns[used]

        offsets = positions[columns] - positions[rows]
        if geometry.bends[0].nnz:
            offsets += np.column_stack([bend[rows, columns] for bend in geometry.bends])
        weighted = offsets / (offsets**2).sum(axis=1, keepdims=True)
        moments = np.empty((count, DIMENSION, DIMENSION))
        for i, j in np.ndindex(DIMENSION, DIMENSION):
            moments[:, i, j] = np.bincount(rows, weighted[:, i] * offsets[:, j], count)
        weights = np.einsum("eij,ej->ei", _inverses(moments)[rows], weighted)
        if along is not None:
            weights *= (offsets @ along / 2)[:, None]
        weights = weights.ravel()

        components = (DIMENSION * rows[:, None] + np.arange(DIMENSION)).ravel()
        entries = np.r_[components, components], np.repeat(np.r_[columns, rows], DIMENSION)
        matrix = sparse.csr_array(
            (np.r_[weights, -weights], entries), shape=(DIMENSION * count, total)
        )
        owners = np.r_[np.arange(count), geometry.rim.owner]  # a ghost takes its owner's gradient
        self._matrix = matrix[(DIMENSION * owners[:, None] + np.arange(DIMENSION)).ravel()]
        self._matrix.eliminate_zeros()

    @cached_property
    def across_faces(self) -> "Gradient":
        """The same from each cell's neighbours alone."""
        stencil = _with_ghosts(self._geometry, self._geometry.adjacency)
        return (
            self if stencil.nnz == self._size else Gradient(self._geometry, stencil, *self._kinds)
        )

    def __call__(self, values: Array) -> Array:
        # Without the offset, rounding gives a uniform field a slope.
        return (self._matrix @ (values - values[0])).reshape(-1, DIMENSION)


def _inverses(moments: Array) -> Array:
    """Pseudo-inverses where the stencil lies on a line, as in a mesh one cell thick."""
    flat = np.linalg.det(moments) < 1e-12
    inverses = np.empty_like(moments)
    inverses[~flat] = np.linalg.inv(moments[~flat])
    inverses[flat] = np.linalg.pinv(moments[flat], 1e-12, hermitian=True)
    return inverses
