"""Anderson acceleration, for a near guess: one residual and one back-substitution a step."""

import math
from itertools import count

from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.nonlinear.krylov import BLIND, Krylov, Point

SLOWEST = 0.7  # the error must fall by this factor a step, on average,
SLOWEST_CYCLING = 0.85  # by this with a multigrid, whose renewal costs some twenty steps,
ALLOWANCE = 3.0  # but for this factor in all
ASTRAY = 10.0  # times the first error


def anderson(krylov: Krylov, start: Point, tolerance: float) -> tuple[Point, bool]:
    """The best point found, and whether its error over the sizes is below `tolerance`."""
    krylov.prepare(start)
    secants, sizes = krylov.secants, start.sizes
    first = least = secants.begin(krylov.estimate(start.residual) / sizes)
    if not 0 < first < math.inf:
        return start, first == 0
    slowest = SLOWEST if krylov.exact else SLOWEST_CYCLING
    goal, system = tolerance * math.sqrt(krylov.partition.count(start.unknowns)), start.system
    best: Point | Array = start
    unknowns = start.unknowns
    del start  # a large mesh has little room for the terms of several points
    for steps in count(1):
        try:
            point = Point.of(system, unknowns := unknowns + secants.move() * sizes)
        except SolveFailed:
            break
        left, way = secants.learn(krylov.estimate(point.residual) / sizes)
        # Factors that understate the error do so after the steps as well as before them.
        understated = max(way / first, 1.0)
        if not left < ASTRAY * first:
            secants.clear()
            break
        rate = min((left / first) ** (1 / steps), slowest)  # the moves to come add up to the error
        if understated * left <= (1 - rate) * goal and understated < BLIND:
            krylov.record(steps, left / first)
            return point, True
        if left < least:
            best, least = point if krylov.exact else unknowns, left
        del point
        if least > ALLOWANCE * first * slowest**steps or understated >= BLIND:
            break
    return best if isinstance(best, Point) else Point.of(system, best), False
