"""Cells that are known by their faces: (cells, faces, width), filled up with rows of -1."""

from collections.abc import Sequence

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.facets import area_vectors, corner_means, fan_triangles, from_lists, widened
from heatseam.mesh.model import CellBlock

CELLS_AT_ONCE = 4_000


def polyhedron_block(faces: Indices) -> CellBlock:
    """Its `corners` are each cell's points once; a cell with fewer repeats its last."""
    ordered = np.sort(faces.reshape(len(faces), -1), axis=1)
    new = np.diff(ordered, axis=1, prepend=-1) > 0
    return CellBlock("polyhedron", from_lists(ordered[new], new.sum(axis=1)), faces=faces)


def stacked_cells(parts: Sequence[Indices]) -> Indices:
    """The faces of several runs of cells in one array."""
    most, width = (max(part.shape[axis] for part in parts) for axis in (1, 2))
    faces = np.full((sum(map(len, parts)), most, width), -1)
    for part, end in zip(parts, np.cumsum([len(part) for part in parts]), strict=True):
        faces[end - len(part) : end, : part.shape[1]] = widened(part, width)
    return faces


def listed_faces(faces: Indices) -> tuple[Indices, Indices]:
    """A table of the faces, cell by cell, and the cell of each."""
    real = faces[:, :, 0] >= 0
    return faces[real], np.nonzero(real)[0]


def polyhedron_volumes(points: Array, faces: Indices) -> Array:
    """Exact for fans of triangles: the sum of (mean of corners) . (area vector) / 3."""
    table, cells = listed_faces(faces)
    arms = corner_means(points, table) - points[faces[cells, 0, 0]]
    return np.bincount(cells, (arms * area_vectors(points, table)).sum(axis=1), len(faces)) / 3


def polyhedron_distances(vertices: Array, faces: Indices, cells: Indices, points: Array) -> Array:
    """From each point to the cell given for it, m; 0 inside."""
    distances = np.zeros(len(cells))
    for first in range(0, len(cells), CELLS_AT_ONCE):
        part = slice(first, first + CELLS_AT_ONCE)
        table, pair_of_face = listed_faces(faces[cells[part]])
        triangles, face_of = fan_triangles(vertices, table)
        pairs = pair_of_face[face_of]
        spokes = triangles - points[part][pairs, None]
        outside = np.abs(np.bincount(pairs, _solid_angles(spokes))) < 2 * np.pi
        starts = np.flatnonzero(np.diff(pairs, prepend=-1))
        distances[part] = np.minimum.reduceat(_gaps(spokes), starts) * outside
    return distances


def _solid_angles(spokes: Array) -> Array:
    """Of triangles as the origin sees them (Van Oosterom and Strackee, 1983)."""
    lengths = np.linalg.norm(spokes, axis=-1)
    dots = (np.roll(spokes, 1, axis=1) * np.roll(spokes, 2, axis=1)).sum(axis=-1)
    triple = (spokes[:, 0] * np.cross(spokes[:, 1], spokes[:, 2])).sum(axis=-1)
    return 2 * np.arctan2(triple, lengths.prod(axis=1) + (dots * lengths).sum(axis=1))


def _gaps(spokes: Array) -> Array:
    """From the origin to each triangle."""
    edges = np.roll(spokes, -1, axis=1) - spokes
    share = -(spokes * edges).sum(-1) / np.maximum((edges**2).sum(-1), 1e-300)
    to_rim = np.linalg.norm(spokes + share.clip(0, 1)[..., None] * edges, axis=-1).min(axis=1)
    normals = np.cross(edges[:, 0], edges[:, 1])
    over = ((np.cross(spokes, edges) * normals[:, None]).sum(-1) > 0).all(axis=1)
    sizes = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    return np.where(over, np.abs((spokes[:, 0] * normals).sum(-1)) / sizes, to_rim)
