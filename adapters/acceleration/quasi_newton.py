"""Interface quasi-Newton with an inverse Jacobian from least squares (IQN-ILS)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adapters.acceleration.filters import FILTERS, filtered_qr
from adapters.acceleration.relaxation import Blocks, checked_relaxation, relax
from adapters.acceleration.scaling import BlockWeights, Scaling
from adapters.arrays import Array
from adapters.errors import InputError


class _Column(NamedTuple):
    problem: int
    residual_change: Array  # a column of V
    result_change: Array  # a column of W


class QuasiNewton:
    """x <- H(x) + W c, where c minimises |V c + r| and r = H(x) - x.

    V and W hold the changes of r and H(x) between iterations: at most `max_columns`, from this
    problem and `windows_reused` earlier ones. With none reused, the last problem's columns still
    make the first step, unless `enforce_relaxation` has every problem start with a relaxed one.
    """

    def __init__(
        self,
        initial_relaxation: float = 0.1,
        *,
        max_columns: int = 100,
        windows_reused: int = 10,
        filter: str | None = "QR2",
        filter_limit: float = 1e-2,
        scaling: Scaling | None = None,
        enforce_relaxation: bool = False,
    ) -> None:
        if max_columns < 1 or windows_reused < 0:
            raise InputError(
                f"Quasi-Newton cannot keep {max_columns} iterations of {windows_reused} windows. "
                "Keep at least one iteration, and zero or more windows."
            )
        if filter is not None and filter not in FILTERS:
            raise InputError(f'Filter "{filter}" is unknown. Use one of {", ".join(FILTERS)}.')
        self._relaxation = checked_relaxation(initial_relaxation)
        self._max_columns, self._windows_reused = max_columns, windows_reused
        self._filter, self._filter_limit = filter, filter_limit
        self._scaling, self._enforce = scaling or Scaling(), enforce_relaxation
        self._weights: BlockWeights | None = None
        self._columns: list[_Column] = []  # newest first
        self._spare: list[_Column] = []  # stand in when a problem leaves no column
        self._last: tuple[Array, Array] | None = None  # residual and result
        self._problem = 0  # counts those that needed a second iteration
        self.deleted_columns = 0  # by the filter, in the latest problem
        self.dropped_columns = 0  # for their age

    @property
    def columns(self) -> int:
        return len(self._columns)

    @property
    def relaxes_next(self) -> bool:
        """Whether the next step is the initial relaxation."""
        return self._last is None and (self._problem == 0 or self._enforce)

    def next(self, guess: Array, result: Array, blocks: Blocks = None) -> Array:
        blocks = blocks or [result.size]
        starting, relaxing = self._last is None, self.relaxes_next
        residual = self._record(guess, result, blocks)
        if relaxing:
            return relax(guess, result, self._relaxation)
        borrowing = self._windows_reused == 0 and not self._enforce
        if borrowing and not self._columns:
            self._columns = list(self._spare)
        if starting:
            self.deleted_columns = self.dropped_columns = 0
        weights = self._block_weights(blocks).update(result[: residual.size], residual)
        update = self._update(residual, weights)
        if starting and borrowing:
            self._spare, self._columns = self._columns or self._spare, []
        return result + update

    def finish(self, guess: Array, result: Array, blocks: Blocks = None) -> None:
        blocks = blocks or [result.size]
        iterated = self._last is not None
        self._record(guess, result, blocks)
        self._block_weights(blocks).finish(result[: sum(blocks)])
        self._last = None
        self._problem += iterated
        problems = sorted({column.problem for column in self._columns})
        if self._windows_reused == 0 and self._enforce:
            self._columns = []
        elif 0 < self._windows_reused < len(problems):
            recent = [column for column in self._columns if column.problem != problems[0]]
            self.dropped_columns += len(self._columns) - len(recent)
            self._columns = recent

    def _block_weights(self, blocks: Sequence[int]) -> BlockWeights:
        self._weights = self._weights or BlockWeights(self._scaling, blocks)
        return self._weights

    def _record(self, guess: Array, result: Array, blocks: Sequence[int]) -> Array:
        """Add this iteration's column, and return its residual."""
        rows = sum(blocks)
        residual = result[:rows] - guess[:rows]
        if self._last is not None:
            if len(self._columns) >= min(self._max_columns, rows + 1):
                self._columns.pop()
                self.dropped_columns += 1
            column = _Column(self._problem, residual - self._last[0], result - self._last[1])
            self._columns.insert(0, column)
        self._last = residual, result.copy()
        return residual

    def _update(self, residual: Array, weights: Array) -> Array | float:
        if not self._columns:
            return 0.0
        scaled = np.array([column.residual_change for column in self._columns]) * weights
        kept, q, r = filtered_qr(scaled, self._filter, self._filter_limit)
        self.deleted_columns += len(self._columns) - len(kept)
        self._columns = [self._columns[index] for index in kept]
        if not kept:
            return 0.0
        coefficients = np.linalg.solve(r, -q @ (weights * residual))
        return coefficients @ np.array([column.result_change for column in self._columns])
