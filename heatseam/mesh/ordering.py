"""Number cells and points so that neighbours in space are near each other in memory."""

from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.geometry import cell_centres, extent
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import block_starts

BITS = 20  # of each coordinate


def cells_along_a_curve(mesh: Mesh) -> Mesh:
    """Each block's cells follow Morton's space-filling curve."""
    keys, starts = _morton_keys(cell_centres(mesh)), block_starts(mesh)
    orders = [np.argsort(own, kind="stable") for own in np.split(keys, starts[1:-1])]
    number = np.empty(mesh.cell_count, dtype=np.int64)
    for start, order in zip(starts, orders, strict=False):
        number[start + order] = start + np.arange(len(order))
    return replace(
        mesh,
        blocks=tuple(block[order] for block, order in zip(mesh.blocks, orders, strict=True)),
        regions={name: np.sort(number[cells]) for name, cells in mesh.regions.items()},
    )


def points_by_first_use(mesh: Mesh) -> Mesh:
    """Points are numbered as the cells come to them."""
    first, start = np.full(len(mesh.points), np.iinfo(np.int64).max), 0
    for block in mesh.blocks:
        np.minimum.at(first, block.corners.ravel(), np.arange(start, start + block.corners.size))
        start += block.corners.size
    return with_points(mesh, np.argsort(first))


def with_points(mesh: Mesh, kept: Indices) -> Mesh:
    """The mesh with these of its points, in this order."""
    number = np.zeros(len(mesh.points), dtype=np.int64)
    number[kept] = np.arange(len(kept))
    return replace(
        mesh,
        points=mesh.points[kept],
        blocks=tuple(block.renumbered(number) for block in mesh.blocks),
        boundaries={name: number[facets] for name, facets in mesh.boundaries.items()},
    )


def _morton_keys(points: Array) -> Indices:
    """The bits of the coordinates, interleaved."""
    steps = (points - points.min(axis=0)) * (2 ** (BITS - 1) / (extent(points) or 1))
    axes, dimension = np.rint(steps.T).astype(np.int64), points.shape[1]
    keys = np.zeros(len(points), dtype=np.int64)
    for bit in range(BITS):
        for at, axis in enumerate(axes):
            keys |= (axis >> bit & 1) << (dimension * bit + at)
    return keys
