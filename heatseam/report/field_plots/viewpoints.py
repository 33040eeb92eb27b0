"""From which sides a surface in space is best seen."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array

TURN, TILT = np.radians(38), np.radians(27)  # of the eye, from the side and then upwards
STANDING = 0.1  # of a surface's area: so much must face one way for it to stand on a floor
WORTH_A_VIEW = 0.03  # of its area, which the first view does not show


@dataclass(frozen=True, eq=False)
class Eye:
    axes: Array  # rows: right, up, and towards the eye
    words: str  # where it stands, as in "from upstream and above"


def eyes_for(vectors: Array, up: Array | None = None, stream: Array | None = None) -> list[Eye]:
    """One that sees most, and one for what that misses, if it misses much.

    `vectors` are the faces' areas times their normals, which point to the side that is to be seen.
    The first eye is upstream and above, unless that would show much less.
    """
    sizes, total = np.linalg.norm(vectors, axis=1), vectors.sum(axis=0)
    if up is None:
        likely = np.abs(total) * [1, 2.1, 1] * (np.abs(total) > STANDING * sizes.sum())
        up = total * (likely == likely.max()) if likely.any() else np.array([0.0, 1, 0])
    up = _axis(up)
    level = np.zeros(3) if stream is None else stream * (1 - np.abs(up))
    has_stream = np.linalg.norm(level) > 0.5
    front = -_axis(level) if has_stream else np.eye(3)[int(up[0] != 0)]
    side = np.cross(front, up) * (-1 if has_stream else 1)
    eyes = []
    for above in 1, -1:
        for ahead, beside in (1, 1), (1, -1), (-1, -1), (-1, 1):
            around = ahead * np.sin(TURN) * front + beside * np.cos(TURN) * side
            towards = np.cos(TILT) * around + above * np.sin(TILT) * up
            right = np.cross(up, around)
            end = "upstream" if ahead > 0 else "downstream"
            if not has_stream:
                end = ("+" if ahead * front.sum() > 0 else "\u2212") + "xyz"[np.abs(front).argmax()]
            axes = np.array([right, np.cross(towards, right), towards])
            eyes.append(Eye(axes, f"from {end} and {'above' if above > 0 else 'below'}"))
    seen = np.maximum(vectors @ np.array([eye.axes[2] for eye in eyes]).T, 0)
    liking = np.array([1, 0.98, 0.8, 0.79, 0.7, 0.69, 0.6, 0.59])
    first = int((liking * seen.sum(axis=0)).argmax())
    missed = seen[seen[:, first] <= 0.1 * sizes].sum(axis=0)
    second = int((missed + 0.1 * seen.sum(axis=0)).argmax())
    return [eyes[first], eyes[second]][: 1 + (missed[second] > WORTH_A_VIEW * sizes.sum())]


def _axis(direction: Array) -> Array:
    """The nearest coordinate axis, with its sign."""
    at = np.abs(direction).argmax()
    return np.eye(3)[at] * np.sign(direction[at])
