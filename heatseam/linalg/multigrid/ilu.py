"""Incomplete LU factors of a block matrix, as a smoother on two threads.

The cells are in two halves that share no entry, followed by the cells that separate them. So the
factors are the same on one thread.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from adapters.arrays import Array, Indices
from heatseam.kernels import Bundle, Split, inlined, shared, span
from heatseam.linalg.graph import Cells, signed
from heatseam.linalg.interface import Reals
from heatseam.linalg.multifrontal import invert
from heatseam.linalg.multigrid.lanes import Size, load, product, store, zero
from heatseam.linalg.multigrid.matrix import Matrix, defect

PADDING = 64  # rows of a work array, which keep the two threads out of each other's cache lines


def sweep_order(pattern: sparse.csr_array) -> tuple[Indices, Split]:
    """Cuthill and McKee's fronts, from both ends of the mesh towards the one in the middle."""
    order = reverse_cuthill_mckee(pattern, symmetric_mode=True).astype(np.int64)
    count, middle = len(order), Split.evenly(len(order)).middle
    if not middle:
        return order, Split(0, 0, 0, count)
    first = np.zeros(count, bool)
    first[order[:middle]] = True
    rest = order[middle:][::-1]
    between = (pattern @ first)[rest]
    order = np.r_[order[:middle], rest[~between], rest[between]]
    return order, Split(0, middle, count - int(between.sum()), count)


@dataclass(frozen=True, eq=False)
class Pattern(Bundle):
    """Row r of L is columns[lower[r]:lower[r + 1]], with the diagonal last. U's has no diagonal."""

    lower: Cells
    upper: Cells
    columns: Cells

    @classmethod
    def of(cls, matrix: sparse.csr_array, fill: int) -> "Pattern":
        """Of ILU(0), ILU(1) or ILU(2), for a symmetric pattern."""
        lower = _below_diagonal(matrix)
        above = lower.T.tocsr()
        for level in range(fill):
            more = lower @ above
            lower = lower + _below_diagonal(more + more.T if level else more)
        upper = lower.T.tocsr()
        lower = (upper + sparse.eye_array(upper.shape[0], dtype=bool, format="csr")).T.tocsr()
        parts = lower.indptr, lower.nnz + upper.indptr, np.r_[lower.indices, upper.indices]
        return cls(*(part.astype(np.uint32) for part in parts))


def _below_diagonal(matrix: sparse.csr_array) -> sparse.csr_array:
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))
    parts = matrix.indices < rows, matrix.indices.copy(), matrix.indptr.copy()
    lower = sparse.csr_array(parts, matrix.shape)
    lower.eliminate_zeros()
    return lower


@dataclass(frozen=True, eq=False)
class _Workspace(Bundle):
    """The first index is the half of the cells."""

    places: NDArray[np.int32]  # of each column in the present row, or -1
    dropped: Reals
    pivots: Array
    exchanges: Cells


class IncompleteLU:
    """The size of what is dropped from an equation's own unknown is added to its diagonal.

    Without that the smoother amplifies some errors in thin cells (Wittum, SIAM J. Sci. Stat.
    Comput. 10, 1989). Raises LinAlgError if a pivot is singular.
    """

    def __init__(self, matrix: Matrix, pattern: Pattern, split: Split, boost: float = 1.0) -> None:
        rows, (_, middle, join, end), real = len(matrix.size), split, matrix.blocks.dtype
        self._values = np.empty((len(pattern.columns), rows, rows), real)
        self._matrix, self._pattern, self._split = matrix, pattern, split
        self._backwards = Split(join, join, join, end), Split(0, middle, join, join)
        room = 2, rows + PADDING, rows
        work = _Workspace(
            np.full((2, end), -1, np.int32),
            np.zeros(room, real),
            np.empty(room),
            np.empty(room[:2], np.uint32),
        )
        if _factor(split, middle, matrix, pattern, self._values, work, boost):
            raise np.linalg.LinAlgError("a pivot of the incomplete factors is singular")

    def smooth(self, right: Reals, x: Reals, work: Reals, from_zero: bool) -> None:
        """x += (LU)^-1 (right - A x)"""
        factors = self._pattern, self._values
        _forward(self._split, self._matrix, *factors, right, x, work, from_zero)
        for part in self._backwards:
            _backward(part, self._matrix.size, *factors, x, work, from_zero)


@shared
def _factor(
    begin: int,
    end: int,
    middle: int,
    matrix: Matrix,
    pattern: Pattern,
    values: Reals,
    work: _Workspace,
    boost: float,
) -> int:
    """Row by row. The diagonal holds the pivot's inverse. Returns 1 if a pivot is singular."""
    half, size, graph, rows = int(begin >= middle), matrix.size, matrix.graph, len(matrix.size)
    place, dropped, pivot = work.places[half], work.dropped[half], work.pivots[half, :rows]
    for cell in span(begin, end):
        diagonal = signed(pattern.lower[cell + 1]) - 1
        for starts in (pattern.lower, pattern.upper):
            for at in range(starts[cell], starts[cell + 1]):
                place[pattern.columns[at]] = at
                for k in range(rows):
                    store(values, at * rows + k, zero(values, size))
        for entry in range(graph.starts[cell], graph.starts[cell + 1]):
            for k in range(rows):
                column = load(matrix.blocks, entry * rows + k, size)
                store(values, place[graph.entries[entry]] * rows + k, column)
        for at in range(pattern.lower[cell], diagonal):
            _eliminate(pattern, values, at, place, dropped, size)
        for i in range(rows):
            for j in range(rows):
                pivot[i, j] = values[diagonal, j, i]
            pivot[i, i] += np.copysign(boost * dropped[rows, i], pivot[i, i])
            dropped[rows, i] = 0.0
        if not invert(pivot, work.exchanges[half]):
            return 1
        for i in range(rows):
            for j in range(rows):
                values[diagonal, j, i] = pivot[i, j]
        for at in range(pattern.upper[cell] * rows, pattern.upper[cell + 1] * rows):
            store(values, at, product(values, diagonal, values, at, size))
        for starts in (pattern.lower, pattern.upper):
            for at in range(starts[cell], starts[cell + 1]):
                place[pattern.columns[at]] = -1
    return 0


@inlined
def _eliminate(
    pattern: Pattern, values: Reals, at: int, place: NDArray[np.int32], dropped: Reals, size: Size
) -> None:
    """Subtract an entry of L times its row of U. The row after `dropped`'s block sums the sizes."""
    other, rows = pattern.columns[at], len(size)
    for above in range(pattern.upper[other], pattern.upper[other + 1]):
        target = place[pattern.columns[above]]
        if target >= 0:
            for k in range(rows):
                change = product(values, at, values, above * rows + k, size)
                store(values, target * rows + k, load(values, target * rows + k, size) - change)
        else:
            for k in range(rows):
                store(dropped, k, product(values, at, values, above * rows + k, size))
                dropped[rows, k] += abs(dropped[k, k])


@shared
def _forward(
    begin: int,
    end: int,
    matrix: Matrix,
    pattern: Pattern,
    values: Reals,
    right: Reals,
    x: Reals,
    work: Reals,
    from_zero: bool,
) -> None:
    size = matrix.size
    for cell in span(begin, end):
        total = load(right, cell, size) if from_zero else defect(matrix, cell, right, x)
        diagonal = signed(pattern.lower[cell + 1]) - 1
        for at in range(pattern.lower[cell], diagonal):
            total = total - product(values, at, work, pattern.columns[at], size)
        store(work, cell, total)
        store(work, cell, product(values, diagonal, work, cell, size))


@shared
def _backward(
    begin: int,
    end: int,
    size: Size,
    pattern: Pattern,
    values: Reals,
    x: Reals,
    work: Reals,
    from_zero: bool,
) -> None:
    for cell in range(end - 1, begin - 1, -1):
        total, first = load(work, cell, size), signed(pattern.upper[cell])
        for at in range(signed(pattern.upper[cell + 1]) - 1, first - 1, -1):
            total = total - product(values, at, work, pattern.columns[at], size)
        store(work, cell, total)
        store(x, cell, total if from_zero else total + load(x, cell, size))
