"""A periodic mesh with a halo: copies of its own cells, laid beyond each side of a pair.

The schemes then meet no boundary there. Both copies of a face see the same cells, so they find the
same flux.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.facets import stacked
from heatseam.mesh.geometry import outline
from heatseam.mesh.model import Mesh
from heatseam.mesh.periodic import Periodicity
from heatseam.mesh.subset import chosen_blocks
from heatseam.mesh.topology import block_starts, find_rows, outer_facets
from heatseam.partition import CUT

DEPTH = 2  # layers of cells: a face's flux reaches its neighbour's gradient
TILES = [times for times in range(-DEPTH, DEPTH + 1) if times]


@dataclass(frozen=True, eq=False)
class Tiling:
    """The first cells, points and facets of each boundary are the original ones."""

    mesh: Mesh
    sources: Indices  # the original of each cell
    rotations: Array  # from there, (cells, dimension, dimension)
    facet_sources: Mapping[str, Indices]  # likewise within each boundary

    @classmethod
    def of(cls, mesh: Mesh, pairs: Sequence[Periodicity]) -> "Tiling":
        cells, unturned = mesh.cell_count, np.eye(mesh.dimension)
        tiling = cls(
            replace(mesh, regions={}),
            np.arange(cells),
            np.broadcast_to(unturned, (cells, *unturned.shape)),
            {name: np.arange(len(facets)) for name, facets in mesh.boundaries.items()},
        )
        for pair in pairs:  # a later pair copies the earlier halo too, which fills the corners
            tiling = tiling._widened(pair)
        mesh, outer = tiling.mesh, outline(tiling.mesh)
        named = stacked([outer[:0], *mesh.boundaries.values()])
        boundaries = {**mesh.boundaries, CUT: outer[find_rows(outer, named) < 0]}
        return replace(tiling, mesh=replace(mesh, boundaries=boundaries))

    def _widened(self, pair: Periodicity) -> "Tiling":
        mesh, outer = self.mesh, outer_facets(self.mesh)
        numbers = _shared_points(mesh, pair)
        chosen = _layers(mesh, numbers)
        points = np.concatenate([mesh.points, *(pair.moved(mesh.points, x) for x in TILES)])
        blocks = [x.renumbered(numbers[k]) for k in TILES for x in chosen_blocks(mesh, chosen[k])]
        used = np.unique(np.concatenate([numbers[0], *(x.corners.ravel() for x in blocks)]))
        compact = np.full(len(points), -1)
        compact[used] = np.arange(len(used))
        boundaries, sources = {}, {}
        for name in mesh.boundaries.keys() - {pair.name, pair.partner}:
            facets = mesh.boundaries[name]
            cells = outer.cells[find_rows(facets, outer.corners)]
            rows = {k: np.flatnonzero(np.isin(cells, chosen[k])) for k in TILES}
            copies = [compact[numbers[k][facets[rows[k]]]] for k in TILES]
            boundaries[name] = np.concatenate([facets, *copies])
            sources[name] = self.facet_sources[name][np.r_[np.arange(len(facets)), *rows.values()]]
        turned = [
            np.linalg.matrix_power(pair.rotation, k) @ self.rotations[chosen[k]] for k in TILES
        ]
        halo = (block.renumbered(compact) for block in blocks)
        return Tiling(
            Mesh(points[used], (*mesh.blocks, *halo), boundaries),
            np.concatenate([self.sources, *(self.sources[chosen[k]] for k in TILES)]),
            np.concatenate([self.rotations, *turned]),
            sources,
        )


def _shared_points(mesh: Mesh, pair: Periodicity) -> dict[int, Indices]:
    """For each tile, its points' numbers. It shares those of one side with the tile before."""
    twins = pair.twins(mesh)
    assert twins is not None
    count = len(mesh.points)
    numbers = {k: place * count + np.arange(count) for place, k in enumerate([0, *TILES])}
    for k in range(1, DEPTH + 1):
        numbers[k][twins[0]] = numbers[k - 1][twins[1]]
        numbers[-k][twins[1]] = numbers[1 - k][twins[0]]
    return numbers


def _layers(mesh: Mesh, numbers: Mapping[int, Indices]) -> dict[int, Indices]:
    """For each tile, the cells within `DEPTH` corners of the original mesh."""
    reached, chosen = np.zeros(len(numbers) * len(mesh.points), bool), {}
    reached[numbers[0]] = True
    for _ in range(DEPTH):
        before = reached.copy()
        for k in TILES:
            found, near = [], before[numbers[k]]
            for start, block in zip(block_starts(mesh), mesh.blocks, strict=False):
                rows = np.flatnonzero(near[block.corners].any(axis=1))
                reached[numbers[k][block.corners[rows]]] = True
                found.append(start + rows)
            chosen[k] = np.concatenate(found)
    return chosen
