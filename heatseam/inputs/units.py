"""Units as engineers write them, converted to SI by pint."""

# ruff: noqa: RUF001  (units in other scripts)
import math
import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import islice, product
from typing import Any

from adapters.errors import InputError
from heatseam.inputs.text import TYPOGRAPHY

MAX_LENGTH = 60
MAX_READINGS = 64


def _spelt(words: str, unit: str, factor: float, offset: float = 0.0) -> dict[str, Any]:
    return dict.fromkeys(words.split(), (unit, factor, offset))


# Whole units that are common enough to do without pint, in lower case: SI unit, factor, offset.
COMMON: dict[str, tuple[str, float, float]] = {
    **_spelt("degc c oc celsius celcius centigrade", "K", 1.0, 273.15),
    **_spelt("degf f fahrenheit", "K", 5 / 9, 459.67 * 5 / 9),
    **_spelt("k degk kelvin kelvins к", "K", 1.0),
    **_spelt("degr r rankine", "K", 5 / 9),
    **_spelt("ms msec msecs millis millisecond milliseconds millisekunden мс", "s", 1e-3),
    **_spelt("μs usec micros microseconds", "s", 1e-6),
    **_spelt("s sec secs second seconds sek sekunde sekunden seconde secondes", "s", 1.0),
    **_spelt("seconden secondi seg segundos sekunder sekundy с сек 秒", "s", 1.0),
    **_spelt("min mins minute minutes minuten minuti minutos minuter minuty", "s", 60.0),
    **_spelt("mn мин 分 分钟", "s", 60.0),
    **_spelt("h hr hrs hour hours std stunde stunden heure heures horas ore uur", "s", 3600.0),
    **_spelt("ч час 小时", "s", 3600.0),
    **_spelt("days tage jours", "s", 86400.0),
    **_spelt("- 1", "1", 1.0),
    **_spelt("%", "1", 0.01),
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
# What a word within a unit may mean besides pint's reading, by its lower case. There a degree is
# a difference. Prefixes m and M are left to pint, since only their case tells them apart.
WORDS = {
    **{word.lower(): word for word in "W kW J kJ kg g m cm K Pa kPa GPa N s h".split()},  # noqa: SIM905
    **{word: word for word in "ft in lb lbf psi ksi bar cal kcal slug min".split()},  # noqa: SIM905
    **dict.fromkeys(["c", "degc", "degk", "oc", "grd", "celsius", "к"], "K"),
    **dict.fromkeys(["f", "degf", "r", "degr", "fahrenheit"], "degR"),
    **dict.fromkeys(["lbm", "lbs"], "lb"),
    **dict.fromkeys(["hr", "hrs", "ч"], "h"),
    **dict.fromkeys(["btu", "btus"], "Btu"),
    **dict.fromkeys(["mil", "mils"], "thou"),
    "btuh": "(Btu/h)",
    "pcf": "(lb/ft^3)",
    "psf": "(lbf/ft^2)",
    "psia": "psi",
    "bara": "bar",
    "fps": "(ft/s)",
    "fpm": "(ft/min)",
    "cc": "(cm^3)",
    "cp": "cP",
    "sec": "s",
    "с": "s",
    "вт": "W",
    "квт": "kW",
    "дж": "J",
    "кдж": "kJ",
    "кг": "kg",
    "г": "g",
    "м": "m",
    "см": "cm",
    "мм": "mm",
    "па": "Pa",
}
EXACT_WORDS = {"MM": "mm", "Mpa": "MPa", "Mm": "mm"}
DOUBTFUL = re.compile(r"\bM+B(tu|TU)")  # in US practice M is a thousand
WORD = re.compile(r"([^\W\d]+)")
WELL_FORMED = re.compile(r"(1(?=/))?([^\W\d]|[ */()]|\^-?[1-9](?![\d^]))+")
MULTIPLIER = re.compile(
    r"[x×*]? ?(?:(?:1[eE]|10(?:\^|\*\*))\(?([-+]?\d\d?)\)?|10(-\d\d?)|(10+|0\.0*1)(?![\d.]))[ ·*×]*"
)
SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")


def conversion(unit: str, target: str) -> tuple[float, float]:
    """Factor and offset that take a value in `unit` to the SI unit `target`, such as W/(m K)."""
    if found := _conversion(unit, target):
        return found
    wanted = "is a pure number. Leave the unit out" if target == "1" else f"is in {target}"
    remedy = "" if target == "1" else ". Use that unit or one of its kind"
    raise InputError(f"'{unit}' is not a unit of this quantity, which {wanted}{remedy}.")


def converts(unit: str, target: str) -> bool:
    return _conversion(unit, target) is not None


def common_kind(unit: str) -> str | None:
    """`K`, `s` or `1` for a usual spelling of such a unit. To pint, Ts would be a time too."""
    return COMMON.get(_normalised(_plain(unit)).lower(), (None,))[0]


@cache
def _conversion(unit: str, target: str) -> tuple[float, float] | None:
    text, multiplier = _plain(unit), 1.0
    if len(text) > MAX_LENGTH or DOUBTFUL.search(text):
        return None
    if found := MULTIPLIER.match(text):
        text = text[found.end() :] or "1"
        multiplier = float(found[3]) if found[3] else 10.0 ** int(found[1] or found[2])
    scale = _scale(_normalised(text), target)
    return (scale[0] * multiplier, scale[1]) if scale else None


def _scale(written: str, target: str) -> tuple[float, float] | None:
    if written and _skeleton(written) == _skeleton(target):
        return 1.0, 0.0
    if factor := MULTIPLES.get(target, {}).get(written):
        return float(factor), 0.0
    if common := COMMON.get(written.lower()):
        return common[1:] if common[0] == target else None
    if not WELL_FORMED.fullmatch(written):
        return None
    wanted = _normalised(target)
    for readings in _readings(written):
        found = [scale for reading in readings if (scale := _by_pint(reading, wanted))]
        if found:
            return found[0] if all(math.isclose(f[0], found[0][0]) for f in found) else None
    return None


def _plain(unit: str) -> str:
    text = SUPERSCRIPT.sub(r"^\g<0>", re.sub("[º˚∘]", "°", unit))
    return unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY).strip()


def _normalised(text: str) -> str:
    """m2 and sq m as m^2, °C as degC, a raised dot or a hyphen as a product."""
    degree = r"(?i:°|(?<![a-z])(?:deg(?:rees?|rés?)?|grad[oi]?s?)\.?)[ _]?"
    text = re.sub(rf"{degree}(?=(?i:cel|fahr|kelvin|rankine))", " ", text.replace("°С", "°C"))
    text = re.sub(
        rf"{degree}([CFKRcfkr])(?![a-zA-Z])", lambda found: f" deg{found[1].upper()}", text
    )
    text = re.sub(r"(?i)\b(?:sq|square)[. ]*([a-z]+)", r"\1^2", text)
    text = re.sub(r"(?i)\b(?:cu(?!bic)|cubic)[. ]*([a-z]+)", r"\1^3", text)
    text = re.sub(r"\^[({](-?\d)[)}]", r"^\1", text.replace("**", "^"))
    text = re.sub(r"[·⋅∙•.×]|(?<=[\w)])[-‐](?= ?[^\W\d])", " ", text)
    text = re.sub(r"(?i) (per|pro) ", "/", text)
    text = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", text)
    text = re.sub(r"(?<=\d)(?=[^\W\d])", " ", text)
    text = re.sub(r"(?<=[/(]) +| +(?=[/)])", "", " ".join(text.split()))
    return text.strip()


def _skeleton(unit: str) -> str:
    """What W/(m K), W/mK and W/(M K) share."""
    return re.sub(r"[ *^()]|^1", "", unit.lower())


def _readings(unit: str) -> Iterator[list[str]]:
    """The unit as it stands, then all that W/mK, Btu/hr ft F and the like may mean.

    Only readings of the right dimension are taken, and only if they agree.
    """
    unit = f"1{unit}" if unit.startswith("/") else unit
    if not any(word in EXACT_WORDS for word in WORD.findall(unit)):
        yield [unit]
    above, slash, below = unit.partition("/")
    grouped = [[unit]]
    if slash:  # all after the first stroke divides, unless that gives no such unit: F/in
        grouped = [[f"{above}/({below.replace('/', ' ')})"], [f"{above}/({below})", unit]]
    for forms in grouped:
        options = [
            [_meanings(part) if at % 2 else [part] for at, part in enumerate(WORD.split(form))]
            for form in forms
        ]
        yield ["".join(parts) for each in options for parts in islice(product(*each), MAX_READINGS)]


def _meanings(word: str) -> list[str]:
    """Symbols may be run together, as in kgK."""
    if known := EXACT_WORDS.get(word) or WORDS.get(word.lower()):
        return [known]
    cuts = ((word[:at], WORDS.get(word[at:].lower())) for at in range(1, len(word)))
    return [word, *(f"{WORDS.get(head.lower(), head)} {tail}" for head, tail in cuts if tail)]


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
