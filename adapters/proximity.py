"""Searches for what lies near a point, in NumPy alone: importing a k-d tree takes longer."""

import math
from collections.abc import Callable

import numpy as np

from adapters.arrays import Array, Indices

OBLIQUE = np.array([1.0, math.e / 2, math.pi / 4])  # no row of a mesh runs across this direction
PAIRS = 200_000  # point-box pairs examined at once

Cost = Callable[[Indices, Indices], Array]


def close_pairs(points: Array, others: Array, reach: float) -> tuple[Indices, Indices]:
    """The numbers of each point and other within `reach`, which is far below their spacing."""
    direction = OBLIQUE[: points.shape[1]] / np.linalg.norm(OBLIQUE[: points.shape[1]])
    own, theirs = (points - others[0]) @ direction, (others - others[0]) @ direction
    order = np.argsort(theirs)
    slack = reach + 1e-14 * np.abs(others - others[0]).max()
    first = np.searchsorted(theirs[order], own - slack, side="left")
    counts = np.searchsorted(theirs[order], own + slack, side="right") - first
    left = np.arange(len(points)).repeat(counts)
    right = order[np.arange(len(left)) + (first - np.cumsum(counts) + counts).repeat(counts)]
    close = np.linalg.norm(points[left] - others[right], axis=1) <= reach
    return left[close], right[close]


def cheapest_faces(points: Array, corners: Array, cost: Cost) -> Indices:
    """For each point the face of least cost, and of several the first.

    `corners` is shaped (faces, corners, dimension). `cost` takes numbers of points and of faces,
    which broadcast, and must not be less than their distance. So only near groups are tried.
    """
    groups = _groups(corners.mean(axis=1))
    low, high = corners[groups].min(axis=(1, 2)), corners[groups].max(axis=(1, 2))
    rounding = 1e-12 * np.abs(corners).max()
    faces = np.zeros(len(points), dtype=np.int64)
    size = max(1, PAIRS // len(groups))
    for first in range(0, len(points), size):
        batch = np.arange(first, min(first + size, len(points)))
        squares = np.zeros((len(batch), len(groups)))
        for at, start, end in zip(points[batch].T[..., None], low.T, high.T, strict=True):
            squares += np.maximum(np.maximum(start - at, at - end), 0) ** 2
        bound = cost(batch[:, None], groups[squares.argmin(axis=1)]).min(axis=1)
        rows, near = np.nonzero(~(squares > (bound[:, None] + rounding) ** 2))
        costs = cost(batch[rows, None], groups[near])
        best = np.arange(len(rows)), costs.argmin(axis=1)
        found = groups[near, best[1]]
        order = np.lexsort((found, costs[best], rows))
        faces[batch] = found[order[np.searchsorted(rows, np.arange(len(batch)))]]
    return faces


def _groups(centres: Array) -> Indices:
    """Rising numbers in rows of neighbours, by halving along the widest axis. Some come twice."""
    halvings = int(math.log2(len(centres)) / 2 + 0.5)
    width = -(-len(centres) // 2**halvings)
    groups = np.minimum(np.arange(width * 2**halvings), len(centres) - 1)[None]
    for _ in range(halvings):
        places = centres[groups]
        along = places[np.arange(len(groups)), :, np.ptp(places, axis=1).argmax(axis=1)]
        groups = np.take_along_axis(groups, along.argsort(axis=1), 1).reshape(2 * len(groups), -1)
    return np.sort(groups, axis=1)
