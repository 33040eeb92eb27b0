"""scikit-fem's Lagrange spaces of order 1 to 3 on one mesh of triangles, and on its edges."""

from functools import cached_property
from typing import Any

import numpy as np
import skfem
from scipy import sparse
from scipy.interpolate import BarycentricInterpolator
from scipy.sparse.csgraph import connected_components

from adapters.arrays import Array, Indices
from adapters.interface import Interface, unit_gauss
from heatseam.mesh.adaptive import EDGES, is_curved, rounded, triangulated
from heatseam.mesh.locate import locate
from heatseam.mesh.model import Mesh
from heatseam.mesh.shapes import map_weights
from heatseam.mesh.topology import find_rows

ELEMENTS = {1: skfem.ElementTriP1, 2: skfem.ElementTriP2, 3: skfem.ElementTriP3}
QUADRATURE_DEGREE = 8  # exact for convection between cubic functions; one rule serves all orders


def line_basis(nodes: Array, places: Array) -> Array:
    """The Lagrange polynomials of `nodes` at `places`: (places, nodes)."""
    weights = 1 / (nodes[:, None] - nodes + np.eye(len(nodes))).prod(axis=1)
    return BarycentricInterpolator(nodes, np.eye(len(nodes)), wi=weights)(places)


class Space:
    """Vertices are numbered first and as in the mesh, then the nodes on edges, then inner ones."""

    def __init__(self, mesh: Any, order: int) -> None:
        basis = skfem.Basis(mesh, ELEMENTS[order](), intorder=QUADRATURE_DEGREE)
        self.size, self.element = int(basis.N), basis.elem
        self.dofs: Indices = basis.element_dofs.T.astype(np.int64)
        self.edge_dofs: Indices = basis.facet_dofs.T.reshape(mesh.nfacets, order - 1)
        self.nodes: Array = basis.doflocs.T
        self.points: Array = np.moveaxis(np.asarray(basis.global_coordinates()), 0, -1)
        self.weights: Array = basis.dx
        # The value, d/dx and d/dy of each basis function: (3, cells, points, functions).
        jets = [np.stack([np.asarray(f), *f.grad]) for (f,) in basis.basis]
        self.tables: Array = np.stack(jets, axis=-1)

    def to_cells(self, nodal: Array) -> Array:
        """Each node's amount, shared evenly among its cells."""
        return (nodal / np.bincount(self.dofs.ravel()))[self.dofs].sum(axis=1)


class Triangles:
    """Weights are per metre when planar, and of the whole ring when axisymmetric."""

    def __init__(self, mesh: Mesh, axisymmetric: bool) -> None:
        self.mesh, self.axisymmetric = triangulated(mesh), axisymmetric
        (self.block,) = self.mesh.blocks
        points, corners = self.mesh.points, self.block.corners
        # MeshTri sorts each cell's corners, which lines up the two nodes on a cubic's edge.
        self._mesh = skfem.MeshTri(points.T.copy(), corners.T.copy())
        self.ends: Indices = self._mesh.facets.T.astype(np.int64)
        self.cell_edges = find_rows(corners[:, EDGES].reshape(-1, 2), self.ends).reshape(-1, 3)
        self.middles = points[self.ends].mean(axis=1)
        if self.block.midsides is not None and is_curved(self.mesh):
            self.middles[self.cell_edges] = self.block.midsides
            self._mesh = skfem.MeshTri2(np.vstack([points, self.middles]).T.copy(), self._mesh.t)
        self._spaces: dict[int, Space] = {}
        self.points, self.weights = self.space(2).points, self.space(2).weights
        if axisymmetric:
            self.weights = self.weights * 2 * np.pi * self.points[..., 0]

    def space(self, order: int) -> Space:
        if order not in self._spaces:
            self._spaces[order] = Space(self._mesh, order)
        return self._spaces[order]

    def rounded(self) -> "Triangles":
        """The same cells and numbers on a truer outline, so that estimates see its error too."""
        return Triangles(rounded(self.mesh), self.axisymmetric) if is_curved(self.mesh) else self

    @cached_property
    def cell_nodes(self) -> Indices:
        """Each cell's six quadratic nodes in VTK's order. The first three are the linear ones."""
        return np.hstack([self.block.corners, len(self.mesh.points) + self.cell_edges])

    def from_cells(self, values: Array) -> Array:
        """The nodal values of a field that is given at the 3 or 6 nodes of each cell."""
        nodes = self.cell_nodes[:, : values.shape[1]]
        nodal = np.empty((nodes.max() + 1, *values.shape[2:]))
        nodal[nodes] = values
        return nodal

    def interpolation(self, source: int, target: int) -> sparse.csr_array:
        """The matrix that evaluates one order's space at the nodes of another's."""
        known, wanted = self.space(source), self.space(target)
        local, count = wanted.element.doflocs.T, known.dofs.shape[1]
        table = np.column_stack([known.element.lbasis(local, i)[0] for i in range(count)])
        cells, places = np.divmod(np.unique(wanted.dofs, return_index=True)[1], len(table))
        return _by_rows(np.round(table, 14)[places], known.dofs[cells], known.size)

    def probes(self, points: Array) -> sparse.csr_array:
        """The matrix that evaluates the quadratic space at `points`, or the nearest within."""
        found = locate(self.mesh.points, self.block, np.reshape(points, (-1, 2)))
        weights = map_weights("triangle", 6, found.local)
        return _by_rows(weights, self.cell_nodes[found.cells], self.space(2).size)

    @cached_property
    def bodies(self) -> Indices:
        """The connected part that each quadratic node lies in."""
        return connected_components(self._graph, directed=False)[1].astype(np.int64)

    def elimination_ranks(self, order: int) -> Indices:
        """Each node's turn in a nested dissection. Inner nodes come first."""
        space, vertices = self.space(order), len(self.mesh.points)
        ranks = np.full(space.size, -1)
        ranks[:vertices] = self._ranks[:vertices]
        ranks[space.edge_dofs] = self._ranks[vertices:, None]
        return ranks

    @cached_property
    def _graph(self) -> sparse.csr_array:
        cells = _by_rows(np.ones(self.cell_nodes.shape), self.cell_nodes, self.space(2).size)
        graph = sparse.csr_array(cells.T @ cells)
        graph.setdiag(0)
        graph.eliminate_zeros()
        return graph

    @cached_property
    def _ranks(self) -> Indices:
        import pymetis

        adjacency = pymetis.CSRAdjacency(self._graph.indptr, self._graph.indices)
        return np.asarray(pymetis.nested_dissection(adjacency)[1], dtype=np.int64)


class Edges:
    """Outer edges, with the points of an `Interface` of the same faces and degree."""

    def __init__(self, triangles: Triangles, facets: Indices, degree: int) -> None:
        self.triangles, self.facets = triangles, facets
        self.numbers = find_rows(facets, triangles.ends)
        self.interface = Interface(triangles.mesh.points, facets, degree, triangles.axisymmetric)
        sides = np.empty(len(triangles.ends), dtype=np.int64)
        sides[triangles.cell_edges.ravel()] = np.arange(triangles.cell_edges.size)
        self.cells, side = np.divmod(sides[self.numbers], 3)
        self.places, shares = unit_gauss(degree + 1)
        self.points = self.points_at(self.places).reshape(-1, 2)
        # On a parabola, a central difference is the derivative.
        along = self.points_at(self.places + 0.5) - self.points_at(self.places - 0.5)
        lengths = np.linalg.norm(along, axis=-1)
        turn = np.where(triangles.block.corners[self.cells, side] == facets[:, 0], 1, -1)
        outward = along[..., ::-1] * [1, -1] * (turn[:, None] / lengths)[..., None]
        self.normals: Array = outward.reshape(-1, 2)
        self.weights: Array = (lengths * shares).ravel()
        if triangles.axisymmetric:
            self.weights *= 2 * np.pi * self.points[:, 0]

    def points_at(self, places: Array) -> Array:
        """`places` run from 0 to 1 along each edge: (edges, places, 2)."""
        start, end = self.triangles.mesh.points[self.facets.T]
        offsets = np.stack([self.triangles.middles[self.numbers] - start, end - start], axis=1)
        return start[:, None] + line_basis(np.linspace(0, 1, 3), places)[:, 1:] @ offsets

    def dofs(self, order: int) -> Indices:
        """The evenly spaced nodes of each edge, from its first corner to its second."""
        inner = self.triangles.space(order).edge_dofs[self.numbers]
        inner = np.where(self.facets[:, :1] < self.facets[:, 1:], inner, inner[:, ::-1])
        return np.hstack([self.facets[:, :1], inner, self.facets[:, 1:]])

    def evaluation(self, order: int, first: int, size: int) -> sparse.csr_array:
        """The matrix that evaluates at `points` a field whose unknowns begin at `first`."""
        table = line_basis(np.linspace(0, 1, order + 1), self.places)
        columns = first + self.dofs(order).repeat(len(table), axis=0)
        return _by_rows(np.tile(table, (len(self.facets), 1)), columns, size)

    def to_cells(self, amounts: Array) -> Array:
        """The sum of what the points hold, in the cell behind each edge."""
        cells = self.cells.repeat(len(self.places))
        return np.bincount(cells, amounts, self.triangles.mesh.cell_count).astype(float)


def _by_rows(entries: Array, columns: Indices, size: int) -> sparse.csr_array:
    starts = np.arange(len(entries) + 1) * entries.shape[1]
    matrix = sparse.csr_array((entries.flatten(), columns.flatten(), starts), (len(entries), size))
    matrix.eliminate_zeros()
    return matrix
