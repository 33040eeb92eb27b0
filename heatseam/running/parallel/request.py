"""`--ranks`: which participants get how many, and what cannot run on them."""

import re
from collections.abc import Mapping

from adapters.errors import InputError
from heatseam.case import Case
from heatseam.case.modes import is_taylor_hood, passes_gradient
from heatseam.case.schema.solid import SolidKeys

Request = int | str | Mapping[str, int]
FORMS = "Write a count, as in --ranks 4, or counts by name, as in --ranks fluid=4,solid=2."


def ranks_of(case: Case, request: Request | None) -> dict[str, int]:
    """A count alone is the fluid's, or else that of heatseam's only participant."""
    if request is None or request == "":
        return {}
    if isinstance(request, Mapping):
        request = ",".join(f"{name}={count}" for name, count in request.items())
    ranks: dict[str, int] = {}
    for item in str(request).split(","):
        found = re.fullmatch(r"\s*(?:([^=]+?)\s*=\s*)?([0-9]{1,7})\s*", item)
        if not found or not int(found[2]):
            raise InputError(f"--ranks has '{item}', which is no number of ranks. {FORMS}")
        name = found[1] or (case.participants[0] if len(case.participants) == 1 else "fluid")
        if name in ranks:
            raise InputError(f"--ranks gives the {name} two counts. {FORMS}")
        require_able(case, name)
        ranks[name] = int(found[2])
    return ranks


def require_able(case: Case, name: str) -> None:
    if name in case.programs:
        raise InputError(
            f"The {name} is another program, which heatseam cannot put on ranks. Start its ranks "
            f"in {case.sides[name]}.command, and take it out of --ranks."
        )
    if name not in case.participants:
        raise InputError(
            f"--ranks is for the {name}, and {case.path} has none. "
            f"Choose from {', '.join(case.participants) or 'another case'}, as in NAME=4."
        )
    if key := _obstacle(case, name):
        raise case.source.error(
            key, f"cannot run with the {name} on ranks. Remove it, or run the {name} without ranks."
        )


def _obstacle(case: Case, name: str) -> str | None:
    """The key of what only one process can do."""
    keys = case.side(name).keys
    if keys.goal:
        return "goal"
    if is_taylor_hood(keys):
        return "fluid.method"
    own = case.keys_of(name)
    if isinstance(own, SolidKeys):
        used = {f"{case.sides[name]}.{key}": getattr(own, key) for key in ("stress", "contacts")}
        used["coupling.flux"] = passes_gradient(keys)
    else:
        used = {"fluid.materials": own.materials, "fluid.drive": own.drive}
        for label, given in own.boundaries.items():
            used[f"fluid.boundaries.{label}.partner"] = given.type == "periodic"
        for side in case.participants:
            for label, each in case.keys_of(side).boundaries.items():
                key = f"{case.sides[side]}.boundaries.{label}.radiation.enclosure"
                used[key] = each.radiation and each.radiation.enclosure
    return next((key for key, value in used.items() if value), None)
