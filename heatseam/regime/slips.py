"""Slips of units that leave a valid case: Celsius typed as kelvin, and millimetres as metres."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from heatseam.case.domains.sampling import Temperature, span
from heatseam.case.schema.mesh import MeshKeys
from heatseam.case.schema.section import leaves
from heatseam.mesh.model import Mesh
from heatseam.regime.wording import Wording

# Boiling points at one atmosphere, K: hydrogen, neon, nitrogen, argon and oxygen.
CRYOGENS = ((20.2, 20.4), (27.05, 27.15), (76.9, 78.0), (87.0, 87.4), (90.1, 90.3))
ROOM = (273.0, 310.0)  # K
COLDEST_BATH = 5.0  # below this lie liquid helium and the sky, and hardly a Celsius reading
HUGE_PART, HUGE_ROOM, TINY_PART = 5.0, 50.0, 5e-4  # m
HAS_UNIT = re.compile(r"K|°|deg|kelvin|celsius", re.IGNORECASE)


def celsius_as_kelvin(
    given: Sequence[Temperature], written: Mapping[str, Any]
) -> Iterator[tuple[str, str]]:
    """A bare number too cold for kelvin, in a case that does not otherwise look cryogenic."""
    if not given:
        return
    hottest = span(given)[1]
    limit = 190.0 if hottest > 500 else 100.0  # hot parts go into warm oil and salt too
    cold = [each for each in given if COLDEST_BATH <= each.low <= limit]
    bare = [each for each in given if _is_bare(written.get(each.key))]
    if any(low <= hottest <= high for low, high in (ROOM, *CRYOGENS)):
        return
    if not cold or any(each not in bare for each in cold):
        return
    if any(low <= each.low <= high for each in cold for low, high in CRYOGENS):
        return
    first = min(cold, key=lambda each: each.low)
    others = ", ".join(dict.fromkeys(each.key for each in bare if each.key != first.key))
    text = (
        f"is {first.low:g} K, or {first.low - 273.15:.0f} C: a number without a unit is in kelvin. "
        f"If you mean Celsius, write {first.low:g} degC{others and f', and check {others}'}. "
        f"If you mean kelvin, write {first.low:g} K."
    )
    yield first.key, text


def absurd_size(
    key: str, keys: MeshKeys, mesh: Mesh, written: Mapping[str, Any], depth: float | None
) -> Iterator[tuple[str, str]]:
    """`depth` is how far heat is conducted into a part during the run: infinite if it is steady.

    It is None for a fluid, and for a steady part that may well be rock or a building.
    """
    extents = np.ptp(mesh.points, axis=0)
    size, thickness = float(extents.max()), float(extents.min())
    grid = {k: x for k, x in written.items() if k.startswith(f"{key}.grid.") and ".points" in k}
    if any(
        isinstance(x, str) and re.search(r"[\d\s](?!e[-+\d])[a-zµ]", x) for _, x in leaves(grid)
    ):
        return  # the points have units
    measures = " by ".join(Wording(True).length(extent) for extent in extents)
    if keys.given("scale"):
        evened_out = depth is not None and 100 * size < depth < math.inf
        if keys.scale < 1 and size < min(keys.scale, TINY_PART if evened_out else TINY_PART / 5):
            text = (
                f"shrinks the mesh to a size of {measures}, which is absurdly small. "
                "If its coordinates are in metres already, remove scale."
            )
            yield f"{key}.scale", text
        return
    if depth is None or math.isinf(depth):
        huge = size >= (HUGE_ROOM if depth is None else 2 * HUGE_PART)
    else:
        huge = size >= HUGE_PART and depth < 0.02 * size
    if huge and thickness >= 0.4:
        text = (
            f"is not given, so the mesh is in metres, and its size of {measures} is absurdly "
            "large. If it was drawn in millimetres, set scale: mm. If the size is right, set "
            "scale: m."
        )
        yield f"{key}.scale", text


def _is_bare(value: Any) -> bool:
    if isinstance(value, str):
        return not HAS_UNIT.search(value) and "/" not in value[:1]  # a path names a table
    return isinstance(value, int | float)
