"""The one form in which every mesh reaches a solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.facets import facet_keys, stacked

CellKind = Literal[
    "triangle", "quad", "polygon", "tetra", "hexahedron", "wedge", "pyramid", "polyhedron"
]


@dataclass(frozen=True, eq=False)
class CellBlock:
    """Cells of one kind and corner count, in VTK's order: counter-clockwise, or right-handed."""

    kind: CellKind
    corners: Indices  # (cells, corners)
    # A second-order mesh's edge midpoints, (cells, edges, dimension), in VTK's order of edges.
    midsides: Array | None = None
    # Of polyhedra: (cells, faces, width), turned outwards; rows of -1 fill up a cell with fewer.
    faces: Indices | None = None

    def __getitem__(self, chosen: np.ndarray | slice) -> "CellBlock":
        midsides = None if self.midsides is None else self.midsides[chosen]
        faces = None if self.faces is None else self.faces[chosen]
        return CellBlock(self.kind, self.corners[chosen], midsides, faces)

    def renumbered(self, number: Indices) -> "CellBlock":
        """With `number[p]` for each point p."""
        faces = self.faces if self.faces is None else np.append(number, -1)[self.faces]
        return CellBlock(self.kind, number[self.corners], self.midsides, faces)


@dataclass(frozen=True, eq=False)
class Mesh:
    """A conforming mesh. Every point is a corner of some cell; cells count through the blocks."""

    points: Array  # (points, 2 or 3), m
    blocks: tuple[CellBlock, ...]
    # Named facets on the outline, (facets, corners), in any orientation; a shorter one repeats its
    # last corner. Names may overlap, and part of the outline may have none.
    boundaries: Mapping[str, Indices] = field(default_factory=dict)
    regions: Mapping[str, Indices] = field(default_factory=dict)  # named cells
    axes: str = "xyz"  # what its file calls the coordinates

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    @property
    def cell_count(self) -> int:
        return sum(len(block.corners) for block in self.blocks)

    def facets(self, names: list[str]) -> Indices:
        """The facets of these boundaries in turn, each facet once."""
        if not names:
            return np.zeros((0, self.dimension), dtype=np.int64)
        facets = stacked([self.boundaries[name] for name in names])
        _, first = np.unique(facet_keys(facets), return_index=True)
        return facets[np.sort(first)]
