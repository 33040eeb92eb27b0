"""Built-in materials, looked up by name in any letter case."""

from collections.abc import Mapping
from typing import TypeVar

from adapters.errors import InputError
from heatseam.inputs.text import did_you_mean
from heatseam.materials.fluids import FLUIDS, STANDARD_PRESSURE
from heatseam.materials.solids import OTHER_NAMES, SOLIDS, STEEL_51CRV4
from heatseam.problems import FluidMaterial, SolidMaterial

__all__ = ["FLUIDS", "SOLIDS", "STEEL_51CRV4", "fluid_material", "solid_material"]

Entry = TypeVar("Entry")


def solid_material(name: str) -> SolidMaterial:
    name = next((own for other, own in OTHER_NAMES.items() if _plain(other) == _plain(name)), name)
    return _look_up(name, SOLIDS, "solid", "give density, heat-capacity and conductivity")


def fluid_material(name: str, pressure: float = STANDARD_PRESSURE) -> FluidMaterial:
    """The fluid at this absolute pressure, Pa."""
    remedy = "give the properties, or name a CoolProp fluid as {coolprop: NAME}"
    return _look_up(name, FLUIDS, "fluid", remedy)(pressure)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _look_up(name: str, known: Mapping[str, Entry], kind: str, remedy: str) -> Entry:
    spellings = {_plain(key): key for key in known}
    wanted = _plain(name)
    if wanted in spellings:
        return known[spellings[wanted]]
    guess = did_you_mean(name, known)
    raise InputError(
        f"there is no built-in {kind} '{name}'.{guess} Use one of {', '.join(known)}, or {remedy}."
    )
