"""Unit cells: their corners, edges and facets, and the map from them onto a mesh's cells."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from adapters.arrays import Array, Indices
from adapters.interface import unit_gauss
from heatseam.mesh.model import CellBlock


@dataclass(frozen=True, eq=False)
class Shape:
    """A unit cell, numbered as in VTK. Facets turn so that their normals point outwards."""

    corners: Array
    edges: Indices
    facets: Indices
    mirrored: Indices  # the order of the corners that turns the cell inside out

    @property
    def dimension(self) -> int:
        return self.corners.shape[1]

    @property
    def simplex(self) -> bool:
        return len(self.corners) == self.dimension + 1

    @property
    def nodes(self) -> Array:
        """The corners, then the midpoints of the edges."""
        return np.concatenate([self.corners, self.corners[self.edges].mean(axis=1)])

    def clipped(self, local: Array) -> Array:
        """Local points moved into the cell."""
        local = np.clip(local, 0, 1)
        return local / np.maximum(local.sum(-1, keepdims=True), 1) if self.simplex else local


def _shape(corners: str, edges: str, facets: str, mirrored: str) -> Shape:
    def table(words: str) -> Indices:
        return np.array([[int(digit) for digit in word] for word in words.split()])

    return Shape(table(corners).astype(float), table(edges), table(facets), table(mirrored)[0])


SHAPES = {
    "triangle": _shape("00 10 01", "01 12 20", "01 12 20", "021"),
    "quad": _shape("00 10 11 01", "01 12 23 30", "01 12 23 30", "0321"),
    "tetra": _shape("000 100 010 001", "01 12 20 03 13 23", "021 013 123 203", "0213"),
    "hexahedron": _shape(
        "000 100 110 010 001 101 111 011",
        "01 12 23 30 45 56 67 74 04 15 26 37",
        "0321 4567 0154 1265 2376 3047",
        "03214765",
    ),
}
WEDGE_FACETS = [[0, 2, 1], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]]
FACET_KINDS = {2: "line", 3: "triangle", 4: "quad"}  # by the count of corners


def local_facets(block: CellBlock) -> Indices:
    """Each facet of a cell, as positions among its corners."""
    if block.kind != "polygon":
        return SHAPES[block.kind].facets
    ring = np.arange(block.corners.shape[1])
    return np.column_stack([ring, np.roll(ring, -1)])


def cell_nodes(points: Array, block: CellBlock) -> Array:
    """Corners, then any midsides: (cells, nodes, dimension)."""
    corners = points.take(block.corners, axis=0)
    return corners if block.midsides is None else np.concatenate([corners, block.midsides], axis=1)


def _monomials(powers: Indices, local: Array) -> Array:
    return np.prod(local[..., None, :] ** powers, axis=-1)


@cache
def _polynomials(kind: str, count: int) -> tuple[Indices, Array]:
    """The monomials' powers and their coefficients in each of `count` nodal functions."""
    shape = SHAPES[kind]
    order = 1 if count == len(shape.corners) else 2
    powers = np.array(list(product(range(order + 1), repeat=shape.dimension)))
    if shape.simplex:
        powers = powers[powers.sum(axis=1) <= order]
    else:
        powers = powers[(powers == 2).sum(axis=1) <= 1]  # serendipity
    return powers, np.linalg.inv(_monomials(powers, shape.nodes[:count])).astype(float)


def map_weights(kind: str, count: int, local: Array) -> Array:
    """The weight of each of a cell's `count` nodes in the image of local points: (..., count)."""
    powers, coefficients = _polynomials(kind, count)
    return _monomials(powers, local) @ coefficients


def map_slopes(kind: str, count: int, local: Array) -> Array:
    """The local gradients of `map_weights`: (..., count, dimension)."""
    powers, coefficients = _polynomials(kind, count)
    slopes = [
        (_monomials(np.maximum(powers - unit, 0), local) * (powers @ unit)) @ coefficients
        for unit in np.eye(powers.shape[1], dtype=np.int64)
    ]
    return np.stack(slopes, axis=-1)


def jacobians(kind: str, nodes: Array, local: Array) -> Array:
    """d(x, y, z) / d(local) of each cell at the same local points: (cells, points, x, local)."""
    slopes = map_slopes(kind, nodes.shape[1], local)
    return np.einsum("cnx,pnl->cpxl", nodes - nodes[:, :1], slopes, optimize=True)


def determinants(matrices: Array) -> Array:
    """Of 2 x 2 or 3 x 3 matrices; several times faster than numpy's on long stacks."""
    m = matrices
    if m.shape[-1] == 2:
        return m[..., 0, 0] * m[..., 1, 1] - m[..., 0, 1] * m[..., 1, 0]
    return (m[..., 0, :] * np.cross(m[..., 1, :], m[..., 2, :])).sum(axis=-1)


def cell_rule(kind: str, count: int) -> tuple[Array, Array]:
    """A product of Gauss rules of `count` points, collapsed onto the cell if it is a simplex."""
    shape = SHAPES[kind]
    line, line_weights = unit_gauss(count)
    index = np.array(list(product(range(count), repeat=shape.dimension)))
    local, weights = line[index], line_weights[index].prod(axis=1)
    for axis in range(1, shape.dimension if shape.simplex else 0):
        room = 1 - local[:, :axis].sum(axis=1)
        local[:, axis] *= room
        weights *= room
    return local, weights
