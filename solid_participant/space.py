"""The unknowns of a mesh: one temperature per node, shared by cells of any kind."""

from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.shapes import FACET_KINDS, cell_nodes, map_weights
from heatseam.mesh.topology import find_rows, row_numbers
from solid_participant.elements import Element, lagrange


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells, or facets, of one kind."""

    element: Element
    dofs: Indices  # (cells, nodes)


class Space:
    """Isoparametric elements: first-order ones are straight even where the mesh is curved."""

    def __init__(self, mesh: Mesh, order: int) -> None:
        if any(block.kind == "polygon" for block in mesh.blocks):
            raise InputError(
                "The solid's mesh has polygons, for which there is no finite element. "
                "Mesh it with triangles or quadrilaterals."
            )
        if order == 1:
            mesh = replace(mesh, blocks=tuple(CellBlock(b.kind, b.corners) for b in mesh.blocks))
        self.mesh = mesh
        self.order = order
        self.size = len(mesh.points)
        self._centres: dict[int, tuple[int, Indices]] = {}  # first node and corners, by their count
        self.blocks = self._number([lagrange(block.kind, order) for block in mesh.blocks])
        self.nodes = self._place()

    def facets(self, corners: Indices) -> Cells:
        """The elements on these facets, oriented as `corners` is."""
        element = lagrange(FACET_KINDS[corners.shape[1]], self.order)
        columns = [corners]
        for table in element.parents:
            first, known = self._centres[table.shape[1]]
            near = np.flatnonzero(np.isin(known[:, 0], corners))
            found = find_rows(corners[:, table].reshape(-1, table.shape[1]), known[near])
            if (found < 0).any():
                place = self.nodes[corners[found.argmin() // len(table)]].mean(axis=0)
                raise InputError(
                    f"The solid's boundary facet at {place.tolist()} is no side of a cell, so the "
                    "mesh is broken. Export it again."
                )
            columns.append(first + near[found].reshape(len(corners), len(table)))
        return Cells(element, np.hstack(columns))

    def _number(self, elements: list[Element]) -> list[Cells]:
        columns = [[block.corners] for block in self.mesh.blocks]
        for count in (2, 4, 8):
            groups = {
                index: self.mesh.blocks[index].corners[:, table]
                for index, element in enumerate(elements)
                for table in element.parents
                if table.shape[1] == count
            }
            if not groups:
                continue
            rows = np.concatenate([group.reshape(-1, count) for group in groups.values()])
            numbers = row_numbers(rows)
            known = np.empty((numbers.max() + 1, count), dtype=np.int64)
            known[numbers] = rows
            self._centres[count] = self.size, known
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
