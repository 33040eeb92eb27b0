"""The Dirichlet-Neumann iteration of one stage: what to try next, and when to stop."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from adapters.acceleration import Aitken, Constant, QuasiNewton
from adapters.arrays import Array
from adapters.errors import SolveFailed
from adapters.marching import iteration_tolerance
from adapters.settings import IterationSettings, TimeSettings

SLOW_RATE = 0.05  # above it, `auto` turns to quasi-Newton
STEP_RANGE = 4.0  # a measured rate serves steps up to this much longer or shorter,
STATE_RANGE = 0.2  # temperatures that differ by this share,
MAX_AGE = 12  # and this many stages
NOISE = 1e-13  # a scaled update this small is rounding
NEGLIGIBLE = 1e-4  # of the tolerance: an update far below what the solves resolve
BLOW_UP = 1e4  # times the first update


def coupling_tolerance(time: TimeSettings, iteration: IterationSettings) -> float:
    return iteration.tolerance or iteration_tolerance(time)


def scaled_norm(change: Array, temperature: Array) -> float:
    return float(np.sqrt(np.mean((change / (np.abs(temperature) + 1)) ** 2)))


class NotConverged(SolveFailed):
    def __init__(self, message: str, rate: float | None) -> None:
        super().__init__(message)
        self.rate = rate


@dataclass(frozen=True, eq=False)
class Contraction:
    """How the result of a sweep was seen to follow its guess."""

    rate: float  # change of the result over change of the guess
    gain: float  # error of the result over the update: rate / (1 - rate), with the rate's sign
    step: float
    temperature: Array
    age: int = 0  # stages since

    def gain_for(self, step: float, temperature: Array) -> float | None:
        """A bound for another stage, unless that is too unlike the one measured."""
        ratio = 1.0 if step == self.step else max(step / self.step, self.step / step)
        drift = scaled_norm(temperature - self.temperature, temperature)
        if ratio > STEP_RANGE or drift > STATE_RANGE or self.age >= MAX_AGE:
            return None
        return self.gain * ratio


class StageIteration:
    """Sweep with `guess`, and hand the result to `settles` until it returns true."""

    def __init__(
        self,
        settings: IterationSettings,
        tolerance: float,
        step: float,
        guess: Array,
        memory: Contraction | None,
    ) -> None:
        self.settings, self.tolerance, self.step, self.guess = settings, tolerance, step, guess
        self.memory = replace(memory, age=memory.age + 1) if memory else None
        self.residuals: list[float] = []  # K, root mean square
        self._last: tuple[Array, Array] | None = None  # guess and result
        self._accelerator: Aitken | Constant | QuasiNewton | None = None

    @property
    def sweeps(self) -> int:
        return len(self.residuals)

    @property
    def measured(self) -> Contraction | None:
        """The contraction, if this stage has shown it."""
        return self.memory if self.memory and self.memory.age == 0 else None

    @property
    def diverging(self) -> bool:
        return self.sweeps > 1 and self.residuals[-1] > self.residuals[0]

    def settles(self, result: Array, lag: float, robin: bool) -> bool:
        """Stop, or choose the next guess, or raise `NotConverged`.

        `lag` is the share of the update that matters in the follower, which saw only the guess.
        `robin` tells whether the sweep had the Robin term.
        """
        self.residuals.append(float(np.sqrt(np.mean((result - self.guess) ** 2))))
        self._measure(result)
        if self._small_enough(result, lag):
            return True
        if self.sweeps >= self.settings.max_sweeps or self._hopeless():
            raise self.failure()
        self._last = self.guess, result
        self.guess = self._next_guess(result, robin)
        return False

    def failure(self) -> NotConverged:
        shown = [f"{residual:.3g}" for residual in self.residuals]
        history = ", ".join(shown if len(shown) <= 8 else [*shown[:4], "...", *shown[-4:]])
        rate = self.measured.rate if self.measured else None
        return NotConverged(
            f"the iteration {'diverged' if self.diverging else 'did not converge'} in "
            f"{self.sweeps} sweep{'s' * (self.sweeps > 1)}. Its measured rate is "
            f"{'unknown' if rate is None else f'{rate:.3g}'}, and its residuals were {history} K",
            rate,
        )

    def _measure(self, result: Array) -> None:
        if self._last is None:
            return
        moved, followed = self.guess - self._last[0], result - self._last[1]
        cause, effect, slack = (scaled_norm(x, result) for x in (moved, followed, followed - moved))
        if cause == 0 or slack == 0:
            return
        rate, gain = effect / cause, effect / slack
        if self.measured:
            rate, gain = max(rate, self.measured.rate), max(gain, self.measured.gain)
        self.memory = Contraction(rate, gain, self.step, result)

    def _small_enough(self, result: Array, lag: float) -> bool:
        update = scaled_norm(result - self.guess, result)
        if update <= NOISE or (self.sweeps > 1 and update <= NEGLIGIBLE * self.tolerance):
            return True
        if self.settings.acceleration != "auto":
            # A small update proves nothing in an iteration that is known to diverge.
            unstable = self._plain and self.memory is not None and self.memory.rate >= 1
            return update <= self.tolerance and not unstable
        gain = self.memory.gain_for(self.step, result) if self.memory else None
        return gain is not None and (gain + lag) * update <= self.tolerance

    @property
    def _plain(self) -> bool:
        return self.settings.acceleration in ("none", "robin")

    def _hopeless(self) -> bool:
        recent = self.residuals[-5:]
        growing = len(recent) == 5 and all(b > a for a, b in pairwise(recent))
        if self._plain or self.settings.acceleration == "constant":
            return growing or self.residuals[-1] > BLOW_UP * self.residuals[0]
        return not math.isfinite(self.residuals[-1])

    def _next_guess(self, result: Array, robin: bool) -> Array:
        if self._plain:
            return result
        auto = self.settings.acceleration == "auto"
        if self._accelerator is None:
            kinds = {"constant": Constant, "aitken": Aitken}
            kind = kinds.get(self.settings.acceleration, QuasiNewton)
            self._accelerator = kind(self._first_relaxation(robin))
        accelerated = self._accelerator.next(self.guess, result)
        fast = self.measured is not None and self.measured.rate < SLOW_RATE
        return result if auto and fast else accelerated

    def _first_relaxation(self, robin: bool) -> float:
        if self.settings.acceleration != "auto":
            return self.settings.relaxation
        if robin:
            return 1.0
        # Without the Robin term a sweep overshoots, by the rate times the guess's error.
        return 1 / (1 + self.memory.rate) if self.memory else self.settings.relaxation
