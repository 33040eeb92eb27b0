"""Find the cell that holds a point, or lies nearest to it."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.model import CellBlock
from heatseam.mesh.shapes import SHAPES, cell_nodes, map_slopes, map_weights

NEAREST_BOXES = 32  # tried for a point that few bounding boxes hold
NEWTON_STEPS = 16
PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Location:
    cells: Indices  # within the block
    local: Array  # in the unit cell
    distance: Array  # m, from the point to the image of `local`; 0 inside


def locate(vertices: Array, block: CellBlock, points: Array) -> Location:
    """The place in `block` for each of `points`. Its cells may be curved, but not polygons."""
    nodes = cell_nodes(vertices, block)
    asked, cells = _candidates(nodes, block, points)
    local, distance = _invert(block.kind, nodes[cells], points[asked])
    order = np.lexsort([distance, asked])
    best = order[np.searchsorted(asked[order], np.arange(len(points)))]
    return Location(cells[best], local[best], distance[best])


def _candidates(nodes: Array, block: CellBlock, points: Array) -> tuple[Indices, Indices]:
    """Pairs of a point and a cell whose bounding box holds it, or is among the nearest."""
    hull = nodes
    if block.midsides is not None:  # a parabola stays between its ends and its Bezier point
        chords = nodes[:, SHAPES[block.kind].edges].mean(axis=2)
        hull = np.concatenate([nodes, 2 * block.midsides - chords], axis=1)
    low, high = hull.min(axis=1), hull.max(axis=1)
    rank = min(NEAREST_BOXES, len(nodes)) - 1
    chunk = max(1, PAIRS_AT_ONCE // len(nodes))
    pairs = [np.zeros((0, 2), dtype=np.int64)]
    for first in range(0, len(points), chunk):
        part = points[first : first + chunk, None]
        gaps = (np.maximum(np.maximum(low - part, part - high), 0) ** 2).sum(axis=-1)
        reach = np.partition(gaps, rank, axis=1)[:, rank, None]
        pairs.append(np.argwhere(gaps <= reach) + np.array([first, 0]))
    asked, cells = np.concatenate(pairs).T
    return asked, cells


def _invert(kind: str, nodes: Array, points: Array) -> tuple[Array, Array]:
    """Newton's method on each cell's map, held inside the cell."""
    shape, count = SHAPES[kind], nodes.shape[1]
    points, nodes = points - nodes[:, 0], nodes - nodes[:, :1]
    local = np.tile(shape.corners.mean(axis=0), (len(points), 1))

    def miss(rows: Indices) -> Array:
        weights = map_weights(kind, count, local[rows])
        return points[rows] - np.einsum("pn,pnx->px", weights, nodes[rows])

    moving = np.arange(len(points))
    for _ in range(NEWTON_STEPS):
        before = local[moving]
        slope = nodes[moving].transpose(0, 2, 1) @ map_slopes(kind, count, before)
        change = np.linalg.pinv(slope) @ miss(moving)[..., None]
        local[moving] = shape.clipped(before + change[..., 0])
        moving = moving[np.abs(local[moving] - before).max(axis=1) > 1e-13]
        if not len(moving):
            break
    return local, np.linalg.norm(miss(np.arange(len(points))), axis=1)
