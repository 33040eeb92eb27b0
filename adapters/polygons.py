"""Polygons in space, by their corners: (faces, width, 3). A shorter one repeats its last corner.

A warped polygon is the fan of triangles about the mean of its distinct corners.
"""

import numpy as np

from adapters.arrays import Array, Mask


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
