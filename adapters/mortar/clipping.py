"""Sutherland and Hodgman's clipping of many plane polygons at once. Points are x + iy."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Indices

Plane: TypeAlias = NDArray[np.complex128]


def cross(a: Plane, b: Plane) -> Array:
    return a.real * b.imag - a.imag * b.real


def clip(subjects: Plane, windows: Plane) -> tuple[Plane, Indices]:
    """The part of each subject within its convex window: all corners, and whose each is.

    Both are shaped (polygons, corners), and may repeat corners. A subject may be concave. A part
    turns as its subject does.
    """
    edges = np.roll(windows, -1, axis=1) - windows
    edges *= np.sign(cross(windows - windows[:, :1], edges).sum(axis=1))[:, None]
    owners = np.arange(len(subjects)).repeat(subjects.shape[1])
    corners = subjects.ravel()
    for start, edge in zip(windows.T, edges.T, strict=True):
        depth = cross(edge[owners], corners - start[owners])
        following, inside = _following(owners), depth >= 0
        crosses = inside != inside[following]
        counts = np.add(inside, crosses, dtype=np.int64)
        here = np.flatnonzero(crosses)
        there = following[here]
        share = depth[here] / (depth[here] - depth[there])
        crossings = corners[here] + share * (corners[there] - corners[here])
        corners, owners = corners.repeat(counts), owners.repeat(counts)
        corners[np.cumsum(counts)[here] - 1] = crossings
    whole = np.count_nonzero(edges, axis=1)[owners] > 0  # a window of no area has no inside
    return corners[whole], owners[whole]


def fans(corners: Plane, owners: Indices) -> tuple[Plane, Array, Indices]:
    """Triangles from each polygon's first corner: their corners, signed areas, and owners."""
    if not len(owners):
        return corners.reshape(0, 3), np.zeros(0), owners
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    apexes = corners[firsts].repeat(np.diff(firsts, append=len(owners)))
    ends = corners[_following(owners)]
    areas = cross(corners - apexes, ends - apexes) / 2
    real = np.flatnonzero(areas)
    return np.column_stack([apexes[real], corners[real], ends[real]]), areas[real], owners[real]


def _following(owners: Indices) -> Indices:
    """The next corner round each polygon."""
    following = np.arange(1, len(owners) + 1)
    lasts = np.flatnonzero(np.diff(owners, append=-1))
    following[lasts] = np.r_[0, lasts + 1][:-1]
    return following
