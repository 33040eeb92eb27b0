"""The numbers of a regime as people read them, in warnings, the terminal and the report."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

LENGTHS = {
    "plate": "the wall's length",
    "body in cross-flow": "the body's width",
    "blunt nose": "the blunt nose's width",
    "duct": "the hydraulic diameter",
    "jet": "the nozzle's hydraulic diameter",
    "moving wall": "the hydraulic diameter",
}


@dataclass(frozen=True)
class Wording:
    physical: bool  # False in a non-dimensional case, whose numbers have no units

    def length(self, metres: float) -> str:
        if not self.physical or metres >= 1:
            return self.quantity(metres, "m", 3)
        return f"{rounded(1e3 * metres, 3 if metres > 1e-2 else 2)} mm"

    def quantity(self, value: float, unit: str, digits: int = 2) -> str:
        return rounded(value, digits) + f" {unit}" * self.physical


def rounded(value: float, digits: int = 2) -> str:
    """As 0.71, 4600 or 2.1e6."""
    if not value or 1e-4 <= abs(value) < 1e4:
        return f"{float(f'{value:.{digits}g}'):g}"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return f"{float(mantissa):g}e{int(exponent or 0)}"


def regime_rows(regime: Mapping[str, Mapping[str, Any]], physical: bool) -> list[tuple[str, str]]:
    """A label and a text for each number of a summary's `regime`."""
    rows: list[tuple[str, str]] = []
    say = Wording(physical)
    for name, entry in regime.items():
        entry = {key: value for key, value in entry.items() if value is not None}
        if name == "fluid":
            rows += _fluid_rows(entry, say)
            for stream, own in entry.get("streams", {}).items():
                rows += [(f"{stream}: {label}", text) for label, text in _fluid_rows(own, say)]
        elif "biot" in entry:
            film = say.quantity(entry["film-coefficient"], "W/(m2 K)")
            text = f"{rounded(entry['biot'])} on volume over surface, {say.length(entry['length'])}"
            label = "Biot number" if name == "solid" else f"Biot number of {name}"
            rows.append((label, f"{text}, with a film coefficient of {film}"))
    return rows


def _fluid_rows(entry: Mapping[str, Any], say: Wording) -> Iterator[tuple[str, str]]:
    if "reynolds" in entry:
        basis = f"{LENGTHS[entry['flow']]} of {say.length(entry['length'])}"
        speed = say.quantity(entry["speed"], "m/s", 3)
        yield "Reynolds number", f"{rounded(entry['reynolds'])} on {basis}, at {speed}"
    if "rayleigh" in entry:
        basis = f"a length of {say.length(entry['height'])}"
        yield "Rayleigh number", f"{rounded(entry['rayleigh'])} on {basis}"
    if "prandtl" in entry:
        yield "Prandtl number", rounded(entry["prandtl"])
    if "y-plus" in entry:
        label = "mean y+" if entry.get("computed") else "expected y+"
        yield label, f"{rounded(entry['y-plus'])} on '{entry['wall']}'"
        cell, needed = (say.length(entry[key]) for key in ("first-cell", "first-cell-needed"))
        word = "needed" if entry["first-cell"] <= entry["first-cell-needed"] else "ideal"
        yield "first cell height", f"{cell}; {word}: about {needed}"
