"""scikit-fem's Lagrange elements and quadrature rules, with nodes in VTK's order."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from adapters.arrays import Array, Indices
from heatseam.mesh.shapes import SHAPES

_FAMILIES = {
    "line": (skfem.ElementLineP1, skfem.ElementLineP2),
    "triangle": (skfem.ElementTriP1, skfem.ElementTriP2),
    "quad": (skfem.ElementQuad1, skfem.ElementQuad2),
    "tetra": (skfem.ElementTetP1, skfem.ElementTetP2),
    "hexahedron": (skfem.ElementHex1, skfem.ElementHex2),
}


@dataclass(frozen=True, eq=False)
class Element:
    kind: str
    order: int
    # Each node is the centre of some corners. One table each for edges, faces and the cell.
    parents: tuple[Indices, ...]
    nodes: Array  # on the unit cell
    basis: Any  # scikit-fem's element
    numbers: Indices  # of our nodes in `basis`

    @property
    def cell_type(self) -> str:
        """As meshio calls it."""
        return self.kind if self.order == 1 else f"{self.kind}{len(self.nodes)}"

    def values(self, local: Array) -> Array:
        """(points, nodes)"""
        return np.column_stack([self.basis.lbasis(local.T, i)[0] for i in self.numbers])

    def slopes(self, local: Array) -> Array:
        """Gradients on the unit cell: (direction, points, nodes)."""
        return np.stack([self.basis.lbasis(local.T, i)[1] for i in self.numbers], axis=-1)

    @cached_property
    def nodal_slopes(self) -> Array:
        return self.slopes(self.nodes)

    def rule(self, axisymmetric: bool) -> tuple[Array, Array]:
        """Points and positive weights that integrate the mass matrix of a straight cell."""
        degree = 2 * self.order + axisymmetric
        degree += (self.kind, degree) in {("triangle", 3), ("tetra", 4)}  # negative weights
        points, weights = get_quadrature(self.basis.refdom, degree)
        return points.T, weights


def _second_order_parents(kind: str) -> tuple[Indices, ...]:
    if kind == "line":
        return (np.array([[0, 1]]),)
    shape = SHAPES[kind]
    whole = np.arange(len(shape.corners))[None]
    if kind == "hexahedron":
        return shape.edges, shape.facets[[5, 3, 2, 4, 0, 1]], whole  # faces across x, y, then z
    return (shape.edges,) if shape.simplex else (shape.edges, whole)


@cache
def lagrange(kind: str, order: int) -> Element:
    corners = np.array([[0.0], [1.0]]) if kind == "line" else SHAPES[kind].corners
    parents = _second_order_parents(kind) if order == 2 else ()
    nodes = np.concatenate([corners, *(corners[table].mean(axis=1) for table in parents)])
    basis = _FAMILIES[kind][order - 1]()
    numbers = np.abs(nodes[:, None] - basis.doflocs).sum(axis=-1).argmin(axis=1)
    return Element(kind, order, parents, nodes, basis, numbers)
