"""The first window, whose waveforms start from zero unless the partner gave initial data.

A partner that reads only at the ends of windows never notices. Stages within the window would
meet a wall near 0 K, so the stretch up to the partner's first sample is redrawn.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array

SOON = 1e-9  # of the window: before any first sample
BISECTIONS = 32


@dataclass(frozen=True, eq=False)
class Ramp:
    """Stands in for a waveform up to the time `until`."""

    start: Array
    end: Array
    until: float

    def at(self, time: float) -> Array:
        return self.start + (self.end - self.start) * (time / self.until)


def first_sample(read: Callable[[float], Array], span: float, degree: int) -> float:
    """The time up to which a waveform that starts from zero is spoilt by that."""
    low, high = max(SOON * span, 1e-13), span
    if degree > 1 or low >= high:
        return span
    slope = read(low) / low

    def straight(time: float) -> bool:
        return bool(np.abs(read(time) / time - slope).max() <= 1e-7 * np.abs(slope).max())

    if straight(span):
        return span
    for _ in range(BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if straight(middle) else (low, middle)
    return high
