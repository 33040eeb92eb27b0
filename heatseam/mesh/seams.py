"""The facets between regions, and a mesh that is slit along them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Indices, Mask
from heatseam.mesh.facets import trimmed
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import (
    Facets,
    block_starts,
    cell_facets,
    find_rows,
    outer_facets,
    row_numbers,
)


def region_classes(mesh: Mesh, names: Iterable[str]) -> tuple[Indices, list[frozenset[str]]]:
    """Cells that lie in the same of these regions form a class: each cell's, and their regions."""
    numbers, classes = np.zeros(mesh.cell_count, dtype=np.int64), [frozenset[str]()]
    for name in dict.fromkeys(names):
        met, places = np.unique(numbers[mesh.regions[name]], return_inverse=True)
        numbers[mesh.regions[name]] = len(classes) + places
        classes += [classes[number] | {name} for number in met]
    return numbers, classes


@dataclass(frozen=True, eq=False)
class Seams:
    """The facets at which some pairs of regions meet each other, or the rest of the mesh."""

    classes: Indices  # of the cells, by `region_classes`
    near: Facets
    far: Facets  # the same corners, and the other cells
    joins: Mask  # (pairs, facets): whether a facet lies between the two regions of a pair

    @classmethod
    def of(cls, mesh: Mesh, pairs: Sequence[Sequence[str]]) -> "Seams":
        classes = region_classes(mesh, (name for pair in pairs for name in pair))[0]
        facets = cell_facets(mesh)
        numbers = row_numbers(facets.corners)
        order = np.argsort(numbers, kind="stable")
        twice = np.flatnonzero(np.diff(numbers[order]) == 0)
        cells = facets.cells[order[twice]], facets.cells[order[twice + 1]]
        differ = classes[cells[0]] != classes[cells[1]]
        corners = trimmed(facets.corners[order[twice[differ]]])
        near, far = (Facets(corners, own[differ]) for own in cells)

        def leads(one: str, other: str) -> Mask:
            return np.isin(near.cells, mesh.regions[one]) & np.isin(far.cells, mesh.regions[other])

        return cls(classes, near, far, np.array([leads(a, b) | leads(b, a) for a, b in pairs]))

    def slit(self, mesh: Mesh) -> tuple[Mesh, "Seams"]:
        """At each point of a pair's facets, every class gets a copy. Cells keep their numbers.

        The seams that come back are those that have opened, if only at a corner.
        """
        cut, count = np.zeros(len(mesh.points), dtype=bool), self.classes.max() + 1
        cut[self.near.corners[self.joins.any(axis=0)]] = True

        def keys(corners: Indices, cells: Indices) -> Indices:
            return count * corners.astype(np.int64) + cut[corners] * self.classes[cells, None]

        tables = [
            keys(block.corners, start + np.arange(len(block.corners)))
            for block, start in zip(mesh.blocks, block_starts(mesh), strict=False)
        ]
        known, outer = np.unique(np.concatenate(tables, axis=None)), outer_facets(mesh)
        blocks = tuple(
            replace(block, corners=np.searchsorted(known, table))
            for block, table in zip(mesh.blocks, tables, strict=True)
        )
        boundaries = {
            name: np.searchsorted(known, keys(own, outer.cells[find_rows(own, outer.corners)]))
            for name, own in mesh.boundaries.items()
        }
        opened = np.flatnonzero(cut[self.near.corners].any(axis=1))
        near, far = (
            Facets(np.searchsorted(known, keys(side.corners, side.cells)), side.cells)[opened]
            for side in (self.near, self.far)
        )
        slit = replace(
            mesh, points=mesh.points[known // count], blocks=blocks, boundaries=boundaries
        )
        return slit, Seams(self.classes, near, far, self.joins[:, opened])
