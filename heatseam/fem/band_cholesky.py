"""Cholesky factors within a band. On a slender or small mesh they beat general sparse ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee

from adapters.arrays import Array, Indices, Mask

NARROW = 48  # a band of this width is the faster at any length,
CACHED_ENTRIES = 500_000  # and a wider one while it stays in the processor's cache
MOST_UNKNOWNS = 100_000  # larger meshes are too seldom slender to be worth ordering


@dataclass(frozen=True, eq=False)
class Band:
    """Where the entries of matrices of one pattern go in LAPACK's storage of the upper band."""

    order: Indices  # the free unknowns, along the band
    width: int  # diagonals beside the main one
    entries: Indices  # within the matrix's data
    places: Indices

    @classmethod
    def of(cls, pattern: sparse.csr_array, free: Mask, nodes: Array) -> "Band | None":
        """Of the rows and columns that are `free`; or None, if it would be too wide."""
        count, size = int(free.sum()), len(free)
        if not 0 < count <= MOST_UNKNOWNS:
            return None
        rows = np.arange(size).repeat(np.diff(pattern.indptr))
        entries = np.flatnonzero(free[rows] & free[pattern.indices] & (rows <= pattern.indices))
        rows, columns = rows[entries], pattern.indices[entries].astype(np.int64)

        def ranks(order: Indices) -> tuple[Indices, Indices]:
            rank = np.empty(size, dtype=np.int64)
            rank[order] = np.arange(count)
            return rank[rows], rank[columns]

        orders = [order[free[order]] for order in _sweeps(pattern, nodes)]
        widths = [int(np.abs(np.subtract(*ranks(order))).max()) for order in orders]
        order, width = orders[np.argmin(widths)], min(widths)
        if width > max(NARROW, CACHED_ENTRIES / count):
            return None
        one, other = ranks(order)
        places = (np.maximum(one, other) + 1) * width + np.minimum(one, other)
        return cls(order, width, entries, places)

    def factors(self, matrix: sparse.csr_array) -> Callable[[Array], Array] | None:
        """The solve with a symmetric matrix; or None, if that is not positive definite."""
        stored = np.zeros((len(self.order), self.width + 1))
        stored.ravel()[self.places] = matrix.data[self.entries]
        upper, failed = dpbtrf(stored.T, overwrite_ab=True)

        def solve(load: Array) -> Array:
            solution = np.zeros(len(load))
            solution[self.order] = dpbtrs(upper, load[self.order], overwrite_b=True)[0]
            return solution

        return None if failed or not np.isfinite(upper[-1].sum()) else solve


def _sweeps(pattern: sparse.csr_array, nodes: Array) -> list[Indices]:
    """Orders to try: layer by layer along each axis, which suits grids, and one for any mesh."""
    places = np.rint((nodes - nodes[0]).T * (2**30 / np.ptp(nodes.T, axis=1).max()))
    layered = [np.lexsort(np.roll(places, shift, axis=0)) for shift in range(len(places))]
    return [*layered, reverse_cuthill_mckee(pattern, symmetric_mode=True)]
