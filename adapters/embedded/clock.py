"""Simulated time, summed with compensation so that many windows end on time."""

import math
import sys
from typing import NamedTuple

from adapters.embedded.config import SchemeConfig


def resolution(time: float) -> float:
    """Times closer than this are equal: preCICE's 1e-14, or round-off where that is coarser."""
    return max(1e-14, 2 * math.ulp(time))


class KahanSum(NamedTuple):
    value: float = 0.0
    error: float = 0.0

    def plus(self, term: float) -> "KahanSum":
        corrected = term - self.error
        total = self.value + corrected
        return KahanSum(total, (total - self.value) - corrected)


class Clock:
    def __init__(self, scheme: SchemeConfig) -> None:
        self._max_time, self._max_windows = scheme.max_time, scheme.max_windows
        self._start, self._progress = KahanSum(), KahanSum()
        self.window_size = scheme.window_size  # None: any step is a whole window
        self.window = 1

    @property
    def progress(self) -> float:
        return self._progress.value

    @property
    def time(self) -> float:
        return self.time_after(0.0)

    @property
    def ongoing(self) -> bool:
        return self.continues_into(self.window)

    @property
    def max_step(self) -> float:
        return self._until_window_end() if self.ongoing else 0.0

    @property
    def at_window_end(self) -> bool:
        if self.window_size is None or self._at_max_time():
            return True
        return self._until_window_end() <= resolution(self.window_size)

    def continues_into(self, window: int) -> bool:
        windows_left = self._max_windows is None or window <= self._max_windows
        return windows_left and not self._at_max_time()

    def allows(self, step: float) -> bool:
        """Whether a step from now stays inside the window."""
        limit = self.max_step
        return step - limit <= resolution(self.window_size or limit)

    def time_after(self, step: float) -> float:
        return self._start.plus(self._progress.plus(step).value if step else self.progress).value

    def advance(self, step: float) -> None:
        self._progress = self._progress.plus(step)

    def repeat_window(self) -> None:
        self._progress = KahanSum()

    def complete_window(self) -> None:
        length, size = self.progress, self.window_size
        if size is not None and abs(length - size) <= resolution(size):
            length = size
        self._start, self._progress = self._start.plus(length), KahanSum()
        self.window += 1

    def _at_max_time(self) -> bool:
        return self._max_time is not None and self._until_end() <= resolution(self._max_time)

    def _until_end(self) -> float:
        if self._max_time is None:
            return sys.float_info.max
        return -self._start.plus(self.progress).plus(-self._max_time).value

    def _until_window_end(self) -> float:
        if self.window_size is None:
            return self._until_end()
        return min(-self._progress.plus(-self.window_size).value, self._until_end())
