"""The inner steps of dense products, which kernels get from `instructions`.

A matrix is a flat array, the place of its first entry, and the distance between its rows. All LANES
columns are read and written, so each array needs that much room after the entries that matter.
"""

from typing import Any

from numpy.typing import NDArray

LANES, TILE_ROWS = 8, 4
Matrix = tuple[NDArray[Any], int, int]


def overlap(a: NDArray[Any], b: NDArray[Any]) -> float:
    """The scalar product, summed in any fixed order."""
    return float(a @ b)


def subtract_strip(target: Matrix, left: Matrix, right: Matrix, depth: int) -> None:
    """target[0, :LANES] -= left[0, :depth] @ right[:depth, :LANES]"""
    for k in range(depth):
        row = right[0][right[1] + k * right[2] :][:LANES].astype(float)
        target[0][target[1] :][:LANES] -= left[0][left[1] + k] * row


def subtract_tile(target: Matrix, left: Matrix, right: Matrix, depth: int) -> None:
    """The same for TILE_ROWS rows."""
    for i in range(TILE_ROWS):
        rows = [(values, at + i * stride, stride) for values, at, stride in (target, left)]
        subtract_strip(rows[0], rows[1], right, depth)
