"""Other ways in which users state the same case. None changes its correlation."""

from random import Random
from typing import Any

from benchmarks.survey.arrangement import WALL, Arrangement
from benchmarks.survey.conditions import Conditions, between, rounded

METALS = ("stainless-304", "inconel-600")  # whose heat capacity and conductivity are like steel's


def vary(
    random: Random, document: dict[str, Any], conditions: Conditions, arrangement: Arrangement
) -> None:
    fluid, solid = document["fluid"], document["solid"]
    wall = solid["boundaries"][WALL]
    if "turbulence" in fluid and random.random() < 0.5:
        fluid["turbulence"] = "sst"
    even = conditions.start not in ("fan-ramp", "switch-off")
    for keys in fluid["boundaries"].values():
        if arrangement.mass_flow and even and "velocity" in keys and random.random() < 0.6:
            del keys["velocity"]
            keys["mass-flow"] = rounded(arrangement.mass_flow, 4)
    walled = "wall" in fluid["boundaries"].values()
    if isinstance(wall.get("radiation"), dict) and not walled and random.random() < 0.3:
        wall["radiation"] = {"emissivity": wall["radiation"]["emissivity"], "enclosure": True}
    if random.random() < 0.15:  # scale or paint
        wall["resistance"] = between(random, 1e-5, 1e-4)
    if solid["material"] == "51CrV4" and random.random() < 0.2:
        solid["material"] = random.choice(METALS)
