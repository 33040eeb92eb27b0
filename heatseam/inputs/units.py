"""Units as engineers write them, converted to SI by pint."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import Any

from adapters.errors import InputError
from heatseam.inputs.text import TYPOGRAPHY

MAX_LENGTH = 60
# Spellings of whole units that are common enough to do without pint: SI unit, factor, offset.
CELSIUS = ("K", 1.0, 273.15)
FAHRENHEIT = ("K", 5 / 9, 459.67 * 5 / 9)
COMMON = {
    **dict.fromkeys(["degc", "c", "oc", "celsius"], CELSIUS),
    **dict.fromkeys(["degf", "f", "fahrenheit"], FAHRENHEIT),
    **dict.fromkeys(["k", "degk", "kelvin"], ("K", 1.0, 0.0)),
    **dict.fromkeys(["s", "sec", "seconds"], ("s", 1.0, 0.0)),
    "min": ("s", 60.0, 0.0),
    "h": ("s", 3600.0, 0.0),
    "-": ("1", 1.0, 0.0),
    "%": ("1", 0.01, 0.0),
}
# The same for multiples, whose letter case counts, by SI unit. Starting pint takes half a second.
MULTIPLES = {
    "m": {"mm": 1e-3, "cm": 1e-2, "km": 1e3, "um": 1e-6, "\u03bcm": 1e-6, "in": 0.0254},
    "s": {"ms": 1e-3},
    "m/s": {"mm/s": 1e-3, "cm/s": 1e-2, "km/h": 1 / 3.6},
    "Pa": {"hPa": 1e2, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "mbar": 1e2, "bar": 1e5, "atm": 101325},
    "Pa s": {"mPa s": 1e-3},
    "kg/m^3": {"g/cm^3": 1e3},
    "J/(kg K)": {"kJ/(kg K)": 1e3},
    "W/m^2": {"kW/m^2": 1e3, "MW/m^2": 1e6},
    "W/m^3": {"kW/m^3": 1e3, "MW/m^3": 1e6},
    "W/(m^2 K)": {"kW/(m^2 K)": 1e3},
}
WELL_FORMED = re.compile(r"(1(?=/))?([^\W\d]|[ */()]|\^-?[1-9](?![\d^]))+")


def conversion(unit: str, target: str) -> tuple[float, float]:
    """Factor and offset that take a value in `unit` to the SI unit `target`, such as W/(m K)."""
    written = _normalised(unit)
    if _skeleton(written) == _skeleton(target):
        return 1.0, 0.0
    if factor := MULTIPLES.get(target, {}).get(written):
        return float(factor), 0.0
    if common := COMMON.get(written.lower()):
        if common[0] == target:
            return common[1:]
    elif len(written) <= MAX_LENGTH and WELL_FORMED.fullmatch(written):
        for reading in _readings(written):
            if found := _by_pint(reading, _normalised(target)):
                return found
    wanted = "is a pure number. Leave the unit out" if target == "1" else f"is in {target}"
    remedy = "" if target == "1" else ". Use that unit or one of its kind"
    raise InputError(f"'{unit}' is not a unit of this quantity, which {wanted}{remedy}.")


def converts(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except InputError:
        return False
    return True


def _normalised(unit: str) -> str:
    """m2 and m² as m^2, °C as degC, a raised dot as a product."""
    text = unicodedata.normalize("NFKC", unit.replace("\u00ba", "°")).translate(TYPOGRAPHY)
    text = re.sub(r"(°|\bdeg(rees?)?) ?([CFK])(?![a-z])", r" deg\3", text)
    text = re.sub(r"° ?([cf])\b", lambda found: f" deg{found[1].upper()}", text)
    text = re.sub("[·⋅.\u00d7]", " ", text.replace("**", "^"))
    text = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", text)
    text = re.sub(r"(?<=\d)(?=[^\W\d])", " ", text)
    text = re.sub(r"(?<=[/(]) +| +(?=[/)])", "", " ".join(text.split()))
    return text.strip()


def _skeleton(unit: str) -> str:
    """What W/(m K), W/mK and W/(M K) share."""
    return re.sub(r"[ *^()]|^1", "", unit.lower())


def _readings(unit: str) -> Iterator[str]:
    """The unit as it stands, then as meant by W/mK, J/kg C and the like.

    Only a reading of the right dimension is taken, so none can be mistaken for another.
    """
    yield f"1{unit}" if unit.startswith("/") else unit
    above, slash, below = unit.partition("/")
    below = re.sub(r"(?<=[a-z])(?=[KCF]\b)", " ", re.sub("deg[CK]", " K", below))
    below = re.sub(r"\bF\b|deg +F", "degR", re.sub(r"\bC\b", "K", below))
    above = above.replace("Pas", "Pa s")
    yield f"{above or 1}/({below.replace('/', ' ')})" if slash else above


@cache
def _by_pint(unit: str, target: str) -> tuple[float, float] | None:
    registry = _registry()
    try:
        source, wanted = registry.parse_units(unit), registry.parse_units(target)
        offset = float(registry.convert(0.0, source, wanted))
        return float(registry.convert(1.0, source, wanted)) - offset, offset
    except Exception:  # pint's parser raises errors of many unrelated types
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
