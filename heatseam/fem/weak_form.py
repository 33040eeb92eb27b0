"""Steady equations for several scalar fields on triangles, given by their pointwise terms.

With v the test functions, the residual is the integral of value v + x dv/dx + y dv/dy over the
cells, plus that of flux v over edges. Derivatives are found by a complex step, to rounding.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from adapters.arrays import Array
from heatseam.fem.facets import FacetBasis
from heatseam.fem.triangles import Triangles

STEP = 1e-100


class PointValues(NamedTuple):
    """A field and its gradient at the quadrature points, or what multiplies a test function's."""

    value: Any = None
    x: Any = None
    y: Any = None


Terms = Callable[[Sequence[PointValues]], Sequence[PointValues]]


@dataclass(frozen=True, eq=False)
class BoundaryTerm:
    """`fluxes` takes every field's values on the edges, and gives what leaves, by equation."""

    edges: FacetBasis
    fluxes: Callable[[Sequence[Any]], Mapping[int, Any]]


class MixedSpace:
    """The unknowns of several fields in one vector, field after field."""

    def __init__(self, triangles: Triangles, orders: Sequence[int]) -> None:
        self.triangles, self.orders = triangles, tuple(orders)
        self.bases = [triangles.basis(order) for order in orders]
        self.spaces = [basis.space for basis in self.bases]
        self.starts: list[int] = np.cumsum([0, *(space.size for space in self.spaces)]).tolist()
        self.slices = [slice(*self.starts[index : index + 2]) for index in range(len(orders))]
        self.size = self.starts[-1]
        self._evaluations: dict[tuple[FacetBasis, int], sparse.csr_array] = {}

    @cached_property
    def lower(self) -> "MixedSpace":
        return MixedSpace(self.triangles, [order - 1 for order in self.orders])

    def interpolation(self, source: "MixedSpace") -> sparse.csr_array:
        pairs = zip(source.orders, self.orders, strict=True)
        return sparse.block_diag([self.triangles.interpolation(*pair) for pair in pairs], "csr")

    def edges(self, names: list[str]) -> FacetBasis:
        """These boundaries, in the space of the first field, whose order must be the highest."""
        facets = self.triangles.mesh.facets(names)
        return FacetBasis(self.spaces[0], facets, self.triangles.axisymmetric)

    def evaluation(self, edges: FacetBasis, field: int) -> sparse.csr_array:
        if (edges, field) not in self._evaluations:
            matrix = edges.on(self.spaces[field]).evaluation(self.starts[field], self.size)
            self._evaluations[edges, field] = matrix
        return self._evaluations[edges, field]

    def on(self, edges: FacetBasis, values: Array) -> list[Array]:
        return [self.evaluation(edges, field) @ values for field in range(len(self.orders))]

    def at_points(self, values: Array) -> list[PointValues]:
        return [
            PointValues(basis.values(values[own]), *basis.gradient(values[own]))
            for basis, own in zip(self.bases, self.slices, strict=True)
        ]

    def load(self, terms: Sequence[PointValues]) -> Array:
        """The integral of `terms` against every test function."""
        total = np.zeros(self.size)
        for basis, own, term in zip(self.bases, self.slices, terms, strict=False):
            for part, factor in enumerate(term):
                if factor is not None:
                    basis.add_terms(total[own], basis.chain_rule(part), factor)
        return total

    def matrix(self, terms: Terms, values: Array, by: Sequence[int] | None = None) -> Any:
        """The derivative of the `load` of `terms`, by these fields or by all."""
        fields = self.at_points(values)
        blocks = [[sparse.csr_array((a.size, b.size)) for b in self.spaces] for a in self.spaces]
        for column in range(len(self.orders)) if by is None else by:
            stepped = [terms(probe) for probe in _stepped(fields, column)]
            for row in range(len(stepped[0])):
                blocks[row][column] = self._block(row, column, [each[row] for each in stepped])
        return sparse.block_array(blocks, format="csr")

    def integral(
        self, density: Callable[[Sequence[PointValues]], Any], values: Array
    ) -> tuple[float, Array]:
        """The integral over the cells, and its derivative by the unknowns."""
        fields = self.at_points(values)
        slopes = [
            PointValues(*(_slope(density(probe)) for probe in _stepped(fields, field)))
            for field in range(len(self.orders))
        ]
        return float(np.sum(density(fields) * self.triangles.weights)), self.load(slopes)

    def flux_slopes(self, term: BoundaryTerm, values: Array) -> Iterator[tuple[int, Any]]:
        """For an equation, the derivative by the unknowns of what leaves at each point."""
        given = self.on(term.edges, values)
        for field, own in enumerate(given):
            probe = [*given[:field], own + 1j * STEP, *given[field + 1 :]]
            for row, flux in term.fluxes(probe).items():
                if (slope := _slope(flux)) is not None:
                    scale = sparse.diags_array(slope * term.edges.weights)
                    yield row, scale @ self.evaluation(term.edges, field)

    def _block(self, row: int, column: int, stepped: Sequence[PointValues]) -> sparse.csr_array:
        """`stepped` holds the row's terms after a step in the column's value, d/dx and d/dy."""
        test, trial = self.bases[row], self.bases[column]
        integrand, shape = defaultdict[Any, Any](float), (test.space.size, trial.space.size)
        for i, j in product(range(3), repeat=2):
            if (slope := _slope(stepped[j][i])) is not None:
                for (a, x), (b, y) in product(*(test.chain_rule(k).items() for k in (i, j))):
                    integrand[a, b] += x * y * slope
        if not integrand:
            return sparse.csr_array(shape)
        pairs = test.dofs[:, :, None].astype(np.int32), trial.dofs[:, None].astype(np.int32)
        rows, columns = (index.ravel() for index in np.broadcast_arrays(*pairs))
        return sparse.csr_array((test.matrices(integrand, trial).ravel(), (rows, columns)), shape)


class WeakForm(MixedSpace, ABC):
    boundary_terms: Mapping[str, BoundaryTerm]

    @abstractmethod
    def terms(self, fields: Sequence[PointValues]) -> Sequence[PointValues]:
        """One entry per equation. Fields beyond the last equation are data."""

    def residual(self, values: Array) -> Array:
        return self.load(self.terms(self.at_points(values))) + self.boundary_load(values)

    def boundary_load(self, values: Array) -> Array:
        total = np.zeros(self.size)
        for term in self.boundary_terms.values():
            for row, flux in term.fluxes(self.on(term.edges, values)).items():
                total += self.evaluation(term.edges, row).T @ (flux * term.edges.weights)
        return total

    def jacobian(self, values: Array, by: Sequence[int] | None = None) -> sparse.csr_array:
        on_edges = sparse.csr_array((self.size, self.size))
        for term in self.boundary_terms.values():
            for row, slopes in self.flux_slopes(term, values):
                on_edges += self.evaluation(term.edges, row).T @ slopes
        return self.matrix(self.terms, values, by) + on_edges


def _stepped(fields: Sequence[PointValues], field: int) -> Iterator[list[PointValues]]:
    for name, part in fields[field]._asdict().items():
        stepped = fields[field]._replace(**{name: part + 1j * STEP})
        yield [*fields[:field], stepped, *fields[field + 1 :]]


def _slope(stepped: Any) -> Array | None:
    """None, if the step changed nothing."""
    return stepped.imag / STEP if np.iscomplexobj(stepped) and stepped.imag.any() else None
