"""Newton's method, and pseudo-time continuation for guesses that are too poor for it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, rms
from adapters.errors import SolveFailed
from fluid_participant.anderson import anderson
from fluid_participant.linear.krylov import Krylov, Point, System

MAX_NEWTON_STEPS = 25
TIGHTEST, LOOSEST = 1e-3, 0.1  # reductions asked of a linear solve
DAMPINGS = (1.0, 0.5, 0.25)
PSEUDO_ITERATIONS, PSEUDO_CONTRACTION, PSEUDO_TIGHTEST = 6, 0.3, 0.03  # to solve one such step
FIRST_PSEUDO_STEP, LAST_PSEUDO_STEP, SHORTEST_PSEUDO_STEP = 0.05, 100.0, 1e-9  # in time scales
SETTLED = 0.01  # the change in a long pseudo-step after which Newton's method takes over


class Stalled(SolveFailed):
    """Newton's method makes no progress. `update` is its last correction, over the sizes."""

    def __init__(self, update: Array) -> None:
        super().__init__("Newton's method does not converge")
        self.update = update


@dataclass(frozen=True, eq=False)
class _Move:
    point: Point
    remaining: float  # the error left, by one back-substitution
    contraction: float  # that error over the one before


def _move(krylov: Krylov, point: Point, tolerance: float, tightest: float) -> _Move:
    """One damped step, judged by the preconditioned residual (natural monotonicity)."""

    def error(residual: Array) -> float:
        return rms(krylov.estimate(residual) / point.sizes)

    krylov.prepare(point)
    if error(point.residual) == 0:
        return _Move(point, 0.0, 0.0)
    reduction = float(np.clip(0.3 * tolerance / error(point.residual), tightest, LOOSEST))
    update = -krylov.solve(point, point.residual, reduction)
    before = error(point.residual)  # again, as the solve may have brought new factors
    # Factors that understate the error do so after the step as well as before it.
    understated = max(rms(update / point.sizes) / before, 1.0)
    failure: SolveFailed = Stalled(update / point.sizes)
    for damping in DAMPINGS:
        try:
            trial = Point.of(point.system, point.unknowns + damping * update)
        except SolveFailed as unphysical:
            failure = unphysical
            continue
        after = error(trial.residual)
        if after < (1 - damping / 10) * before or understated * after <= tolerance:
            return _Move(trial, understated * after, after / before)
    raise failure


def newton(krylov: Krylov, system: System, guess: Array, tolerance: float) -> Point:
    """Iterate until the estimated error, over the sizes of the unknowns, is below `tolerance`."""
    point, solved = anderson(krylov, Point.of(system, guess), tolerance)
    if solved:
        return point
    tightest = TIGHTEST
    for _ in range(MAX_NEWTON_STEPS):
        try:
            move = _move(krylov, point, tolerance, tightest)
        except Stalled:
            if krylov.is_fresh(point):
                raise
            krylov.forget()
            continue
        point = move.point
        if move.remaining <= tolerance:
            return point
        # Where the nonlinearity limits the gain, a closer linear solve buys nothing.
        tightest = float(np.clip(move.contraction / 10, TIGHTEST, LOOSEST))
    raise _stalled(krylov, point)


def continuation(
    krylov: Krylov,
    system: System,
    guess: Array,
    tolerance: float,
    slowed: Callable[[Array, float], System],
    time_scale: float,
    near: bool,
    limit: int,
) -> Point:
    """Take roughly solved implicit Euler steps in pseudo-time, as long as the nonlinearity allows.

    `slowed(u, step)` is such a step from u. A guess that is `near` starts with long steps.
    The answer is always that of `newton` on `system`, within `limit` steps.
    """
    unknowns = guess
    step, longest = (1.0 if near else FIRST_PSEUDO_STEP) * time_scale, LAST_PSEUDO_STEP * time_scale
    change, settled = np.inf, SETTLED
    failure: SolveFailed | None = None
    for _ in range(limit):
        try:
            if step >= longest and change < settled:
                settled /= 3  # for the next attempt, should this one fail
                return newton(krylov, system, unknowns, tolerance)
            start = Point.of(slowed(unknowns, step), unknowns)
            reached, growth = _pseudo_step(krylov, start, tolerance)
            change = rms((reached.unknowns - unknowns) / reached.sizes)
            unknowns, step = reached.unknowns, min(step * growth, longest)
        except SolveFailed as error:
            failure, step = error, step / 5
            krylov.forget()
            if step < SHORTEST_PSEUDO_STEP * time_scale:
                break
    raise failure or _stalled(krylov, Point.of(system, unknowns))


def _pseudo_step(krylov: Krylov, point: Point, tolerance: float) -> tuple[Point, float]:
    """The end of the step, and the factor for the next one's length."""
    contraction = 1.0
    for count in range(1, PSEUDO_ITERATIONS + 1):
        move = _move(krylov, point, tolerance, PSEUDO_TIGHTEST)
        point, contraction = move.point, contraction * move.contraction
        if contraction < PSEUDO_CONTRACTION or move.remaining <= tolerance:
            growth = np.clip(1 / max(contraction, 1e-3), 4, 10) if count == 1 else 6 / (count + 1)
            return point, float(growth)
    raise _stalled(krylov, point)


def _stalled(krylov: Krylov, point: Point) -> Stalled:
    krylov.prepare(point)
    return Stalled(krylov.estimate(point.residual) / point.sizes)
