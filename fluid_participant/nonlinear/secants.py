"""The history of Anderson acceleration (Walker and Ni, 2011), kept from solve to solve."""

import numpy as np

from adapters.arrays import Array

KEPT = 16
# The relative error that a secant is taken to have, from the present solve or from an earlier one:
NEW, OLD = 1e-3, 1e-2


class Secants:
    """The newest moves dx of the unknowns, and the change de that each made in the error e.

    Successive stages differ little, so most of a stage's correction is a sum of earlier moves.
    e is the preconditioned residual. It and the moves are measured in the sizes of the unknowns.
    """

    def __init__(self, size: int) -> None:
        self._changes = np.empty((KEPT, size), np.float32)  # de
        self._misses = np.empty((KEPT, size), np.float32)  # dx - de
        self._gram, self._doubts = np.zeros((KEPT, KEPT)), np.zeros(KEPT)
        self._count = 0
        self._error = self._move = self._way = np.empty(0)

    def begin(self, error: Array) -> float:
        """A solve, from this error. Returns its length."""
        self._doubts[:] = OLD
        self._error, self._way = error.ravel(), np.zeros(error.size)
        return float(np.linalg.norm(self._error))

    def move(self) -> Array:
        """-e - sum of w (dx - de), where the weights w minimise |e - sum of w de|, with damping."""
        used = min(self._count, KEPT)
        gram, overlaps = self._gram[:used, :used], self._changes[:used] @ np.float32(self._error)
        lengths = np.sqrt(gram.diagonal()) + np.finfo(np.float32).tiny
        damped = gram / np.outer(lengths, lengths) + np.diag(self._doubts[:used] ** 2)
        weights = np.linalg.solve(damped, overlaps / lengths) / lengths
        self._move = -weights.astype(np.float32) @ self._misses[:used] - self._error
        return self._move

    def learn(self, error: Array) -> tuple[float, float]:
        """From the error after the move. Returns its length, and that of all this solve's moves."""
        at, self._count = self._count % KEPT, self._count + 1
        used, change = min(self._count, KEPT), error.ravel() - self._error
        self._changes[at], self._misses[at], self._doubts[at] = change, self._move - change, NEW
        self._gram[at, :used] = self._gram[:used, at] = self._changes[:used] @ self._changes[at]
        self._error = error.ravel()
        self._way += self._move
        return float(np.linalg.norm(self._error)), float(np.linalg.norm(self._way))

    def clear(self) -> None:
        self._count = 0
