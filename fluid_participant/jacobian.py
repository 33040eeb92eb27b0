"""A sparse Jacobian, sampled by coloured finite differences and factored."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from adapters.arrays import Array, Indices
from fluid_participant.compiled import compiled


@compiled
def _colours(starts: Indices, entries: Indices) -> Indices:
    """Colour a symmetric pattern so that no row meets a colour twice."""
    count = len(starts) - 1
    colours, taken_for = np.full(count, -1), np.full(count + 1, -1)
    for cell in range(count):
        for row in entries[starts[cell] : starts[cell + 1]]:
            for other in entries[starts[row] : starts[row + 1]]:
                taken_for[colours[other]] = cell
        colour = 0
        while taken_for[colour] == cell:
            colour += 1
        colours[cell] = colour
    return colours


def _nested_dissection(pattern: sparse.csr_array) -> Indices:
    import pymetis

    graph = sparse.csr_array(pattern - sparse.diags_array(pattern.diagonal()))
    graph.eliminate_zeros()
    if graph.nnz == 0:
        return np.arange(graph.shape[0])
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(index), graph.indices.astype(index))
    return np.asarray(pymetis.nested_dissection(adjacency)[0], dtype=np.int64)


class Factors:
    """Solves with a factored Jacobian, for arrays shaped (rows, cells)."""

    def __init__(self, matrix: sparse.csc_array, order: Indices) -> None:
        # Diagonal pivots keep the ordering's fill; the Rhie-Chow term gives pressure its diagonal.
        options = {"SymmetricMode": True}
        self._lu = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.0, options=options)
        self._order, self._place = order, np.argsort(order)

    def solve(self, right: Array) -> Array:
        solution = self._lu.solve(right.T.take(self._order, axis=0).ravel())
        return solution.reshape(-1, len(right)).T.take(self._place, axis=1)


class Sampler:
    """Finds the Jacobian of any residual whose cells are coupled as in `pattern`."""

    def __init__(self, pattern: sparse.csr_array) -> None:
        pattern = sparse.csr_array(pattern + pattern.T)
        colours = _colours(pattern.indptr.astype(np.int64), pattern.indices.astype(np.int64))
        self._order = _nested_dissection(pattern)
        self._pattern = pattern[self._order][:, self._order].sorted_indices()
        # Read by columns: entry e is the effect of the cell `causes[e]` on the cell `effects[e]`.
        causes = np.repeat(self._order, np.diff(self._pattern.indptr))
        effects = self._order[self._pattern.indices]
        self._groups = []
        for colour in range(colours.max() + 1):
            entries = np.flatnonzero(colours[causes] == colour)
            self._groups.append((colours == colour, entries, causes[entries], effects[entries]))

    @property
    def colour_count(self) -> int:
        return len(self._groups)

    def factor(self, residual: Callable[[Array], Array], unknowns: Array, nudge: Array) -> Factors:
        """Raises RuntimeError if the Jacobian is singular."""
        base, rows = residual(unknowns), len(unknowns)
        blocks = np.empty((self._pattern.nnz, rows, rows))
        for members, entries, causes, effects in self._groups:
            for row in range(rows):
                moved = unknowns.copy()
                moved[row] += nudge[row] * members
                change = (residual(moved) - base).take(effects, axis=1)
                blocks[entries, row] = (change / nudge[row, causes]).T
        transposed = sparse.bsr_array((blocks, self._pattern.indices, self._pattern.indptr))
        return Factors(transposed.tocsr().T, self._order)
