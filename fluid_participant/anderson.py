"""The quick way from a near guess: one residual and one back-substitution for each step."""

from itertools import count

import numpy as np

from adapters.errors import SolveFailed
from fluid_participant.linear.krylov import BLIND, Krylov, Point, rms

SLOWEST = 0.7  # the error must fall by this factor a step, on average,
ALLOWANCE = 3.0  # but for this factor in all
ASTRAY = 10.0  # times the first error


def anderson(krylov: Krylov, start: Point, tolerance: float) -> tuple[Point, bool]:
    """The best point found, and whether its error over the sizes is below `tolerance`."""
    krylov.prepare(start)
    secants, sizes = krylov.secants, start.sizes
    secants.age()
    error = krylov.estimate(start.residual) / sizes
    first = least = rms(error)
    if first == 0:
        return start, True
    best, point, moved = start, start, np.zeros_like(error)
    for steps in count(1):
        move = secants.move(error)
        try:
            point = Point.of(start.system, point.unknowns + move * sizes)
        except SolveFailed:
            break
        before, error = error, krylov.estimate(point.residual) / sizes
        secants.add(move, error - before)
        # Factors that understate the error do so after the steps as well as before them.
        moved += move
        left, understated = rms(error), max(rms(moved) / first, 1.0)
        if not (left < ASTRAY * first and understated < BLIND):
            break
        if understated * left <= tolerance:
            krylov.book(steps, left / first)
            return point, True
        if left < least:
            best, least = point, left
        if least > ALLOWANCE * first * SLOWEST**steps:
            break
    return best, False
