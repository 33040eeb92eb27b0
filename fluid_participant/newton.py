"""Newton's method, and pseudo-time continuation for guesses that are too poor for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.krylov import Krylov, System, rms
from fluid_participant.lagging import Lag

MAX_NEWTON_STEPS = 25
TIGHTEST, LOOSEST = 1e-3, 0.1  # reductions asked of a linear solve
DAMPINGS = (1.0, 0.5, 0.25)
MAX_PSEUDO_STEPS = 300
FIRST_PSEUDO_STEP, LAST_PSEUDO_STEP, SHORTEST_PSEUDO_STEP = 0.05, 300.0, 1e-9  # in time scales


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
    krylov: Krylov, system: System, unknowns: Array, residual: Array, tolerance: float
) -> _Move:
    """One damped step, judged by the preconditioned residual (natural monotonicity)."""
    sizes = system.sizes(unknowns)
    before = rms(krylov.estimate(residual) / sizes)
    if before == 0:
        return _Move(unknowns, residual, 1.0, 0.0, 0.0)
    reduction = float(np.clip(0.3 * tolerance / before, TIGHTEST, LOOSEST))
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
    inertia: Callable[[Array], Array],
    time_scale: float,
) -> Array:
    """Take linearised implicit Euler steps in pseudo-time, as long as the nonlinearity allows.

    `inertia` is the diagonal of dS/du. The answer is always that of `newton` on `system` itself.
    """
    unknowns, time_scale = guess, min(time_scale, system.step)
    step = FIRST_PSEUDO_STEP * time_scale
    residual = system.residual(guess, Lag())
    failure: SolveFailed | None = None
    for _ in range(MAX_PSEUDO_STEPS):
        try:
            if step >= LAST_PSEUDO_STEP * time_scale:
                return newton(krylov, system, unknowns, tolerance)
            damping = inertia(unknowns) / step
            slowed = _slowed(system, unknowns, damping, step)
            krylov.prepare(slowed, unknowns)
            move = _move(krylov, slowed, unknowns, residual, 0.0)
        except SolveFailed as error:
            failure, step = error, min(step, LAST_PSEUDO_STEP * time_scale) / 5
            krylov.forget()
            if step < SHORTEST_PSEUDO_STEP * time_scale:
                break
            continue
        residual = move.residual - damping * (move.unknowns - unknowns)
        unknowns = move.unknowns
        step *= _growth(move)
    raise failure or Stalled(krylov.estimate(residual) / system.sizes(unknowns))


def _slowed(system: System, anchor: Array, damping: Array, step: float) -> System:
    return replace(
        system,
        residual=lambda unknowns, lag: (
            system.residual(unknowns, lag) + damping * (unknowns - anchor)
        ),
        step=1 / (1 / system.step + 1 / step),
    )


def _growth(move: _Move) -> float:
    if move.damping < 1:
        return move.damping
    return float(np.clip(0.7 / max(move.contraction, 1e-3), 1.0, 10.0))
