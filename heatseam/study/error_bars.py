"""The error of the finest of three results whose cells halve: Roache's grid convergence index."""

import math
from dataclasses import dataclass

FORMAL_ORDER = 2.0  # more is never counted on
REGULAR_ORDERS = (0.5, 4.5)  # quadratic elements reach 4 in means and at nodes
SAFETY, DOUBTFUL_SAFETY = 1.25, 3.0


@dataclass(frozen=True)
class MeshError:
    bar: float
    order: float | None = None  # as observed
    extrapolated: float | None = None
    irregularity: str | None = None  # why the bar is no more than a guess


def mesh_error(
    coarse: float, middle: float, fine: float, noise: float, rounding: float = 0.0
) -> MeshError:
    """Changes below `noise` may have other causes than the mesh, so they need not be regular."""
    first, second = middle - coarse, fine - middle
    largest = max(abs(first), abs(second))
    if largest <= rounding:
        return MeshError(largest)
    found = _from_changes(first, second, fine)
    if found.irregularity and largest <= noise:
        return MeshError(largest)
    if found.irregularity and abs(second) <= max(noise, rounding) < abs(first) / 2:
        return MeshError(max(abs(first) / 2**FORMAL_ORDER, abs(second)))
    return found


def _from_changes(first: float, second: float, fine: float) -> MeshError:
    largest = max(abs(first), abs(second))
    if first * second <= 0:
        return MeshError(largest, irregularity="oscillates")
    order = math.log2(first / second)
    if order < REGULAR_ORDERS[0]:
        trouble = "diverges" if order <= 0 else "too slow"
        return MeshError(DOUBTFUL_SAFETY * largest, order, irregularity=trouble)
    # A last change that is smaller than second order explains may be so by chance.
    trusted = min(order, FORMAL_ORDER)
    remaining = abs(first) / 2**trusted / (2**trusted - 1)
    if order > REGULAR_ORDERS[1]:
        return MeshError(DOUBTFUL_SAFETY * remaining, order, irregularity="too fast")
    return MeshError(SAFETY * remaining, order, fine + second / (2**order - 1))
