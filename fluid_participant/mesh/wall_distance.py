"""The distance from each cell to the nearest wall."""

import numpy as np

from adapters.arrays import Array
from heatseam.kernels import kernel


def wall_distances(points: Array, starts: Array, ends: Array) -> Array:
    """The true distance from each point to the nearest of the wall's edges."""
    squares = np.full(len(points), 1e200)
    xs, ys, starts, ends = (np.ascontiguousarray(a, float) for a in (*points.T, starts, ends))
    _approach(xs, ys, starts, ends, squares)
    return np.sqrt(squares)


@kernel
def _approach(xs: Array, ys: Array, starts: Array, ends: Array, squares: Array) -> None:
    for edge in range(len(starts)):
        x0, y0 = starts[edge, 0], starts[edge, 1]
        dx, dy = ends[edge, 0] - x0, ends[edge, 1] - y0
        inverse = 1 / (dx * dx + dy * dy)
        for cell in range(len(squares)):
            x, y = xs[cell] - x0, ys[cell] - y0
            along = min(max((x * dx + y * dy) * inverse, 0.0), 1.0)
            squares[cell] = min(squares[cell], (x - along * dx) ** 2 + (y - along * dy) ** 2)
