"""Integrals over batches of like elements, as matrix products with tables of the unit element.

A derivative is named by an index: 0 is the function itself, and 1, 2, 3 are its derivatives by
the local coordinates of the unit cell.
"""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cache, cached_property
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np
from scipy import sparse

from adapters.arrays import Array
from heatseam.fem.elements import Element, Rule
from heatseam.fem.space import Cells, Space
from heatseam.mesh.shapes import determinants

# The factor, at each point, of (a derivative of the test function) (one of the trial function).
Integrand = Mapping[tuple[int, int], Any]


@cache
def _tables(element: Element, rule: Rule) -> tuple[Array, Array]:
    """(derivative, points, nodes), and a copy with nodes first, which multiplies faster."""
    functions = element.functions(rule.points)
    return functions, functions.transpose(0, 2, 1).copy()


@cache
def _products(test: Element, trial: Element, rule: Rule, pairs: tuple[tuple[int, int]]) -> Array:
    left, right = _tables(test, rule)[0], _tables(trial, rule)[0]
    products = np.concatenate([left[a, :, :, None] * right[b, :, None] for a, b in pairs])
    return products.reshape(len(products), -1)


def inverse_maps(tangents: Array) -> Array:
    """d(local) / dx from dx / d(local), each shaped (..., local, x). Zero where it is singular."""
    if tangents.shape[-1] == 2:
        cofactors = tangents[..., ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    else:
        cofactors = np.cross(np.roll(tangents, -1, axis=-2), np.roll(tangents, -2, axis=-2))
    sizes = determinants(tangents)[..., None, None]
    return cofactors / np.where(sizes == 0, np.inf, sizes)


class Basis:
    """Elements of a space with their quadrature points. Values at these are shaped as `weights`.

    Weights are per metre when planar, and of the whole ring when axisymmetric.
    """

    weights: Array

    def __init__(self, space: Space, cells: Cells, rule: Rule) -> None:
        self.space, self.element, self.dofs, self.rule = space, cells.element, cells.dofs, rule
        self._by_point, self._by_node = _tables(cells.element, rule)
        self._geometry = space.nodes, cells.dofs, self._by_point

    def sharing_points(self, space: Space, cells: Cells) -> Self:
        """The same elements and points, with the shape functions of another space."""
        other = copy(self)
        Basis.__init__(other, space, cells, self.rule)
        other._geometry = self._geometry
        return other

    @cached_property
    def points(self) -> Array:
        nodes, dofs, table = self._geometry
        return (table[0] @ nodes[dofs]).reshape(*self.weights.shape, nodes.shape[1])

    def values(self, unknowns: Array) -> Array:
        return (unknowns.take(self.dofs) @ self._by_node[0]).reshape(self.weights.shape)

    def add(self, total: Array, parts: Array) -> None:
        """Add what each element gives to each of its nodes."""
        np.add.at(total, self.dofs.ravel(), parts.ravel())

    def add_load(self, total: Array, density: Any) -> None:
        """Add the integral of `density` times each shape function."""
        self.add(total, self._weighted(density) @ self._by_point[0])

    def matrices(self, integrand: Integrand, trial: "Basis | None" = None) -> Array:
        """The elements' matrices, each flattened. {(0, 0): 1} gives the mass matrix."""
        table = _products(self.element, (trial or self).element, self.rule, tuple(integrand))
        return np.hstack([self._weighted(factor) for factor in integrand.values()]) @ table

    def _weighted(self, density: Any) -> Array:
        return (density * self.weights).reshape(-1, len(self.rule.weights))

    def _tangents(self) -> Array:
        """dx / d(local): (elements, points, local, x)."""
        nodes, dofs, table = self._geometry
        offsets = nodes[dofs] - nodes[dofs[:, :1]]
        return np.tensordot(offsets, table[1:], (1, 2)).transpose(0, 3, 2, 1)

    def _revolve(self) -> None:
        self.weights = self.weights * 2 * np.pi * self.values(self.space.nodes[:, 0])


class CellBasis(Basis):
    """Values at the points are shaped (cells, points)."""

    def __init__(self, space: Space, cells: Cells, rule: Rule, axisymmetric: bool = False) -> None:
        super().__init__(space, cells, rule)
        tangents = self._tangents()
        scale = np.abs(tangents[:, :1]).max(axis=-1, keepdims=True)
        if (np.abs(tangents - tangents[:, :1]) <= 1e-12 * scale).all():
            tangents = tangents[:, :1]  # affine cells have one Jacobian each
        self.weights = determinants(tangents) * rule.weights
        # d(local a) / dx_i at [a, i], each shaped as the points or one per cell.
        self.inverse = np.ascontiguousarray(inverse_maps(tangents).transpose(2, 3, 0, 1))
        if axisymmetric:
            self._revolve()

    def gradient(self, unknowns: Array) -> Array:
        """(dimension, cells, points)"""
        return np.einsum("aicq,acq->icq", self.inverse, self._local_gradient(unknowns))

    def chain_rule(self, part: int) -> dict[int, Any]:
        """The value (part 0), d/dx (1), d/dy (2) or d/dz (3), as factors of local derivatives."""
        return dict(enumerate(self.inverse[:, part - 1], 1)) if part else {0: 1.0}

    def add_terms(self, total: Array, factors: Mapping[int, Any], density: Any) -> None:
        """Add the integral of `density` times the factors' sum of derivatives of each function."""
        weighted = density * self.weights
        first, *others = ((x * weighted) @ self._by_point[a] for a, x in factors.items())
        self.add(total, sum(others, first))

    def diffusion(self, conductivity: Array) -> Integrand:
        """k grad u . grad v. An orthotropic k has the axes first: (dimension, cells, points)."""
        if conductivity.ndim == 2:
            return {pair: conductivity * entry for pair, entry in self._metric.items()}
        rows = list(enumerate(self.inverse, 1))
        return {(a, b): (x * y * conductivity).sum(axis=0) for a, x in rows for b, y in rows}

    def flux_products(self, unknowns: Array, conductivity: Array) -> dict[int, Array]:
        """`diffusion` of these unknowns, as factors of the local derivatives of v."""
        if conductivity.ndim == 2:
            return {a: conductivity * x for a, x in self.gradient_products(unknowns).items()}
        flux = conductivity * self.gradient(unknowns)
        return {a: (x * flux).sum(axis=0) for a, x in enumerate(self.inverse, 1)}

    def add_diffusion(self, total: Array, unknowns: Array, conductivity: Array) -> None:
        if conductivity.ndim == 2:
            self.add_terms(total, self.gradient_products(unknowns), conductivity)
        else:
            self.add_terms(total, self.flux_products(unknowns, conductivity), 1.0)

    def gradient_products(self, unknowns: Array) -> dict[int, Array]:
        """grad u . grad v, as factors of the local derivatives of v."""
        local, factors = self._local_gradient(unknowns), dict[int, Array]()
        for (a, b), entry in self._metric.items():
            factors[a] = factors[a] + entry * local[b - 1] if a in factors else entry * local[b - 1]
        return factors

    def _local_gradient(self, unknowns: Array) -> Array:
        nodal = unknowns.take(self.dofs)
        nodal -= nodal[:, :1].copy()  # so that round-off goes with differences
        return nodal @ self._by_node[1:]

    @cached_property
    def _metric(self) -> dict[tuple[int, int], Array]:
        """grad(local a) . grad(local b), without the pairs that meet at right angles."""
        metric, entries = np.einsum("aicq,bicq->abcq", self.inverse, self.inverse), {}
        for a, b in combinations_with_replacement(range(len(metric)), 2):
            if (metric[a, b] ** 2 > 1e-26 * metric[a, a] * metric[b, b]).any():
                entries[a + 1, b + 1] = entries[b + 1, a + 1] = metric[a, b].copy()
        return entries


class Assembler:
    """Sums the element matrices of `bases` into the fixed pattern of their space."""

    def __init__(self, bases: Sequence[Basis]) -> None:
        self._graph = graph = bases[0].space.graph
        slots = self._filled(np.arange(graph.nnz, dtype=graph.indices.dtype))
        self._slots: list[np.ndarray] = []
        waiting: list[np.ndarray] = []
        for basis in bases:  # SciPy searches by halving only if it is asked for many at once
            waiting.append(basis.dofs.astype(graph.indices.dtype))
            ends = np.cumsum([dofs.size * dofs.shape[1] for dofs in waiting])
            if basis is bases[-1] or ends[-1] > graph.nnz / 8:
                rows = np.concatenate([dofs.repeat(dofs.shape[1]) for dofs in waiting])
                columns = np.concatenate([np.tile(d, d.shape[1]).ravel() for d in waiting])
                self._slots += np.split(slots[rows, columns], ends[:-1])
                waiting = []

    def __call__(self, matrices: Iterable[Array]) -> sparse.csr_array:
        """Bases beyond the last of `matrices` add nothing."""
        entries = np.zeros(self._graph.nnz)
        for slots, part in zip(self._slots, matrices, strict=False):
            np.add.at(entries, slots, part.ravel())
        return self._filled(entries)

    def _filled(self, entries: np.ndarray) -> sparse.csr_array:
        graph = self._graph
        return sparse.csr_array((entries, graph.indices, graph.indptr), graph.shape)
