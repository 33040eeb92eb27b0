"""Tables of facets, (facets, width), in which a shorter facet repeats its last corner.

A facet of more than three corners may be warped. It is the fan of triangles about their mean.
"""

from collections.abc import Sequence

import numpy as np

from adapters.arrays import Array, Indices, Mask


def own_corners(facets: Indices) -> Mask:
    """False where an entry only repeats the one before it."""
    own = np.ones(facets.shape, dtype=bool)
    own[..., 1:] = facets[..., 1:] != facets[..., :-1]
    return own


def corner_counts(facets: Indices) -> Indices:
    return own_corners(facets).sum(axis=-1)


def widened(facets: Indices, width: int) -> Indices:
    """The same facets in a table of this width."""
    if facets.shape[-1] == width:
        return facets
    return facets.take(np.minimum(np.arange(width), facets.shape[-1] - 1), axis=-1)


def stacked(tables: Sequence[Indices]) -> Indices:
    """One table, as wide as the widest."""
    width = max(table.shape[1] for table in tables)
    return np.concatenate([widened(table, width) for table in tables])


def trimmed(facets: Indices) -> Indices:
    """The same facets in the narrowest table that holds them."""
    return facets[:, : corner_counts(facets).max()] if len(facets) else facets


def from_lists(corners: Indices, counts: Indices) -> Indices:
    """A table from the corners of all facets in a row, and how many each has."""
    steps = np.minimum(np.arange(counts.max(initial=1)), counts[:, None] - 1)
    return corners[(np.cumsum(counts) - counts)[:, None] + steps]


def turned_over(facets: Indices) -> Indices:
    """The facets with their corners in the opposite order."""
    steps = corner_counts(facets)[..., None] - 1 - np.arange(facets.shape[-1])
    return np.take_along_axis(facets, np.maximum(steps, 0), axis=-1)


def facet_edges(facets: Indices) -> tuple[Indices, Indices]:
    """The two ends of each edge, in the facet's sense of turning; and the facet of each."""
    following = np.roll(facets, -1, axis=1)
    real = facets != following
    return np.column_stack([facets[real], following[real]]), np.nonzero(real)[0]


def shortest_edges(points: Array, facets: Indices) -> Array:
    following = np.roll(facets, -1, axis=1)
    lengths = np.linalg.norm(points[following] - points[facets], axis=-1)
    return np.where(following != facets, lengths, np.inf).min(axis=1)


def corner_means(points: Array, facets: Indices) -> Array:
    """The mean of the distinct corners. It has exactly any coordinate that they share."""
    own, first = own_corners(facets), points.take(facets[..., 0], axis=0)
    total = np.zeros_like(first)
    for at in range(1, facets.shape[-1]):
        total += (points.take(facets[..., at], axis=0) - first) * own[..., at, None]
    return first + total / own.sum(axis=-1)[..., None]


def fan_triangles(points: Array, facets: Indices) -> tuple[Array, Indices]:
    """In 3-D: the triangles' corners, (triangles, 3, 3), and the facet of each, in rising order.

    They turn as their facet does. A triangular facet stays whole.
    """
    edges, owners = facet_edges(facets)
    whole = corner_counts(facets) == 3
    keep = ~whole[owners] | (np.diff(owners, prepend=-1) > 0)
    edges, owners = edges[keep], owners[keep]
    apexes = np.where(whole[:, None], points[facets[:, 2]], corner_means(points, facets))
    return np.concatenate([points[edges], apexes[owners, None]], axis=1), owners


def area_vectors(points: Array, facets: Indices) -> Array:
    """Area times unit normal, m2 (in 2-D, m); outwards for the facets of `outline`."""
    first = points.take(facets[:, 0], axis=0)
    spoke = points.take(facets[:, 1], axis=0) - first
    if points.shape[1] == 2:
        return spoke[:, ::-1] * [1, -1]
    total = np.zeros_like(first)
    for column in facets.T[2:]:
        before, spoke = spoke, points.take(column, axis=0) - first
        total += np.cross(before, spoke)
    return total / 2


def facet_centroids(points: Array, facets: Indices) -> Array:
    """The fan's triangles count by their area along the facet's normal."""
    means = corner_means(points, facets)
    if facets.shape[1] <= 3:
        return means
    areas, moments = area_vectors(points, facets), np.zeros_like(means)
    spoke = points.take(facets[:, -1], axis=0) - means
    for column in facets.T:
        before, spoke = spoke, points.take(column, axis=0) - means
        moments += (np.cross(before, spoke) * areas).sum(axis=1, keepdims=True) * (before + spoke)
    squares = (areas**2).sum(axis=1, keepdims=True)
    return means + moments / (6 * np.where(squares > 0, squares, 1))


def corner_sets(rows: Indices) -> Indices:
    """Each row in rising order, the same for rows that hold the same set of values.

    A row with repeated values begins with repeats of its least.
    """
    ordered = np.sort(rows, axis=1)
    again = ordered[:, 1:] == ordered[:, :-1]
    if again.any():
        short = np.flatnonzero(again.any(axis=1))
        part = ordered[short]
        part[:, 1:] = np.where(again[short], part[:, :1], part[:, 1:])
        ordered[short] = np.sort(part, axis=1)
    return ordered


def facet_keys(facets: Indices) -> np.ndarray:
    """A 64-bit sum that names each facet, in whatever order and width its corners are given.

    Among n facets, a given one shares its key by chance with a probability of n / 2**64.
    """
    keys = scrambled(facets[..., 0])
    for at in range(1, facets.shape[-1]):
        keys += scrambled(facets[..., at]) * (facets[..., at] != facets[..., at - 1])
    return keys


def scrambled(points: Indices) -> np.ndarray:
    """By SplitMix64 (Steele, Lea and Flood, 2014)."""
    codes = (points + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        codes ^= codes >> np.uint64(shift)
        codes *= np.uint64(factor)
    return codes ^ codes >> np.uint64(31)
