"""Meshes of triangles, and refining some of their cells. Curved edges stay curved."""

from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array, Indices, Mask
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.shapes import SHAPES, cell_nodes, determinants, map_weights
from heatseam.mesh.topology import find_rows, row_numbers

STRAIGHT = 1e-6  # of an edge's length: a smaller bulge is the rounding of a mesh file
GENTLE_TURN = np.radians(31)  # up to here, a row of turns looks like a curve
TRIANGLE = SHAPES["triangle"]
EDGES = TRIANGLE.edges
# The six nodes of both halves among a quadrilateral's nine, for either diagonal.
HALVES = np.array(
    [[[0, 1, 2, 4, 5, 8], [0, 2, 3, 8, 6, 7]], [[1, 2, 3, 5, 6, 8], [1, 3, 0, 8, 7, 4]]]
)
# The children's corners among a triangle's six nodes, by which edges are cut. Edge 0 is longest.
CHILDREN = {
    (False, False, False): [[0, 1, 2]],
    (True, False, False): [[0, 3, 2], [3, 1, 2]],
    (True, True, False): [[0, 3, 2], [3, 1, 4], [3, 4, 2]],
    (True, False, True): [[0, 3, 5], [3, 2, 5], [3, 1, 2]],
    (True, True, True): [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
}


@dataclass(frozen=True, eq=False)
class Refinement:
    mesh: Mesh
    parents: Indices  # of each new cell
    local: Array  # each new cell's six nodes in the unit triangle of its parent

    def carry(self, values: Array) -> Array:
        """Values at the 3 or 6 nodes of each old cell, at the same nodes of each new one."""
        count = values.shape[1]
        weights = map_weights("triangle", count, self.local[:, :count])
        return np.einsum("cnk,ck...->cn...", weights, values[self.parents])


def second_order_nodes(points: Array, block: CellBlock) -> Array:
    """Corners, midsides, and a quadrilateral's centre: (cells, 6 or 9, 2)."""
    given, local = cell_nodes(points, block), SHAPES[block.kind].nodes
    if block.kind == "quad":
        local = np.concatenate([local, [[0.5, 0.5]]])
    return given[:, :1] + map_weights(block.kind, given.shape[1], local) @ (given - given[:, :1])


def triangle_nodes(points: Array, block: CellBlock, values: np.ndarray) -> np.ndarray:
    """`values` at the `second_order_nodes` of a block, at those of its `triangulated` cells."""
    if block.kind == "triangle":
        return values
    corners = points[block.corners]
    first, second = np.linalg.norm(corners[:, 2:] - corners[:, :2], axis=-1).T
    chosen = HALVES[(second < first * (1 - 1e-9)).astype(int)]
    return values[np.arange(len(values))[:, None, None], chosen].reshape(-1, 6, *values.shape[2:])


def triangulated(mesh: Mesh) -> Mesh:
    """One block of triangles. A quadrilateral is cut along its shorter diagonal."""
    corners, nodes, counts = [], [], []
    for block in mesh.blocks:
        own = second_order_nodes(mesh.points, block)
        numbers = np.pad(block.corners, ((0, 0), (0, own.shape[1] - block.corners.shape[1])))
        corners.append(triangle_nodes(mesh.points, block, numbers)[:, :3])
        nodes.append(triangle_nodes(mesh.points, block, own))
        counts.append(np.full(len(own), len(nodes[-1]) // len(own)))
    curved = any(block.midsides is not None for block in mesh.blocks)
    midsides = np.concatenate(nodes)[:, 3:] if curved else None
    parents = np.arange(mesh.cell_count).repeat(np.concatenate(counts))
    block = CellBlock("triangle", np.concatenate(corners), midsides)
    return Mesh(mesh.points, (block,), mesh.boundaries, _inherited(mesh, parents))


def refined_at(mesh: Mesh, marked: Mask) -> Refinement:
    """Cut the marked triangles in four, and their neighbours so that the mesh conforms.

    A neighbour is cut through its longest edge first, which keeps the angles from degenerating.
    """
    (block,) = mesh.blocks
    corners, nodes = block.corners, second_order_nodes(mesh.points, block)
    edges = row_numbers(corners[:, EDGES].reshape(-1, 2)).reshape(-1, 3)
    lengths = np.linalg.norm(np.diff(nodes[:, EDGES], axis=2)[:, :, 0], axis=-1)
    turned = (lengths.argmax(axis=1)[:, None] + np.arange(3)) % 3
    cut = _closure(np.take_along_axis(edges, turned, axis=1), marked)

    middles = len(mesh.points) + np.cumsum(cut) - 1
    numbers = np.hstack([corners, middles[edges]])
    points = np.concatenate([mesh.points, np.empty((cut.sum(), 2))])
    points[middles[edges][cut[edges]]] = nodes[:, 3:][cut[edges]]
    parents, places = _children(cut[np.take_along_axis(edges, turned, axis=1)], turned)
    local = TRIANGLE.nodes[places]
    local = np.concatenate([local, local[:, EDGES].mean(axis=2)], axis=1)
    midsides = None if block.midsides is None else _midsides(nodes[parents], places, local)

    ends = np.empty((len(cut), 2), dtype=np.int64)
    ends[edges] = corners[:, EDGES]
    boundaries = {n: _halved(f, ends[cut], middles[cut]) for n, f in mesh.boundaries.items()}
    children = CellBlock("triangle", numbers[parents[:, None], places], midsides)
    finer = Mesh(points, (children,), boundaries, _inherited(mesh, parents))
    return Refinement(finer, parents, local)


def rounded(mesh: Mesh) -> Mesh:
    """The triangles with each parabola raised to enclose the area of the circle through its nodes.

    That takes the error of an integral over a round domain from order 4 to order 6.
    """
    (block,) = mesh.blocks
    if block.midsides is None:
        return mesh
    start, end = np.moveaxis(mesh.points[block.corners[:, EDGES]], 2, 0)
    chord, bulge = end - start, block.midsides - (start + end) / 2
    rise = determinants(np.stack([chord, bulge], axis=-2)) / (chord**2).sum(axis=-1)
    lift = 4 / 5 * rise**3 - 16 / 35 * rise**5  # the series of a circular segment's area
    midsides = block.midsides + lift[..., None] * chord[..., ::-1] * [-1, 1]
    return replace(mesh, blocks=(replace(block, midsides=midsides),))


def is_curved(mesh: Mesh, facets: Indices | None = None) -> bool:
    """Whether any of these edges, or of all edges, bulges."""
    for block in mesh.blocks:
        if block.midsides is None:
            continue
        ends = block.corners[:, SHAPES[block.kind].edges].reshape(-1, 2)
        start, end = mesh.points[ends.T]
        across = determinants(np.stack([end - start, block.midsides.reshape(-1, 2) - start], -2))
        bulging = np.abs(across) > STRAIGHT * ((end - start) ** 2).sum(axis=1)
        if bulging.any() and (facets is None or (find_rows(facets, ends[bulging]) >= 0).any()):
            return True
    return False


def faceted_boundaries(mesh: Mesh) -> list[str]:
    """The boundaries whose straight edges turn gently at three or more vertices."""
    found = []
    for name, facets in mesh.boundaries.items():
        spans = np.diff(mesh.points[facets], axis=1)[:, 0]
        spans /= np.linalg.norm(spans, axis=1, keepdims=True)
        bends = np.zeros_like(mesh.points)  # the sum of the unit vectors along a vertex's edges
        np.add.at(bends, facets, np.stack([spans, -spans], axis=1))
        turns = 2 * np.arcsin(np.minimum(np.linalg.norm(bends, axis=1) / 2, 1))
        if ((turns > 1e-4) & (turns < GENTLE_TURN)).sum() >= 3 and not is_curved(mesh, facets):
            found.append(name)
    return found


def _closure(edges: Indices, marked: Mask) -> Mask:
    """Which edges are cut. Each cell's longest comes first in `edges`."""
    cut = np.zeros(edges.max() + 1, dtype=bool)
    cut[edges[marked]] = True
    while (lacking := cut[edges].any(axis=1) & ~cut[edges[:, 0]]).any():
        cut[edges[lacking, 0]] = True
    return cut


def _children(cut: Mask, turned: Indices) -> tuple[Indices, Indices]:
    """Each child's parent, and its corners among the parent's six nodes."""
    nodes, parents, places = np.hstack([turned, turned + 3]), [], []
    for pattern, table in CHILDREN.items():
        cells = np.flatnonzero((cut == pattern).all(axis=1))
        parents.append(cells.repeat(len(table)))
        places.append(nodes[cells][:, table].reshape(-1, 3))
    order = np.argsort(np.concatenate(parents), kind="stable")
    return np.concatenate(parents)[order], np.concatenate(places)[order]


def _midsides(nodes: Array, places: Indices, local: Array) -> Array:
    """Half an edge follows the circle through the edge's three nodes, so circles stay exact."""
    offsets = nodes - nodes[:, :1]
    midsides = nodes[:, :1] + map_weights("triangle", 6, local[:, 3:]) @ offsets
    pairs = np.sort(places[:, EDGES], axis=-1)
    for edge, ends in enumerate(EDGES):
        whole = (pairs == np.sort(ends)).all(axis=-1)
        midsides[whole] = nodes[np.nonzero(whole)[0], edge + 3]
        for near, far in ends, ends[::-1]:
            half = (pairs == [near, edge + 3]).all(axis=-1)
            own = nodes[np.nonzero(half)[0]]
            midsides[half] = arc_middle(own[:, near], own[:, edge + 3], own[:, far])
    return midsides


def arc_middle(start: Array, end: Array, beyond: Array) -> Array:
    """Halfway from `start` to `end` on the circle that goes on through `beyond`."""
    chord, onward = end - start, beyond - end
    spans = np.linalg.norm(onward, axis=1) * np.linalg.norm(beyond - start, axis=1)
    sine = determinants(np.stack([chord, onward], axis=-2)) / spans  # of half the arc's angle
    rise = sine / (2 + 2 * np.sqrt(1 - sine**2))  # over the chord's length
    return (start + end) / 2 + rise[:, None] * chord[:, ::-1] * [1, -1]


def _halved(facets: Indices, cut: Indices, middles: Indices) -> Indices:
    found = find_rows(facets, cut)
    halves = facets.repeat(np.where(found < 0, 1, 2), axis=0)
    firsts = np.flatnonzero(found >= 0) + np.arange((found >= 0).sum())
    halves[firsts, 1] = halves[firsts + 1, 0] = middles[found[found >= 0]]
    return halves


def _inherited(mesh: Mesh, parents: Indices) -> dict[str, Indices]:
    return {name: np.flatnonzero(np.isin(parents, cells)) for name, cells in mesh.regions.items()}
