"""A sparse Jacobian by coloured finite differences (Curtis, Powell and Reid, 1974)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array
from heatseam.kernels import Split, shared, span
from heatseam.linalg.colouring import colouring
from heatseam.linalg.graph import Graph, unsigned
from heatseam.linalg.interface import Inverse, Reals
from heatseam.linalg.solvers import Choice
from heatseam.partition import WHOLE, Partition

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

    Cells of one colour share no row, so one evaluation perturbs them all. A `wide` graph, which
    has the neighbours' neighbours, is always factored.
    """

    def __init__(self, graph: Graph, partition: Partition = WHOLE, wide: bool = False) -> None:
        self._graph, self.solvers = graph, Choice(graph, partition.engine, exact=wide)
        self._colours = colours = colouring(graph).astype(np.int32)
        self.colour_count = int(partition.max(colours.max())) + 1
        self.applications = 0  # of its preconditioners, as their users count them
        # For each colour and cell, the entry that holds that colour's effect on it, or -1.
        self._entries = np.full((self.colour_count, len(graph)), -1, np.int32)
        self._entries[colours[graph.entries], graph.rows] = np.arange(len(graph.entries))

    def factor(
        self, residual: Callable[[Array], Array], unknowns: Array, sizes: Array, pressure: int = 0
    ) -> Preconditioner:
        """`sizes` are those of the unknowns. Raises LinAlgError if the Jacobian is singular."""
        solver, steps = self.solvers.solver(len(unknowns)), FD_STEP * sizes
        inverse = solver.setup(self._sample(residual, unknowns, steps, solver.precision), pressure)
        return Preconditioner(inverse, steps)

    def _sample(
        self, residual: Callable[[Array], Array], unknowns: Array, steps: Array, precision: type
    ) -> Reals:
        base, rows = residual(unknowns), len(unknowns)
        blocks: Reals = np.empty((len(self._graph.entries), rows, rows), precision)
        changes: Reals = np.empty((rows, *base.shape), precision)
        for colour, entries in enumerate(self._entries):
            members = self._colours == colour
            for row in range(rows):
                moved = unknowns.copy()
                moved[row] += steps[row] * members
                np.subtract(residual(moved), base, out=changes[row])
            _record(Split.evenly(len(entries)), entries, changes, blocks)
        return blocks


@shared
def _record(
    begin: int, end: int, entries: NDArray[np.int32], changes: Reals, blocks: Reals
) -> None:
    for cell in span(begin, end):
        if entries[cell] >= 0:
            entry, at = unsigned(entries[cell]), unsigned(cell)
            for i in range(len(changes)):
                for j in range(len(changes)):
                    blocks[entry, i, j] = changes[j, i, at]
