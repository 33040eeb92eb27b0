"""The keys of the solid."""

# ruff: noqa: RUF012  (pydantic copies defaults)
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import field_validator, model_validator

from heatseam.case.schema.materials import SolidMaterialKeys
from heatseam.case.schema.mesh import MeshKeys
from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.stress import StressKeys
from heatseam.case.schema.values import Choice, Count, Varying
from heatseam.fields import Field

BoundaryType = Literal["interface", "insulated", "axis"]


class ConvectionKeys(Section):
    """A flux of coefficient (ambient - T) into the body."""

    coefficient: Annotated[Field, Varying("W/(m^2 K)", "tTxyz")]
    ambient: Annotated[Field, Varying("K")]


class RadiationKeys(Section):
    """A flux of emissivity sigma (ambient^4 - T^4) into the body; none leaves it out on purpose."""

    word_schema: ClassVar = {"enum": ["none"]}

    emissivity: Annotated[Field, Varying("1", "Ttxyz")]
    ambient: Annotated[Field, Varying("K")]

    @staticmethod
    def or_none(value: Any) -> Any:
        """`radiation: none` leaves the key given, and without a value."""
        return None if isinstance(value, str) and value.strip().lower() == "none" else value


class SolidBoundaryKeys(Section):
    """A temperature stands alone. Heat flux into the body, convection and radiation add up."""

    word_schema: ClassVar = {"enum": list(get_args(BoundaryType))}

    type: Annotated[BoundaryType | None, Choice(BoundaryType)] = None
    temperature: Annotated[Field | None, Varying("K")] = None
    heat_flux: Annotated[Field | None, Varying("W/m^2")] = None
    convection: ConvectionKeys | None = None
    radiation: RadiationKeys | None = None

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
        if self.type in ("insulated", "axis") and len(keys) > 1:
            raise KeyFault(keys[1], f"contradicts type: {self.type}. Keep one of the two.")
        return self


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
    boundaries: dict[str, SolidBoundaryKeys] = {}
    stress: StressKeys | None = None

    @model_validator(mode="after")
    def _one_material(self) -> Self:
        self.at_most_one("material", "materials")
        if not self.material and not self.materials:
            raise KeyFault("material", "is missing. Give material, or materials by region.")
        return self

    @property
    def interfaces(self) -> list[str]:
        return [name for name, keys in self.boundaries.items() if keys.type == "interface"]
