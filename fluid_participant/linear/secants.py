"""What earlier iterations have shown of the factors' faults (Anderson's method)."""

import numpy as np

from adapters.arrays import Array

KEPT = 16
# The relative error that a secant is taken to have, from the present solve or from an earlier one:
NEW, OLD = 1e-3, 1e-2


class Secants:
    """The newest moves of the unknowns, and the change that each made in the estimated error.

    Successive stages differ little, so most of a stage's correction is a sum of earlier moves.
    """

    def __init__(self, size: int) -> None:
        self._changes = np.empty((KEPT, size), np.float32)  # of length one
        self._misses = np.empty((KEPT, size), np.float32)  # the move less its change
        self._overlaps, self._doubts = np.zeros((KEPT, KEPT)), np.zeros(KEPT)
        self._count = 0

    def age(self) -> None:
        self._doubts[:] = OLD

    def add(self, move: Array, change: Array) -> None:
        length = np.linalg.norm(change)
        if not 0 < length < np.inf:
            return
        at, self._count = self._count % KEPT, self._count + 1
        used, self._doubts[at] = min(self._count, KEPT), NEW
        np.multiply(change.ravel(), 1 / length, out=self._changes[at])
        np.multiply((move - change).ravel(), 1 / length, out=self._misses[at])
        overlaps = self._changes[:used] @ self._changes[at]
        self._overlaps[at, :used] = self._overlaps[:used, at] = overlaps

    def move(self, error: Array) -> Array:
        """That should remove the error: by least squares as far as known, and else as estimated."""
        used = min(self._count, KEPT)
        if not used:
            return -error
        overlaps = self._changes[:used] @ error.ravel().astype(np.float32)
        damped = self._overlaps[:used, :used] + np.diag(self._doubts[:used] ** 2)
        weights = np.linalg.solve(damped, -overlaps).astype(np.float32)
        return (weights @ self._misses[:used]).reshape(error.shape) - error
