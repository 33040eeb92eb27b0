"""Polygons in space, by their corners: (faces, width, 3). A shorter one repeats its last corner.

A warped polygon is the fan of triangles about the mean of its distinct corners.
"""

import numpy as np

from adapters.arrays import Array, Indices, Mask

NEAR_EDGE = 1e-6  # of a triangle's height: a corner this near to it is in it


def dot(a: Array, b: Array) -> Array:
    """Along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def length(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    """A vector of no length stays zero."""
    return vectors / np.maximum(length(vectors), 1e-300)[..., None]


def distinct_corners(corners: Array) -> Mask:
    """False where a corner repeats the one before it."""
    distinct = np.ones(corners.shape[:2], dtype=bool)
    distinct[:, 1:] = (corners[:, 1:] != corners[:, :-1]).any(axis=-1)
    return distinct


def centroids_and_area_vectors(corners: Array) -> tuple[Array, Array]:
    """The vectors follow the corners by the right-hand rule. Polygons need not be convex."""
    distinct = distinct_corners(corners)
    means = np.einsum("fc,fci->fi", distinct / distinct.sum(axis=1, keepdims=True), corners)
    spokes = corners - means[:, None]
    following = np.roll(spokes, -1, axis=1)
    parts = np.cross(spokes, following) / 2
    vectors = parts.sum(axis=1)
    shares = dot(parts, vectors[:, None]) / np.maximum(dot(vectors, vectors), 1e-300)[:, None]
    return means + np.einsum("fc,fci->fi", shares, spokes + following) / 3, vectors


def ears(corners: Array) -> Indices:
    """Triangles that tile polygons without repeated corners: (faces, triangles, 3 corner numbers).

    The best-shaped ear goes first, so a concave corner or a hanging node makes no flat triangle.
    """
    count, width, _ = corners.shape
    normals, rows = unit(centroids_and_area_vectors(corners)[1])[:, None], np.arange(count)
    left, triangles = np.tile(np.arange(width), (count, 1)), []
    for size in range(width, 3, -1):
        b = corners[rows[:, None], left]
        a, c = np.roll(b, 1, axis=1), np.roll(b, -1, axis=1)
        sides = [(a, b - a), (b, c - b), (c, a - c)]
        areas = dot(np.cross(b - a, c - b), normals)
        shapes = areas / sum(dot(along, along) for _, along in sides)
        for step in range(2, size - 1):
            other = np.roll(b, -step, axis=1)
            depths = [dot(np.cross(along, other - start), normals) for start, along in sides]
            shapes[np.min(depths, axis=0) >= -NEAR_EDGE * areas] -= 1
        best = shapes.argmax(axis=1)[:, None]
        triangles.append(left[rows[:, None], (best + np.array([-1, 0, 1])) % size])
        left = left[np.arange(size) != best].reshape(count, size - 1)
    return np.stack([*triangles, left], axis=1)
