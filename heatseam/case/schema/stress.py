"""The keys of the solid's thermo-elastic stress."""

# ruff: noqa: RUF012  (pydantic copies defaults)
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import model_validator

from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.values import Choice, Number, Varying, Vector
from heatseam.fields import Field

Plane = Literal["strain", "stress"]


class SupportKeys(Section):
    """Displacements that are held, and loads. A direction that is not held is free."""

    word_schema: ClassVar = {"enum": ["fixed"]}

    x: Annotated[Field | None, Varying("m")] = None
    y: Annotated[Field | None, Varying("m")] = None
    pressure: Annotated[Field | None, Varying("Pa")] = None
    traction: Annotated[list[Field] | None, Vector(Varying("Pa"))] = None

    @classmethod
    def from_word(cls, word: str) -> dict[str, Any] | None:
        return {"x": 0, "y": 0} if word.strip().lower() == "fixed" else None

    @model_validator(mode="after")
    def _acts(self) -> Self:
        self.require("x", "y", "pressure", "traction")
        if self.traction and len(self.traction) != 2:
            raise KeyFault("traction", "has three components on a plane mesh. Give [x, y].")
        if self.x and self.y and (loads := self.given("pressure", "traction")):
            raise KeyFault(loads[0], "moves nothing where x and y are both held. Remove it.")
        return self


class ElasticKeys(Section):
    """Expansion is the mean coefficient between the reference temperature and T."""

    youngs_modulus: Annotated[Field | None, Varying("Pa", "Txy")] = None
    poisson_ratio: Annotated[Field | None, Varying("1", "Txy")] = None
    expansion: Annotated[Field | None, Varying("1/K", "Txy")] = None


class StressKeys(ElasticKeys):
    """Linear elastic stress from the temperature. Boundaries that are not listed are free."""

    reference_temperature: Annotated[float, Number("K")]
    plane: Annotated[Plane, Choice(Plane)] = "strain"
    materials: dict[str, ElasticKeys] = {}
    boundaries: dict[str, SupportKeys] = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key in ("youngs-modulus", "poisson-ratio", "expansion"):
            if not self.materials or not all(own.given(key) for own in self.materials.values()):
                self.require(key, remedy=", here or for every region under materials")
        return self
