"""Sparse LU by dense frontal matrices, for use as a preconditioner.

A panel of unknowns is eliminated from a front [[A, B], [C, D]] in double precision, which leaves
D - C A^-1 B. The factors L = C A^-1 and U = A^-1 [I, -B] are kept in single precision, since
reading them is all that a solve costs.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Indices
from heatseam.kernels import Bundle, Split, inlined, reassociated, shared, span
from heatseam.linalg.graph import Cells, Graph
from heatseam.linalg.interface import Reals
from heatseam.linalg.symbolic import EliminationTree, Fronts

WIDEST_PANEL = 32  # unknowns; pivots are sought within it
UPDATE_ROWS = 96  # of D at a time, so that the product stays in the processor's cache
LANES = 4  # a solve's loops run on to a multiple of this, which spares them a scalar remainder
Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class _LU(Bundle):
    """Each panel has a row per unknown: of L transposed, and of U."""

    weights: Array  # (block size, cells): they scale each equation to a largest entry of one
    lower: Singles
    upper: Singles  # from the last panel to the first, so that a solve reads straight on
    lower_at: Indices  # where each front starts
    upper_at: Indices  # where each front ends
    panel: int


@dataclass(frozen=True, eq=False)
class _Workspace(Bundle):
    """The first index is the half of the fronts."""

    front: Array
    dense: Array  # (2, 5, entries): the contiguous operands of a panel's matrix products
    place: Cells  # of each rank's first unknown in the front
    targets: Cells
    pivots: Cells


class Multifrontal:
    precision = np.float64

    def __init__(self, graph: Graph) -> None:
        tree = EliminationTree(graph)
        self._graph, self.fronts = graph, cache(tree.fronts)
        self.fill = 2 * float(tree.counts.sum()) + len(graph)  # blocks in the factors
        self.work = float(np.square(tree.counts, dtype=float).sum())  # products of blocks

    def setup(self, blocks: Reals, pressure: int = 0) -> "Factors":
        return Factors(self.fronts(blocks.shape[1]), self._graph, np.asarray(blocks, float))


class Factors:
    exact = True

    def __init__(self, fronts: Fronts, graph: Graph, blocks: Array) -> None:
        rows, root = blocks.shape[1], len(fronts.first) - 2
        own = rows * np.diff(fronts.first)
        sizes = own + rows * np.diff(fronts.border_at)
        panel = WIDEST_PANEL // rows * rows  # a cell's unknowns stay together, for pivoting
        squares = own // panel * panel**2 + (own % panel) ** 2
        lower = own * sizes - (own**2 + squares) // 2
        lower_at, upper_at = np.r_[0, np.cumsum(lower)], np.r_[0, np.cumsum(lower + squares)]
        values = (
            np.empty(lower_at[-1] + LANES, np.float32),
            np.empty(upper_at[-1] + LANES, np.float32),
        )
        values[0][-LANES:] = values[1][-LANES:] = 0.0
        weights, places = np.empty((rows, len(graph))), (lower_at, upper_at[-1] - upper_at)
        self._fronts, self._lu = fronts, _LU(weights, *values, *places, panel)
        self._widest = widest = int(sizes.max())
        self._split = Split(0, fronts.middle, root, root + 1)
        _equilibrate(Split.evenly(len(graph)), graph, blocks, weights)
        updates = np.empty(rows**2 * fronts.update_at[-1])
        indices = (np.empty((2, length), np.uint32) for length in (len(graph), widest, panel))
        work = _Workspace(
            np.empty((2, widest**2)), np.empty((2, 5, UPDATE_ROWS * widest)), *indices
        )
        if _factor(self._split, fronts, graph, blocks, self._lu, updates, work):
            raise np.linalg.LinAlgError("the matrix is singular")

    def solve(self, right: Array) -> Array:
        """Each half of the fronts has its own copy of x, and the last front takes the second."""
        fronts, (_, middle, root, end) = self._fronts, self._split
        halves, last = Split(0, middle, root, root), Split(root, root, root, end)
        cut, common = fronts.first[middle], fronts.first[root]
        x, room = np.zeros((2, *right.shape)), np.zeros((2, 2, self._widest + LANES))
        scaled, work = right * self._lu.weights, (fronts, self._lu, x, room)
        x[0, :, :cut], x[1, :, cut:] = (scaled.take(c, 1) for c in np.split(fronts.order, [cut]))
        _forward(halves, *work)
        x[1, :, common:] += x[0, :, common:]
        _forward(last, *work)
        _backward(last, *work)
        x[0, :, common:] = x[1, :, common:]
        _backward(halves, *work)
        x[1, :, :cut] = x[0, :, :cut]
        return x[1].take(fronts.rank, axis=1)

    def stalls(self, right: Array) -> bool:
        return False


@shared
def _equilibrate(begin: int, end: int, graph: Graph, blocks: Array, weights: Array) -> None:
    for cell in span(begin, end):
        for i in range(len(weights)):
            largest = 0.0
            for entry in range(graph.starts[cell], graph.starts[cell + 1]):
                for j in range(len(weights)):
                    largest = max(largest, abs(blocks[entry, i, j]))
            weights[i, cell] = 1 / largest if largest else 1.0


@shared
def _factor(
    begin: int,
    end: int,
    fronts: Fronts,
    graph: Graph,
    blocks: Array,
    lu: _LU,
    updates: Array,
    work: _Workspace,
) -> int:
    """Returns 1 if a panel is singular, and else 0."""
    rows, half = len(lu.weights), int(begin >= fronts.middle)
    room, place, targets = work.front[half], work.place[half], work.targets[half]
    for f in span(begin, end):
        first, stop, size = fronts.first[f], fronts.first[f + 1], 0
        for rank in span(first, stop):
            place[rank], size = size, size + rows
        for at in span(fronts.border_at[f], fronts.border_at[f + 1]):
            place[fronts.border[at]], size = size, size + rows
        for i in range(size * size):
            room[i] = 0.0
        front, own = _matrix(room, size, size), rows * (stop - first)
        _assemble(fronts, f, graph, blocks, lu.weights, place, front)
        child = fronts.last_child[f]
        while child >= 0:
            count = 0
            for at in span(fronts.border_at[child], fronts.border_at[child + 1]):
                for i in range(rows):
                    targets[count], count = place[fronts.border[at]] + i, count + 1
            _extend_add(updates, rows * rows * fronts.update_at[child], targets, count, front)
            child = fronts.sibling[child]
        lower_at, upper_at = lu.lower_at[f], lu.upper_at[f]
        for done in range(0, own, lu.panel):
            width = min(lu.panel, own - done)
            upper_at -= width * (size - done)
            lower, upper = lu.lower[lower_at:], lu.upper[upper_at:]
            if not _eliminate(
                front, done, width, work.dense[half], work.pivots[half], lower, upper
            ):
                return 1
            lower_at += width * (size - done - width)
        at, rest = rows * rows * fronts.update_at[f], size - own
        for i in range(rest):
            for j in range(rest):
                updates[np.uint64(at + i * rest + j)] = front[
                    np.uint64(own + i), np.uint64(own + j)
                ]
    return 0


@inlined
def _assemble(
    fronts: Fronts, f: int, graph: Graph, blocks: Array, weights: Array, place: Cells, front: Array
) -> None:
    """The matrix's entries in the rows and columns that the front eliminates."""
    for rank in span(fronts.first[f], fronts.first[f + 1]):
        cell = fronts.order[rank]
        for entry in range(graph.starts[cell], graph.starts[cell + 1]):
            other = graph.entries[entry]
            if fronts.rank[other] < rank:
                continue
            mirror, p, q = entry, place[rank], place[fronts.rank[other]]
            for back in range(graph.starts[other], graph.starts[other + 1]):
                mirror = back if graph.entries[back] == cell else mirror
            for i in range(len(weights)):
                for j in range(len(weights)):
                    front[p + i, q + j] = weights[i, cell] * blocks[entry, i, j]
                    front[q + i, p + j] = weights[i, other] * blocks[mirror, i, j]


@inlined
def _extend_add(updates: Array, at: int, targets: Cells, count: int, front: Array) -> None:
    """Add a child's update to the rows and columns `targets`."""
    for i in range(count):
        row = targets[i]
        for j in range(count):
            front[row, targets[j]] += updates[np.uint64(at + i * count + j)]


@inlined
def _eliminate(
    front: Array, done: int, width: int, dense: Array, pivots: Cells, lower: Singles, upper: Singles
) -> bool:
    """The unknowns done:done + width. False if A is singular."""
    stop, rest = done + width, len(front) - done - width
    inverse = _block(front, done, width, done, width, dense[0])
    if not invert(inverse, pivots):
        return False
    b, c = (
        _block(front, done, width, stop, rest, dense[1]),
        _block(front, stop, rest, done, width, dense[2]),
    )
    left, solved = _product(c, inverse, dense[3]), _product(inverse, b, dense[4])
    for i in range(width):
        for j in range(width):
            upper[np.uint64(i * (width + rest) + j)] = inverse[i, j]
        for j in range(rest):
            upper[np.uint64(i * (width + rest) + width + j)] = -solved[i, j]
            lower[np.uint64(i * rest + j)] = left[j, i]
    for first in range(0, rest, UPDATE_ROWS):
        product = _product(left[first : first + UPDATE_ROWS], b, dense[4])
        for i in range(len(product)):
            for j in range(rest):
                front[np.uint64(stop + first + i), np.uint64(stop + j)] -= product[i, j]
    return True


@inlined
def _block(matrix: Array, row: int, height: int, column: int, width: int, room: Array) -> Array:
    """A contiguous copy, for BLAS."""
    block = _matrix(room, height, width)
    for i in range(height):
        for j in range(width):
            block[i, j] = matrix[np.uint64(row + i), np.uint64(column + j)]
    return block


@inlined
def _product(a: Array, b: Array, room: Array) -> Array:
    return np.dot(a, b, _matrix(room, len(a), b.shape[1]))


@inlined
def _matrix(room: Array, height: int, width: int) -> Array:
    return room[: height * width].reshape((height, width))


@inlined
def invert(matrix: Array, pivots: Cells) -> bool:
    """In place, by Gauss-Jordan elimination with row exchanges. False if it is singular."""
    size = len(matrix)
    for k in range(size):
        best = k
        for i in span(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        if not abs(matrix[best, k]) > 0:
            return False
        pivots[k], scale, matrix[best, k] = best, 1 / matrix[best, k], 1.0
        for j in range(size):
            matrix[best, j], matrix[k, j] = matrix[k, j], matrix[best, j] * scale
        for i in range(size):
            if i != k:
                share, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= share * matrix[k, j]
    for k in range(size - 1, -1, -1):
        for i in range(size if pivots[k] != k else 0):
            matrix[i, k], matrix[i, pivots[k]] = matrix[i, pivots[k]], matrix[i, k]
    return True


@shared
def _forward(begin: int, end: int, fronts: Fronts, lu: _LU, both: Array, room: Array) -> None:
    half = int(begin >= fronts.middle)
    x, local, at = both[half], room[half, 0], lu.lower_at[begin]
    for f in span(begin, end):
        own, size = _gather(fronts, f, x, local)
        done = 0
        while done < own:
            stop = min(done + lu.panel, own)
            at, done = _subtract_columns(lu.lower, at, local, done, stop, size), stop
        _scatter(fronts, f, local, x, fronts.border_at[f + 1] - fronts.border_at[f])


@shared
def _backward(begin: int, end: int, fronts: Fronts, lu: _LU, both: Array, room: Array) -> None:
    half = int(begin >= fronts.middle)
    x, local, product, at = both[half], room[half, 0], room[half, 1], lu.upper_at[end]
    for f in range(end - 1, begin - 1, -1):
        stop, size = _gather(fronts, f, x, local)
        for i in range(LANES):
            local[np.uint64(size + i)] = 0.0
        while stop:
            done = 0 if stop <= lu.panel else (stop - 1) // lu.panel * lu.panel
            at = _multiply_rows(lu.upper, at, local, done, stop, size, product)
            for i in range(stop - done):
                local[np.uint64(done + i)] = product[i]
            stop = done
        _scatter(fronts, f, local, x, 0)


@inlined
def _gather(fronts: Fronts, f: int, x: Array, local: Array) -> tuple[int, int]:
    """The front's unknowns, cell by cell. Returns the number of its own, and of all."""
    first, own = fronts.first[f], fronts.first[f + 1] - fronts.first[f]
    at, border = fronts.border_at[f], fronts.border_at[f + 1] - fronts.border_at[f]
    for k in range(len(x)):
        for i in range(own + border):
            rank = first + i if i < own else fronts.border[np.uint64(at + i - own)]
            local[np.uint64(i * len(x) + k)] = x[k, np.uint64(rank)]
    return own * len(x), (own + border) * len(x)


@inlined
def _scatter(fronts: Fronts, f: int, local: Array, x: Array, border: int) -> None:
    """Put back the front's own unknowns, and those of so many cells of its border."""
    first, own, at = fronts.first[f], fronts.first[f + 1] - fronts.first[f], fronts.border_at[f]
    for k in range(len(x)):
        for i in range(own + border):
            rank = first + i if i < own else fronts.border[np.uint64(at + i - own)]
            x[k, np.uint64(rank)] = local[np.uint64(i * len(x) + k)]


@inlined
def _subtract_columns(lower: Singles, at: int, x: Array, done: int, stop: int, size: int) -> int:
    """x[stop:size] -= L x[done:stop], which spoils what follows. Returns where the next L is."""
    for k in span(done, stop):
        factor = x[k]
        for j in range((size - stop + LANES - 1) // LANES * LANES):
            x[np.uint64(stop + j)] -= factor * lower[np.uint64(at + j)]
        at += size - stop
    return at


@inlined
@reassociated
def _multiply_rows(
    upper: Singles, at: int, x: Array, done: int, stop: int, size: int, product: Array
) -> int:
    """product = U x[done:size], where zeros follow in x. Returns where the next U is."""
    for k in range(stop - done):
        total = 0.0
        for j in range((size - done + LANES - 1) // LANES * LANES):
            total += upper[np.uint64(at + j)] * x[np.uint64(done + j)]
        product[k], at = total, at + size - done
    return at
