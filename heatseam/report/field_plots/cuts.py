"""A plane cut through a mesh in space. Only the cells that it crosses are looked at."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices, Mask
from heatseam.mesh.facets import stacked
from heatseam.mesh.planes import Trace, trace
from heatseam.mesh.polyhedra import listed_faces
from heatseam.mesh.shapes import SHAPES
from heatseam.output.frame import Frame
from heatseam.report.field_plots.cells import eighths, shape_of
from heatseam.report.field_plots.surface_mesh import SurfaceMesh

ENTRIES_AT_ONCE = 1 << 18  # of a table of cells, whose work arrays stay in the processor's cache

Blocks = Sequence[tuple[str, Indices]]


@dataclass(frozen=True, eq=False)
class Plane:
    axes: Array  # rows: right and up in the picture, and the normal
    level: float  # along the normal, m
    mirror: bool = False  # it stands for a plane of symmetry, which lies just beside it


@dataclass(frozen=True, eq=False)
class Cut(SurfaceMesh):
    """Its points lie on edges between `nodes`; after them comes one inside each cell."""

    axes: Array
    edges: Trace  # among `nodes`
    polygons: Indices  # of each segment of the trace
    around: tuple[Indices, Indices]  # pairs of a place in `nodes` and a cell at that node

    @classmethod
    def through(cls, points: Array, blocks: Blocks, plane: Plane, on_cells: bool) -> "Cut":
        """`on_cells` if it is to show values that belong to cells."""
        heights = points @ plane.axes[2] - plane.level
        facets, cells = _crossed_facets(heights > 0, blocks)
        whole = trace(heights, facets)
        nodes, ends = np.unique(whole.edges, return_inverse=True)
        edges = Trace(whole.segments, whole.facets, ends.reshape(-1, 2), whole.shares)
        polygons = np.unique(cells[edges.facets], return_inverse=True)[1]
        triangles = np.column_stack([edges.segments, len(edges.shares) + polygons])
        keys = np.sort(edges.segments, axis=1) @ [len(edges.shares), 1]
        _, first, counts = np.unique(keys, return_index=True, return_counts=True)
        places = _spread(points[nodes] @ plane.axes.T, edges, polygons)
        around = _cells_around(nodes, len(points), blocks if on_cells else [])
        outline = edges.segments[first[counts == 1]]
        return cls(places, nodes, triangles, outline, False, plane.axes, edges, polygons, around)

    def values(self, frame: Frame, name: str, axis: int | None = None) -> Array:
        """`axis` is one of the picture's. A cell's values are first averaged at the nodes."""
        if name in frame.on_cells:
            at, cells = self.around
            found = _means(at, frame[name][cells])
        else:
            found = frame[name][self.nodes]
        if found.ndim > 1:
            found = np.linalg.norm(found, axis=1) if axis is None else found @ self.axes[axis]
        return _spread(found, self.edges, self.polygons)


def _spread(values: Array, edges: Trace, polygons: Indices) -> Array:
    """From the nodes to the points of a cut."""
    on_edges = edges.interpolated(values)
    return np.concatenate([on_edges, _means(polygons, on_edges[edges.segments[:, 0]])])


def _means(groups: Indices, values: Array) -> Array:
    if values.ndim > 1:
        return np.column_stack([_means(groups, column) for column in values.T])
    return np.bincount(groups, values) / np.bincount(groups)


def _marked(marks: Mask, cells: Indices) -> Iterator[tuple[int, Mask]]:
    """In batches, after the first cell of each: its marks, with a row for each place in a cell."""
    step = max(ENTRIES_AT_ONCE // cells[0].size, 1)
    for start in range(0, len(cells), step):
        nodes = cells[start : start + step].reshape(-1, cells[0].size)
        if cells.ndim == 3:  # a polyhedron's filling stands for its first corner
            nodes = np.where(nodes < 0, nodes[:, :1], nodes)
        yield start, marks.take(nodes.T)


def _crossed_facets(above: Mask, blocks: Blocks) -> tuple[Indices, Indices]:
    """The facets of the cells with nodes on both sides, and a number for the cell of each."""
    # VTK's second-order pyramid lacks a node, so its neighbours would not meet its parts.
    split = all(kind != "pyramid13" for kind, _ in blocks)
    tables, owners, count = [], [], 0
    for kind, cells in blocks:
        both = [start + np.flatnonzero(x.any(0) & ~x.all(0)) for start, x in _marked(above, cells)]
        cells = cells[np.concatenate(both)]
        if kind == "polyhedron":
            facets, own = listed_faces(cells)
        else:
            local = SHAPES[shape_of(kind)].facets
            if split and kind != shape_of(kind):
                cells = cells[:, eighths(kind)].reshape(-1, eighths(kind).shape[1])
            facets = cells[:, local].reshape(-1, local.shape[1])
            own = np.arange(len(cells)).repeat(len(local))
        tables.append(facets)
        owners.append(count + own)
        count += len(cells)
    return stacked(tables), np.concatenate(owners)


def _cells_around(nodes: Indices, count: int, blocks: Blocks) -> tuple[Indices, Indices]:
    wanted, pairs, first = np.zeros(count, dtype=bool), [np.zeros(0, dtype=np.int64)], 0
    wanted[nodes] = True
    for _, cells in blocks:
        for start, marks in _marked(wanted, cells):
            near = start + np.flatnonzero(marks.any(axis=0))
            own = cells[near].reshape(len(near), cells[0].size)
            rows, columns = np.nonzero(wanted[own] & (own >= 0))
            keys = (first + near[rows]) * count + own[rows, columns]
            pairs.append(np.unique(keys) if cells.ndim == 3 else keys)
        first += len(cells)
    cells, at = np.divmod(np.concatenate(pairs), count)
    return np.searchsorted(nodes, at), cells
