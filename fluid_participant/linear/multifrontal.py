"""Sparse LU by dense fronts, for use as a preconditioner.

Each front is [[A, B], [C, D]] with its own cells first. It keeps A^-1, C and A^-1 B, and hands
D - C A^-1 B to its parent. The factors are found in double precision and stored in single, since
reading them is all that a back-substitution costs. SuperLU takes several times as long for both.
"""

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Indices
from fluid_participant.compiled import compiled, reassociated
from fluid_participant.linear.fronts import Fronts

Singles = NDArray[np.float32]


class Factors:
    """`blocks[e]` is the entry e of a symmetric pattern (`starts`, `entries`); `mirror[e]` is the
    entry across the diagonal. Raises LinAlgError if the matrix is singular.
    """

    def __init__(
        self, fronts: Fronts, starts: Indices, entries: Indices, mirror: Indices, blocks: Array
    ) -> None:
        rows = blocks.shape[1]
        own, other = rows * np.diff(fronts.first), rows * np.diff(fronts.border_starts)
        self._fronts, self._widest = fronts, int((own + other).max())
        self._offsets = np.r_[0, np.cumsum(own * (own + 2 * other))]
        self._values = np.empty(self._offsets[-1], dtype=np.float32)
        _factor(fronts, starts, entries, mirror, blocks, self._offsets, self._values)

    def solve(self, right: Array) -> None:
        """In place, for an array shaped (cells, rows) in elimination order."""
        work = np.empty((2, self._widest))
        _substitute(
            self._fronts, self._offsets, self._values, right.reshape(-1), right.shape[1], work
        )


@compiled
def _factor(
    fronts: Fronts,
    starts: Indices,
    entries: Indices,
    mirror: Indices,
    blocks: Array,
    offsets: Indices,
    values: Singles,
) -> None:
    rows, place = blocks.shape[1], np.full(len(starts) - 1, 0)
    updates = [(0, np.zeros((0, 0)))]
    for f in range(len(fronts.children)):
        begin, end = fronts.first[f], fronts.first[f + 1]
        border = fronts.border[fronts.border_starts[f] : fronts.border_starts[f + 1]]
        own, other = rows * (end - begin), rows * len(border)
        for cell in range(begin, end):
            place[cell] = rows * (cell - begin)
        for i in range(len(border)):
            place[border[i]] = own + rows * i
        front = np.zeros((own + other, own + other))
        for cell in range(begin, end):
            for entry in range(starts[cell], starts[cell + 1]):
                if entries[entry] >= begin:
                    _add(front, place[cell], place[entries[entry]], blocks[entry])
                if entries[entry] >= end:
                    _add(front, place[entries[entry]], place[cell], blocks[mirror[entry]])
        for _ in range(fronts.children[f]):
            child, update = updates.pop()
            cells = fronts.border[fronts.border_starts[child] : fronts.border_starts[child + 1]]
            _extend(front, update, cells, place, rows)
        updates.append((f, _eliminate(front, own, values[offsets[f] : offsets[f + 1]])))


@compiled
def _add(front: Array, row: int, column: int, block: Array) -> None:
    for i in range(block.shape[0]):
        for j in range(block.shape[1]):
            front[row + i, column + j] += block[i, j]


@compiled
def _extend(front: Array, update: Array, cells: Indices, place: Indices, rows: int) -> None:
    targets = np.empty(len(update), dtype=np.uint32)
    for i in range(len(cells)):
        for k in range(rows):
            targets[i * rows + k] = place[cells[i]] + k
    for i in range(len(update)):
        target, source = front[targets[i]], update[i]
        for j in range(len(update)):
            target[targets[j]] += source[j]


@compiled
def _part(front: Array, row: int, column: int, height: int, width: int) -> Array:
    part = np.empty((height, width))
    for i in range(height):
        source, target = front[row + i, column : column + width], part[i]
        for j in range(width):
            target[j] = source[j]
    return part


@compiled
def _eliminate(front: Array, own: int, kept: Singles) -> Array:
    other = len(front) - own
    inverse = np.ascontiguousarray(np.linalg.inv(_part(front, 0, 0, own, own)))
    below = _part(front, own, 0, other, own)
    beside = inverse @ _part(front, 0, own, own, other)
    update = below @ beside
    for i in range(other):
        source, target = front[own + i, own : own + other], update[i]
        for j in range(other):
            target[j] = source[j] - target[j]
    # C is kept by columns, so that all inner loops run along the long side.
    for i in range(own):
        for j in range(own):
            kept[i * own + j] = inverse[i, j]
        for j in range(other):
            kept[own * own + i * other + j] = below[j, i]
            kept[own * (own + other) + i * other + j] = beside[i, j]
    return update


@reassociated
def _substitute(
    fronts: Fronts, offsets: Indices, values: Singles, x: Array, rows: int, work: Array
) -> None:
    near, far = work[0], work[1]
    for f in range(len(fronts.children)):
        own = x[rows * fronts.first[f] : rows * fronts.first[f + 1]]
        border = fronts.border[fronts.border_starts[f] : fronts.border_starts[f + 1]]
        size, other = len(own), rows * len(border)
        for j in range(other):
            far[j] = 0.0
        for i in range(size):
            inverse, total = values[offsets[f] + i * size :], 0.0
            for j in range(size):
                total += inverse[j] * own[j]
            below, near[i] = values[offsets[f] + size * size + i * other :], total
            for j in range(other):
                far[j] += below[j] * total
        for i in range(size):
            own[i] = near[i]
        for i in range(len(border)):
            for k in range(rows):
                x[border[i] * rows + k] -= far[i * rows + k]
    for f in range(len(fronts.children) - 1, -1, -1):
        own = x[rows * fronts.first[f] : rows * fronts.first[f + 1]]
        border = fronts.border[fronts.border_starts[f] : fronts.border_starts[f + 1]]
        size, other = len(own), rows * len(border)
        for i in range(len(border)):
            for k in range(rows):
                far[i * rows + k] = x[border[i] * rows + k]
        for i in range(size):
            beside, total = values[offsets[f] + size * (size + other) + i * other :], 0.0
            for j in range(other):
                total += beside[j] * far[j]
            own[i] -= total
