"""A sparse Jacobian, sampled by coloured finite differences and factored."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Indices
from fluid_participant.compiled import Split, kernel, shared, span
from fluid_participant.graph import Graph
from fluid_participant.linear.dissection import dissect
from fluid_participant.linear.fronts import plan_fronts
from fluid_participant.linear.multifrontal import Factors

NUDGE = 1e-7  # of an unknown's size, for finite differences


class Preconditioner:
    """Solves with a factored Jacobian, for arrays shaped (rows, cells)."""

    def __init__(self, factors: Factors, nudges: Array) -> None:
        self._factors, self._nudges = factors, nudges

    def solve(self, right: Array) -> Array:
        return self._factors.solve(right, self._nudges)


class Sampler:
    """Finds the Jacobian of any residual whose cells are coupled as in the symmetric `graph`."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.plan = cache(partial(plan_fronts, graph, dissect(graph)))  # by the number of rows
        colours = np.full(len(graph), -1)
        _colour(graph, colours, np.full(len(graph) + 1, -1))
        self.colour_count = int(colours.max()) + 1
        self._members = [colours == each for each in range(self.colour_count)]
        # For each colour and cell, the entry that holds that colour's effect on it, or -1.
        self._entries = np.full((self.colour_count, len(graph)), -1, np.int32)
        self._entries[colours[graph.entries], graph.rows] = np.arange(len(graph.entries))

    def factor(
        self, residual: Callable[[Array], Array], unknowns: Array, sizes: Array
    ) -> Preconditioner:
        """`sizes` are those of the unknowns. Raises LinAlgError if the Jacobian is singular."""
        base, rows, nudges = residual(unknowns), len(unknowns), NUDGE * sizes
        blocks = np.empty((len(self._graph.entries), rows, rows))
        for members, entries in zip(self._members, self._entries, strict=True):
            for row in range(rows):
                moved = unknowns.copy()
                moved[row] += nudges[row] * members
                _record(Split.evenly(len(entries)), entries, base, residual(moved), row, blocks)
        return Preconditioner(Factors(self.plan(rows), self._graph, blocks), nudges)


@kernel
def _colour(graph: Graph, colours: Indices, taken_for: Indices) -> None:
    """So that no row meets a colour twice."""
    for cell in range(len(colours)):
        for row in graph.entries[graph.starts[cell] : graph.starts[cell + 1]]:
            for other in graph.entries[graph.starts[row] : graph.starts[row + 1]]:
                taken_for[colours[other]] = cell
        colour = 0
        while taken_for[colour] == cell:
            colour += 1
        colours[cell] = colour


@shared
def _record(
    begin: int,
    end: int,
    entries: NDArray[np.int32],
    base: Array,
    moved: Array,
    row: int,
    blocks: Array,
) -> None:
    for cell in span(begin, end):
        if entries[cell] >= 0:
            for i in range(len(base)):
                blocks[entries[cell], i, row] = moved[i, cell] - base[i, cell]
