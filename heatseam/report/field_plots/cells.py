"""The cells of a frame: their faces, and a second-order cell as several of first order."""

from functools import cache

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.facets import corner_counts
from heatseam.mesh.shapes import SHAPES

# The facets, by their place in `SHAPES`, whose centres are nodes, in VTK's order.
CENTRED = {"hexahedron27": [5, 3, 2, 4, 0, 1], "wedge18": [2, 3, 4]}
QUARTERS = [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]  # of a second-order triangle
WEDGE_LAYERS = np.array([[0, 1, 2, 6, 7, 8], [12, 13, 14, 15, 16, 17], [3, 4, 5, 9, 10, 11]])
TETRA_EIGHTHS = "0467 4158 6529 7893 6845 6859 6897 6874"

Faces = tuple[Indices, int]  # rows of nodes, and how many of them are corners


def shape_of(kind: str) -> str:
    """Without the count of nodes, as in tetra10."""
    return kind.rstrip("0123456789")


def is_solid(kind: str) -> bool:
    return shape_of(kind) not in ("triangle", "quad", "polygon")


def sides(corners: Indices) -> Indices:
    return np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2)


def faces_of(kind: str) -> list[Faces]:
    """As places within a cell, the triangles apart from the quadrilaterals."""
    shape, groups = SHAPES[shape_of(kind)], []
    corners, counts = len(shape.corners), corner_counts(shape.facets)
    middles = {frozenset(edge): corners + i for i, edge in enumerate(shape.edges.tolist())}
    centres = {at: corners + len(middles) + i for i, at in enumerate(CENTRED.get(kind, ()))}
    for count in np.unique(counts).tolist():
        own = np.flatnonzero(counts == count).tolist()
        local = shape.facets[own, :count]
        if kind != shape_of(kind):
            on_sides = [middles[frozenset(side)] for side in sides(local).tolist()]
            inner = [[centres[at] for at in own]] if own[0] in centres else []
            local = np.column_stack([local, np.reshape(on_sides, local.shape), *inner])
        groups.append((local, count))
    return groups


@cache
def eighths(kind: str) -> Indices:
    """The nodes of the cells into which a second-order one falls."""
    if kind == "tetra10":
        return np.array([[int(digit) for digit in word] for word in TETRA_EIGHTHS.split()])
    if kind == "wedge18":
        layers = WEDGE_LAYERS[:, QUARTERS]
        return np.concatenate([layers[:-1], layers[1:]], axis=2).reshape(8, 6)
    shape = SHAPES["hexahedron"]
    centres = shape.corners[shape.facets[CENTRED[kind]]].mean(axis=1)
    nodes = np.rint(2 * np.vstack([shape.nodes, centres, [0.5] * 3])).astype(int)
    lattice, corners = np.empty((3, 3, 3), dtype=np.int64), shape.corners.astype(int)
    lattice[tuple(nodes.T)] = np.arange(len(nodes))
    return lattice[tuple((corners[:, None] + corners).T)].T
