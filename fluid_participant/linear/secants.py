"""What earlier iterations have shown of the factors' faults (Anderson's method)."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.compiled import Split, shared, span
from fluid_participant.compiled.lanes import overlap
from fluid_participant.linear.panels import Singles

KEPT = 16
# The relative error that a secant is taken to have, from the present solve or from an earlier one:
NEW, OLD = 1e-3, 1e-2
BLOCK = 2048  # entries that are worked on while they are in the nearest cache


class Secants:
    """The newest moves of the unknowns, and the change that each made in the estimated error.

    Successive stages differ little, so most of a stage's correction is a sum of earlier moves.
    Errors and moves are measured in the sizes of the unknowns.
    """

    def __init__(self, size: int) -> None:
        self._changes = np.empty((KEPT, size), np.float32)
        self._misses = np.empty((KEPT, size), np.float32)  # the move less its change
        self._overlaps, self._doubts = np.zeros((KEPT, KEPT)), np.zeros(KEPT)
        self._count, self._split = 0, Split.evenly(size)
        self._singles = np.empty((2, BLOCK), np.float32)  # room for each thread
        self._error = self._move = self._way = self._alongside = np.empty(0)

    def begin(self, error: Array) -> float:
        """A solve, from this error. Returns its length."""
        self._doubts[:] = OLD
        self._move, self._way = np.empty(error.size), np.zeros(error.size)
        return self._look(error.ravel(), -1)[0]

    def move(self) -> Array:
        """That should remove the error: by least squares as far as known, and else as estimated."""
        used = len(self._alongside)
        overlaps = self._overlaps[:used, :used]
        lengths = np.sqrt(overlaps.diagonal()) + np.finfo(np.float32).tiny
        damped = overlaps / np.outer(lengths, lengths) + np.diag(self._doubts[:used] ** 2)
        weights = np.linalg.solve(damped, self._alongside / lengths) / lengths
        vectors = self._error, self._move, self._singles
        _combine(self._split, self._misses, weights.astype(np.float32), *vectors)
        return self._move

    def learn(self, error: Array) -> tuple[float, float]:
        """From the error after the move. Returns its length, and that of all this solve's moves."""
        at, self._count = self._count % KEPT, self._count + 1
        self._doubts[at] = NEW
        return self._look(error.ravel(), at)

    def clear(self) -> None:
        self._count = 0

    def _look(self, error: Array, at: int) -> tuple[float, float]:
        used, sums = min(self._count, KEPT), np.zeros((2, 2, KEPT + 1))
        vectors = error, self._error if at >= 0 else error, self._move, self._way, self._singles
        _compare(self._split, self._changes, self._misses, used, at, *vectors, sums)
        with_error, with_change = sums.sum(axis=0)
        self._error, self._alongside = error, with_error[:used]
        if at >= 0:
            self._overlaps[at, :used] = self._overlaps[:used, at] = with_change[:used]
        return float(np.sqrt(with_error[KEPT])), float(np.sqrt(with_change[KEPT]))


@shared
def _compare(
    begin: int,
    end: int,
    changes: Singles,
    misses: Singles,
    used: int,
    at: int,
    error: Array,
    before: Array,
    move: Array,
    way: Array,
    singles: Singles,
    sums: Array,
) -> None:
    """Keep the new secant `at`, if any. Sum what each has in common with the error and with it.

    The last two sums are the squares of the error and of the way.
    """
    total, single = sums[min(begin, 1)], singles[min(begin, 1)]
    for first in range(begin, end, BLOCK):
        last = min(first + BLOCK, end)
        for i in span(first, last if at >= 0 else first):
            changes[at, i] = error[i] - before[i]
            misses[at, i] = move[i] - (error[i] - before[i])
            way[i] += move[i]
        part = error[first:last]
        for i in range(len(part)):
            single[i] = part[i]
        for k in range(used):
            total[0, k] += overlap(changes[k, first:last], single)
            if at >= 0:
                total[1, k] += overlap(changes[k, first:last], changes[at, first:last])
        total[0, KEPT] += overlap(part, part)
        total[1, KEPT] += overlap(way[first:last], way[first:last])


@shared
def _combine(
    begin: int,
    end: int,
    misses: Singles,
    weights: Singles,
    error: Array,
    move: Array,
    singles: Singles,
) -> None:
    for first in range(begin, end, BLOCK):
        last = min(first + BLOCK, end)
        total = singles[min(begin, 1)][: last - first]
        for i in range(len(total)):
            total[i] = 0.0
        for k in range(len(weights)):
            weight, miss = weights[k], misses[k, first:last]
            for i in range(len(total)):
                total[i] += weight * miss[i]
        result, estimated = move[first:last], error[first:last]
        for i in range(len(total)):
            result[i] = -estimated[i] - total[i]
