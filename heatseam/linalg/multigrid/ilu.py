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
from heatseam.linalg.graph import Cells, Graph, signed, unsigned
from heatseam.linalg.interface import Reals
from heatseam.linalg.multifrontal import invert
from heatseam.linalg.multigrid.lanes import Size, load, product, store, zero
from heatseam.linalg.multigrid.matrix import Matrix, defect

MULTIPLIER, DROPPED, DROPPED_SIZES = range(3)  # blocks in the workspace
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
    """Row r of L is columns[bounds[r, 0]:bounds[r, 1]], and the next two bounds give U's."""

    bounds: Cells
    columns: Cells
    in_place: bool  # L and U are the matrix's own entries, and only the pivots are computed

    @classmethod
    def of_pivots(cls, graph: Graph) -> "Pattern":
        """Of the diagonal ILU, which on a grid is ILU(0). The graph's rows are sorted."""
        diagonal = np.flatnonzero(graph.rows == graph.entries).astype(np.uint32)
        bounds = graph.starts[:-1], diagonal, diagonal + 1, graph.starts[1:]
        return cls(np.column_stack(bounds), graph.entries, True)

    @classmethod
    def of(cls, matrix: sparse.csr_array, fill: int) -> "Pattern":
        """Of ILU(0), ILU(1) or ILU(2), for a symmetric pattern."""
        lower = _below_diagonal(matrix)
        above = lower.T.tocsr()
        for level in range(fill):
            more = lower @ above
            lower = lower + _below_diagonal(more + more.T if level else more)
        upper = lower.T.tocsr()
        lower, starts = upper.T.tocsr(), upper.nnz + upper.indptr
        bounds = np.column_stack([lower.indptr[:-1], lower.indptr[1:], starts[:-1], starts[1:]])
        return cls(
            bounds.astype(np.uint32), np.r_[lower.indices, upper.indices].astype("u4"), False
        )


def _below_diagonal(matrix: sparse.csr_array) -> sparse.csr_array:
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))
    parts = matrix.indices < rows, matrix.indices.copy(), matrix.indptr.copy()
    lower = sparse.csr_array(parts, matrix.shape)
    lower.eliminate_zeros()
    return lower


@dataclass(frozen=True, eq=False)
class _Factors(Bundle):
    """(D + L) D^-1 (D + U)"""

    pattern: Pattern
    values: Reals  # of L and U
    pivots: Reals  # D^-1


@dataclass(frozen=True, eq=False)
class _Workspace(Bundle):
    """The first index is the half of the cells."""

    places: NDArray[np.int32]  # of each column in the present row, or -1
    blocks: Reals
    pivots: Array
    exchanges: Cells


class IncompleteLU:
    """The size of what is dropped from an equation's own unknown is added to its diagonal.

    Without that the smoother amplifies some errors in thin cells (Wittum, SIAM J. Sci. Stat.
    Comput. 10, 1989). Raises LinAlgError if a pivot is singular.
    """

    def __init__(self, matrix: Matrix, pattern: Pattern, split: Split) -> None:
        rows, (_, middle, join, end), real = len(matrix.size), split, matrix.blocks.dtype
        values = matrix.blocks
        if not pattern.in_place:
            values = np.empty((len(pattern.columns), rows, rows), real)
        self._factors = _Factors(pattern, values, np.empty((end, rows, rows), real))
        self._matrix, self._split = matrix, split
        self._backwards = Split(join, join, join, end), Split(0, middle, join, join)
        room = 2, rows + PADDING, rows
        work = _Workspace(
            np.full((2, end), -1, np.int32),
            np.zeros((*room, rows), real),
            np.empty(room),
            np.empty(room[:2], np.uint32),
        )
        if _factor(split, middle, matrix, self._factors, work):
            raise np.linalg.LinAlgError("a pivot of the incomplete factors is singular")

    def smooth(self, right: Reals, x: Reals, work: Reals, from_zero: bool) -> None:
        """x += (LU)^-1 (right - A x)"""
        _forward(self._split, self._matrix, self._factors, right, x, work, from_zero)
        for part in self._backwards:
            _backward(part, self._matrix.size, self._factors, x, work, from_zero)


@shared
def _factor(
    begin: int, end: int, middle: int, matrix: Matrix, factors: _Factors, work: _Workspace
) -> int:
    """Row by row. Returns 1 if a pivot is singular."""
    half, size, graph, rows = int(begin >= middle), matrix.size, matrix.graph, len(matrix.size)
    pattern, values, pivots = factors.pattern, factors.values, factors.pivots
    place, room, pivot = work.places[half], work.blocks[half], work.pivots[half, :rows]
    for cell in span(begin, end):
        for side in range(0 if pattern.in_place else 2):
            for at in range(pattern.bounds[cell, 2 * side], pattern.bounds[cell, 2 * side + 1]):
                place[pattern.columns[at]] = at
                for k in range(rows):
                    store(values, at * rows + k, zero(values, size))
        for entry in range(graph.starts[cell], graph.starts[cell + 1]):
            other = graph.entries[entry]
            for k in range(rows):
                column = load(matrix.blocks, entry * rows + k, size)
                if other == cell:
                    store(pivots, cell * rows + k, column)
                elif not pattern.in_place:
                    store(values, place[other] * rows + k, column)
        for at in range(pattern.bounds[cell, 0], pattern.bounds[cell, 1]):
            _eliminate(factors, cell, at, place, room, size)
        for i in range(rows):
            for j in range(rows):
                pivot[i, j] = pivots[cell, j, i]
            pivot[i, i] += np.copysign(room[DROPPED_SIZES, 0, i], pivot[i, i])
            room[DROPPED_SIZES, 0, i] = 0.0
        if not invert(pivot, work.exchanges[half]):
            return 1
        for i in range(rows):
            for j in range(rows):
                pivots[cell, j, i] = pivot[i, j]
        for side in range(0 if pattern.in_place else 2):
            for at in range(pattern.bounds[cell, 2 * side], pattern.bounds[cell, 2 * side + 1]):
                place[pattern.columns[at]] = -1
    return 0


@inlined
def _eliminate(
    factors: _Factors, cell: int, at: int, place: NDArray[np.int32], room: Reals, size: Size
) -> None:
    """Subtract an entry of L, over its pivot, times that pivot's row of U."""
    pattern, values, pivots, rows = factors.pattern, factors.values, factors.pivots, len(size)
    other = pattern.columns[at]
    for k in range(rows):
        store(room, MULTIPLIER * rows + k, product(values, at, pivots, other * rows + k, size))
    for above in range(pattern.bounds[other, 2], pattern.bounds[other, 3]):
        column = pattern.columns[above]
        target = place[column]
        for k in range(rows):
            change = product(room, MULTIPLIER, values, above * rows + k, size)
            if column == cell:
                store(pivots, cell * rows + k, load(pivots, cell * rows + k, size) - change)
            elif target >= 0:
                store(values, target * rows + k, load(values, target * rows + k, size) - change)
            else:
                store(room, DROPPED * rows + k, change)
                room[DROPPED_SIZES, 0, k] += abs(room[DROPPED, k, k])


@shared
def _forward(
    begin: int,
    end: int,
    matrix: Matrix,
    factors: _Factors,
    right: Reals,
    x: Reals,
    work: Reals,
    from_zero: bool,
) -> None:
    size, pattern = matrix.size, factors.pattern
    for cell in span(begin, end):
        total = load(right, cell, size) if from_zero else defect(matrix, cell, right, x)
        for at in range(pattern.bounds[unsigned(cell), 0], pattern.bounds[unsigned(cell), 1]):
            total = total - product(factors.values, at, work, pattern.columns[at], size)
        store(work, cell, total)
        store(work, cell, product(factors.pivots, cell, work, cell, size))


@shared
def _backward(
    begin: int, end: int, size: Size, factors: _Factors, x: Reals, work: Reals, from_zero: bool
) -> None:
    pattern = factors.pattern
    for cell in range(end - 1, begin - 1, -1):
        before, total, bounds = load(work, cell, size), zero(work, size), pattern.bounds[cell]
        for at in range(signed(bounds[3]) - 1, signed(bounds[2]) - 1, -1):
            total = total + product(factors.values, at, work, pattern.columns[unsigned(at)], size)
        store(work, cell, total)
        change = before - product(factors.pivots, cell, work, cell, size)
        store(work, cell, change)
        store(x, cell, change if from_zero else change + load(x, cell, size))
