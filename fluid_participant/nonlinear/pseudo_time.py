"""Pseudo-transient continuation (Kelley and Keyes, 1998), for guesses too poor for Newton's method.

Each step solves (J + M / step) change = -residual once. The step grows while the equations prove
nearly linear over it. The residual may rise on the way, as it must to pass a fold.
"""

import math
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from adapters.errors import SolveFailed

AIMED, TOO_NONLINEAR = 0.6, 1.2  # a step's nonlinearity
MAX_GROWTH, CUT = 4.0, 3.0
RELIEF = 1.6  # per step, of the limit that a failed step sets
LONGEST = 100.0
SHORTEST = 1e-6  # of the time scale
LONG = 3.0  # time scales: such a step hardly differs from Newton's
ROUNDING = 1e-8  # of a change

Guess = TypeVar("Guess")


@dataclass(frozen=True, eq=False)
class Step(Generic[Guess]):
    end: Guess
    change: float  # root mean square, over the sizes of the unknowns
    nonlinearity: float  # the correction that the step still needs, over its first


class Continued(Protocol[Guess]):
    """Equations that can be stepped. `step` and `finish` may raise `SolveFailed`."""

    def exhausted(self) -> bool:
        """The work that is allowed has been done."""

    def stalled(self, guess: Guess) -> SolveFailed:
        """What to say of a guess that does not settle."""

    def step(self, start: Guess, length: float) -> Step[Guess]:
        """`length` is in time scales, such as the time to cross the domain."""

    def finish(self, guess: Guess) -> Guess:
        """The solution, by Newton's method."""


def continuation(equations: Continued[Guess], guess: Guess, length: float, settled: float) -> Guess:
    """Start with a step of this `length`. Newton's method follows a long one that changes less than
    `settled`. If the model's limits cut the steps to nothing, the failure names them.
    """
    ceiling = LONGEST
    failure: SolveFailed | None = None
    while length > SHORTEST and not equations.exhausted():
        try:
            step = equations.step(guess, length)
        except SolveFailed as error:
            failure, step = error, Step(guess, math.inf, math.inf)
        if step.change < ROUNDING:  # the nonlinearity is noise
            step = Step(step.end, step.change, 0.0)
        if not step.nonlinearity < TOO_NONLINEAR:
            length, ceiling = length / CUT, length / RELIEF
            continue
        guess = step.end
        if length >= LONG and step.change < settled:
            try:
                return equations.finish(guess)
            except SolveFailed:
                settled = step.change / 30
        growth = min((AIMED / max(step.nonlinearity, 1e-3)) ** 1.5, MAX_GROWTH)
        length, ceiling = min(length * max(growth, 0.5), ceiling), min(RELIEF * ceiling, LONGEST)
    raise failure if failure and not equations.exhausted() else equations.stalled(guess)
