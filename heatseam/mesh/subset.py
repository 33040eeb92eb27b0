"""Some cells of a mesh, as a mesh of their own."""

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.ordering import with_points
from heatseam.mesh.topology import block_starts, find_rows, outer_facets


def chosen_blocks(mesh: Mesh, cells: Indices) -> list[CellBlock]:
    """The blocks cut down to these cells, in rising order. Points keep their numbers."""
    cells, starts = np.unique(cells), block_starts(mesh)
    parts = np.split(cells, np.searchsorted(cells, starts[1:-1]))
    found = zip(mesh.blocks, parts, starts, strict=False)
    return [block[part - start] for block, part, start in found if len(part)]


def subset(mesh: Mesh, cells: Indices) -> Mesh:
    """It has the boundaries that these cells touch, with their facets in the same order."""
    blocks, outer = chosen_blocks(mesh, cells), outer_facets(mesh)
    touched = outer.corners[np.isin(outer.cells, cells)]
    named = {name: x[find_rows(x, touched) >= 0] for name, x in mesh.boundaries.items()}
    part = Mesh(
        mesh.points, tuple(blocks), {k: x for k, x in named.items() if len(x)}, {}, mesh.axes
    )
    return with_points(part, np.unique(np.concatenate([block.corners.ravel() for block in blocks])))
