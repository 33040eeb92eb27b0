"""Newton's method, damped, with GMRES on the exact Jacobian."""

from dataclasses import dataclass

import numpy as np

from adapters import progress
from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.nonlinear.anderson import anderson
from fluid_participant.nonlinear.krylov import Krylov, Point, System

MAX_NEWTON_STEPS = 25
TIGHTEST, LOOSEST = 1e-3, 0.1  # reductions asked of a linear solve
SLOW, MAX_SLOW_STEPS = 0.7, 2  # so many steps with a worse contraction end the attempt
DAMPINGS = (1.0, 0.5, 0.25)


class Stalled(SolveFailed):
    """Newton's method makes no progress. `update` is its last correction, over the sizes."""

    def __init__(self, update: Array) -> None:
        super().__init__("Newton's method does not converge")
        self.update = update

    @classmethod
    def at(cls, krylov: Krylov, point: Point) -> "Stalled":
        krylov.prepare(point)
        return cls(krylov.estimate(point.residual) / point.sizes)


class TooFar(Stalled):
    """The guess is too poor to try."""


@dataclass(frozen=True, eq=False)
class _Move:
    point: Point
    remaining: float  # the error left, by one back-substitution
    contraction: float  # that error over the one before


def _move(krylov: Krylov, point: Point, tolerance: float, tightest: float) -> _Move:
    """One damped step, judged by the preconditioned residual (natural monotonicity)."""

    def error(residual: Array) -> float:
        return krylov.error(residual, point.sizes)

    krylov.prepare(point)
    if error(point.residual) == 0:
        return _Move(point, 0.0, 0.0)
    reduction = float(np.clip(0.3 * tolerance / error(point.residual), tightest, LOOSEST))
    update = -krylov.solve(point, point.residual, reduction)
    before = error(point.residual)  # again, as the solve may have brought new factors
    # Factors that understate the error do so after the step as well as before it.
    understated = max(krylov.partition.rms(update / point.sizes) / before, 1.0)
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
    krylov.replace_if_stalled(point.residual)
    raise failure


def newton(
    krylov: Krylov, system: System, guess: Array, tolerance: float, far: float = np.inf
) -> Point:
    """Iterate until the estimated error, over the sizes of the unknowns, is below `tolerance`.

    It gives up as soon as it is slow, or if Anderson's method leaves an error above `far`.
    """
    point, solved = anderson(krylov, Point.of(system, guess), tolerance)
    if solved:
        return point
    if krylov.error(point.residual, point.sizes) > far:
        raise TooFar.at(krylov, point)
    if not (
        krylov.exact or krylov.is_fresh(point)
    ):  # a new multigrid costs less than Newton's steps with the old
        krylov.forget()
        point, solved = anderson(krylov, point, tolerance)
        if solved:
            return point
    tightest, slow = TIGHTEST, 0
    for _ in range(MAX_NEWTON_STEPS):
        move = _move(krylov, point, tolerance, tightest)
        point, slow = move.point, slow + (move.contraction > SLOW)
        progress.residual("fluid", move.remaining)
        if move.remaining <= tolerance:
            return point
        if slow >= MAX_SLOW_STEPS:
            break
        # Where the nonlinearity limits the gain, a closer linear solve buys nothing.
        tightest = float(np.clip(move.contraction / 10, TIGHTEST, LOOSEST))
    stalled = Stalled.at(krylov, point)
    krylov.replace_if_stalled(point.residual)
    raise stalled
