"""A case file from its conditions and arrangement. No solver setting is ever given."""

import math
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

import yaml

from benchmarks.survey.arrangement import WALL, Arrangement
from benchmarks.survey.conditions import CELSIUS, Conditions, require, rounded
from benchmarks.survey.coolants import GRAVITY
from benchmarks.survey.equipment import vary
from benchmarks.survey.meshing import GEO

EMISSIVITY, STEFAN_BOLTZMANN = 0.8, 5.670374e-8
STEEL_CAPACITY, STEEL_CONDUCTIVITY = 4.5e6, 35.0  # J/(m3 K), W/(m K): to choose the run's length
SETTLED = 25  # transits in the part's cooling time, for a steady correlation to apply


@dataclass(frozen=True)
class SurveyCase:
    name: str
    family: str
    conditions: Conditions
    arrangement: Arrangement
    document: dict[str, Any]
    judged_at: float | None  # s; None is the end

    @property
    def turbulence(self) -> str:
        return self.document["fluid"].get("turbulence", "laminar")

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        text = yaml.safe_dump(self.document, sort_keys=False, default_flow_style=None, width=100)
        (folder / "case.yaml").write_text(text, encoding="utf-8")
        if self.arrangement.geo:
            (folder / GEO).write_text(self.arrangement.geo, encoding="utf-8")


def compose(
    random: Random, name: str, family: str, conditions: Conditions, arrangement: Arrangement
) -> SurveyCase:
    start, cooling_time = conditions.start, _cooling_time(conditions, arrangement)
    end = rounded(cooling_time * random.uniform(0.3, 0.8))
    require(start == "steady-run" or (cooling_time > SETTLED * arrangement.transit and end < 3600))
    ramp, stop = rounded(end * random.uniform(0.03, 0.2), 1), rounded(0.7 * end)
    fan = {
        "fan-ramp": f"min(1, t/{ramp:g})",
        "switch-off": f"clip(1 - (t - {stop:g})/{ramp:g}, 0, 1)",
    }.get(start)
    document: dict[str, Any] = {"title": f"{arrangement.title}, {conditions.coolant.name}"}
    if arrangement.axisymmetric:
        document["geometry"] = "axisymmetric"
    document["time"] = "steady" if start == "steady-run" else {"end": end}
    document["fluid"] = _fluid(conditions, arrangement, fan)
    document["solid"] = _solid(conditions, arrangement)
    vary(Random(f"{name} {document}"), document, conditions, arrangement)
    if arrangement.amend:
        arrangement.amend(document)
    if arrangement.probes:
        document["probes"] = arrangement.probes
    judged_at = stop if start == "switch-off" else None
    if judged_at:
        document["output"] = {"times": [judged_at]}
    return SurveyCase(name, family, conditions, arrangement, document, judged_at)


def _fluid(conditions: Conditions, arrangement: Arrangement, fan: str | None) -> dict[str, Any]:
    coolant, model, ambient = conditions.coolant, conditions.model, _celsius(conditions.ambient)
    velocity, speed = arrangement.velocity, math.hypot(*arrangement.velocity)
    keys: dict[str, Any] = {"mesh": arrangement.fluid_mesh, "model": model}
    keys["material"] = coolant.material(model)
    if coolant.gas:
        keys["pressure"] = f"{coolant.pressure / 1e5:g} bar"
    if arrangement.turbulent and not conditions.forgets_turbulence:
        keys["turbulence"] = "spalart-allmaras"
    if model == "boussinesq" or not speed:
        upright = velocity[0] == 0
        keys["gravity"] = [0, -GRAVITY] if upright else [-GRAVITY, 0]
    if conditions.start == "steady":
        keys["initial"] = "steady"
    elif conditions.start in ("uniform-stream", "switch-off"):
        stream = {"velocity": list(velocity), "temperature": ambient}
        keys["initial"] = stream if conditions.start == "uniform-stream" else "steady"
    elif conditions.start != "steady-run":
        keys["initial"] = {"temperature": ambient}
    inflow = [f"{part:g}*{fan}" if part and fan else part for part in velocity]
    spelled: dict[str, dict[str, Any]] = {
        "inlet": {"type": "inlet", "velocity": inflow, "temperature": ambient},
        "room": {"type": "outlet", "temperature": ambient},
    }
    keys["boundaries"] = {
        name: dict(spelled[kind]) if kind in spelled else kind
        for name, kind in (arrangement.boundaries | {WALL: "interface"}).items()
    }
    return keys


def _solid(conditions: Conditions, arrangement: Arrangement) -> dict[str, Any]:
    wall: dict[str, Any] = {"type": "interface"}
    if _radiates(conditions, arrangement):
        wall["radiation"] = {"emissivity": EMISSIVITY, "ambient": _celsius(conditions.ambient)}
    elif conditions.coolant.gas:
        wall["radiation"] = "none"
    keys: dict[str, Any] = {"mesh": arrangement.solid_mesh, "material": arrangement.material}
    boundaries, hot = {WALL: wall}, _celsius(conditions.part)
    if conditions.start != "steady-run":
        keys["initial"] = {"temperature": hot}
    elif arrangement.held:
        boundaries[arrangement.held] = {"temperature": hot}
    else:
        flux = _total_film(conditions, arrangement) * (conditions.part - conditions.ambient)
        keys["source"] = rounded(0.7 * flux / arrangement.thickness)
    return keys | {"boundaries": boundaries}


def _radiates(conditions: Conditions, arrangement: Arrangement) -> bool:
    return conditions.coolant.gas and not arrangement.enclosed


def _total_film(conditions: Conditions, arrangement: Arrangement) -> float:
    """Convection and radiation at the start, W/(m2 K)."""
    hot, cold = conditions.part, conditions.ambient
    radiation = EMISSIVITY * STEFAN_BOLTZMANN * (hot**2 + cold**2) * (hot + cold)
    return arrangement.film(hot, cold) + _radiates(conditions, arrangement) * radiation


def _cooling_time(conditions: Conditions, arrangement: Arrangement) -> float:
    """Roughly the time constant of the part, s."""
    capacity, conductivity = STEEL_CAPACITY, STEEL_CONDUCTIVITY
    if isinstance(material := arrangement.material, dict):
        capacity = material["density"] * material["heat-capacity"]
        conductivity = material["conductivity"]
    depth = arrangement.thickness
    return (
        capacity * depth * (1 / _total_film(conditions, arrangement) + 0.4 * depth / conductivity)
    )


def _celsius(kelvin: float) -> str:
    return f"{kelvin - CELSIUS:.0f} degC"
