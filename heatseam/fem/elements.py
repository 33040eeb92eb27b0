"""scikit-fem's Lagrange elements and quadrature rules, with nodes in VTK's order."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from adapters.arrays import Array, Indices
from heatseam.mesh.shapes import SHAPES

_FAMILIES = {  # by order; the cubic line is the first side of the cubic triangle
    "line": (skfem.ElementLineP1, skfem.ElementLineP2, skfem.ElementTriP3),
    "triangle": (skfem.ElementTriP1, skfem.ElementTriP2, skfem.ElementTriP3),
    "quad": (skfem.ElementQuad1, skfem.ElementQuad2),
    "tetra": (skfem.ElementTetP1, skfem.ElementTetP2),
    "hexahedron": (skfem.ElementHex1, skfem.ElementHex2),
}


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
    basis: Any  # scikit-fem's element

    @property
    def cell_type(self) -> str:
        """As meshio calls it."""
        return f"{self.kind}{len(self.nodes)}" if self.parents else self.kind

    def functions(self, local: Array) -> Array:
        """The shape functions, then their derivative by each local coordinate.

        Shaped (1 + dimension, points, nodes).
        """
        unused = ((0, 0), (0, self.basis.doflocs.shape[1] - local.shape[1]))
        distances = np.abs(np.pad(self.nodes, unused)[:, None] - self.basis.doflocs).sum(axis=-1)
        jets = [self.basis.lbasis(np.pad(local, unused).T, i) for i in distances.argmin(axis=1)]
        return np.stack([np.vstack(jet) for jet in jets], axis=-1)[: 1 + local.shape[1]]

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
    elif order == 2 and kind == "hexahedron":
        parents = [edges, SHAPES[kind].facets[[5, 3, 2, 4, 0, 1]], whole]  # faces across x, y, z
    elif order == 2:
        parents = [edges, whole] if kind == "quad" else [edges]
    nodes = np.concatenate([corners, *(corners[table].mean(axis=1) for table in parents)])
    return Element(kind, tuple(parents), nodes, _FAMILIES[kind][order - 1]())


@cache
def quadrature(kind: str, degree: int) -> Rule:
    """Exact to `degree` at least, with positive weights."""
    degree += (kind, degree) in {("triangle", 3), ("tetra", 4)}  # these have negative ones
    points, weights = get_quadrature(lagrange(kind, 1).basis.refdom, degree)
    return Rule(points.T, weights)
