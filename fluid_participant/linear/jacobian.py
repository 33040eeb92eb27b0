"""A sparse Jacobian, sampled by coloured finite differences and factored."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from fluid_participant.compiled import compiled
from fluid_participant.linear.fronts import elimination_order, index_arrays, plan_fronts
from fluid_participant.linear.multifrontal import Factors

NUDGE = 1e-7  # of an unknown's size, for finite differences


@compiled
def _colours(starts: Indices, entries: Indices) -> Indices:
    """Colour a symmetric pattern so that no row meets a colour twice."""
    count = len(starts) - 1
    colours, taken_for = np.full(count, -1), np.full(count + 1, -1)
    for cell in range(count):
        for row in entries[starts[cell] : starts[cell + 1]]:
            for other in entries[starts[row] : starts[row + 1]]:
                taken_for[colours[other]] = cell
        colour = 0
        while taken_for[colour] == cell:
            colour += 1
        colours[cell] = colour
    return colours


class Preconditioner:
    """Solves with a factored Jacobian, for arrays shaped (rows, cells)."""

    def __init__(self, factors: Factors, order: Indices, weights: Array, sizes: Array) -> None:
        self._factors, self._order, self._place = factors, order, np.argsort(order)
        self._weights, self._sizes = weights, sizes

    def solve(self, right: Array) -> Array:
        work = right.T.take(self._order, axis=0) * self._weights
        self._factors.solve(work)
        return work.T.take(self._place, axis=1) * self._sizes


class Sampler:
    """Finds the Jacobian of any residual whose cells are coupled as in `pattern`."""

    def __init__(self, pattern: sparse.csr_array) -> None:
        pattern = sparse.csr_array(pattern + pattern.T)
        colours = _colours(*index_arrays(pattern))
        self._order = elimination_order(pattern)
        pattern = pattern[self._order][:, self._order].sorted_indices()
        self._starts, self._entries = index_arrays(pattern)
        self._fronts = cache(partial(plan_fronts, pattern))
        self._mirror = np.argsort(self._entries, kind="stable")
        # Entry e is the effect of the cell causes[e] on the cell effects[e].
        effects = np.repeat(self._order, np.diff(self._starts))
        causes = self._order[self._entries]
        self._groups = []
        for colour in range(colours.max() + 1):
            entries = np.flatnonzero(colours[causes] == colour)
            self._groups.append((colours == colour, entries, effects[entries]))
        self.colour_count = len(self._groups)

    def factor(
        self, residual: Callable[[Array], Array], unknowns: Array, sizes: Array
    ) -> Preconditioner:
        """`sizes` are those of the unknowns. Raises LinAlgError if the Jacobian is singular."""
        base, rows = residual(unknowns), len(unknowns)
        blocks = np.empty((len(self._entries), rows, rows))
        for members, entries, effects in self._groups:
            for row in range(rows):
                moved = unknowns.copy()
                moved[row] += NUDGE * sizes[row] * members
                blocks[entries, :, row] = (residual(moved) - base).take(effects, axis=1).T
        weights = _equilibrate(self._starts, blocks)
        factors = Factors(self._fronts(rows), self._starts, self._entries, self._mirror, blocks)
        return Preconditioner(factors, self._order, weights, NUDGE * sizes)


@compiled
def _equilibrate(starts: Indices, blocks: Array) -> Array:
    """Scale each equation to a largest entry of one, in place, and return the factors."""
    rows = blocks.shape[1]
    weights = np.empty((len(starts) - 1, rows))
    for cell in range(len(weights)):
        for i in range(rows):
            largest = 0.0
            for entry in range(starts[cell], starts[cell + 1]):
                for j in range(rows):
                    largest = max(largest, abs(blocks[entry, i, j]))
            weights[cell, i] = 1 / largest
            for entry in range(starts[cell], starts[cell + 1]):
                for j in range(rows):
                    blocks[entry, i, j] /= largest
    return weights
