"""Spaces of order 1 to 3 on one mesh of triangles, with common quadrature points."""

from functools import cached_property

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from heatseam.fem.assembly import CellBasis
from heatseam.fem.elements import quadrature
from heatseam.fem.space import Space, by_rows
from heatseam.mesh.adaptive import is_curved, rounded, triangulated
from heatseam.mesh.model import Mesh

QUADRATURE_DEGREE = 8  # exact for convection between cubic functions


class Triangles:
    """Quadrilaterals are cut in two. Every order follows the mesh's curved edges."""

    def __init__(self, mesh: Mesh, axisymmetric: bool) -> None:
        self.mesh, self.axisymmetric = triangulated(mesh), axisymmetric
        (self.block,) = self.mesh.blocks
        space = Space(self.mesh, 2)
        rule = quadrature("triangle", QUADRATURE_DEGREE)
        self._bases = {2: CellBasis(space, space.blocks[0], rule, axisymmetric)}
        self.points, self.weights = self._bases[2].points, self._bases[2].weights

    def basis(self, order: int) -> CellBasis:
        if order not in self._bases:
            space = Space(self.mesh, order)
            self._bases[order] = self._bases[2].sharing_points(space, space.blocks[0])
        return self._bases[order]

    def space(self, order: int) -> Space:
        return self.basis(order).space

    def rounded(self) -> "Triangles":
        """The same cells and numbers on a truer outline, so that estimates see its error too."""
        return Triangles(rounded(self.mesh), self.axisymmetric) if is_curved(self.mesh) else self

    def from_cells(self, values: Array) -> Array:
        """The nodal values of a field that is given at the 3 or 6 nodes of each cell."""
        nodes = self.basis(2).dofs[:, : values.shape[1]]
        nodal = np.empty(nodes.max() + 1)
        nodal[nodes] = values
        return nodal

    def interpolation(self, source: int, target: int) -> sparse.csr_array:
        """The matrix that evaluates one order's space at the nodes of another's."""
        known, wanted = self.basis(source), self.basis(target)
        table = np.round(known.element.values(wanted.element.nodes), 14)
        cells, places = np.divmod(np.unique(wanted.dofs, return_index=True)[1], len(table))
        return by_rows(table[places], known.dofs[cells], known.space.size)

    def elimination_ranks(self, order: int) -> Indices:
        """Each node's turn in a nested dissection. Nodes within a cell come first."""
        ranks = np.full(self.space(order).size, -1)
        quadratic = self.basis(2).dofs[:, np.r_[0:3, np.arange(3, 6).repeat(order - 1)]]
        ranks[self.basis(order).dofs[:, : 3 * order]] = self._ranks[quadratic]
        return ranks

    @cached_property
    def _ranks(self) -> Indices:
        import pymetis

        graph = self.space(2).graph.copy()
        graph.setdiag(False)
        graph.eliminate_zeros()
        adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
        return np.asarray(pymetis.nested_dissection(adjacency)[1], dtype=np.int64)
