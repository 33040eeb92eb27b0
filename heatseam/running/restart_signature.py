"""What a resumed run must share with the run that it continues: meshes, physics and probes.

Values count, not their spelling, and the content of a file, not its path.
"""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from heatseam.case import Case
from heatseam.case.document import parse_yaml
from heatseam.case.rules.goal import passes_gradient
from heatseam.case.rules.reporting import output_keys, shown_units
from heatseam.case.schema.output import QuenchKeys
from heatseam.case.schema.section import Section, leaves
from heatseam.fields import Field
from heatseam.inputs.curves import Curve
from heatseam.mesh.model import Mesh

RESOLUTION = 1e-11  # of a mesh's extent
ELSEWHERE = ("mesh", "table", "decimal")  # keys that count by what is read from them
CHANGES_SHOWN = 6


def restart_signature(case: Case) -> dict[str, str]:
    """A short text for each dotted key. One left at its default has none."""
    keys, written = case.keys, dict(leaves(parse_yaml(case.effective_yaml(), str(case.path))[0]))
    found = {"geometry": keys.geometry, "time": "steady" if case.time.steady else "transient"}
    found["participants"] = ", ".join(sorted(case.sides))
    for name in case.participants:
        side, own = case.sides[name], case.keys_of(name)
        found[f"{side}.mesh"] = mesh_text(case.problem(name).mesh)
        found |= {key: _text(value, key, written) for key, value in leaves(own, side, _counts)}
        found[f"{side} interfaces"] = ", ".join(own.interfaces)  # they order the stored values
    if keys.fluid:  # the zero of the stored enthalpy
        found["fluid.reference-temperature"] = _number(case.fluid_problem().reference_temperature)
    found |= {key: str(value) for key, value in written.items() if key.startswith("goal.")}
    if passes_gradient(keys):
        found["coupling.flux"] = "gradient"
    # The history and the quench figures so far rest on these.
    found |= {f"probes.{name}": str(list(point)) for name, point in case.probes.items()}
    found["probes"] = ", ".join(case.probes)
    quench = output_keys(keys).quench or QuenchKeys()
    found |= {f"output.quench.{key}": _number(getattr(quench, key)) for key in ("upper", "lower")}
    found["output.units"] = "none" if shown_units(case) == "none" else "a temperature scale"
    return found


def changes(then: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """A phrase for each key that differs."""
    found = [
        f"{key} was {then.get(key) or 'not given'}, and is {now.get(key) or 'not given'}"
        for key in {**then, **now}
        if then.get(key) != now.get(key)
    ]
    more = len(found) - CHANGES_SHOWN
    return found[:CHANGES_SHOWN] + ([f"and {more} more"] if more > 0 else [])


def _counts(section: Section, name: str) -> bool:
    default = type(section).model_fields[name].default
    return name not in ELSEWHERE and getattr(section, name) != default


def _text(value: Any, key: str, written: Mapping[str, Any]) -> str:
    if not isinstance(value, Field):
        return _number(value) if isinstance(value, float) else str(value).casefold()
    if not value.depends_on:
        return _number(float(value(np.zeros(3))))
    if isinstance(curve := value.function, Curve):
        digest = _digest([curve.variable, *map(_number, [*curve.knots, *curve.values])])
        return f"a table of {len(curve.knots)} rows ({digest})"
    formula = (
        f"{k.removeprefix(key)}{x}" for k, x in written.items() if f"{k}.".startswith(f"{key}.")
    )
    return "".join(",".join(sorted(formula)).split())


def _number(value: float) -> str:
    return f"{value:.12g}"


def mesh_text(mesh: Mesh) -> str:
    unit = RESOLUTION * float(f"{np.ptp(mesh.points, axis=0).max():.6g}")
    places = [mesh.points, *(b.midsides for b in mesh.blocks if b.midsides is not None)]
    parts: list[Any] = [f"{unit:.6g}", *(np.rint(points / unit) for points in places)]
    parts += [block.corners for block in mesh.blocks]
    parts += [block.faces for block in mesh.blocks if block.faces is not None]
    for named in mesh.boundaries, mesh.regions:
        parts += [part for name in sorted(named) for part in (name, named[name])]
    return f"{mesh.cell_count} cells ({_digest(parts)})"


def _digest(parts: Iterable[str | np.ndarray]) -> str:
    """Of texts, and of arrays of whole numbers."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.encode() if isinstance(part, str) else part.astype("<i8").tobytes())
        digest.update(b"\n")
    return digest.hexdigest()[:12]
