"""The planes in which a flow in three dimensions is best seen."""

from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.regime.faces import Faces
from heatseam.regime.recognition.outline import OFF_PLANE, chief_piece
from heatseam.regime.recognition.shapes import Boundaries

ALIGNED = 0.9995  # the cosine within which a direction is taken for a coordinate axis
FLAT = 1e-3  # of the domain's extent: a thinner wall has no inside to cut
LEVELS = 201  # among which a plane through the bodies is sought


def telling_planes(boundaries: Boundaries, jet: bool) -> dict[str, Any]:
    """Entries of the regime: the stream's `direction`, `up`, and `planes` through the chief body.

    Two of them lie along the stream, or along gravity, and the last is square to it.
    """
    outline, stream, gravity = boundaries.outline, boundaries.stream, boundaries.problem.gravity
    found: dict[str, Any] = {}
    along = np.eye(3)[np.ptp(outline.faces.centres, axis=0).argmax()]
    if gravity and any(gravity):
        along = _snapped(-np.array(gravity) / np.linalg.norm(gravity))
        found["up"] = along.tolist()
    if stream:
        along = _snapped(stream.direction)
        found["direction"] = along.tolist()
    focus = boundaries.focus(along) if len(outline.walls) else outline.faces
    body = chief_piece(stream.faces if stream and jet else focus, along)
    _, across, normal = map(_snapped, outline.frame(body, along))
    turning = np.abs(outline.faces.normals @ normal) > FLAT
    ends = outline.faces.centres[turning] @ normal
    extruded = bool(np.isin(outline.types[turning], ("slip", "periodic")).all())
    extruded &= bool(
        (np.minimum(ends - ends.min(), ends.max() - ends) <= FLAT * np.ptp(ends)).all()
    )
    found["planes"] = []
    for axis in [normal] if extruded else [normal, across, along]:
        if axis is not normal and body.extent(axis) < FLAT * outline.faces.extent(axis):
            continue
        footing = outline.footing(body, axis)
        level = outline.middle(body, axis) if len(footing) else _fullest(body, axis, along)
        if level is None:
            level = outline.middle(body, axis)
        is_mirror = bool(len(footing)) and not boundaries.problem.periodic
        plane = {"normal": axis.tolist(), "level": level, "mirror": is_mirror}
        found["planes"].append(plane)
    return found


def _fullest(body: Faces, normal: Array, along: Array) -> float | None:
    """The level, as central as may be, at which a plane meets the most of what faces the stream.

    Without such faces it is the middle of the body; None if that plane would miss it.
    """
    places = body.vertices @ normal
    low, high = places.min(axis=1), places.max(axis=1)
    levels = np.linspace(low.min(), high.max(), LEVELS) + OFF_PLANE * np.ptp(places)
    if not ((low < levels[LEVELS // 2]) & (levels[LEVELS // 2] < high)).any():
        return None
    frontal = np.abs(body.vectors @ along) * (high - low > OFF_PLANE * np.ptp(places))
    if abs(normal @ along) > ALIGNED or frontal.sum() < 0.01 * body.size:
        return float(levels[LEVELS // 2])
    lengths = frontal / np.maximum(high - low, 1e-300)
    steps = [np.bincount(np.searchsorted(levels, x), lengths, LEVELS + 1) for x in (low, high)]
    met = np.convolve(np.cumsum(steps[0] - steps[1])[:LEVELS], np.ones(5), "same")
    full = np.flatnonzero(met > 0.7 * met.max())
    runs = np.split(full, np.flatnonzero(np.diff(full) > 1) + 1)
    return float(
        levels[min(((x[0] + x[-1] + 1) // 2 for x in runs), key=lambda at: abs(at - LEVELS // 2))]
    )


def _snapped(direction: Array) -> Array:
    axis = np.abs(direction).argmax()
    if abs(direction[axis]) < ALIGNED:
        return direction
    return np.eye(3)[axis] * np.sign(direction[axis]) + 0.0
