"""The cells and ghosts from which a cell takes its gradient."""

import numpy as np

from adapters.arrays import Indices, Mask
from fluid_participant.mesh.geometry import Geometry
from heatseam.linalg.graph import Cells, Graph
from heatseam.mesh.facets import corner_counts

FEW_FACES = 5


def gradient_stencil(geometry: Geometry, wide: bool = True) -> Graph:
    """Its neighbours and its ghosts, and if `wide`, more where those are too few to be stable."""
    faces, inner = geometry.faces, slice(0, geometry.inner_count)
    rows = np.r_[faces.neighbour[inner], faces.owner]
    columns = np.r_[faces.owner[inner], faces.neighbour]
    if wide:
        cells, others = (_at_corners if geometry.dimension == 2 else _two_faces_away)(geometry)
        apart = cells != others
        rows, columns = np.r_[rows, cells[apart]], np.r_[columns, others[apart]]
    return Graph.of(rows, columns, (geometry.cell_count, len(geometry.centres)))


def _at_corners(geometry: Geometry) -> tuple[Cells, Cells]:
    """A triangle takes every cell that touches it."""
    blocks = geometry.mesh.blocks
    counts = np.concatenate([np.full(*block.corners.shape) for block in blocks])
    if not (counts == 3).any():
        return np.zeros(0, np.uint32), np.zeros(0, np.uint32)
    corners = Graph(
        np.r_[0, np.cumsum(counts)].astype(np.uint32),
        np.concatenate([block.corners.ravel() for block in blocks]).astype(np.uint32),
        len(geometry.mesh.points),
    )
    touching = corners @ corners.transposed
    cells = touching.rows
    return cells[counts[cells] == 3], touching.entries[counts[cells] == 3]


def _two_faces_away(geometry: Geometry) -> tuple[Cells, Cells]:
    """Tetrahedra and pyramids take their neighbours' neighbours; prisms those in their own layer.

    Some seventy cells touch a tetrahedron, too many to keep. A layer that curves takes none.
    """
    faces, count, inner = geometry.faces, geometry.cell_count, slice(geometry.inner_count)

    def per_cell(chosen: Mask | slice) -> Indices:
        return np.bincount(np.r_[faces.owner[chosen], faces.neighbour[chosen]], None, count)[:count]

    few = per_cell(slice(None)) <= FEW_FACES
    few[geometry.curved] = False
    if not few.any():
        return np.zeros(0, np.uint32), np.zeros(0, np.uint32)
    triangle = corner_counts(geometry.corners.astype(np.int64)) == 3
    prism, owner, neighbour = per_cell(triangle) == 2, faces.owner[inner], faces.neighbour[inner]
    open_way = ~(triangle[inner] & (prism[owner] | prism[neighbour]))
    start, end = np.r_[owner, neighbour], np.r_[neighbour, owner]
    taken = np.tile(open_way, 2) & few[start]
    step = Graph.of(start[taken], end[taken], (count, count))
    reached = step @ step
    return reached.rows, reached.entries
