"""Sparse LU for the matrices of weak forms, saddle points included."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from adapters.arrays import Array, Indices
from adapters.errors import SolveFailed
from heatseam.fem.constraints import NONE
from heatseam.fem.weak_form import MixedSpace

SCALING_SWEEPS = 4
PIVOT_THRESHOLD = 1e-5  # the diagonal is kept unless it is this small, as a pressure's may be


class Factors:
    """Solves within the span of `free`. The unknowns `last` may all be coupled to each other."""

    def __init__(
        self,
        matrix: sparse.sparray,
        space: MixedSpace,
        free: sparse.csc_array,
        last: Indices = NONE,
    ) -> None:
        ranks = np.concatenate([space.triangles.elimination_ranks(o) for o in space.orders])
        ranks[last] = ranks.max() + 1
        self._free = free[:, np.argsort(ranks[free.indices[free.indptr[:-1]]], kind="stable")]
        inner = sparse.csc_array(self._free.T @ matrix @ self._free)
        self._rows, self._columns = _equilibrate(inner)
        try:
            self._factors = splu(inner, "NATURAL", PIVOT_THRESHOLD, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise SolveFailed("the equations are singular") from error

    def solve(self, load: Array) -> Array:
        scaled = self._factors.solve(self._rows * (self._free.T @ load))
        return self._free @ (self._columns * scaled)


def _equilibrate(matrix: sparse.csc_array) -> tuple[Array, Array]:
    """Scale the matrix in place, so that pivots compare across units (Ruiz)."""
    rows, columns = np.ones((2, matrix.shape[0]))
    column_of = np.arange(len(rows)).repeat(np.diff(matrix.indptr))
    for _ in range(SCALING_SWEEPS):
        sizes = np.abs(matrix.data)
        for total, index in (rows, matrix.indices), (columns, column_of):
            sums = np.bincount(index, sizes, len(total))
            scale = 1 / np.sqrt(np.where(sums > 0, sums, 1))
            total *= scale
            matrix.data *= scale[index]
    return rows, columns
