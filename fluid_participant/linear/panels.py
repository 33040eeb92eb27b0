"""Dense elimination of a panel of unknowns from a front [[A, B], [C, D]], and solving with it.

D becomes D - C A^-1 B, in double precision. -A^-1, C and A^-1 B are kept in single, since reading
them is all that a back-substitution costs. Each is kept in strips of LANES rows, column by column.
"""

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Indices
from fluid_participant.compiled import inlined
from fluid_participant.compiled.lanes import (
    LANES,
    TILE_ROWS,
    Matrix,
    subtract_strip,
    subtract_tile,
)

WIDEST = 32  # unknowns in a panel; pivots are sought within it
Singles = NDArray[np.float32]


@inlined
def eliminate(front: Matrix, width: int, rest: int, beside: Array, pivots: Indices) -> bool:
    """Leaves -A^-1 in A's place, and A^-1 B in `beside`. False if A is singular."""
    values, corner, stride = front
    if not _invert(front, width, pivots):
        return False
    for j in range(0, rest, LANES):
        strip = j * WIDEST
        for k in range((width + TILE_ROWS - 1) // TILE_ROWS * TILE_ROWS * LANES):
            beside[np.uint64(strip + k)] = 0.0
        right = values, corner + width + j, stride
        for i in range(0, width, TILE_ROWS):
            left = values, corner + i * stride, stride
            subtract_tile((beside, strip + i * LANES, LANES), left, right, width)
    for i in range(width, width + rest, TILE_ROWS):
        left = values, corner + i * stride, stride
        for j in range(0, rest, LANES):
            target = values, corner + i * stride + width + j, stride
            subtract_tile(target, left, (beside, j * WIDEST, LANES), width)
    return True


@inlined
def keep_lower(front: Matrix, width: int, rest: int, kept: Singles, at: int) -> int:
    """Write -A^-1 and C from `at` on, and return where they end."""
    values, corner, stride = front
    for begin, end in ((0, width), (width, width + rest)):
        for i in range(begin, end, LANES):
            height = min(LANES, end - i)
            for lane in range(height):
                row = values[corner + (i + lane) * stride :]
                for j in range(width):
                    kept[np.uint64(at + j * height + lane)] = row[j]
            at += height * width
    return at


@inlined
def keep_upper(beside: Array, width: int, rest: int, kept: Singles, at: int) -> None:
    for i in range(0, width, LANES):
        height = min(LANES, width - i)
        for j in range(rest):
            column, target = (
                beside[j // LANES * LANES * WIDEST + j % LANES + i * LANES :],
                kept[at:],
            )
            for lane in range(height):
                target[lane] = column[lane * LANES]
            at += height


@inlined
def forward(kept: Singles, at: int, x: Array, width: int, rest: int, near: Array) -> int:
    """x holds the panel's unknowns and then the rest. Returns where the next factors start."""
    for i in range((width + LANES - 1) // LANES * LANES):
        near[i] = 0.0
    at = _subtract_product(near, width, kept, at, x, width)
    for i in range(width):
        x[i] = near[i]
    return _subtract_product(x[width:], rest, kept, at, near, width)


@inlined
def backward(kept: Singles, at: int, x: Array, width: int, rest: int, near: Array) -> int:
    for i in range((width + LANES - 1) // LANES * LANES):
        near[i] = 0.0
    at = _subtract_product(near, width, kept, at, x[width:], rest)
    for i in range(width):
        x[i] += near[i]
    return at


@inlined
def _subtract_product(y: Array, rows: int, kept: Singles, at: int, x: Array, columns: int) -> int:
    """It spoils what follows the first `rows` entries of y."""
    for i in range(0, rows, LANES):
        height = min(LANES, rows - i)
        subtract_strip((y, i, 0), (x, 0, 0), (kept, at, height), columns)
        at += height * columns
    return at


@inlined
def _invert(matrix: Matrix, size: int, pivots: Indices) -> bool:
    """Minus the inverse, in place, by Gauss and Jordan's method with row exchanges."""
    values, corner, stride = matrix
    for k in range(size):
        column, best = values[corner + k :], k
        for i in range(k + 1, size):
            if abs(column[i * stride]) > abs(column[best * stride]):
                best = i
        if not abs(column[best * stride]) > 0:
            return False
        pivots[k], scale = best, 1 / column[best * stride]
        pivot, other = values[corner + k * stride :], values[corner + best * stride :]
        other[k] = 1.0
        for j in range(size):
            other[j], pivot[j] = pivot[j], other[j] * scale
        for i in range(size):
            if i != k:
                row = values[corner + i * stride :]
                share, row[k] = row[k], 0.0
                for j in range(size):
                    row[j] -= share * pivot[j]
    for i in range(size):
        row = values[corner + i * stride :]
        for k in range(size - 1, -1, -1):
            row[k], row[pivots[k]] = row[pivots[k]], row[k]
        for j in range(size):
            row[j] = -row[j]
    return True
