"""Overlapping spheres that cover a mesh, placed by preCICE's rules so that results agree."""

import itertools
import math

import numpy as np

from adapters.arrays import Array, Mask
from adapters.embedded.config import MappingConfig
from adapters.embedded.mapping.projection import nearest_vertices


def cover(config: MappingConfig, vertices: Array, points: Array) -> tuple[Array, float]:
    """Centres and the common radius. A small mesh is a single cluster."""
    from scipy.spatial import KDTree

    low, high = vertices.min(axis=0), vertices.max(axis=0)
    extent, middle = high - low, (low + high) / 2
    if len(vertices) < 2 * config.vertices_per_cluster:
        return middle[None], 2 * (float(extent.max()) or 1.0)
    tree = KDTree(vertices)
    probes = np.vstack([middle, middle - np.diag(extent) / 4, middle + np.diag(extent) / 4])
    samples = vertices[nearest_vertices(vertices, probes)]
    farthest = vertices[tree.query(samples, [config.vertices_per_cluster])[1][:, 0]]
    radius = float(np.median(np.sqrt(((farthest - samples) ** 2).sum(axis=1))))
    if radius == 0:
        return vertices[:0], 1.0
    widest = math.sqrt(4 / len(low)) * radius * (1 - config.relative_overlap)
    cells = np.ceil(np.maximum(1, extent / widest)).astype(int)
    spacing = extent / cells
    counts = cells + (config.project_to_input & (extent > 1e-14))
    start = low if config.project_to_input else low + spacing / 2
    centres = start + spacing * np.indices(counts).reshape(len(low), -1).T
    used = (tree.query(centres)[0] < radius) & (KDTree(points).query(centres)[0] < radius)
    if config.project_to_input:
        centres[used] = vertices[nearest_vertices(vertices, centres[used])]
        _drop_crowded(centres, used, counts.tolist(), 0.4 * spacing.min())
    return centres[used], radius


def _drop_crowded(centres: Array, used: Mask, counts: list[int], distance: float) -> None:
    """Give up a centre that has landed within `distance` of a neighbour on the grid."""
    strides = [math.prod(counts[axis + 1 :]) for axis in range(len(counts))]
    steps = itertools.product((-1, 0, 1), repeat=len(counts))
    offsets = np.array(list({int(np.dot(step, strides)) for step in steps} - {0}))
    for index in np.flatnonzero(used):
        near = index + offsets
        near = near[(near >= 0) & (near < len(used))]
        gaps = np.linalg.norm(centres[near[used[near]]] - centres[index], axis=1)
        used[index] = not np.any(gaps < distance)
