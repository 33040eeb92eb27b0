"""Find the cell that holds a point, or lies nearest to it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.model import CellBlock
from heatseam.mesh.polyhedra import polyhedron_distances
from heatseam.mesh.shapes import SHAPES, cell_nodes, map_slopes, map_weights

NEAREST_BOXES = 32  # tried for a point that few bounding boxes hold
NEWTON_STEPS = 16
PAIRS_AT_ONCE = 2_000_000
FEW_PAIRS = 20_000  # are quicker to examine than to divide


@dataclass(frozen=True, eq=False)
class Location:
    cells: Indices  # within the block
    local: Array  # in the unit cell; 0 in a polyhedron
    distance: Array  # m, from the point to the image of `local`; 0 inside


def locate(vertices: Array, block: CellBlock, points: Array, reach: float = np.inf) -> Location:
    """The place in `block` for each of `points`. Its cells may be curved, but not polygons.

    A point farther than `reach` from every cell may get an infinite distance, and no true place.
    """
    low, high = cell_boxes(vertices, block)
    if np.isfinite(reach):
        everything = np.arange(len(points)), np.arange(len(low))
        pairs = _holding(points, low - reach, high + reach, *everything)
    else:
        pairs = _nearest(points, low, high)
    asked, cells = np.concatenate([np.zeros((0, 2), dtype=np.int64), *pairs]).T
    if block.faces is None:
        local, distance = _invert(block.kind, cell_nodes(vertices, block[cells]), points[asked])
    else:
        local = np.zeros((len(asked), 3))
        distance = polyhedron_distances(vertices, block.faces, cells, points[asked])
    order = np.lexsort([distance, asked])
    best = order[np.diff(asked[order], prepend=-1) > 0]
    count, met = len(points), asked[best]
    found = Location(np.zeros(count, np.int64), np.zeros(points.shape), np.full(count, np.inf))
    found.cells[met], found.local[met] = cells[best], local[best]
    found.distance[met] = distance[best]
    return found


def cell_boxes(vertices: Array, block: CellBlock) -> tuple[Array, Array]:
    """The least and greatest coordinates in each cell."""
    hull: Iterable[Array] = (vertices.take(column, axis=0) for column in block.corners.T[1:])
    if block.midsides is not None:  # a parabola stays between its ends and its Bezier point
        chords = vertices[block.corners[:, SHAPES[block.kind].edges]].mean(axis=2)
        hull = chain(hull, (2 * block.midsides - chords).swapaxes(0, 1))
    low = vertices.take(block.corners[:, 0], axis=0)
    high = low.copy()
    for points in hull:
        np.minimum(low, points, out=low)
        np.maximum(high, points, out=high)
    return low, high


def _holding(
    points: Array, low: Array, high: Array, asked: Indices, cells: Indices
) -> Iterator[Indices]:
    """Pairs of one of `asked` and one of `cells` whose box holds it, by halving the points."""
    if not len(asked):
        return
    own = points[asked]
    least, most = own.min(axis=0), own.max(axis=0)
    for axis in range(points.shape[1]):
        cells = cells[(low[cells, axis] <= most[axis]) & (least[axis] <= high[cells, axis])]
    if len(asked) == 1 or len(asked) * len(cells) <= FEW_PAIRS:
        held = ((low[cells] <= own[:, None]) & (own[:, None] <= high[cells])).all(axis=-1)
        rows, columns = np.nonzero(held)
        yield np.column_stack([asked[rows], cells[columns]])
        return
    for half in np.array_split(asked[own[:, (most - least).argmax()].argsort()], 2):
        yield from _holding(points, low, high, half, cells)


def _nearest(points: Array, low: Array, high: Array) -> Iterator[Indices]:
    """Pairs of a point and a cell whose box holds it, or is among the nearest."""
    rank = min(NEAREST_BOXES, len(low)) - 1
    chunk = max(1, PAIRS_AT_ONCE // len(low))
    for first in range(0, len(points), chunk):
        part = points[first : first + chunk, None]
        gaps = (np.maximum(np.maximum(low - part, part - high), 0) ** 2).sum(axis=-1)
        reach = np.partition(gaps, rank, axis=1)[:, rank, None]
        yield np.argwhere(gaps <= reach) + np.array([first, 0])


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
