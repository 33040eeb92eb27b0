"""The Dirichlet-Neumann iteration of one stage: what to try next, and when to stop."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from adapters.acceleration import Aitken, Constant, QuasiNewton
from adapters.arrays import Array, rms
from adapters.errors import SolveFailed
from adapters.experience import Exchange, Experience, Secant, Situation, Split, scaled_norm
from adapters.marching import iteration_tolerance, solve_tolerance
from adapters.settings import IterationSettings, TimeSettings

SLOW_RATE = 0.05  # above it, `auto` turns to quasi-Newton
NOISE = 1e-13  # a scaled update this small is rounding
NEGLIGIBLE = 1e-4  # of the tolerance: an update far below what the solves resolve
BLOW_UP = 1e4  # times the first update
POLISHING_SWEEPS = 8  # up to so many are spent on more than TOL asks for
TYPICAL_ERROR = 0.3  # over TOL: a step with less is held back by something other than its error
LEAST_SHARE = 0.25  # of TOL/5: the lowest aim in such a step
LOOSEST_SOLVE = 1e-6  # beyond it, the flux through thin wall cells is too noisy to show a rate
DEAR_UNKNOWNS = 200_000  # of both sides: beyond so many, no digit of a steady state is cheap
DEAR_AIM = 1e-6
ROUGH_SOLVE, SOLVE_SHARE = 1e-5, 1e-4  # its first sweeps' tolerance: at most, and over the update
MOST_UNBOOKED = 0.005  # of the heat that has crossed the interface


def coupling_tolerance(time: TimeSettings, iteration: IterationSettings) -> float:
    return iteration.tolerance or iteration_tolerance(time)


@dataclass(frozen=True)
class Goal:
    """The scaled errors at which `auto` stops."""

    aim: float
    enough: float  # from sweep POLISHING_SWEEPS on
    dear: bool = False  # early sweeps may be solved roughly

    @classmethod
    def of(
        cls,
        time: TimeSettings,
        iteration: IterationSettings,
        step: float,
        past: Experience,
        unknowns: int = 0,
    ) -> "Goal":
        """Unless a tolerance is given, aim lower in a step whose own error is far below TOL."""
        aim = coupling_tolerance(time, iteration)
        if iteration.tolerance or iteration.acceleration != "auto":
            return cls(aim, aim)
        if time.steady and unknowns > DEAR_UNKNOWNS:
            return cls(min(DEAR_AIM, time.tolerance / 5), time.tolerance / 5, dear=True)
        if time.steady:
            return cls(aim, time.tolerance / 5)
        if time.adaptive:
            expected = past.error * (step / past.step) ** 2 if past.step else 0.0
            return cls(aim * min(max(expected / TYPICAL_ERROR, LEAST_SHARE), 1.0), aim)
        return cls(aim, aim)

    @property
    def unbooked(self) -> float:
        """The share of the heat by which the two sides' energy balances may differ."""
        return min(math.sqrt(self.enough), MOST_UNBOOKED)


@dataclass(frozen=True, eq=False)
class Sweep:
    """The outcome of solving both sides once."""

    result: Array  # the master's interface temperature
    retained: float = 1.0  # the share of the update that lasts in the follower, which saw the guess
    reported: bool = False  # the user reads the follower's state too
    coefficient: float = 0.0  # the mean of the Robin term's
    exchanges: tuple[Exchange, ...] = (Exchange(),)  # of this stage, and since the run began


class NotConverged(SolveFailed):
    def __init__(self, message: str, rate: float | None) -> None:
        super().__init__(message)
        self.rate = rate


class StageIteration:
    """Sweep with `guess`, and hand the outcome to `settles` until it returns true."""

    def __init__(
        self, settings: IterationSettings, goal: Goal, step: float, guess: Array, past: Experience
    ) -> None:
        self.settings, self.goal, self.guess = settings, goal, guess
        self.experience = replace(past, stages=past.stages + 1)
        self.situation = Situation(self.experience.stages, step, guess)
        self.residuals: list[float] = []  # K, root mean square
        self.rate: float | None = None  # the highest that this stage has shown
        self._roughness = ROUGH_SOLVE if goal.dear else 0.0
        self._last: tuple[Array, Array] | None = None  # guess and result
        self._accelerator: Aitken | Constant | QuasiNewton | None = None

    @property
    def sweeps(self) -> int:
        return len(self.residuals)

    @property
    def diverging(self) -> bool:
        return self.sweeps > 1 and self.residuals[-1] > self.residuals[0]

    def solve_tolerance(self, time: TimeSettings) -> float:
        """For the next sweep. Tighter from the third on, lest the solves' errors hold it up."""
        if self.goal.dear:
            return max(self._roughness, self.goal.aim / 10)
        tolerance = solve_tolerance(time, self.goal.aim)
        if time.steady:
            return tolerance
        return max(min(tolerance / 3, LOOSEST_SOLVE) / (10 if self.sweeps > 1 else 1), NOISE)

    def settles(self, sweep: Sweep) -> bool:
        """Stop, or choose the next guess, or raise `NotConverged`."""
        result, update = sweep.result, sweep.result - self.guess
        self.residuals.append(rms(update))
        self.situation = replace(self.situation, temperature=result, coefficient=sweep.coefficient)
        self._learn(result)
        auto = self.settings.acceleration == "auto"
        split = Split.of(update, self.experience.secants if auto else ())
        if self._roughness <= self.goal.aim and self._small_enough(sweep, split):
            return True
        self._roughness = min(self._roughness, SOLVE_SHARE * scaled_norm(update, result))
        if self.sweeps >= self.settings.max_sweeps or self._hopeless():
            raise self.failure()
        self._last = self.guess, result
        self.guess = self._auto_guess(sweep, split) if auto else self._chosen_guess(result)
        return False

    def failure(self) -> NotConverged:
        shown = [f"{residual:.3g}" for residual in self.residuals]
        history = ", ".join(shown if len(shown) <= 8 else [*shown[:4], "...", *shown[-4:]])
        rate = "unknown" if self.rate is None else f"{self.rate:.3g}"
        return NotConverged(
            f"the iteration {'diverged' if self.diverging else 'did not converge'} in "
            f"{self.sweeps} sweep{'s' * (self.sweeps > 1)}. Its measured rate is {rate}, "
            f"and its residuals were {history} K",
            self.rate,
        )

    def _learn(self, result: Array) -> None:
        past = self.experience.serving(self.situation)
        if self._last is not None:
            secant = Secant(self.guess - self._last[0], result - self._last[1], self.situation)
            older = past.secants
            if self.sweeps > 2 and self.residuals[-1] > self.residuals[-2]:  # they have misled
                older = tuple(s for s in older if s.situation.stage == past.stages)
            if secant.moved.any() and secant.slack.any():
                # A later change below the tolerance may be no more than the solves' errors.
                if self.rate is None or scaled_norm(secant.followed, result) > self.goal.aim:
                    self.rate = max(self.rate or 0.0, secant.rate)
                past = replace(past, secants=(secant, *older), rate=self.rate)
        self.experience = past

    def _small_enough(self, sweep: Sweep, split: Split) -> bool:
        goal, update = self.goal, scaled_norm(sweep.result - self.guess, sweep.result)
        if update <= NOISE or (self.sweeps > 1 and update <= NEGLIGIBLE * goal.aim):
            return True
        if self.settings.acceleration != "auto":
            # A small update proves nothing in an iteration that is known to diverge.
            return update <= goal.aim and not (self._plain and (self.experience.rate or 0) >= 1)
        if not split.secants or (sweep.reported and update > goal.enough):
            return False
        error = split.error(self.situation) + sweep.retained * update
        if self.sweeps >= min(POLISHING_SWEEPS, max(self.settings.max_sweeps, 2)):
            return error <= goal.enough
        return error <= goal.aim and any(heat.within(goal.unbooked) for heat in sweep.exchanges)

    @property
    def _plain(self) -> bool:
        return self.settings.acceleration in ("none", "robin")

    def _hopeless(self) -> bool:
        recent = self.residuals[-5:]
        growing = len(recent) == 5 and all(b > a for a, b in pairwise(recent))
        if self._plain or self.settings.acceleration == "constant":
            return growing or self.residuals[-1] > BLOW_UP * self.residuals[0]
        return not math.isfinite(self.residuals[-1])

    def _auto_guess(self, sweep: Sweep, split: Split) -> Array:
        if not split.secants:
            relaxation = 1.0 if sweep.coefficient else self.settings.relaxation
            return self.guess + split.step(relaxation)
        if max(secant.rate for secant in split.secants) < SLOW_RATE:
            return sweep.result
        # Where nothing is known, the relaxation that would have suited the newest secant.
        newest = split.secants[0]
        suited = -float(newest.moved @ newest.slack) / float(newest.slack @ newest.slack)
        return self.guess + split.step(float(np.clip(abs(suited), 1e-6, 1.0)))

    def _chosen_guess(self, result: Array) -> Array:
        if self._plain:
            return result
        if self._accelerator is None:
            kinds = {"constant": Constant, "aitken": Aitken}
            kind = kinds.get(self.settings.acceleration, QuasiNewton)
            self._accelerator = kind(self.settings.relaxation)
        return self._accelerator.next(self.guess, result)
