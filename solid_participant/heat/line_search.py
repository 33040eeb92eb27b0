"""A line search on the potential whose gradient is the residual of the heat equation."""

import math

from adapters.arrays import Array
from adapters.errors import SolveFailed
from solid_participant.heat.equations import HeatBalance, HeatEquation

LONGEST_MOVE = 0.1  # of the temperature, at the first try
LINE_TRIES = 12


def line_search(
    equations: HeatEquation, start: HeatBalance, update: Array, whole: bool
) -> HeatBalance:
    """Move along `update` until the potential's slope, update . residual, has halved in size.

    A `whole` Newton update is not lengthened.
    """
    nodes = equations.model.nodes
    first = low_slope = nodes.dot(update, start.residual)
    if not -math.inf < first < 0:
        raise equations.stalled(start, update)
    low, high, high_slope, best = 0.0, math.inf, math.inf, start
    share = min(1.0, LONGEST_MOVE * (nodes.size(start.values) + 1) / nodes.size(update))
    for _ in range(LINE_TRIES):
        try:
            trial = equations.at(start.values + share * update)
            slope = nodes.dot(update, trial.residual)
        except SolveFailed:
            trial, slope = start, math.inf
        if abs(slope) <= -first / 2 or (slope < 0 and whole and share == 1):
            return trial
        if slope < 0:
            low, low_slope, best = share, slope, trial
        else:
            high, high_slope = share, slope
        if math.isinf(high):
            share = min(2 * share, 1.0) if whole else 2 * share
        else:
            secant = low_slope / (low_slope - high_slope) if high_slope < math.inf else 0.5
            share = low + (high - low) * min(max(secant, 0.2), 0.8)
    if best is start:
        raise equations.stalled(start, update)
    return best
