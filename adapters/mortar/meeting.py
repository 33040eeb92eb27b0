"""Where two surfaces fail to cover each other, beyond what their faceting explains."""

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.mortar.boxes import BoxTree
from adapters.mortar.overlay import BARE, FACING, Overlay
from adapters.polygons import length

SAMPLES = 8  # points whose distance is measured, to name the furthest


def place(point: Array) -> str:
    return f"({', '.join(f'{x:.6g}' for x in point)})"


def miss_of(overlay: Overlay) -> str | None:
    """In words, or None if they meet."""
    for find in _stray_face, _uncovered_part:
        for side in (0, 1):
            if miss := find(overlay, side):
                return miss
    return None


def _stray_face(overlay: Overlay, side: int) -> str | None:
    """A face that nothing covers must at least lie beside the other surface."""
    own = overlay.sides[side]
    bare = np.flatnonzero(overlay.coverage(side) < BARE)
    if not len(bare):
        return None
    points = np.hstack([own.centres[bare, None], own.corners[bare]])
    faces, points = bare.repeat(points.shape[1]), points.reshape(-1, 3)
    stray = ~_beside(overlay, side, faces, points)
    return _furthest(overlay, side, faces[stray], points[stray]) if stray.any() else None


def _beside(overlay: Overlay, side: int, faces: Indices, points: Array) -> Mask:
    own, other = overlay.sides[side], overlay.sides[1 - side]
    beside, slacks = np.zeros(len(points), dtype=bool), own.slacks[faces]
    boxes = other.boxes(np.arange(len(other)), other.slacks, other.slacks)
    for asked, near in BoxTree.around(points, slacks).pairs(boxes):
        chosen = ~beside[asked] & (overlay.facing(side, faces[asked], near) > -FACING)
        asked, near = asked[chosen], near[chosen]
        gaps = length(other.feet(points[asked], near) - points[asked])
        beside[asked[gaps <= slacks[asked] + other.slacks[near]]] = True
    return beside


def _furthest(overlay: Overlay, side: int, faces: Indices, points: Array) -> str:
    other = overlay.sides[1 - side]
    everywhere, found = np.arange(len(other)), []
    extremes = {*points.argmin(axis=0), *points.argmax(axis=0)}
    for k in sorted({*extremes, *range(0, len(points), len(points) // SAMPLES + 1)}):
        gaps = length(other.feet(np.tile(points[k], (len(other), 1)), everywhere) - points[k])
        found.append((gaps.min(), k, gaps.argmin()))
    gap, k, nearest = max(found)
    if gap <= overlay.sides[side].slacks[faces[k]] + other.slacks[nearest]:
        return f"at {place(points[k])} they face the same way, so both domains lie on one side"
    return f"at {place(points[k])} one is {gap:.3g} m from the other"


def _uncovered_part(overlay: Overlay, side: int) -> str | None:
    """A face may lack a strip along its edges, as wide as it and its counterparts may stray."""
    own, other = overlay.sides[side], overlay.sides[1 - side]
    lacking = 1 - overlay.coverage(side)
    lacking[lacking > 1 - BARE] = 0
    if (lacking * own.areas <= own.lengths.sum(axis=1) * own.rounding).all():
        return None
    theirs, faces = np.zeros(len(own)), overlay.overlaps.faces
    np.maximum.at(theirs, faces[:, side], other.slacks[faces[:, 1 - side]])
    excess = lacking - own.lengths.sum(axis=1) * (own.slacks + theirs) / own.areas
    if excess[worst := excess.argmax()] <= 0:
        return None
    return (
        f"{100 * lacking[worst]:.3g} % of the face at {place(own.centres[worst])} has nothing "
        "opposite it"
    )
