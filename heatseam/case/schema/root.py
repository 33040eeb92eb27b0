"""The top-level keys of a case."""

# ruff: noqa: RUF012  (pydantic copies defaults)
import json
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import model_validator

from adapters.settings import AccelerationName, Connection, IterationSettings, Method, TimeSettings
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.schema.goal import GoalKeys
from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.solid import SolidKeys
from heatseam.case.schema.values import (
    DEFINITIONS,
    Choice,
    Count,
    Flag,
    Number,
    Several,
    Text,
    Vector,
)

Geometry = Literal["planar", "axisymmetric"]
Side = Literal["auto", "fluid", "solid"]
Flux = Literal["recovered", "gradient"]
Extrapolation = Literal["none", "linear"]
Seconds = Annotated[float | None, Number("s", "positive")]
SHARE = Number("1", "positive", at_most=1)
MAX_STEPS = 10**8


class TimeKeys(Section):
    """The span of the run and its steps. Steps adapt to the tolerance unless step is given."""

    word_schema: ClassVar = {"enum": ["steady"]}

    steady: Annotated[bool, Flag()] = False
    end: Seconds = None
    first_step: Seconds = None
    step: Seconds = None
    max_step: Seconds = None
    tolerance: Annotated[float, SHARE] = TimeSettings.tolerance
    method: Annotated[Method, Choice(Method)] = TimeSettings.method

    @classmethod
    def from_word(cls, word: str) -> dict[str, Any] | None:
        return {"steady": True} if word.strip().lower() == "steady" else None

    @model_validator(mode="after")
    def _spanned(self) -> Self:
        if self.steady and (keys := self.given("end", "first-step", "step", "max-step", "method")):
            raise KeyFault(keys[0], "has no meaning in a steady run. Remove it, or steady.")
        if not self.steady:
            self.require("end", remedy=" in seconds, or write time: steady")
        for key, step in (("step", self.step), ("max-step", self.max_step)):
            if self.end and step and self.end / step > MAX_STEPS:
                raise KeyFault(key, f"asks for more than {MAX_STEPS:g} steps. Make it longer.")
        return self


class CouplingKeys(Section):
    """The iteration between fluid and solid. The defaults suit nearly every case."""

    acceleration: Annotated[AccelerationName, Choice(AccelerationName)] = (
        IterationSettings.acceleration
    )
    extrapolation: Annotated[Extrapolation, Choice(Extrapolation)] = IterationSettings.extrapolation
    relaxation: Annotated[float, SHARE] = IterationSettings.relaxation
    tolerance: Annotated[float | None, SHARE] = None
    max_sweeps: Annotated[int, Count(1, 100_000)] = IterationSettings.max_sweeps
    dirichlet: Annotated[Side, Choice(Side)] = "auto"
    flux: Annotated[Flux, Choice(Flux)] = "recovered"
    timeout: Annotated[float, Number("s", "positive")] = Connection.timeout


class OutputKeys(Section):
    """When fields are written."""

    times: Annotated[list[float], Several(Number("s", "not negative"))] = []
    frames: Annotated[int, Count(0, 1_000_000)] = 20


class CaseKeys(Section):
    """A heatseam case: a fluid, a solid, or both. SI units and kelvin unless a unit is given."""

    title: Annotated[str | None, Text()] = None
    geometry: Annotated[Geometry, Choice(Geometry)] = "planar"
    time: TimeKeys
    coupling: CouplingKeys | None = None
    output: OutputKeys | None = None
    fluid: FluidKeys | None = None
    solid: SolidKeys | None = None
    goal: GoalKeys | None = None
    probes: dict[str, Annotated[list[float], Vector(Number("m"))]] = {}

    @model_validator(mode="after")
    def _has_a_domain(self) -> Self:
        self.require("fluid", "solid", remedy=", or both")
        return self


def json_schema() -> str:
    schema = _tidied(CaseKeys.model_json_schema())
    schema["$defs"] |= DEFINITIONS
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "heatseam case"}
    return json.dumps(head | schema, indent=1) + "\n"


def _tidied(node: Any) -> Any:
    """Without pydantic's titles, and without null as a value or a default."""
    if isinstance(node, list):
        return [_tidied(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    if node == {"table": True}:
        return {"$ref": "#/$defs/Table"}
    tidy = {
        key: _tidied(value)
        for key, value in sorted(node.items())
        if value is not None and not (key == "title" and isinstance(value, str))
    }
    return tidy.pop("anyOf")[0] | tidy if len(tidy.get("anyOf", ())) == 1 else tidy
