"""A mesh cut into parts by METIS, each with its halo. This needs no MPI."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pymetis
from scipy import sparse

from adapters.arrays import Array, Indices
from heatseam.mesh.facets import area_vectors
from heatseam.mesh.geometry import cell_volumes
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.topology import block_starts, cell_facets, find_rows, row_numbers
from heatseam.partition import CUT
from heatseam.ranks.parts import Part

STRONGEST = 1000  # METIS's weight of a cell's strongest face, over that of a very weak one
TRIED = 100_000  # cells in all: of a small mesh, METIS takes the best of several cuts
CHUNK = 1 << 16  # cells or faces that are measured at a time, to bound the work arrays


def cut(mesh: Mesh, ranks: int, halo: int, owners: Indices | None = None) -> Iterator[Part]:
    """Each rank's part, with `halo` layers of the cells that share a corner with it.

    `owners` gives each cell's rank, in place of METIS.
    """
    cutter = _Cutter(mesh)
    owners = cutter.owners(ranks) if owners is None else owners
    members = np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])
    places = np.empty(len(owners), np.int64)
    for own in members:
        places[own] = np.arange(len(own))
    for own in members:
        around = cutter.around(own, halo)
        yield cutter.part(own, around, np.column_stack([owners[around], places[around]]), halo > 0)


class _Cutter:
    def __init__(self, mesh: Mesh) -> None:
        self._mesh, self._starts = mesh, block_starts(mesh)
        facets = cell_facets(mesh)
        self._corners: np.ndarray = facets.corners.astype(np.int32)
        self._cells = facets.cells.astype(np.int32)
        del facets
        numbers = row_numbers(self._corners)
        both, count = np.bincount(numbers, self._cells), np.bincount(numbers)
        # The cell on the other side of each facet, or -1.
        self._across = np.where(count[numbers] == 2, both[numbers] - self._cells, -1).astype("i4")
        outer = np.flatnonzero(self._across < 0)
        self._boundaries = {name: mesh.facets([name]) for name in mesh.boundaries}
        self._outer = {  # which of the cells' facets they are
            name: outer[find_rows(table, self._corners[outer])]
            for name, table in self._boundaries.items()
        }
        self._local = np.full(mesh.cell_count, -1, np.int32)  # of the part in hand
        self._local_points = np.full(len(mesh.points) + 1, -1)  # the last keeps a filling of -1

    def owners(self, ranks: int) -> Indices:
        """Cuts avoid strong faces: the multigrid groups cells across those."""
        count = self._mesh.cell_count
        if ranks == 1:
            return np.zeros(count, np.int64)
        inner, index = np.flatnonzero(self._across > self._cells), pymetis.zero_copy_dtype()
        weights = self._weights(inner)
        graph = sparse.csr_array((weights, (self._cells[inner], self._across[inner])), (count,) * 2)
        del inner, weights
        graph = sparse.csr_array(graph + graph.T)
        adjacency = pymetis.CSRAdjacency(graph.indptr.astype(index), graph.indices.astype(index))
        weights = graph.data.astype(index)
        del graph
        options = pymetis.Options(ncuts=min(TRIED // count + 1, 10))
        found = pymetis.part_graph(
            ranks, adjacency, eweights=weights, recursive=True, options=options
        )
        owners = np.asarray(found.vertex_part, np.int64)
        if np.bincount(owners, minlength=ranks).min() == 0:  # as METIS may leave it with few cells
            return np.arange(count) * ranks // count
        return owners

    def _weights(self, inner: Indices) -> Indices:
        """Strength is area over distance. It counts by its share of a cell's strongest, squared."""
        points, one, other = self._mesh.points, self._cells[inner], self._across[inner]
        volumes = np.concatenate(
            [
                cell_volumes(points, _rows(block, slice(start, start + CHUNK)))
                for block in self._mesh.blocks
                for start in range(0, len(block.corners), CHUNK)
            ]
        )
        strengths: Array = np.empty(len(inner))
        for start in range(0, len(inner), CHUNK):
            at = slice(start, start + CHUNK)
            squares = (area_vectors(points, self._corners[inner[at]]) ** 2).sum(axis=1)
            strengths[at] = squares / (volumes[one[at]] + volumes[other[at]])
        strongest = np.zeros(len(volumes))
        for side in one, other:
            np.maximum.at(strongest, side, strengths)
        shares = strengths / np.minimum(strongest[one], strongest[other])
        return 1 + np.rint(STRONGEST * shares**2).astype(np.int32)

    @cached_property
    def _incidence(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The points of each cell, and the cells of each point."""
        blocks = [block.corners for block in self._mesh.blocks]
        widths = np.repeat([b.shape[1] for b in blocks], [len(b) for b in blocks])
        points = np.concatenate(blocks, axis=None, dtype=np.int32)
        matrix = sparse.csr_array((np.ones(len(points), bool), points, np.r_[0, np.cumsum(widths)]))
        return matrix, matrix.T.tocsr()

    def around(self, own: Indices, layers: int) -> Indices:
        front, inside = own, np.zeros(self._mesh.cell_count, bool)
        inside[own] = True
        halo = [own[:0]]
        for _ in range(layers if len(own) < len(inside) else 0):
            of_cells, of_points = self._incidence
            touched = of_points[_distinct(of_cells[front].indices)].indices
            front = np.unique(touched[~inside[touched]])
            inside[front] = True
            halo.append(front)
        return np.sort(np.concatenate(halo))

    def part(self, own: Indices, halo: Indices, sources: Indices, named_cut: bool) -> Part:
        mesh, cells, local = self._mesh, np.r_[own, halo], self._local
        local[cells] = np.arange(len(cells))
        blocks = [
            _rows(block, chosen - start)
            for group in (own, halo)
            for block, start, chosen in zip(
                mesh.blocks,
                self._starts,
                np.split(group, np.searchsorted(group, self._starts[1:-1])),
                strict=False,
            )
            if len(chosen)
        ]
        points = _distinct(np.concatenate([block.corners for block in blocks], axis=None))
        renumbered = self._local_points
        renumbered[points] = np.arange(len(points))
        for number, block in enumerate(blocks):
            faces = None if block.faces is None else renumbered[block.faces]
            blocks[number] = replace(block, corners=renumbered[block.corners], faces=faces)
        rows, owned, boundaries, outward = {}, {}, {}, {}
        for name, facets in self._outer.items():
            behind = local[self._cells[facets]]
            rows[name] = at = np.flatnonzero(behind >= 0)
            owned[name] = behind[at] < len(own)
            boundaries[name] = renumbered[self._boundaries[name][at]]
            outward[name] = renumbered[self._corners[facets[at]]]
        if named_cut:
            boundaries[CUT] = renumbered[self._corners[self._cut_facets(halo)]]
        regions = {name: local[at][local[at] >= 0].astype(int) for name, at in mesh.regions.items()}
        local[cells] = -1
        piece = Mesh(mesh.points[points], tuple(blocks), boundaries, regions, mesh.axes)
        return Part(piece, cells, points, sources, rows, owned, outward)

    def _cut_facets(self, halo: Indices) -> Indices:
        first, last = (np.searchsorted(self._cells, (halo + n).astype(np.int32)) for n in (0, 1))
        counts = last - first
        facets = np.repeat(last - np.cumsum(counts), counts) + np.arange(counts.sum())
        across = self._across[facets]
        return facets[(across >= 0) & (self._local[across] < 0)]


def _rows(block: CellBlock, chosen: Indices | slice) -> CellBlock:
    arrays = block.corners, block.midsides, block.faces
    return CellBlock(block.kind, *(None if x is None else x[chosen] for x in arrays))  # type: ignore[arg-type]


def _distinct(numbers: Indices) -> Indices:
    """As `np.unique`, without its sort."""
    seen = np.zeros(numbers.max(initial=0) + 1, bool)
    seen[numbers] = True
    return np.flatnonzero(seen)
