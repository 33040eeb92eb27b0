"""Lagrange elements and quadrature rules, mostly scikit-fem's, with nodes in VTK's order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from adapters.arrays import Array, Indices
from heatseam.fem import prisms
from heatseam.mesh.shapes import SHAPES

_FAMILIES = {  # by order; the cubic line is the first side of the cubic triangle
    "line": (skfem.ElementLineP1, skfem.ElementLineP2, skfem.ElementTriP3),
    "triangle": (skfem.ElementTriP1, skfem.ElementTriP2, skfem.ElementTriP3),
    "quad": (skfem.ElementQuad1, skfem.ElementQuad2),
    "tetra": (skfem.ElementTetP1, skfem.ElementTetP2),
    "hexahedron": (skfem.ElementHex1, skfem.ElementHex2),
}
# The quadrilateral facets that have a node at their centre, in VTK's order.
_CENTRED = {"hexahedron": [5, 3, 2, 4, 0, 1], "wedge": [2, 3, 4], "pyramid": [0]}
# A quadratic on a triangle a b c c, at the centre of the square: the shares of a, b, ab, bc and ca.
_AT_CENTRE = np.array([-1, -1, 2, 4, 4]) / 8


@dataclass(frozen=True, eq=False)
class Rule:
    """A quadrature rule on a unit cell."""

    points: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class Element:
    kind: str
    # Each node after the corners is the mean of some corners, which identify it between cells.
    parents: tuple[Indices, ...]
    nodes: Array  # on the unit cell
    # The shape functions at local points, then their derivative by each local coordinate.
    functions: Callable[[Array], Array]  # gives (1 + dimension, points, nodes)

    @property
    def cell_type(self) -> str:
        """As meshio calls it."""
        return f"{self.kind}{len(self.nodes)}" if self.parents else self.kind

    def values(self, local: Array) -> Array:
        return self.functions(local)[0]

    @cached_property
    def nodal_rule(self) -> Rule:
        """Weight 1 at each node, for averages over the cells that meet there."""
        return Rule(self.nodes, np.ones(len(self.nodes)))


@cache
def lagrange(kind: str, order: int) -> Element:
    corners = np.array([[0.0], [1.0]]) if kind == "line" else SHAPES[kind].corners
    whole = np.arange(len(corners))[None]
    edges = whole if kind == "line" else SHAPES[kind].edges
    parents: list[Indices] = []
    if order == 3:
        thirds = edges[:, [[0, 0, 1], [0, 1, 1]]].reshape(-1, 3)
        parents = [np.vstack([thirds, whole]) if kind == "triangle" else thirds]
    elif order == 2 and kind in _CENTRED:
        parents = [edges, SHAPES[kind].facets[_CENTRED[kind]], *[whole] * (kind == "hexahedron")]
    elif order == 2:
        parents = [edges, whole] if kind == "quad" else [edges]
    nodes = np.concatenate([corners, *(corners[table].mean(axis=1) for table in parents)])
    if kind in prisms.KINDS:
        return Element(kind, tuple(parents), nodes, prisms.NodalFunctions(kind, order, nodes))
    functions = partial(_library_functions, _FAMILIES[kind][order - 1](), nodes)
    return Element(kind, tuple(parents), nodes, functions)


@cache
def mixed_facet() -> Element:
    """Of order 2, for quadrilaterals and collapsed ones. The centre's function is split in five.

    On a quadrilateral all five belong to its centre. A triangle has no node there, and gives them
    to those of its own that make the sum a quadratic.
    """
    quad = lagrange("quad", 2)
    columns, shares = np.minimum(np.arange(13), 8), np.r_[np.ones(8), _AT_CENTRE]
    return Element(
        "quad",
        quad.parents,
        quad.nodes[columns],
        lambda at: quad.functions(at)[..., columns] * shares,
    )


def _library_functions(basis: Any, nodes: Array, local: Array) -> Array:
    unused = ((0, 0), (0, basis.doflocs.shape[1] - local.shape[1]))
    distances = np.abs(np.pad(nodes, unused)[:, None] - basis.doflocs).sum(axis=-1)
    jets = [basis.lbasis(np.pad(local, unused).T, i) for i in distances.argmin(axis=1)]
    return np.stack([np.vstack(jet) for jet in jets], axis=-1)[: 1 + local.shape[1]]


@cache
def quadrature(kind: str, degree: int) -> Rule:
    """Exact to `degree` at least, with positive weights."""
    if kind == "wedge":
        triangle = quadrature("triangle", degree)
        return Rule(*prisms.extruded_rule(triangle.points, triangle.weights, degree))
    if kind == "pyramid":
        return Rule(*prisms.pyramid_rule(degree))
    degree += (kind, degree) in {("triangle", 3), ("tetra", 4)}  # these have negative ones
    points, weights = get_quadrature(_FAMILIES[kind][0].refdom, degree)
    return Rule(points.T, weights)
