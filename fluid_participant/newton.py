"""Newton's method, and pseudo-time continuation for guesses that are too poor for it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.krylov import Krylov, System, rms
from fluid_participant.lagging import Lag

MAX_NEWTON_STEPS = 25
TIGHTEST, LOOSEST = 1e-3, 0.1  # reductions asked of a linear solve
DAMPINGS = (1.0, 0.5, 0.25)
MAX_PSEUDO_STEPS = 150
SETTLED = 0.01  # the change in a long pseudo-step after which Newton's method takes over
PSEUDO_ITERATIONS, PSEUDO_CONTRACTION = 6, 0.3  # to solve one such step
FIRST_PSEUDO_STEP, LAST_PSEUDO_STEP, SHORTEST_PSEUDO_STEP = 0.05, 100.0, 1e-9  # in time scales


class Stalled(SolveFailed):
    """Newton's method makes no progress. `update` is its last correction, over the sizes."""

    def __init__(self, update: Array) -> None:
        super().__init__("Newton's method does not converge")
        self.update = update


@dataclass(frozen=True, eq=False)
class _Move:
    unknowns: Array
    residual: Array
    damping: float
    remaining: float  # the error left, by one back-substitution
    contraction: float  # that error over the one before


def _move(
    krylov: Krylov,
    system: System,
    unknowns: Array,
    residual: Array,
    tolerance: float,
    loose: bool = False,
) -> _Move:
    """One damped step, judged by the preconditioned residual (natural monotonicity)."""
    sizes = system.sizes(unknowns)
    before = rms(krylov.estimate(residual) / sizes)
    if before == 0:
        return _Move(unknowns, residual, 1.0, 0.0, 0.0)
    reduction = float(np.clip(0.3 * tolerance / before, 0.03 if loose else TIGHTEST, LOOSEST))
    factorisations = krylov.factorisations
    update, _ = krylov.solve(system, unknowns, residual, -residual, reduction)
    if krylov.factorisations != factorisations:
        before = rms(krylov.estimate(residual) / sizes)
    failure: SolveFailed = Stalled(update / sizes)
    for damping in DAMPINGS:
        trial = unknowns + damping * update
        try:
            left = system.residual(trial, Lag())
        except SolveFailed as error:
            failure = error
            continue
        after = rms(krylov.estimate(left) / sizes)
        # Factors that understate the error do so before the step as well as after it.
        remaining = after * max(rms(update / sizes) / before, 1.0)
        if after < (1 - damping / 10) * before or remaining <= tolerance:
            return _Move(trial, left, damping, remaining, after / before)
    raise failure


def newton(krylov: Krylov, system: System, guess: Array, tolerance: float) -> Array:
    """Iterate until the estimated error, over the sizes of the unknowns, is below `tolerance`."""
    unknowns, residual = guess, system.residual(guess, Lag())
    for _ in range(MAX_NEWTON_STEPS):
        krylov.prepare(system, unknowns)
        try:
            move = _move(krylov, system, unknowns, residual, tolerance)
        except SolveFailed:
            if krylov.fresh:
                raise
            krylov.forget()
            continue
        unknowns, residual = move.unknowns, move.residual
        if move.remaining <= tolerance:
            return unknowns
    raise Stalled(krylov.estimate(residual) / system.sizes(unknowns))


def continuation(
    krylov: Krylov,
    system: System,
    guess: Array,
    tolerance: float,
    slowed: Callable[[Array, float], System],
    time_scale: float,
) -> Array:
    """Take roughly solved implicit Euler steps in pseudo-time, as long as the nonlinearity allows.

    `slowed(u, step)` is such a step from u. The answer is always that of `newton` on `system`.
    """
    unknowns, time_scale = guess, min(time_scale, system.step)
    step = FIRST_PSEUDO_STEP * time_scale
    longest, change, settled = LAST_PSEUDO_STEP * time_scale, np.inf, SETTLED
    failure: SolveFailed | None = None
    for _ in range(MAX_PSEUDO_STEPS):
        try:
            if step >= longest and change < settled:
                settled /= 3  # for the next attempt, should this one fail
                return newton(krylov, system, unknowns, tolerance)
            reached, growth = _pseudo_step(krylov, slowed(unknowns, step), unknowns, tolerance)
            change = rms((reached - unknowns) / system.sizes(reached))
            unknowns, step = reached, min(step * growth, longest)
        except SolveFailed as error:
            failure, step = error, step / 5
            krylov.forget()
            if step < SHORTEST_PSEUDO_STEP * time_scale:
                break
    raise failure or Stalled(krylov.estimate(system.residual(unknowns, Lag())))


def _pseudo_step(
    krylov: Krylov, system: System, unknowns: Array, tolerance: float
) -> tuple[Array, float]:
    """The end of the step, and the factor for the next one's length."""
    residual, contraction = system.residual(unknowns, Lag()), 1.0
    for count in range(1, PSEUDO_ITERATIONS + 1):
        krylov.prepare(system, unknowns)
        move = _move(krylov, system, unknowns, residual, tolerance, loose=True)
        unknowns, residual = move.unknowns, move.residual
        contraction *= move.contraction
        if contraction < PSEUDO_CONTRACTION or move.remaining <= tolerance:
            growth = np.clip(1 / max(contraction, 1e-3), 4, 10) if count == 1 else 6 / (count + 1)
            return unknowns, float(growth)
    raise Stalled(krylov.estimate(residual) / system.sizes(unknowns))
