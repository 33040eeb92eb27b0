"""Unit cells: their corners, edges and facets, and the map from them onto a mesh's cells."""

from collections.abc import Iterator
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
    facets: Indices  # a triangle among quadrilaterals repeats its last corner
    mirrored: Indices  # the order of the corners that turns the cell inside out
    # The cell is where no coordinate is negative, and no sum over one of these groups exceeds 1.
    bounds: tuple[tuple[int, ...], ...]

    @property
    def dimension(self) -> int:
        return self.corners.shape[1]

    @property
    def simplex(self) -> bool:
        return len(self.corners) == self.dimension + 1

    @property
    def facet_lists(self) -> list[list[int]]:
        """The facets without repeated corners."""
        return [list(dict.fromkeys(facet)) for facet in self.facets.tolist()]

    @property
    def nodes(self) -> Array:
        """The corners, then the midpoints of the edges."""
        return np.concatenate([self.corners, self.corners[self.edges].mean(axis=1)])

    def clipped(self, local: Array) -> Array:
        """Local points moved into the cell."""
        local = np.clip(local, 0, 1)
        for axes in self.bounds:
            if len(axes) > 1:
                local[..., axes] /= np.maximum(local[..., axes].sum(-1, keepdims=True), 1)
        return local


def _shape(corners: str, edges: str, facets: str, mirrored: str, bounds: str) -> Shape:
    def table(words: str) -> Indices:
        return np.array([[int(digit) for digit in word] for word in words.split()])

    groups = tuple(tuple(map(int, word)) for word in bounds.split())
    return Shape(
        table(corners).astype(float), table(edges), table(facets), table(mirrored)[0], groups
    )


SHAPES = {
    "triangle": _shape("00 10 01", "01 12 20", "01 12 20", "021", "01"),
    "quad": _shape("00 10 11 01", "01 12 23 30", "01 12 23 30", "0321", "0 1"),
    "tetra": _shape("000 100 010 001", "01 12 20 03 13 23", "021 013 123 203", "0213", "012"),
    "hexahedron": _shape(
        "000 100 110 010 001 101 111 011",
        "01 12 23 30 45 56 67 74 04 15 26 37",
        "0321 4567 0154 1265 2376 3047",
        "03214765",
        "0 1 2",
    ),
    "wedge": _shape(
        "000 100 010 001 101 011",
        "01 12 20 34 45 53 03 14 25",
        "0211 3455 0143 1254 2035",
        "021354",
        "01 2",
    ),
    "pyramid": _shape(
        "000 100 110 010 001",
        "01 12 23 30 04 14 24 34",
        "0321 0144 1244 2344 3044",
        "03214",
        "02 12",
    ),
}
APEX = 1e-12  # a pyramid's rational functions are held finite this near its apex
VALUES_AT_ONCE = 8192  # so many stay in the cache
FACET_KINDS = {2: "line", 3: "triangle", 4: "quad"}  # by the count of corners


def local_facets(block: CellBlock) -> Indices:
    """Each facet of a cell, as positions among its corners. Not for polyhedra."""
    if block.kind != "polygon":
        return SHAPES[block.kind].facets
    ring = np.arange(block.corners.shape[1])
    return np.column_stack([ring, np.roll(ring, -1)])


def cell_nodes(points: Array, block: CellBlock) -> Array:
    """Corners, then any midsides: (cells, nodes, dimension)."""
    corners = points.take(block.corners, axis=0)
    return corners if block.midsides is None else np.concatenate([corners, block.midsides], axis=1)


def _monomials(powers: Indices, local: Array) -> Array:
    """A fourth power is that of 1 / (1 - z)."""
    if powers.shape[1] > local.shape[-1]:
        local = np.concatenate([local, 1 / np.maximum(1 - local[..., 2:], APEX)], axis=-1)
    return np.prod(local[..., None, :] ** powers, axis=-1)


@cache
def _polynomials(kind: str, count: int) -> tuple[Indices, Array]:
    """The monomials' powers and their coefficients in each of `count` nodal functions."""
    shape = SHAPES[kind]
    order = 1 if count == len(shape.corners) else 2
    powers = np.array(list(product(range(order + 1), repeat=shape.dimension)))
    if kind == "pyramid":  # Bedrosian (1992): a tetrahedron's, and xy, xxy, xyy over 1 - z
        rational = [[1, 1, 0, 1], [2, 1, 0, 1], [1, 2, 0, 1]][: 2 * order - 1]
        powers = np.vstack(
            [np.pad(powers[powers.sum(axis=1) <= order], [(0, 0), (0, 1)]), rational]
        )
    else:  # serendipity: of full order in one factor of the cell at most
        degrees = np.column_stack([powers[:, axes].sum(axis=1) for axes in shape.bounds])
        powers = powers[(degrees <= order).all(axis=1) & ((degrees == 2).sum(axis=1) <= 1)]
    return powers, np.linalg.inv(_monomials(powers, shape.nodes[:count])).astype(float)


def map_weights(kind: str, count: int, local: Array) -> Array:
    """The weight of each of a cell's `count` nodes in the image of local points: (..., count)."""
    powers, coefficients = _polynomials(kind, count)
    return _monomials(powers, local) @ coefficients


def map_slopes(kind: str, count: int, local: Array) -> Array:
    """The local gradients of `map_weights`: (..., count, dimension)."""
    powers, coefficients = _polynomials(kind, count)
    units = np.eye(powers.shape[1], dtype=np.int64)
    slopes = [
        (_monomials(np.maximum(powers - unit, 0), local) * (powers @ unit)) @ coefficients
        for unit in units[: local.shape[-1]]
    ]
    if kind == "pyramid":
        slopes[2] += (_monomials(powers + units[3], local) * powers[:, 3]) @ coefficients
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
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(m, (-2, -1), (0, 1))
    return a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)


def map_determinants(points: Array, block: CellBlock, local: Array) -> Iterator[Array]:
    """Of the Jacobians at local points, for a run of cells at a time: (local points, cells)."""
    dimension, count = points.shape[1], len(block.corners)
    nodes = block.corners.shape[1] + (0 if block.midsides is None else block.midsides.shape[1])
    slopes = map_slopes(block.kind, nodes, local).transpose(2, 0, 1).reshape(-1, nodes)
    step = VALUES_AT_ONCE // len(local)
    for first in range(0, max(count, 1), step):
        own = np.ascontiguousarray(cell_nodes(points, block[first : first + step]).T)
        matrices = (slopes @ (own - own[:, :1])).reshape(dimension, dimension, len(local), -1)
        yield determinants(matrices.transpose(2, 3, 0, 1))


def cell_rule(kind: str, count: int) -> tuple[Array, Array]:
    """A product of Gauss rules of `count` points, collapsed from the cube onto the cell."""
    shape = SHAPES[kind]
    line, line_weights = unit_gauss(count)
    index = np.array(list(product(range(count), repeat=shape.dimension)))
    local, weights = line[index], line_weights[index].prod(axis=1)
    for group in shape.bounds:
        axes = group[::-1] if kind == "pyramid" else group
        for at in range(1, len(axes)):
            room = 1 - local[:, axes[:at]].sum(axis=1)
            local[:, axes[at]] *= room
            weights *= room
    return local, weights
