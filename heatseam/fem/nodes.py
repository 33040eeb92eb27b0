"""Sums, extremes and solves over all nodes of a space, here for a mesh that one process holds.

On MPI ranks each has the nodes of its own cells, so those on a cut are repeated. A vector is
assembled if every copy holds the whole value. All methods but `own` are then collective.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.recovery import Trace
from heatseam.fem.constraints import Reactions
from heatseam.fem.facets import FacetBasis
from heatseam.fem.linear_solvers import LinearSolvers
from heatseam.fem.multigrid import Coarsening
from heatseam.fem.space import Space
from heatseam.partition import WHOLE

Table = Mapping[str, Array]  # columns, with a row for each point of a boundary


class Nodes:
    partition = WHOLE

    def __init__(self, space: Space) -> None:
        self.space = space
        self.numbers: Indices = np.arange(space.size)  # in the space of the whole mesh
        self.owned: Mask = np.ones(space.size, dtype=bool)  # one copy of each node is

    def own(self, values: Any) -> Any:
        """The entries of the owned nodes, along the last axis."""
        return values

    def assembled(self, shares: Array) -> Array:
        """From what this rank's cells give to each node. `shares` may be overwritten."""
        return shares

    def agreed(self, values: Array) -> Array:
        """With the owner's value in every copy."""
        return values

    def anywhere(self, holds: Mask) -> Mask:
        """True at the nodes where it holds on some rank."""
        return holds

    def together(self) -> AbstractContextManager[None]:
        """A failure inside, where nothing may be collective, is one on all ranks."""
        return nullcontext()

    def trace(self, basis: FacetBasis, held: Indices) -> Trace:
        return Trace(basis.interface, basis.evaluation(), held)

    def reactions(self, boundaries: Mapping[str, FacetBasis]) -> Reactions:
        return Reactions(boundaries)

    def linear_solvers(self, coarsening: Callable[[], Coarsening] | None) -> Any:
        """As `LinearSolvers`. They take a matrix of this rank's cells, and assembled loads."""
        return LinearSolvers(self.space.nodes, coarsening)

    def tables(self, own: Mapping[str, tuple[FacetBasis, Table]]) -> dict[str, Table]:
        """Those of the whole boundaries."""
        return {name: table for name, (_, table) in own.items()}

    def total(self, values: Array) -> float:
        return self.partition.sum(float(self.own(values).sum()))

    def dot(self, first: Array, second: Array) -> float:
        return self.partition.sum(float(self.own(first) @ self.own(second)))

    def norm(self, values: Array) -> float:
        return math.sqrt(self.dot(values, values))

    def size(self, values: Array) -> float:
        """The maximum norm."""
        return self.partition.max(float(np.abs(values).max()))

    def at_largest(self, measure: Array, *columns: np.ndarray) -> tuple[Any, ...]:
        """The largest `measure` of any node, and that node's entries of `columns`."""
        node = int(measure.argmax())
        found = self.partition.gather((measure[node], *(column[node] for column in columns)))
        return found[int(np.argmax([each[0] for each in found]))]

    def connected(self, seeds: Mask) -> Mask:
        """The nodes of all bodies that hold one of `seeds`."""
        bodies = self.space.bodies
        while True:
            reached = np.isin(bodies, bodies[seeds])
            seeds = self.anywhere(reached)
            if self.partition.all(seeds == reached):
                return reached
