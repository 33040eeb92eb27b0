"""Interpolation at the nearest vertex, or at the projection onto a nearby edge or triangle."""

import logging
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from adapters.embedded.mesh import SIMPLEX_NAMES, Mesh

CANDIDATES = 4  # preCICE looks at this many of the nearest simplices
BATCH = 200_000  # pairs of point and simplex handled at once


def nearest_vertices(vertices: Array, points: Array) -> Indices:
    """Among vertices at the same distance, the one defined first."""
    if len(vertices) * len(points) <= BATCH:  # quicker than importing a tree
        return ((vertices - points[:, None]) ** 2).sum(axis=2).argmin(axis=1)
    from scipy.spatial import KDTree

    near = np.sort(KDTree(vertices).query(points, np.arange(min(8, len(vertices))) + 1)[1], axis=1)
    best = ((vertices[near] - points[:, None]) ** 2).sum(axis=2).argmin(axis=1)
    return near[np.arange(len(points)), best]


def nearest_neighbor(mesh: Mesh, points: Array) -> Any:
    nearest = nearest_vertices(mesh.points, points)
    return _matrix(nearest[:, None], np.ones((len(points), 1)), mesh.size)


def nearest_projection(mesh: Mesh, points: Array) -> Any:
    if len(mesh.simplices(mesh.dimensions)) == 0:
        logging.getLogger("adapters.embedded").warning(
            'Mesh "%s" has no %s, so nearest-projection uses what it has, down to its vertices.',
            mesh.name,
            SIMPLEX_NAMES[mesh.dimensions],
        )
    return projection_matrix(mesh, points, mesh.dimensions)


def projection_matrix(mesh: Mesh, points: Array, most_corners: int) -> Any:
    """Use the largest kind of simplex that holds a projection no farther than the next vertex."""
    vertices = np.zeros((len(points), most_corners), dtype=np.int64)
    weights = np.zeros(vertices.shape)
    vertices[:, 0], weights[:, 0] = nearest_vertices(mesh.points, points), 1
    reach = np.linalg.norm(mesh.points[vertices[:, 0]] - points, axis=1)
    waiting = np.arange(len(points))
    for corners in range(most_corners, 1, -1):
        simplices = mesh.simplices(corners)
        if len(simplices) == 0 or len(waiting) == 0:
            continue
        best, shares, distance = _project(mesh.points[simplices], points[waiting])
        found = distance <= reach[waiting]
        vertices[waiting[found], :corners] = simplices[best[found]]
        weights[waiting[found], :corners] = shares[found]
        waiting = waiting[~found]
    return _matrix(vertices, weights, mesh.size)


def _matrix(vertices: Indices, weights: Array, size: int) -> Any:
    from scipy.sparse import csr_array

    rows = np.repeat(np.arange(len(vertices)), vertices.shape[1])
    return csr_array((weights.ravel(), (rows, vertices.ravel())), shape=(len(vertices), size))


def _project(simplices: Array, points: Array) -> tuple[Indices, Array, Array]:
    """Per point: the best simplex, the barycentric weights, and the distance (inf if none)."""
    from scipy.spatial import KDTree

    centres = (simplices.min(axis=1) + simplices.max(axis=1)) / 2
    radius = np.linalg.norm(np.ptp(simplices, axis=1), axis=1).max() / 2
    tree = KDTree(centres)
    best, distance = np.zeros(len(points), dtype=np.int64), np.zeros(len(points))
    weights = np.zeros((len(points), simplices.shape[1]))
    waiting, count = np.arange(len(points)), 4 * CANDIDATES
    while len(waiting):
        count = min(count, len(simplices))
        unsure = []
        for batch in np.array_split(waiting, min(len(waiting), 1 + len(waiting) * count // BATCH)):
            away, near = tree.query(points[batch], np.arange(count) + 1)
            shares, distances, gaps = _measure(simplices[near], points[batch, None])
            cutoff = np.sort(gaps, axis=1)[:, min(CANDIDATES, count) - 1]
            distances[gaps > cutoff[:, None]] = np.inf
            pick = np.arange(len(batch)), distances.argmin(axis=1)
            best[batch], weights[batch], distance[batch] = near[pick], shares[pick], distances[pick]
            unsure.append(batch[away[:, -1] - radius <= cutoff])  # one farther out could be nearer
        waiting = np.concatenate(unsure) if count < len(simplices) else waiting[:0]
        count *= 4
    return best, weights, distance


def _measure(corners: Array, points: Array) -> tuple[Array, Array, Array]:
    """Barycentric weights, distance to a projection that is inside, and the gap for ranking."""
    spans, offset = corners[..., 1:, :] - corners[..., :1, :], points - corners[..., 0, :]
    gram = spans @ np.swapaxes(spans, -1, -2)
    flat = np.linalg.det(gram) <= 0
    gram[flat] = np.eye(gram.shape[-1])
    along = np.linalg.solve(gram, spans @ offset[..., None])
    weights: Array = np.concatenate([1 - along.sum(axis=-2), along[..., 0]], axis=-1)
    distance = np.linalg.norm(offset - (along * spans).sum(axis=-2), axis=-1)
    distance[flat | (weights.min(axis=-1) < -1e-14)] = np.inf
    if corners.shape[-2] == 2:  # edges rank by their distance, the others by their bounding box's
        gap = offset - (np.clip(along, 0, 1) * spans).sum(axis=-2)
    else:
        gap = points - np.clip(points, corners.min(axis=-2), corners.max(axis=-2))
    return weights, distance, np.linalg.norm(gap, axis=-1)
