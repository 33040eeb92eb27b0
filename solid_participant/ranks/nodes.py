"""`Nodes` over MPI ranks."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices, Mask
from heatseam.fem.facets import FacetBasis
from heatseam.fem.multigrid import Coarsening
from heatseam.fem.nodes import Nodes, Table
from heatseam.fem.space import Space
from heatseam.mesh.topology import find_rows
from heatseam.ranks.partition import RankPartition
from solid_participant.ranks.layout import Layout, whole_numbers
from solid_participant.ranks.linear_solvers import RankSolvers
from solid_participant.ranks.skin import RankReactions, RankTrace


class RankNodes(Nodes):
    partition: RankPartition

    def __init__(self, space: Space, partition: Any) -> None:
        self.space, self.partition = space, partition
        self.numbers, count = whole_numbers(space, partition.part.points, partition.comm)
        self._layout = Layout(partition.comm, self.numbers, count)
        self.owned = self._layout.owned

    def own(self, values: Any) -> Any:
        return values[..., self.owned]

    def assembled(self, shares: Array) -> Array:
        return self._layout.assembled(shares)

    def agreed(self, values: Array) -> Array:
        return self.assembled(np.where(self.owned, values, 0.0))

    def anywhere(self, holds: Mask) -> Mask:
        return self.assembled(holds.astype(float)) > 0

    def together(self) -> AbstractContextManager[None]:
        return self.partition.together()

    def trace(self, basis: FacetBasis, held: Indices) -> RankTrace:
        return RankTrace(self, basis, held)

    def reactions(self, boundaries: Mapping[str, FacetBasis]) -> RankReactions:
        return RankReactions(self, boundaries)

    def linear_solvers(self, coarsening: Callable[[], Coarsening] | None) -> RankSolvers:
        return RankSolvers(self._layout, coarsening)

    def tables(self, own: Mapping[str, tuple[FacetBasis, Table]]) -> dict[str, Table]:
        """Rows stand in the order of the whole mesh's facets."""
        part, here = self.partition.part, {}
        for name, (basis, table) in own.items():
            rows = part.facets[name][find_rows(basis.facets, part.mesh.boundaries[name])]
            here[name] = rows.repeat(basis.per_facet), table
        everywhere, whole = self.partition.gather(here), dict[str, Table]()
        for name in part.mesh.boundaries:
            if shares := [each[name] for each in everywhere if name in each]:
                order = np.argsort(np.concatenate([rows for rows, _ in shares]), kind="stable")
                whole[name] = {
                    key: np.concatenate([table[key] for _, table in shares])[order]
                    for key in shares[0][1]
                }
        return whole
