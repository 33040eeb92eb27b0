"""Cells that a file gives by their faces. Those of a standard kind are recognised."""

from collections.abc import Iterator

import numpy as np

from adapters.arrays import Indices, Mask
from heatseam.mesh.checks import open_cells
from heatseam.mesh.facets import (
    corner_counts,
    facet_edges,
    facet_keys,
    from_lists,
    turned_over,
    widened,
)
from heatseam.mesh.formats.raw import RawMesh, damaged
from heatseam.mesh.polyhedra import listed_faces, polyhedron_block
from heatseam.mesh.shapes import SHAPES
from heatseam.mesh.topology import row_numbers

# By the counts of triangles and of quadrilaterals: the kind, and the corners of its base.
STANDARD = {
    (4, 0): ("tetra", 3),
    (4, 1): ("pyramid", 4),
    (2, 3): ("wedge", 3),
    (0, 6): ("hexahedron", 4),
}
MAX_CORNERS, MAX_FACES = 256, 1024  # of a face, and of a cell
CELLS_AT_ONCE = 10_000


def face_table(corners: Indices, counts: Indices) -> Indices:
    """From the corners of all faces in a row, and how many each has."""
    if counts.sum() != len(corners) or not ((counts >= 3) & (counts <= MAX_CORNERS)).all():
        raise damaged(f"its faces do not each have the 3 to {MAX_CORNERS} corners they declare")
    if (corners < 0).any():
        raise damaged("a face uses a node that is not defined")
    return from_lists(corners, counts)


def add_solids(raw: RawMesh, table: Indices, faces: Indices, counts: Indices) -> Indices:
    """Cell i has the next `counts[i]` of `faces`, which are rows of `table`, turned either way.

    Returns each cell's number in `raw`.
    """
    if counts.sum() != len(faces) or ((counts < 1) | (counts > MAX_FACES)).any():
        raise damaged(f"its cells do not each have the 1 to {MAX_FACES} faces they declare")
    if ((faces < 0) | (faces >= len(table))).any():
        raise damaged("a cell uses a face that is not defined")
    numbers, starts = np.full(len(counts), -1), np.cumsum(counts) - counts
    if not len(counts):
        return numbers
    sizes = corner_counts(table)[faces]
    triangles, quads = (np.add.reduceat(sizes == size, starts, dtype=np.int64) for size in (3, 4))
    for (three, four), (kind, base) in STANDARD.items():
        cells = np.flatnonzero((triangles == three) & (quads == four) & (counts == three + four))
        if len(cells):
            own = faces[np.add.outer(starts[cells], np.arange(three + four))]
            narrow = widened(table, 4 if four else 3)
            parts = np.array_split(own, len(own) // CELLS_AT_ONCE + 1)
            corners = np.concatenate([_standard(kind, base, narrow[part]) for part in parts])
            fits = corners[:, 0] >= 0
            numbers[cells[fits]] = raw.add_elements(kind, corners[fits])
    for count in np.unique(counts[numbers < 0]).tolist():
        cells = np.flatnonzero((numbers < 0) & (counts == count))
        places = np.add.outer(starts[cells], np.arange(count))
        own = table[faces[places], : max(sizes[places].max(), 3)]
        for chosen, corners, turned in _polyhedra(own):
            numbers[cells[chosen]] = raw.add_elements("polyhedron", corners, faces=turned)
    return numbers


def _standard(kind: str, size: int, faces: Indices) -> Indices:
    """A base, and the corners that rise from it; -1 if that cell would have other faces."""
    cells = np.arange(len(faces))
    base = faces[cells, (corner_counts(faces) == size).argmax(axis=1), :size]
    ahead = np.roll(faces, 1, axis=2)
    ends = np.concatenate([faces, ahead], axis=1).reshape(len(faces), -1)
    others = np.concatenate([ahead, faces], axis=1).reshape(len(faces), -1)
    rises = np.logical_and.reduce([others != foot[:, None] for foot in base.T])
    feet = base.T[: len(SHAPES[kind].corners) - size]
    tops = [others[cells, (rises & (ends == foot[:, None])).argmax(axis=1)] for foot in feet]
    corners = np.column_stack([base, *tops])
    given, implied = (np.sort(facet_keys(f)) for f in (faces, corners[:, SHAPES[kind].facets]))
    corners[(given != implied).any(axis=1)] = -1
    return corners


def _polyhedra(faces: Indices) -> Iterator[tuple[Mask, Indices, Indices]]:
    """For each count of corners: which cells have it, their corners, and their faces."""
    for first in range(0, len(faces), CELLS_AT_ONCE):
        part = faces[first : first + CELLS_AT_ONCE]
        if (uneven := open_cells(part)).any():
            part[uneven] = _turned_alike(part[uneven])
    corners = polyhedron_block(faces).corners
    counts = corner_counts(corners)
    for count in np.unique(counts).tolist():
        yield counts == count, corners[counts == count, :count], faces[counts == count]


def _turned_alike(faces: Indices) -> Indices:
    """So that the two faces of each edge run along it in opposite senses."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    table, cells = listed_faces(faces)
    edges, owners = facet_edges(table)
    numbers = row_numbers(np.column_stack([edges, -1 - cells[owners]]))
    order = np.argsort(numbers, kind="stable")
    one, other = order[np.bincount(numbers)[numbers[order]] == 2].reshape(-1, 2).T
    # Node 2 f is the face f as given, and 2 f + 1 the same turned over. Links join what agrees.
    starts, ends = 2 * owners[one], 2 * owners[other] + (edges[one, 0] == edges[other, 0])
    links = np.r_[starts, starts + 1], np.r_[ends, ends ^ 1]
    graph = coo_array((np.ones(2 * len(one)), links), shape=(2 * len(table),) * 2)
    sides = connected_components(graph, directed=False)[1]
    flip = sides[::2] > sides[1::2]
    table[flip] = turned_over(table[flip])
    return table.reshape(faces.shape)
