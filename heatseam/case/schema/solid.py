"""The keys of the solid."""

# ruff: noqa: RUF012  (pydantic copies defaults)
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import pydantic
from pydantic import field_validator, model_validator

from adapters.errors import InputError
from heatseam.case.schema.materials import SolidMaterialKeys
from heatseam.case.schema.mesh import MeshKeys
from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.stress import StressKeys
from heatseam.case.schema.values import (
    Choice,
    Count,
    Flag,
    Number,
    Several,
    Text,
    Varying,
    check_keys,
)
from heatseam.fields import ZERO, Field

BoundaryType = Literal["interface", "insulated", "axis"]
RESISTANCE = Number("m^2 K/W", "not negative")
POWER = Varying("W", "t")


class ConvectionKeys(Section):
    """A flux of coefficient (ambient - T) into the body."""

    coefficient: Annotated[Field, Varying("W/(m^2 K)", "tTxyz")]
    ambient: Annotated[Field, Varying("K")]


class RadiationKeys(Section):
    """A flux of emissivity sigma (ambient^4 - T^4) into the body; none leaves it out on purpose.

    In an enclosure the ambient is all the other surfaces round the fluid.
    """

    word_schema: ClassVar = {"enum": ["none"]}

    emissivity: Annotated[Field, Varying("1", "Ttxyz")]
    ambient: Annotated[Field, Varying("K")] = pydantic.Field(default_factory=lambda: ZERO)
    enclosure: Annotated[bool, Flag()] = False

    @model_validator(mode="after")
    def _one_receiver(self) -> Self:
        if not self.enclosure:
            self.require("ambient", remedy=", or enclosure: true")
        elif self.given("ambient"):
            raise KeyFault(
                "ambient",
                "cannot stand beside enclosure, where openings and the other walls are the "
                "surroundings. Remove it, and give those their temperatures.",
            )
        return self

    @staticmethod
    def or_none(value: Any) -> Any:
        """`radiation: none` leaves the key given, and without a value."""
        return None if isinstance(value, str) and value.strip().lower() == "none" else value


def to_ambient(keys: RadiationKeys | None) -> RadiationKeys | None:
    return None if keys and keys.enclosure else keys


class SolidBoundaryKeys(Section):
    """A temperature stands alone. Heat flux into the body, convection and radiation add up."""

    word_schema: ClassVar = {"enum": list(get_args(BoundaryType))}

    type: Annotated[BoundaryType | None, Choice(BoundaryType)] = None
    temperature: Annotated[Field | None, Varying("K")] = None
    heat_flux: Annotated[Field | None, Varying("W/m^2")] = None
    convection: ConvectionKeys | None = None
    radiation: RadiationKeys | None = None
    resistance: Annotated[float | None, RESISTANCE] = None

    @classmethod
    def from_word(cls, word: str) -> dict[str, Any]:
        return {"type": word}

    @field_validator("radiation", mode="before")
    @classmethod
    def _left_out(cls, value: Any) -> Any:
        return RadiationKeys.or_none(value)

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        keys = [key for key in self.given() if key != "radiation" or self.radiation]
        for key in keys:
            self.at_most_one("temperature", key)
        if self.radiation and self.radiation.enclosure and self.type != "interface":
            raise KeyFault(
                "radiation.enclosure",
                "is the exchange across a fluid, so it needs type: interface. Mesh the gas round "
                "this boundary as the fluid, or give an ambient instead.",
            )
        if self.type in ("insulated", "axis") and len(keys) > 1:
            raise KeyFault(keys[1], f"contradicts type: {self.type}. Keep one of the two.")
        if self.resistance is not None and self.type != "interface":
            raise KeyFault(
                "resistance",
                "belongs to an interface. Add type: interface; or, under convection, lower the "
                "coefficient to 1 / (1 / coefficient + resistance).",
            )
        return self


class ContactKeys(Section):
    """A flux of (T_A - T_B) / resistance through the faces that two regions share."""

    between: Annotated[list[str], Several(Text())]
    resistance: Annotated[float, RESISTANCE]

    @model_validator(mode="after")
    def _two_regions(self) -> Self:
        if len(self.between) != 2 or len(set(self.between)) != 2:
            raise KeyFault("between", "needs two different regions. Write it as [chip, board].")
        return self


class PowerKeys(Section):
    """Heat that is spread evenly over a region; in a planar case, over one metre of its depth."""

    power: Annotated[Field, POWER]


class RegionSource(Varying):
    """Per volume, or {power: P} for the whole region."""

    def read(self, value: Any) -> Any:
        if not isinstance(value, dict) or "table" in value:
            return super().read(value)
        check_keys(value, ["power", "table"], ["power"])
        try:
            return PowerKeys.model_construct(power=POWER.read(value["power"]))
        except InputError as error:
            raise KeyFault("power", str(error)) from None

    def json(self) -> dict[str, Any]:
        schema = super().json()
        total = {"type": "object", "properties": {"power": POWER.json()}, "required": ["power"]}
        schema["anyOf"].append(total)
        return schema


class SolidInitialKeys(Section):
    """The state at time 0, or the first guess of a steady run."""

    temperature: Annotated[Field, Varying("K", "xyzt")]


class SolidKeys(Section):
    """Heat conduction by finite elements. Boundaries that are not listed are insulated."""

    mesh: MeshKeys
    order: Annotated[int, Count(1, 2)] = 2
    material: SolidMaterialKeys | None = None
    materials: dict[str, SolidMaterialKeys] = {}
    initial: SolidInitialKeys | None = None
    source: Annotated[Field | None, Varying("W/m^3")] = None
    power: Annotated[Field | None, POWER] = None
    sources: dict[str, Annotated[Field | PowerKeys, RegionSource("W/m^3")]] | None = None
    contacts: list[ContactKeys] | None = None
    boundaries: dict[str, SolidBoundaryKeys] = {}
    stress: StressKeys | None = None

    @field_validator("contacts", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: Any) -> Any:
        return value if isinstance(value, list) else [value]

    @model_validator(mode="after")
    def _one_material(self) -> Self:
        self.at_most_one("material", "materials")
        if not self.material and not self.materials:
            raise KeyFault("material", "is missing. Give material, or materials by region.")
        return self

    @property
    def interfaces(self) -> list[str]:
        return [name for name, keys in self.boundaries.items() if keys.type == "interface"]
