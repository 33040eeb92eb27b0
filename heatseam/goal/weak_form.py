"""Steady equations for several scalar fields on triangles, given by their pointwise terms.

With v the test functions, the residual is the integral of value v + x dv/dx + y dv/dy over the
cells, plus that of flux v over edges. Derivatives are found by a complex step, to rounding.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from adapters.arrays import Array
from heatseam.goal.triangles import Edges, Triangles

STEP = 1e-100


class Jet(NamedTuple):
    """A field and its gradient at the quadrature points, or what multiplies a test function's."""

    value: Any = None
    x: Any = None
    y: Any = None


Terms = Callable[[Sequence[Jet]], Sequence[Jet]]


@dataclass(frozen=True, eq=False)
class Rim:
    """`fluxes` takes every field's values on the edges, and gives what leaves, by equation."""

    edges: Edges
    fluxes: Callable[[Sequence[Any]], Mapping[int, Any]]


class Fields:
    """The unknowns of several fields in one vector, field after field."""

    def __init__(self, triangles: Triangles, orders: Sequence[int]) -> None:
        self.triangles, self.orders = triangles, tuple(orders)
        self.spaces = [triangles.space(order) for order in orders]
        starts = np.cumsum([0, *(space.size for space in self.spaces)]).tolist()
        self.slices = [slice(*starts[index : index + 2]) for index in range(len(orders))]
        self.size: int = starts[-1]
        self._evaluations: dict[tuple[Edges, int], sparse.csr_array] = {}

    @cached_property
    def lower(self) -> "Fields":
        return Fields(self.triangles, [order - 1 for order in self.orders])

    def interpolation(self, source: "Fields") -> sparse.csr_array:
        pairs = zip(source.orders, self.orders, strict=True)
        return sparse.block_diag([self.triangles.interpolation(*pair) for pair in pairs], "csr")

    def edges(self, names: list[str]) -> Edges:
        return Edges(self.triangles, self.triangles.mesh.facets(names), max(self.orders))

    def evaluation(self, edges: Edges, field: int) -> sparse.csr_array:
        if (edges, field) not in self._evaluations:
            matrix = edges.evaluation(self.orders[field], self.slices[field].start, self.size)
            self._evaluations[edges, field] = matrix
        return self._evaluations[edges, field]

    def on(self, edges: Edges, values: Array) -> list[Array]:
        return [self.evaluation(edges, field) @ values for field in range(len(self.orders))]

    def jets(self, values: Array) -> list[Jet]:
        jets = []
        for space, own in zip(self.spaces, self.slices, strict=True):
            nodal = values[own][space.dofs]
            level = nodal[:, :1]  # taken out, so that round-off goes with differences
            value, x, y = np.einsum("acqn,cn->acq", space.tables, nodal - level)
            jets.append(Jet(value + level, x, y))
        return jets

    def load(self, terms: Sequence[Jet]) -> Array:
        """The integral of `terms` against every test function."""
        total = np.zeros(self.size)
        for space, own, term in zip(self.spaces, self.slices, terms, strict=False):
            for table, factor in zip(space.tables, term, strict=True):
                if factor is not None:
                    shares = np.einsum("cq,cqn->cn", factor * self.triangles.weights, table)
                    total[own] += np.bincount(space.dofs.ravel(), shares.ravel(), space.size)
        return total

    def matrix(self, terms: Terms, values: Array, by: Sequence[int] | None = None) -> Any:
        """The derivative of the `load` of `terms`, by these fields or by all."""
        jets, count = self.jets(values), len(self.orders)
        blocks = [[sparse.csr_array((a.size, b.size)) for b in self.spaces] for a in self.spaces]
        for column in range(count) if by is None else by:
            stepped = [terms(probe) for probe in _stepped_jets(jets, column)]
            for row in range(len(stepped[0])):
                blocks[row][column] = self._block(row, column, [each[row] for each in stepped])
        return sparse.block_array(blocks, format="csr")

    def integral(
        self, density: Callable[[Sequence[Jet]], Any], values: Array
    ) -> tuple[float, Array]:
        """The integral over the cells, and its derivative by the unknowns."""
        jets = self.jets(values)
        slopes = [
            Jet(*(_slope(density(probe)) for probe in _stepped_jets(jets, field)))
            for field in range(len(self.orders))
        ]
        return float(np.sum(density(jets) * self.triangles.weights)), self.load(slopes)

    def rim_slopes(self, rim: Rim, values: Array) -> Iterator[tuple[int, sparse.csr_array]]:
        """For an equation, the derivative by the unknowns of what leaves at each point."""
        given = self.on(rim.edges, values)
        for field, own in enumerate(given):
            probe = [*given[:field], own + 1j * STEP, *given[field + 1 :]]
            for row, flux in rim.fluxes(probe).items():
                if (slope := _slope(flux)) is not None:
                    scale = sparse.diags_array(slope * rim.edges.weights)
                    yield row, scale @ self.evaluation(rim.edges, field)

    def _block(self, row: int, column: int, stepped: Sequence[Jet]) -> sparse.csr_array:
        """`stepped` holds the row's terms after a step in each part of the column's jet."""
        test, trial, local = self.spaces[row], self.spaces[column], None
        for table, factors in zip(test.tables, zip(*stepped, strict=True), strict=True):
            products = [
                (slope * self.triangles.weights)[..., None] * functions
                for slope, functions in zip(map(_slope, factors), trial.tables, strict=True)
                if slope is not None
            ]
            if products:
                part = table.transpose(0, 2, 1) @ sum(products[1:], products[0])
                local = part if local is None else local + part
        if local is None:
            return sparse.csr_array((test.size, trial.size))
        pairs = test.dofs[:, :, None].astype(np.int32), trial.dofs[:, None].astype(np.int32)
        rows, columns = (index.ravel() for index in np.broadcast_arrays(*pairs))
        return sparse.csr_array((local.ravel(), (rows, columns)), (test.size, trial.size))


class WeakForm(Fields, ABC):
    rims: Mapping[str, Rim]

    @abstractmethod
    def terms(self, jets: Sequence[Jet]) -> Sequence[Jet]:
        """One entry per equation. Fields beyond the last equation are data."""

    def residual(self, values: Array) -> Array:
        total = self.load(self.terms(self.jets(values)))
        for rim in self.rims.values():
            for row, flux in rim.fluxes(self.on(rim.edges, values)).items():
                total += self.evaluation(rim.edges, row).T @ (flux * rim.edges.weights)
        return total

    def jacobian(self, values: Array, by: Sequence[int] | None = None) -> sparse.csr_array:
        on_rims = sparse.csr_array((self.size, self.size))
        for rim in self.rims.values():
            for row, slopes in self.rim_slopes(rim, values):
                on_rims += self.evaluation(rim.edges, row).T @ slopes
        return self.matrix(self.terms, values, by) + on_rims


def _stepped_jets(jets: Sequence[Jet], field: int) -> Iterator[list[Jet]]:
    for name, part in jets[field]._asdict().items():
        stepped = jets[field]._replace(**{name: part + 1j * STEP})
        yield [*jets[:field], stepped, *jets[field + 1 :]]


def _slope(stepped: Any) -> Array | None:
    """None, if the step changed nothing."""
    return stepped.imag / STEP if np.iscomplexobj(stepped) and stepped.imag.any() else None
