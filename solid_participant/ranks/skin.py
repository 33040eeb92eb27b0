"""Fluxes recovered on boundaries that span ranks. Every rank holds those boundaries whole."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from adapters.recovery import Trace
from heatseam.fem.constraints import Reactions
from heatseam.fem.elements import lagrange, mixed_facet
from heatseam.fem.facets import FacetBasis
from heatseam.fem.nodes import Nodes
from heatseam.fem.space import Cells, Space
from heatseam.mesh.facets import widened
from heatseam.mesh.model import Mesh
from heatseam.mesh.shapes import FACET_KINDS


class Skin(Space):
    """The nodes of some boundaries. `bases` have the facets of all ranks, one after the other."""

    def __init__(self, nodes: Nodes, own: Mapping[str, FacetBasis]) -> None:
        partition, numbers = nodes.partition, nodes.numbers
        lying = np.zeros(len(numbers), dtype=bool)
        for basis in own.values():
            lying[basis.dofs] = True
        self._nodes, self.here = nodes, np.flatnonzero(nodes.anywhere(lying))
        known, first = np.unique(partition.joined(numbers[self.here]), return_index=True)
        self.there = np.searchsorted(known, numbers[self.here])
        self.nodes = partition.joined(nodes.space.nodes[self.here])[first]
        self.mesh, self.order, self.size = Mesh(self.nodes, ()), nodes.space.order, len(known)
        self.bases: dict[str, FacetBasis] = {}
        self.points: dict[str, slice] = {}  # this rank's among those of each basis
        for name, basis in own.items():
            shares, corners = partition.gather(numbers[basis.dofs]), basis.facets.shape[1]
            element = lagrange(FACET_KINDS[corners], self.order)
            if (width := max(share.shape[1] for share in shares)) > len(element.nodes):
                element = mixed_facet()  # whose last nodes repeat a quadrilateral's centre
            dofs = np.searchsorted(known, np.concatenate([widened(s, width) for s in shares]))
            cells, revolved = Cells(element, dofs), basis.interface.axisymmetric
            self.bases[name] = FacetBasis(self, dofs[:, :corners], revolved, cells)
            start = basis.per_facet * sum(map(len, shares[: partition.rank]))
            self.points[name] = slice(start, start + len(basis.weights))

    def collected(self, values: Any) -> Array:
        """An assembled vector, at all nodes of the skin."""
        whole = np.zeros(self.size)
        whole[self.there] = np.where(self._nodes.owned[self.here], values[self.here], 0)
        return self._nodes.partition.sum(whole)


class RankTrace(Trace):
    """Takes and gives values at this rank's points and nodes. A Robin condition needs no skin."""

    def __init__(self, nodes: Nodes, basis: FacetBasis, held: Indices) -> None:
        self._nodes, self._basis, self._held = nodes, basis, held
        self._own = Trace(basis.interface, basis.evaluation())

    @cached_property
    def unknowns(self) -> Indices:  # type: ignore[override]
        return self._skin.here[np.isin(self._skin.there, self._whole.unknowns)]

    def values(self, unknowns: Array) -> Array:
        return self._own.values(unknowns)

    def load(self, flux: Array) -> Array:
        return self._nodes.assembled(self._own.load(flux))

    def project(self, temperature: Array, unknowns: Array) -> Array:
        skin, result = self._skin, unknowns.copy()
        given = self._nodes.partition.joined(temperature), skin.collected(unknowns)
        result[skin.here] = self._whole.project(*given)[skin.there]
        return result

    def recover(self, residual: Array) -> Array:
        return self._whole.recover(self._skin.collected(residual))[self._skin.points[""]]

    @cached_property
    def _skin(self) -> Skin:
        return Skin(self._nodes, {"": self._basis})

    @cached_property
    def _whole(self) -> Trace:
        skin, basis = self._skin, self._skin.bases[""]
        held = self._nodes.partition.joined(skin.there[np.isin(skin.here, self._held)])
        return Trace(basis.interface, basis.evaluation(), held)


class RankReactions(Reactions):
    def __init__(self, nodes: Nodes, boundaries: Mapping[str, FacetBasis]) -> None:
        self.boundaries, self._skin = boundaries, Skin(nodes, boundaries)
        self._whole = Reactions(self._skin.bases)

    def fluxes(self, residual: Array) -> dict[str, Array]:
        whole = self._whole.fluxes(self._skin.collected(residual))
        return {name: flux[self._skin.points[name]] for name, flux in whole.items()}

    def totals(self, residual: Array) -> dict[str, float]:
        return self._whole.totals(self._skin.collected(residual))
