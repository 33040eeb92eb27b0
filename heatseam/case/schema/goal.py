"""The keys of a goal."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from adapters.errors import InputError
from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.values import Choice, Count, Number, Text, Varying
from heatseam.fields import Field
from heatseam.inputs.quantities import read_number

Domain = Literal["solid", "fluid"]
StressComponent = Literal["xx", "yy", "zz", "xy", "von-mises"]
Direction = Literal["x", "y"]
GOAL_UNITS = {
    "mean-temperature": "K",
    "heat-flow": "W",
    "mean-stress": "Pa",
    "mean-displacement": "m",
}


class GoalKeys(Section):
    """A number of a steady run whose error is estimated, and with a tolerance, reduced."""

    mean_temperature: Annotated[Domain | None, Choice(Domain)] = None
    heat_flow: Annotated[str | None, Text()] = None
    mean_stress: Annotated[StressComponent | None, Choice(StressComponent)] = None
    mean_displacement: Annotated[Direction | None, Choice(Direction)] = None
    weight: Annotated[Field | None, Varying("1", "xy")] = None
    tolerance: Annotated[float | None, Number("1", "positive")] = None
    max_unknowns: Annotated[int, Count()] = 150_000
    max_cycles: Annotated[int, Count(1, 1000)] = 25

    @model_validator(mode="before")
    @classmethod
    def _tolerance_in_si(cls, data: Any) -> Any:
        """The tolerance is a difference, in the unit of the goal."""
        if not isinstance(data, dict) or not isinstance(text := data.get("tolerance"), str):
            return data
        if "%" in text:
            raise KeyFault("tolerance", "is absolute. Give it in the unit of the goal.")
        unit = next((unit for key, unit in GOAL_UNITS.items() if key in data), "1")
        unit = "W/m" if unit == "W" and "/" in text else unit
        try:
            zero = read_number(f"0 {text.split()[-1]}", unit) if text.endswith(("C", "F")) else 0.0
            return data | {"tolerance": read_number(text, unit) - zero}
        except InputError as error:
            raise KeyFault("tolerance", str(error)) from None

    @model_validator(mode="after")
    def _one_quantity(self) -> Self:
        self.require(*GOAL_UNITS)
        self.at_most_one(*GOAL_UNITS)
        if self.heat_flow and self.weight:
            raise KeyFault("weight", "belongs to a mean, not to a heat flow. Remove it.")
        return self

    @property
    def kind(self) -> str:
        return self.given(*GOAL_UNITS)[0]
