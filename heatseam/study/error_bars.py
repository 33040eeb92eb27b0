"""The error of the last of three results on ever smaller cells: Roache's grid convergence index."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

FORMAL_ORDER = 2.0  # more is never counted on
REGULAR_ORDERS = (0.5, 4.5)  # quadratic elements reach 4 in means and at nodes
SAFETY, DOUBTFUL_SAFETY = 1.25, 3.0
HALVING = (4.0, 2.0, 1.0)
WILDEST_ORDER = 200.0

Sizes = tuple[float, float, float]  # of the cells, over those of the fine mesh


@dataclass(frozen=True)
class MeshError:
    bar: float
    order: float | None = None  # as observed
    extrapolated: float | None = None
    irregularity: str | None = None  # why the bar is no more than a guess


def mesh_error(
    coarse: float,
    middle: float,
    fine: float,
    noise: float,
    rounding: float = 0.0,
    sizes: Sizes = HALVING,
) -> MeshError:
    """Changes below `noise` may have other causes than the mesh, so they need not be regular."""
    first, second = middle - coarse, fine - middle
    largest = max(abs(first), abs(second))
    if largest <= rounding:
        return MeshError(largest)
    found = _from_changes(first, second, fine, sizes)
    if found.irregularity and largest <= noise:
        return MeshError(largest)
    if found.irregularity and abs(second) <= max(noise, rounding) < abs(first) / 2:
        return MeshError(max(abs(first) / _fall(FORMAL_ORDER, sizes), abs(second)))
    return found


def _fall(order: float, sizes: Sizes) -> float:
    """The first change over the second, if the error is C h^order."""
    first, second, order = math.log(sizes[0] / sizes[1]), math.log(sizes[1]), order or 1e-300
    return math.expm1(order * first) / -math.expm1(-order * second)


def _observed_order(fall: float, sizes: Sizes) -> float:
    fall = min(max(fall, _fall(1 - WILDEST_ORDER, sizes)), _fall(WILDEST_ORDER - 1, sizes))
    return float(brentq(lambda p: math.log(_fall(p, sizes) / fall), -WILDEST_ORDER, WILDEST_ORDER))


def _from_changes(first: float, second: float, fine: float, sizes: Sizes) -> MeshError:
    largest = max(abs(first), abs(second))
    if first * second <= 0:
        return MeshError(largest, irregularity="oscillates")
    order = _observed_order(first / second, sizes)
    if order < REGULAR_ORDERS[0]:
        trouble = "diverges" if order <= 0 else "too slow"
        return MeshError(DOUBTFUL_SAFETY * largest, order, irregularity=trouble)
    # A last change that is smaller than second order explains may be so by chance.
    trusted = min(order, FORMAL_ORDER)
    remaining = abs(first) / (sizes[0] ** trusted - sizes[1] ** trusted)
    if order > REGULAR_ORDERS[1]:
        return MeshError(DOUBTFUL_SAFETY * remaining, order, irregularity="too fast")
    return MeshError(SAFETY * remaining, order, fine + second / (sizes[1] ** order - 1))
