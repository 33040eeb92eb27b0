"""Cells as VTK numbers their types; SU2 does the same."""

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.formats.faces import add_solids, face_table
from heatseam.mesh.formats.raw import KINDS, RawMesh, damaged, unsupported

POLYGON, PIXEL, VOXEL, POLYHEDRON = 7, 8, 11, 42
# By type: the dimension, and the counts of nodes it may have.
TYPES = {
    1: (0, [1]),
    3: (1, [2]),
    21: (1, [3]),
    68: (1, [2, 3]),
    5: (2, [3]),
    22: (2, [6]),
    34: (2, [7]),
    69: (2, [3, 6, 7]),
    PIXEL: (2, [4]),
    9: (2, [4]),
    23: (2, [8]),
    28: (2, [9]),
    70: (2, [4, 9]),
    10: (3, [4]),
    24: (3, [10]),
    71: (3, [4, 10]),
    VOXEL: (3, [8]),
    12: (3, [8]),
    13: (3, [6]),
    26: (3, [15]),
    32: (3, [18]),
    73: (3, [6, 18]),
    14: (3, [5]),
    27: (3, [13]),
    37: (3, [19]),
    25: (3, [20]),
    29: (3, [27]),
    72: (3, [8]),
}
LAGRANGE = range(68, 74)  # of any order

Polyhedra = tuple[Indices, Indices, Indices]  # as `add_solids` takes them


def add_polygons(raw: RawMesh, nodes: Indices) -> Indices:
    if nodes.shape[1] < 3:
        raise damaged(f"a polygon has {nodes.shape[1]} corners")
    return raw.add_elements({3: "triangle", 4: "quad"}.get(nodes.shape[1], "polygon"), nodes)


def add_cells(
    raw: RawMesh, types: Indices, ends: Indices, nodes: Indices, polyhedra: Polyhedra | None = None
) -> Indices:
    """Cell i has the `nodes` up to `ends[i]`. Returns each cell's number in the raw mesh."""
    counts = np.diff(ends, prepend=0)
    if len(types) != len(ends) or (counts < 1).any() or counts.sum() != len(nodes):
        raise damaged("the cells' types, offsets and nodes do not fit together")
    numbers = np.zeros(len(types), dtype=np.int64)
    for code in np.unique(types).tolist():
        if code == POLYHEDRON and polyhedra:
            numbers[types == code] = add_solids(raw, *polyhedra)
            continue
        for count in np.unique(counts[types == code]).tolist():
            chosen = (types == code) & (counts == count)
            numbers[chosen] = _add(raw, code, nodes[ends[chosen, None] + np.arange(-count, 0)])
    return numbers


def streamed_polyhedra(words: list[int], starts: list[int], first: int) -> Polyhedra:
    """At each of `starts` stands a cell's count of faces, then each face's count and corners."""
    places = [at for start in starts for at in face_places(words, start)[:-1]]
    corners = [node for at in places for node in words[at + 1 : at + 1 + words[at]]]
    sizes, counts = (np.array([words[at] for at in own], np.int64) for own in (places, starts))
    table = face_table(np.array(corners, dtype=np.int64), sizes) + first
    return table, np.arange(len(table)), counts


def face_places(words: list[int], start: int) -> list[int]:
    """Where each face of the cell at `start` begins, and last where the cell ends."""
    places = [start + 1]
    try:
        for _ in range(words[start]):
            places.append(places[-1] + 1 + max(words[places[-1]], 0))
    except IndexError:
        raise damaged("the faces of a polyhedron end early") from None
    return places


def node_count(code: int) -> int:
    if code not in TYPES:
        raise unsupported(f"cells of VTK's type {code}")
    return TYPES[code][1][0]


def _add(raw: RawMesh, code: int, nodes: Indices) -> Indices:
    if code == POLYGON:
        return add_polygons(raw, nodes)
    count = nodes.shape[1]
    if count != node_count(code) and count not in TYPES[code][1]:
        if code in LAGRANGE:
            raise unsupported(f"Lagrange cells of {count} nodes")
        raise damaged(f"a cell of VTK's type {code} has {count} nodes")
    if code in (PIXEL, VOXEL):
        nodes = nodes[:, [0, 1, 3, 2, 4, 5, 7, 6][:count]]
    return raw.add_elements(KINDS[TYPES[code][0]][count], nodes)
