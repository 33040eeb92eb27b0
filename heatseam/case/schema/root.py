"""The top-level keys of a case."""

# ruff: noqa: RUF012  (pydantic copies defaults)
import json
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import model_validator

from adapters.settings import AccelerationName, Connection, IterationSettings, Method, TimeSettings
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.schema.goal import GoalKeys
from heatseam.case.schema.output import OutputKeys
from heatseam.case.schema.partners import ExchangeKeys, ProgramKeys
from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.solid import SolidKeys
from heatseam.case.schema.values import (
    DEFINITIONS,
    Choice,
    Count,
    Flag,
    Number,
    Text,
    Vector,
)

Geometry = Literal["planar", "axisymmetric"]
Flux = Literal["recovered", "gradient"]
Extrapolation = Literal["none", "linear"]
Control = Literal["auto", "all"]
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
    control: Annotated[Control, Choice(Control)] = "auto"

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


class CouplingKeys(ExchangeKeys):
    """The iteration between the two sides, or your own preCICE configuration."""

    acceleration: Annotated[AccelerationName, Choice(AccelerationName)] = (
        IterationSettings.acceleration
    )
    extrapolation: Annotated[Extrapolation, Choice(Extrapolation)] = IterationSettings.extrapolation
    relaxation: Annotated[float, SHARE] = IterationSettings.relaxation
    tolerance: Annotated[float | None, SHARE] = None
    max_sweeps: Annotated[int, Count(1, 100_000)] = IterationSettings.max_sweeps
    dirichlet: Annotated[str, Text()] = "auto"
    flux: Annotated[Flux, Choice(Flux)] = "recovered"
    timeout: Annotated[float, Number("s", "positive")] = Connection.timeout
    config: Annotated[str | None, Text()] = None
    directory: Annotated[str | None, Text()] = None
    sides: dict[str, ExchangeKeys] = {}


class CaseKeys(Section):
    """A heatseam case: a fluid, a solid, or both. SI units and kelvin unless a unit is given."""

    title: Annotated[str | None, Text()] = None
    geometry: Annotated[Geometry, Choice(Geometry)] = "planar"
    time: TimeKeys
    coupling: CouplingKeys | None = None
    output: OutputKeys | None = None
    fluid: FluidKeys | None = None
    solid: SolidKeys | None = None
    solids: dict[str, SolidKeys] = {}
    goal: GoalKeys | None = None
    probes: dict[str, Annotated[list[float], Vector(Number("m"))]] = {}


def json_schema() -> str:
    schema = _tidied(CaseKeys.model_json_schema())
    schema["$defs"] |= DEFINITIONS | {"ProgramKeys": _tidied(ProgramKeys.model_json_schema())}
    keys = schema["properties"]
    for holder, key in (keys, "fluid"), (keys, "solid"), (keys["solids"], "additionalProperties"):
        holder[key] = {"anyOf": [holder[key], {"$ref": "#/$defs/ProgramKeys"}]}
    del schema["required"]  # the time, which a preCICE configuration may give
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
