"""How numbers are shown to people. Files hold SI units and kelvin whatever is chosen here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

FREEZING = 273.15  # K


@dataclass(frozen=True)
class Units:
    choice: str  # celsius, kelvin, or none in a non-dimensional case

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> "Units":
        return cls(summary.get("units", "celsius"))

    @property
    def physical(self) -> bool:
        return self.choice != "none"

    @property
    def degree(self) -> str:
        return {"celsius": "°C", "kelvin": "K"}.get(self.choice, "")

    @property
    def zero(self) -> float:
        """The stored temperature that is shown as 0."""
        return FREEZING if self.choice == "celsius" else 0.0

    def after(self, text: str, unit: str) -> str:
        return f"{text} {unit}" if self.physical and unit else text

    def label(self, name: str, unit: str) -> str:
        return f"{name} ({unit})" if self.physical and unit else name
