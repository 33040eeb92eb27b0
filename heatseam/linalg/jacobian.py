"""A sparse Jacobian by coloured finite differences (Curtis, Powell and Reid, 1974)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Indices
from heatseam.kernels import Split, kernel, shared, span
from heatseam.linalg.graph import Graph
from heatseam.linalg.interface import Inverse
from heatseam.linalg.solvers import chosen_solver

FD_STEP = 1e-7  # of an unknown's size


@dataclass(frozen=True, eq=False)
class Preconditioner:
    """Solves with a Jacobian, for arrays shaped (rows, cells)."""

    inverse: Inverse  # of the differences: the Jacobian with its columns scaled by the steps
    steps: Array

    def solve(self, right: Array) -> Array:
        return self.inverse.solve(right) * self.steps


class ColouredJacobian:
    """Of any residual whose cells are coupled as in the symmetric `graph`.

    Cells of one colour share no row, so one evaluation perturbs them all.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._solver = graph, chosen_solver()(graph)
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
        base, rows, steps = residual(unknowns), len(unknowns), FD_STEP * sizes
        blocks = np.empty((len(self._graph.entries), rows, rows))
        for members, entries in zip(self._members, self._entries, strict=True):
            for row in range(rows):
                moved = unknowns.copy()
                moved[row] += steps[row] * members
                _record(Split.evenly(len(entries)), entries, base, residual(moved), row, blocks)
        return Preconditioner(self._solver.setup(blocks), steps)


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
