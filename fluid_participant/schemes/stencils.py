"""The cells and ghosts from which a cell takes its gradient."""

import numpy as np

from fluid_participant.mesh.geometry import Geometry
from heatseam.linalg.graph import Cells, Graph
from heatseam.mesh.facets import corner_counts

FEW_FACES = "tetra", "pyramid", "wedge"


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
    blocks, faces, count = geometry.mesh.blocks, geometry.faces, geometry.cell_count
    sizes = [len(block.corners) for block in blocks]
    few = np.repeat([block.kind in FEW_FACES for block in blocks], sizes)
    few[geometry.curved] = False
    if not few.any():
        return np.zeros(0, np.uint32), np.zeros(0, np.uint32)
    prism = np.repeat([block.kind == "wedge" for block in blocks], sizes)
    owner, neighbour = faces.owner[: geometry.inner_count], faces.neighbour[: geometry.inner_count]
    triangle = corner_counts(geometry.corners[: geometry.inner_count]) == 3
    open_way = ~(triangle & (prism[owner] | prism[neighbour]))
    start, end = np.r_[owner, neighbour], np.r_[neighbour, owner]
    taken = np.tile(open_way, 2) & few[start]
    step = Graph.of(start[taken], end[taken], (count, count))
    reached = step @ step
    return reached.rows, reached.entries
