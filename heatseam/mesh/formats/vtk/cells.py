"""Cells as VTK numbers their types; SU2 does the same."""

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.formats.raw import KINDS, RawMesh, damaged, unsupported

POLYGON, PIXEL, VOXEL = 7, 8, 11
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
    25: (3, [20]),
    29: (3, [27]),
    72: (3, [8]),
}
LAGRANGE = range(68, 73)  # of any order


def add_polygons(raw: RawMesh, nodes: Indices) -> Indices:
    if nodes.shape[1] < 3:
        raise damaged(f"a polygon has {nodes.shape[1]} corners")
    return raw.add_elements({3: "triangle", 4: "quad"}.get(nodes.shape[1], "polygon"), nodes)


def add_cells(raw: RawMesh, types: Indices, ends: Indices, nodes: Indices) -> Indices:
    """Cell i has the `nodes` up to `ends[i]`. Returns each cell's number in the raw mesh."""
    counts = np.diff(ends, prepend=0)
    if len(types) != len(ends) or (counts < 1).any() or counts.sum() != len(nodes):
        raise damaged("the cells' types, offsets and nodes do not fit together")
    numbers = np.zeros(len(types), dtype=np.int64)
    for code in np.unique(types).tolist():
        for count in np.unique(counts[types == code]).tolist():
            chosen = (types == code) & (counts == count)
            numbers[chosen] = _add(raw, code, nodes[ends[chosen, None] + np.arange(-count, 0)])
    return numbers


def node_count(code: int) -> int:
    if code not in TYPES:
        known = {26: "prisms", 14: "pyramids", 27: "pyramids", 42: "polyhedra"}
        raise unsupported(known.get(code, f"cells of VTK's type {code}"))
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
