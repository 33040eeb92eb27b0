"""The history of Anderson acceleration (Walker and Ni, 2011), kept from solve to solve."""

import math

import numpy as np

from adapters.arrays import Array
from heatseam.linalg.interface import Reals
from heatseam.partition import WHOLE, Partition

KEPT, KEPT_CYCLING = 16, 10  # the second for a flow on a large mesh
# The relative error that a secant is taken to have, from the present solve or from an earlier one:
NEW, OLD = 1e-3, 1e-2


class Secants:
    """The newest moves dx of the unknowns, and the change de that each made in the error e.

    Successive stages differ little, so most of a stage's correction is a sum of earlier moves.
    e is the preconditioned residual. It and the moves are measured in the sizes of the unknowns.
    """

    def __init__(self, size: int, partition: Partition = WHOLE, kept: int = KEPT) -> None:
        self._partition, self._kept = partition, kept
        self._changes = np.empty((kept, size), np.float32)  # de, but zero in a rank's halo
        self._misses = np.empty((kept, size), np.float32)  # dx - de
        self._gram, self._doubts = np.zeros((kept, kept)), np.zeros(kept)
        self._count = 0
        nothing: Array = np.empty(0)
        self._error = self._move = self._way = nothing

    def begin(self, error: Array) -> float:
        """A solve, from this error. Returns its length."""
        self._doubts[:] = OLD
        self._error, self._way = error, np.zeros(error.shape)
        return self._length(error)

    def move(self) -> Array:
        """-e - sum of w (dx - de), where the weights w minimise |e - sum of w de|, with damping."""
        used, error = min(self._count, self._kept), self._error
        gram, overlaps = self._gram[:used, :used], self._overlaps(error.astype(np.float32))
        lengths = np.sqrt(gram.diagonal()) + np.finfo(np.float32).tiny
        damped = gram / np.outer(lengths, lengths) + np.diag(self._doubts[:used] ** 2)
        weights = np.linalg.solve(damped, overlaps / lengths) / lengths
        missed = weights.astype(np.float32) @ self._misses[:used]
        self._move = -missed.reshape(error.shape) - error
        return self._move

    def learn(self, error: Array) -> tuple[float, float]:
        """From the error after the move. Returns its length, and that of all this solve's moves."""
        at, self._count = self._count % self._kept, self._count + 1
        used, change = min(self._count, self._kept), self._changes[at].reshape(error.shape)
        np.subtract(error, self._error, out=change)
        np.subtract(self._move, change, out=self._misses[at].reshape(error.shape))
        change[..., self._partition.own(change).shape[-1] :], self._doubts[at] = 0.0, NEW
        self._gram[at, :used] = self._gram[:used, at] = self._overlaps(change)
        self._error = error
        self._way += self._move
        return self._length(error), self._length(self._way)

    def clear(self) -> None:
        self._count = 0

    def _overlaps(self, vector: Reals) -> Array:
        changes = self._changes[: min(self._count, self._kept)]
        return self._partition.sum(np.array(changes @ vector.ravel(), float))

    def _length(self, vector: Array) -> float:
        return math.sqrt(self._partition.dot(vector, vector))
