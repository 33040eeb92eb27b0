"""The true distance from points to a surface, by a tree of bounding boxes."""

import numpy as np

from adapters.arrays import Array, Indices
from fluid_participant.mesh.vectors import Vector, cross, inner, plus, row
from heatseam.kernels import Split, inlined, kernel, shared, span

FAR = 1e100  # m, where there is no wall


def wall_distances(points: Array, simplices: Array) -> Array:
    """From each point to the nearest edge or triangle of `simplices`, (pieces, corners, axes)."""
    if not len(simplices):
        return np.full(len(points), FAR)
    leaves = 1 << (len(simplices) - 1).bit_length()
    simplices = simplices[np.arange(leaves) * len(simplices) // leaves]  # some come twice
    simplices = np.ascontiguousarray(simplices[_tree_order(simplices.mean(axis=1))], float)
    # Box 1 holds everything, box b the boxes 2 b and 2 b + 1, and the last ones a piece each.
    low, high = [simplices.min(axis=1)], [simplices.max(axis=1)]
    while len(low[0]) > 1:
        low.insert(0, np.minimum(low[0][::2], low[0][1::2]))
        high.insert(0, np.maximum(high[0][::2], high[0][1::2]))
    boxes = np.concatenate([low[0], *low]), np.concatenate([high[0], *high])
    squares, points = np.empty(len(points)), np.ascontiguousarray(points, float)
    _search(Split.evenly(len(points)), points, simplices, *boxes, (0.0,) * points.shape[1], squares)
    return np.sqrt(squares)


def distances_from(point: Array, simplices: Array) -> Array:
    """From one point to each of the edges or triangles."""
    squares = np.empty(len(simplices))
    _measure(tuple(map(float, point)), np.ascontiguousarray(simplices, float), squares)
    return np.sqrt(squares)


def _tree_order(centres: Array) -> Indices:
    """Halve a power of two of points again and again, each time across their longest extent."""
    order = np.arange(len(centres))[None]
    while order.shape[1] > 1:
        groups = centres[order]
        along = groups[np.arange(len(order)), :, np.ptp(groups, axis=1).argmax(axis=1)]
        halves = np.argpartition(along, order.shape[1] // 2, axis=1)
        order = np.take_along_axis(order, halves, axis=1).reshape(2 * len(order), -1)
    return order.ravel()


@inlined
def _to_edge(start: Vector, end: Vector) -> float:
    """The squared distance from the origin."""
    along = plus(end, -1.0, start)
    foot = plus(start, min(max(-inner(start, along) / inner(along, along), 0.0), 1.0), along)
    return inner(foot, foot)


@inlined
def _to_simplex(point: Vector, corners: Array) -> float:
    """The squared distance."""
    a, b = plus(row(corners, 0, point), -1.0, point), plus(row(corners, 1, point), -1.0, point)
    if len(point) == 2:
        return _to_edge(a, b)
    c = plus(row(corners, 2, point), -1.0, point)
    normal = cross(plus(b, -1.0, a), plus(c, -1.0, a))
    sides = inner(cross(a, b), normal), inner(cross(b, c), normal), inner(cross(c, a), normal)
    if min(sides) > 0:
        return inner(a, normal) ** 2 / inner(normal, normal)
    return min(_to_edge(a, b), _to_edge(b, c), _to_edge(c, a))


@kernel
def _measure(point: Vector, simplices: Array, squares: Array) -> None:
    for i in range(len(squares)):
        squares[i] = _to_simplex(point, simplices[i])


@shared
def _search(
    begin: int,
    end: int,
    points: Array,
    simplices: Array,
    low: Array,
    high: Array,
    zero: Vector,
    squares: Array,
) -> None:
    """Walk the tree depth first. The piece nearest to the point before rules out most boxes."""
    leaves, nearest = len(simplices), 0
    for i in span(begin, end):
        point, box = row(points, i, zero), 1
        least = _to_simplex(point, simplices[nearest])
        while box:
            gap = 0.0
            for axis in range(len(zero)):
                gap += max(low[box, axis] - point[axis], point[axis] - high[box, axis], 0.0) ** 2
            if gap < least and box < leaves:
                box *= 2
                continue
            if gap < least:
                square = _to_simplex(point, simplices[box - leaves])
                if square < least:
                    least, nearest = square, box - leaves
            while box & 1:
                box >>= 1
            box += box > 0
        squares[i] = least
