"""Whether the interface temperature runs away from window to window.

An explicit scheme is one sweep of the Dirichlet-Neumann iteration per window. Where that
iteration's rate exceeds 1, the change of each window reverses and grows by that rate: after one
window in a serial scheme, after two in a parallel one.
"""

import logging
import math
from collections import deque

import numpy as np

from adapters.arrays import Array
from adapters.errors import RunError
from adapters.window.ports import Ports

REVERSED = -0.5  # the cosine between two changes, at most
REVERSALS = 3  # in a row, before a swing is judged
GROWTH, GROWTH_AT_END = 4.0, 1.5  # over those reversals
GEOMETRIC = 0.7  # the last rate over the mean one, in logarithms; a ramp's rate falls instead
UNDAMPED = 0.9  # a swing that keeps this share of its size does not die out
RUNAWAY = 1e3  # times the largest temperature at the start, for growth that does not swing

log = logging.getLogger(__name__)


class Divergence:
    def __init__(self, ports: Ports, start: Array, tolerance: float) -> None:
        self.ports, self.tolerance = ports, tolerance
        self._start, self._last = start, start
        self._lag = 1 if ports.scheme.serial or ports.scheme.implicit else 2
        self._changes: deque[Array] = deque(maxlen=self._lag + 1)
        self._rates: list[float] = []  # of each reversal since the last window without one

    def see(self, temperature: Array, when: str) -> None:
        """The interface temperature that a window ends with."""
        if not self.ports.reads:
            return
        self._changes.append(change := temperature - self._last)
        self._last, earlier = temperature, self._changes[0]
        size, before = np.linalg.norm(change), np.linalg.norm(earlier)
        is_noise = size <= self.tolerance * np.linalg.norm(np.abs(temperature) + 1)
        rate = float(size / before) if before and len(self._changes) > self._lag else 0.0
        swings = rate and not is_noise and change @ earlier < REVERSED * size * before
        self._rates = [*self._rates, rate] if swings else []
        runs_away = rate > 1.2 and np.abs(change).max() > RUNAWAY * (np.abs(self._start).max() + 1)
        frozen = self._start.min() > 100 and temperature.min() < -273.15  # in kelvin or Celsius
        if self._grows(GROWTH) or (not self.ports.scheme.implicit and (runs_away or frozen)):
            raise self._failure(when)

    def end_run(self) -> None:
        if self._grows(GROWTH_AT_END) or self._grows(GROWTH, REVERSALS - 1):
            raise self._failure("at its end")
        recent = self._rates[-2 * REVERSALS * self._lag :]
        explicit = not self.ports.scheme.implicit
        if explicit and len(recent) >= REVERSALS * self._lag and math.prod(recent) > UNDAMPED:
            log.warning(
                "The interface temperature still swings by %.3g K from window to window. Unless "
                "the loads do so, the %s scheme is at its limit of stability. %s",
                np.abs(self._changes[-1]).max(),
                self.ports.scheme.kind,
                self._remedy(),
            )

    def hint(self) -> str:
        """For another failure, which a growing swing may have caused."""
        if not self._rates or self._rates[-1] <= 1 or self.ports.scheme.implicit:
            return ""
        return (
            f" The interface temperature swung ever more widely before that, so the "
            f"{self.ports.scheme.kind} scheme may be unstable. {self._remedy()}"
        )

    def _grows(self, factor: float, reversals: int = REVERSALS) -> bool:
        logs = np.log(self._rates)
        growing = logs[np.flatnonzero(np.r_[0.0, logs] <= 0)[-1] :]
        if len(growing) < reversals * self._lag:
            return False
        is_geometric = growing[-self._lag :].mean() >= GEOMETRIC * np.median(growing)
        return bool(is_geometric and growing.sum() >= self._lag * math.log(factor))

    def _failure(self, when: str) -> RunError:
        return RunError(
            f"The coupling diverges {when}: the interface temperature changed by "
            f"{np.abs(self._changes[-1]).max():.3g} K in one window, and by more each time. The "
            f"{self.ports.scheme.kind} scheme is unstable for these two sides. {self._remedy()}"
        )

    def _remedy(self) -> str:
        implicit = self.ports.scheme.implicit
        cure = "tighten its convergence limit" if implicit else "use an implicit one with IQN-ILS"
        return (
            f"In {self.ports.config.path}, {cure}, or let the poorer conductor read the "
            "temperature. Check also the sign of the heat flux (flip-normal)."
        )
