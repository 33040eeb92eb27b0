"""The nodes of a mesh for Lagrange elements of one order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.fem.elements import Element, lagrange, mixed_facet
from heatseam.fem.kinds import require_elements
from heatseam.mesh.locate import locate
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.shapes import FACET_KINDS, cell_nodes, map_weights
from heatseam.mesh.topology import find_rows, row_numbers


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells, or facets, of one kind."""

    element: Element
    dofs: Indices  # (cells, nodes)


class Space:
    """The mesh's vertices come first, with their own numbers. Cells of any kinds may meet.

    Elements are isoparametric: first-order ones are straight even where the mesh is curved.
    """

    def __init__(self, mesh: Mesh, order: int) -> None:
        require_elements(mesh)
        if order == 1:
            mesh = replace(mesh, blocks=tuple(CellBlock(b.kind, b.corners) for b in mesh.blocks))
        self.mesh, self.order, self.size = mesh, order, len(mesh.points)
        self.centres: dict[int, tuple[int, Indices]] = {}  # first node and corners, by their count
        self.blocks = self._number([lagrange(block.kind, order) for block in mesh.blocks])
        self.nodes = self._place()
        self.links: list[Indices] = []  # rows of nodes that are coupled as those of a cell are

    def facets(self, corners: Indices) -> Cells:
        """The elements on these facets, oriented as `corners` is."""
        if self.order == 2 and corners.shape[1] == 4 and (corners[:, 2] == corners[:, 3]).any():
            return self._mixed_facets(corners)
        element = lagrange(FACET_KINDS[corners.shape[1]], self.order)
        columns = [corners]
        if not len(corners):
            return Cells(element, np.zeros((0, len(element.nodes)), dtype=np.int64))
        for table in element.parents:
            first, known = self.centres.get(table.shape[1], (0, table[:0]))
            near = np.flatnonzero(np.isin(known[:, 0], corners))
            rows = corners[:, table].reshape(-1, table.shape[1])
            found = find_rows(_counted(rows), _counted(known[near]))
            if (found < 0).any():
                place = self.nodes[corners[found.argmin() // len(table)]].mean(axis=0)
                raise InputError(
                    f"The boundary facet at {place.tolist()} is no side of a cell, so the mesh is "
                    "broken. Export it again."
                )
            columns.append(first + near[found].reshape(len(corners), len(table)))
        return Cells(element, np.hstack(columns))

    def _mixed_facets(self, corners: Indices) -> Cells:
        dofs, short = np.empty((len(corners), 13), dtype=np.int64), corners[:, 2] == corners[:, 3]
        triangles, quads = self.facets(corners[short, :3]), self.facets(corners[~short])
        dofs[short] = triangles.dofs[:, [0, 1, 2, 2, 3, 4, 2, 5, 0, 1, 3, 4, 5]]
        dofs[~short] = quads.dofs[:, np.minimum(np.arange(13), 8)]
        return Cells(mixed_facet(), dofs)

    def from_vertices(self) -> sparse.csr_array:
        """The matrix that evaluates the functions of order 1 at all nodes."""
        vertices = len(self.mesh.points)
        rows = [np.arange(vertices)[:, None], *(known for _, known in self.centres.values())]
        means = [by_rows(np.full(own.shape, 1 / own.shape[1]), own, vertices) for own in rows]
        return sparse.vstack(means, format="csr")

    def probes(self, points: Array) -> sparse.csr_array:
        """The matrix that evaluates a field at `points`, or at the nearest within the mesh."""
        return self.nearest(points)[0]

    def nearest(self, points: Array) -> tuple[sparse.csr_array, Array]:
        """`probes`, and how far each point lies outside the mesh."""
        points = np.reshape(points, (-1, self.mesh.dimension))
        places = [locate(self.mesh.points, block, points) for block in self.mesh.blocks]
        nearest = np.argmin([found.distance for found in places], axis=0)
        matrix = sparse.csr_array((len(points), self.size))
        for number, (cells, found) in enumerate(zip(self.blocks, places, strict=True)):
            values = cells.element.values(found.local) * (nearest == number)[:, None]
            matrix += by_rows(values, cells.dofs[found.cells], self.size)
        return matrix, np.min([found.distance for found in places], axis=0)

    @cached_property
    def graph(self) -> sparse.csr_array:
        """True for each pair of nodes that share a cell: the pattern of every matrix."""
        parts = [by_rows(np.ones(rows.shape, dtype=bool), rows, self.size) for rows in self._rows]
        incidence = sparse.vstack(parts, format="csr")
        graph = incidence.T.tocsr() @ incidence
        graph.sort_indices()
        return graph

    @cached_property
    def bodies(self) -> Indices:
        """For each node, the number of the connected body that it lies in."""
        hubs = np.concatenate([rows[:, 0].repeat(rows.shape[1]) for rows in self._rows])
        nodes = np.concatenate(self._rows, axis=None)
        stars = sparse.coo_array((np.ones(len(hubs), dtype=bool), (hubs, nodes)), (self.size,) * 2)
        return connected_components(stars, directed=False)[1].astype(np.int64)

    @property
    def _rows(self) -> list[Indices]:
        return [block.dofs for block in self.blocks] + self.links

    def _number(self, elements: list[Element]) -> list[Cells]:
        columns = [[block.corners] for block in self.mesh.blocks]
        for count in (2, 3, 4, 8):
            groups = {
                index: self.mesh.blocks[index].corners[:, table]
                for index, element in enumerate(elements)
                for table in element.parents
                if table.shape[1] == count
            }
            if not groups:
                continue
            rows = np.concatenate([group.reshape(-1, count) for group in groups.values()])
            numbers = row_numbers(_counted(rows))
            known = np.empty((numbers.max() + 1, count), dtype=np.int64)
            known[numbers] = rows
            self.centres[count] = self.size, known
            ends = np.cumsum([group.size // count for group in groups.values()])
            for index, part in zip(groups, np.split(numbers, ends[:-1]), strict=True):
                columns[index].append(self.size + part.reshape(groups[index].shape[:2]))
            self.size += len(known)
        return [Cells(e, np.hstack(c)) for e, c in zip(elements, columns, strict=True)]

    def _place(self) -> Array:
        nodes = np.empty((self.size, self.mesh.dimension))
        pairs = zip(self.mesh.blocks, self.blocks, strict=True)
        for block, cells in sorted(pairs, key=lambda pair: pair[0].midsides is not None):
            given = cell_nodes(self.mesh.points, block)
            nodes[cells.dofs] = map_weights(block.kind, given.shape[1], cells.element.nodes) @ given
        nodes[: len(self.mesh.points)] = self.mesh.points
        return nodes


def _counted(rows: Indices) -> Indices:
    """Rows as sets that tell a a b from a b b, the two thirds of an edge."""
    if rows.shape[1] != 3:
        return rows
    first, middle, last = rows.T
    return np.column_stack(
        [first, np.where((middle == first) | (middle == last), -1 - middle, middle), last]
    )


def by_rows(entries: np.ndarray, columns: Indices, size: int) -> sparse.csr_array:
    """The matrix with `size` columns whose row i holds `entries[i]` in `columns[i]`."""
    starts = np.arange(len(entries) + 1, dtype=np.int32) * entries.shape[1]
    data = entries.flatten(), columns.ravel().astype(np.int32), starts
    matrix = sparse.csr_array(data, (len(entries), size))
    matrix.eliminate_zeros()
    return matrix
