"""Keeps second-order terms from carrying a field past its bounds.

Upwind values and two-point differences alone never do. What is added to them may only use the room
that a cell's value has left; a resolved field leaves enough for all of it.
"""

import numpy as np

from adapters.arrays import Array, Indices
from fluid_participant.compiled import compiled
from fluid_participant.geometry import DIMENSION, Cells, Faces

ABOVE, BELOW = 0, 1
AHEAD = 0.6  # with all of the room, a cell's value would no longer steer what leaves it
BEHIND = 2.0
OBLIQUE_ALLOWANCE = 4.0  # times the room, for the part of conduction that two points miss


@compiled
def rooms(values: Array, count: int, low: float, high: float, slack: float) -> Array:
    """How far each of the `count` cells lies from the bounds; ghosts have endless room.

    Bounds common to all cells make this smooth and leave inner extrema alone. Where the physics
    takes a value past a bound, its room grows again, but too slowly to feed an undershoot.
    """
    result = np.full((len(values), 2), np.inf)
    for cell in range(count):
        for side, gap in ((ABOVE, high - values[cell]), (BELOW, values[cell] - low)):
            result[cell, side] = 0.45 * gap + 0.55 * np.sqrt(gap**2 + slack**2)
    return result


@compiled
def _within(wanted: float, room: float) -> float:
    """`wanted` up to two thirds of the room, then less, with no kink for Newton to meet."""
    if room >= 1.5 * abs(wanted):
        return wanted
    ratio = room / abs(wanted)
    return wanted * (ratio - 4 / 27 * ratio**3)


@compiled
def shifts(wanted: Array, cells: Cells, room: Array) -> Array:
    """Additions to the values of `cells` that stay within the bounds."""
    result = np.empty(len(wanted))
    for i in range(len(result)):
        result[i] = _within(wanted[i], AHEAD * room[cells[i], ABOVE if wanted[i] > 0 else BELOW])
    return result


@compiled
def increments(wanted: Array, upwind: Cells, room: Array) -> Array:
    """As `shifts`; and a cell that sends out more than its value must have room to fall."""
    result = shifts(wanted, upwind, room)
    for f in range(len(result)):
        result[f] = _within(result[f], BEHIND * room[upwind[f], BELOW if result[f] > 0 else ABOVE])
    return result


@compiled
def vector_increments(
    wanted: Array, upwind: Cells, values: Array, starts: Indices, near: Indices, slack: float
) -> Array:
    """As `increments`, for a vector. It has no known bounds, so the room is that within the cell's
    stencil (`starts`, `near`), along the increment's own direction so that no axis is preferred.
    """
    result = wanted.copy()
    for f in range(len(upwind)):
        cell, square = upwind[f], 0.0
        for k in range(DIMENSION):
            square += wanted[k, f] ** 2
        if square * 1.5**2 <= slack**2 or cell >= len(starts) - 1:
            continue
        length, ahead, behind = np.sqrt(square), 0.0, 0.0
        for entry in range(starts[cell], starts[cell + 1]):
            along = 0.0
            for k in range(DIMENSION):
                along += (values[k, near[entry]] - values[k, cell]) * wanted[k, f]
            ahead, behind = max(ahead, along), max(behind, -along)
        allowed = _within(_within(length, ahead / length + slack), BEHIND * behind / length + slack)
        for k in range(DIMENSION):
            result[k, f] *= allowed / length
    return result


@compiled
def normal_slopes(faces: Faces, values: Array, gradient: Array, room: Array) -> Array:
    """n . grad, whose correction for oblique faces draws on no cell that is already coldest."""
    result = np.empty(len(faces.owner))
    for f in range(len(result)):
        p, n = faces.owner[f], faces.neighbour[f]
        correction = 0.0
        for k in range(DIMENSION):
            oblique = faces.distance[f] * faces.normal[f, k] - faces.offset[f, k]
            correction += (gradient[p, k] + gradient[n, k]) / 2 * oblique
        gains, loses = (p, n) if correction > 0 else (n, p)
        correction = _within(correction, OBLIQUE_ALLOWANCE * room[gains, ABOVE])
        correction = _within(correction, OBLIQUE_ALLOWANCE * room[loses, BELOW])
        result[f] = (values[n] - values[p] + correction) / faces.distance[f]
    return result
