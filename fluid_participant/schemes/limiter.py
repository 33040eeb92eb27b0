"""Keeps second-order terms from carrying a field past its bounds.

Upwind values and two-point differences alone never do. What is added to them may only use the room
that a cell's value has left; a resolved field leaves enough for all of it.
"""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from fluid_participant.mesh.faces import Face, mean_gradient, upwind_increment
from fluid_participant.mesh.vectors import Vector, column, inner, per_axis, plus, scaled
from heatseam.kernels import Bundle, inlined
from heatseam.linalg.graph import Graph

AHEAD = 0.6  # with all of the room, a cell's value would no longer steer what leaves it
BEHIND = 2.0
OBLIQUE_ALLOWANCE = 4.0  # times the room, for the part of conduction that two points miss
LEAST_ROOM = 0.3  # of the slack; see `_bounded`


@dataclass(frozen=True, eq=False)
class Bounds(Bundle):
    """Being common to all cells, they keep the limiter smooth and leave inner extrema alone."""

    low: float
    high: float
    slack: float
    cell_count: int  # ghosts have endless room


@inlined
def within(wanted: float, room: float) -> float:
    """`wanted` up to two thirds of the room, then less, with no kink for Newton to meet."""
    if room >= 1.5 * abs(wanted):
        return wanted
    ratio = room / abs(wanted)
    return wanted * (ratio - 4 / 27 * ratio**3)


@inlined
def _bounded(wanted: float, share: float, values: Array, cell: int, bounds: Bounds) -> float:
    """Within a share of the cell's room: that in the direction of `wanted`, times the share's sign.

    Where the physics takes a value past a bound, its room grows again, but too slowly to feed an
    undershoot.
    """
    above, below = bounds.high - values[cell], values[cell] - bounds.low
    least = max(min(above, below), LEAST_ROOM * bounds.slack)
    if abs(share) * least >= 1.5 * abs(wanted) or cell >= bounds.cell_count:
        return wanted
    gap = above if share * wanted > 0 else below
    return within(wanted, abs(share) * (0.45 * gap + 0.55 * np.sqrt(gap**2 + bounds.slack**2)))


@inlined
def shift(wanted: float, values: Array, cell: int, bounds: Bounds) -> float:
    """An addition to the cell's value that stays within the bounds."""
    return _bounded(wanted, AHEAD, values, cell, bounds)


@inlined
def increment(values: Array, gradient: Array, face: Face, bounds: Bounds) -> float:
    """To the upwind value. A cell that sends out more than its value also needs room to fall."""
    ahead = shift(upwind_increment(values, gradient, face), values, face.upwind, bounds)
    return _bounded(ahead, -BEHIND, values, face.upwind, bounds)


@inlined
def vector_increment(
    values: Array, gradients: Array, face: Face, around: Array, stencil: Graph, slack: float
) -> Vector:
    """As `increment`. A vector has no known bounds, so the room is that of the field `around` in
    the cell's stencil, along the increment's own direction so that no axis is preferred.
    """
    wanted, cell = per_axis(upwind_increment, values, gradients, face), face.upwind
    if inner(wanted, wanted) * 1.5**2 <= slack**2 or cell >= len(stencil.starts) - 1:
        return wanted
    length, ahead, behind = np.sqrt(inner(wanted, wanted)), 0.0, 0.0
    for entry in range(stencil.starts[cell], stencil.starts[cell + 1]):
        jump = plus(
            column(around, stencil.entries[entry], wanted), -1.0, column(around, cell, wanted)
        )
        ahead, behind = max(ahead, inner(jump, wanted)), max(behind, -inner(jump, wanted))
    allowed = within(within(length, ahead / length + slack), BEHIND * behind / length + slack)
    return scaled(allowed / length, wanted)


@inlined
def exchange(gain: float, values: Array, face: Face, bounds: Bounds) -> float:
    """What the owner gains from its neighbour, drawing on no cell that is already coldest."""
    p, n, sign = face.owner, face.neighbour, 1.0 if gain > 0 else -1.0
    gains, loses = (p, n) if gain > 0 else (n, p)
    gain = _bounded(gain, sign * OBLIQUE_ALLOWANCE, values, gains, bounds)
    return _bounded(gain, -sign * OBLIQUE_ALLOWANCE, values, loses, bounds)


@inlined
def normal_slope(values: Array, gradient: Array, face: Face, bounds: Bounds) -> float:
    """n . grad, whose correction for oblique faces is an `exchange`."""
    correction = 0.0
    if not face.orthogonal:
        oblique = plus(face.offset, -face.distance, face.normal)
        correction = exchange(-inner(mean_gradient(gradient, face), oblique), values, face, bounds)
    return (values[face.neighbour] - values[face.owner] + correction) / face.distance
