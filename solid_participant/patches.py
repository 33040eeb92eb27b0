"""Integrals over batches of like elements, as products with tables of the unit element."""

from functools import cache, cached_property

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from adapters.interface import face_rule
from heatseam.fields import Field
from heatseam.mesh.shapes import determinants
from solid_participant.elements import Element
from solid_participant.space import Cells, Space


class Tables:
    """An element's basis at its quadrature points."""

    def __init__(self, element: Element, local: Array, weights: Array) -> None:
        self.weights = weights
        self.values = element.values(local)  # (points, nodes)
        self.slopes = element.slopes(local)  # (direction, points, nodes)
        # Products with a transposed view take half as long again.
        self.values_by_node = self.values.T.copy()
        self.slopes_by_node = self.slopes.transpose(0, 2, 1).copy()

    @cached_property
    def mass(self) -> Array:
        return np.einsum("qi,qj->qij", self.values, self.values).reshape(len(self.weights), -1)

    @cached_property
    def stiffness(self) -> Array:
        table = np.einsum("aqi,bqj->abqij", self.slopes, self.slopes)
        return table.reshape(*table.shape[:3], -1)

    @cached_property
    def drift(self) -> Array:
        table = np.einsum("aqi,qj->aqij", self.slopes, self.values)
        return table.reshape(*table.shape[:2], -1)


@cache
def _cell_tables(element: Element, axisymmetric: bool) -> Tables:
    return Tables(element, *element.rule(axisymmetric))


def tangents(coordinates: Array, slopes: Array) -> Array:
    """d(x, y, z) / d(local), (cells, points, local, x), from the nodes (cells, nodes, x)."""
    return np.tensordot(coordinates - coordinates[:, :1], slopes, (1, 2)).transpose(0, 3, 2, 1)


def cofactors(rows: Array) -> Array:
    """The gradients of the local coordinates, times the determinant of the `tangents`."""
    if rows.shape[-1] == 2:
        return rows[..., ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    return np.cross(np.roll(rows, -1, axis=-2), np.roll(rows, -2, axis=-2))


class Patch:
    """Elements with their quadrature points. Values at these are shaped (elements, points)."""

    def __init__(
        self, space: Space, dofs: Indices, tables: Tables, sizes: Array, axisymmetric: bool
    ) -> None:
        self.dofs = dofs
        self.tables = tables
        self._nodes = space.nodes
        self.weights = sizes * tables.weights
        self._nowhere = np.broadcast_to(0.0, (*self.weights.shape, 1))
        if axisymmetric:
            self.weights *= 2 * np.pi * self.values(space.nodes[:, 0])

    @cached_property
    def points(self) -> Array:
        return self.tables.values @ self._nodes[self.dofs]

    def points_for(self, field: Field) -> Array:
        """The points, or a stand-in that takes no memory if `field` does not use them."""
        return self.points if field.varies_with("x y z") else self._nowhere

    def values(self, unknowns: Array) -> Array:
        return unknowns.take(self.dofs) @ self.tables.values_by_node

    def add(self, total: Array, parts: Array) -> None:
        """Add what each element gives to each of its nodes."""
        np.add.at(total, self.dofs.ravel(), parts.ravel())

    def add_load(self, total: Array, density: Array) -> None:
        """Add the integral of `density` times each basis function."""
        self.add(total, (density * self.weights) @ self.tables.values)

    def mass(self, coefficient: Array) -> Array:
        """The elements' matrices of the integral of coefficient u v, flattened."""
        return (coefficient * self.weights) @ self.tables.mass


class FacetPatch(Patch):
    """Facets, with the same points as an `Interface` of the same faces."""

    def __init__(self, space: Space, corners: Indices, axisymmetric: bool) -> None:
        facets = space.facets(corners)
        tables = Tables(facets.element, *face_rule(corners.shape[1], space.order))
        rows = tangents(space.nodes[facets.dofs], tables.slopes)
        span = rows[:, :, 0] if rows.shape[2] == 1 else np.cross(rows[:, :, 0], rows[:, :, 1])
        super().__init__(space, facets.dofs, tables, np.linalg.norm(span, axis=-1), axisymmetric)

    def evaluation(self) -> sparse.csr_array:
        """The matrix that gives `values`, flattened."""
        count, (points, nodes) = len(self.dofs), self.tables.values.shape
        entries = np.tile(self.tables.values.ravel(), count)
        columns = self.dofs.repeat(points, axis=0).ravel()
        starts = np.arange(count * points + 1) * nodes
        return sparse.csr_array((entries, columns, starts), (count * points, len(self._nodes)))


class CellPatch(Patch):
    def __init__(self, space: Space, cells: Cells, axisymmetric: bool) -> None:
        tables = _cell_tables(cells.element, axisymmetric)
        rows = tangents(space.nodes[cells.dofs], tables.slopes)
        scale = np.abs(rows[:, :1]).max(axis=-1, keepdims=True)
        if (np.abs(rows - rows[:, :1]) <= 1e-12 * scale).all():
            rows = rows[:, :1]  # affine cells have one Jacobian each
        sizes = determinants(rows)
        super().__init__(space, cells.dofs, tables, sizes, axisymmetric)
        if not (self.weights > 0).all():
            place = self.points.reshape(-1, rows.shape[-1])[self.weights.argmin()]
            raise InputError(
                f"The solid's cell at {place.tolist()} has no positive volume: it is inverted or "
                "flat, or lies at a negative radius. Mend the mesh there."
            )
        inverse = cofactors(rows) / sizes[..., None, None]
        metric = np.einsum("cqax,cqbx->abcq", inverse, inverse)
        # grad u . grad v = the sum of metric[a][b] du/da dv/db. Right angles leave terms out.
        self._metric = [
            {
                b: np.ascontiguousarray(entry)
                for b, entry in enumerate(row)
                if (entry**2 > 1e-26 * row[a] * metric[b, b]).any()
            }
            for a, row in enumerate(metric)
        ]

    def _gradients(self, unknowns: Array) -> list[Array]:
        """grad u . grad(local coordinate), for each of these."""
        nodal = unknowns.take(self.dofs)
        nodal -= nodal[:, :1].copy()  # so that round-off goes with differences of temperature
        local = [nodal @ slopes for slopes in self.tables.slopes_by_node]
        gradients = []
        for row in self._metric:
            first, *others = (entry * local[b] for b, entry in row.items())
            gradients.append(sum(others, first))
        return gradients

    def add_conduction(self, total: Array, conductivity: Array, unknowns: Array) -> None:
        """Add the integral of k grad u . grad v for each basis function v."""
        weighted = conductivity * self.weights
        pairs = zip(self._gradients(unknowns), self.tables.slopes, strict=True)
        first, *others = ((weighted * gradient) @ slopes for gradient, slopes in pairs)
        self.add(total, sum(others, first))

    def stiffness(self, conductivity: Array) -> Array:
        """The elements' matrices of the integral of k grad u . grad v, flattened."""
        weighted = conductivity * self.weights
        terms = [(a, b, entry) for a, row in enumerate(self._metric) for b, entry in row.items()]
        factors = np.hstack([weighted * entry for _, _, entry in terms])
        return factors @ np.vstack([self.tables.stiffness[a, b] for a, b, _ in terms])

    def drift(self, slope: Array, unknowns: Array) -> Array:
        """The same for dk/dT u grad T . grad v, the rest of the conduction's derivative."""
        weighted = slope * self.weights
        factors = np.hstack([weighted * gradient for gradient in self._gradients(unknowns)])
        return factors @ np.vstack(list(self.tables.drift))
