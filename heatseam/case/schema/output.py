"""The keys of what a run reports."""

# ruff: noqa: RUF012  (pydantic copies defaults)
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from adapters.errors import InputError
from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.values import TABLE_SUFFIXES, Choice, Count, Number, Several, Varying
from heatseam.inputs.curves import Curve
from heatseam.inputs.quantities import described

UnitChoice = Literal["auto", "celsius", "kelvin", "none"]
KELVIN = Number("K", "positive")


@dataclass(frozen=True)
class Measurement(Varying):
    """A table of temperature over time. It is no `Field`, so that it cannot steer the steps."""

    unit: str = "K"
    variables: str = "t"

    def read(self, value: Any) -> Any:
        if not isinstance(value, dict) and not str(value).lower().endswith(TABLE_SUFFIXES):
            raise InputError(
                f"expected a table, but found {described(value)}. Name a file, or write "
                "{table: FILE, column: NAME}."
            )
        return super().read(value).function

    def json(self) -> dict[str, Any]:
        return {"description": "K over t", "anyOf": [{"type": "string"}, {"table": True}]}


class QuenchKeys(Section):
    """The figures of a quench: the cooling time from upper to lower, and martensite."""

    upper: Annotated[float, KELVIN] = 1073.15
    lower: Annotated[float, KELVIN] = 773.15
    martensite_start: Annotated[float | None, KELVIN] = None
    martensite_rate: Annotated[float, Number("1/K", "positive", at_most=1)] = 0.011

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.lower >= self.upper:
            raise KeyFault(
                self.given("upper", "lower")[-1],
                f"leaves no range: upper is {self.upper:g} K and lower {self.lower:g} K. "
                "Put upper above lower; Celsius needs its unit, as in 800 degC.",
            )
        if self.given("martensite-rate"):
            self.require("martensite-start", remedy=", or remove martensite-rate")
        return self


class OutputKeys(Section):
    """When fields are written, and what the report shows."""

    times: Annotated[list[float], Several(Number("s", "not negative"))] = []
    frames: Annotated[int, Count(0, 1_000_000)] = 20
    units: Annotated[UnitChoice, Choice(UnitChoice)] = "auto"
    quench: QuenchKeys | None = None
    measured: dict[str, Annotated[Curve, Measurement()]] = {}
