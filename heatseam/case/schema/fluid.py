"""The keys of the fluid."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import model_validator

from heatseam.case.schema.materials import FluidMaterialKeys
from heatseam.case.schema.mesh import MeshKeys
from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.values import Choice, Flag, Number, Varying, Vector
from heatseam.fields import Field
from heatseam.problems import FluidBoundaryType, FluidModel

FluidMethod = Literal["finite-volume", "taylor-hood"]
Turbulence = Literal["laminar", "spalart-allmaras"]
BOUNDARY_TYPE = Choice(FluidBoundaryType, symmetry="slip")
BOUNDARY_KEYS = {
    "inlet": ("velocity", "temperature", "viscosity-ratio"),
    "outlet": ("pressure", "temperature", "viscosity-ratio"),
    "wall": ("velocity", "temperature", "heat-flux"),
    "slip": ("temperature", "heat-flux"),
    "axis": (),
    "interface": (),
}


class FluidBoundaryKeys(Section):
    """A wall or slip boundary with neither temperature nor heat flux is adiabatic."""

    word_schema: ClassVar = BOUNDARY_TYPE.json()

    type: Annotated[FluidBoundaryType, BOUNDARY_TYPE]
    velocity: Annotated[list[Field] | None, Vector(Varying("m/s"))] = None
    temperature: Annotated[Field | None, Varying("K")] = None
    heat_flux: Annotated[Field | None, Varying("W/m^2")] = None
    pressure: Annotated[Field | None, Varying("Pa")] = None
    viscosity_ratio: Annotated[Field | None, Varying("1")] = None

    @classmethod
    def from_word(cls, word: str) -> dict[str, Any]:
        return {"type": word}

    @model_validator(mode="after")
    def _fits_type(self) -> Self:
        allowed = BOUNDARY_KEYS[self.type]
        for key in self.given():
            if key not in ("type", *allowed):
                raise KeyFault(
                    key,
                    f"has no meaning for type: {self.type}, which takes "
                    f"{', '.join(allowed) or 'no other key'}. Remove it, or change the type.",
                )
        self.at_most_one("temperature", "heat-flux")
        if self.type == "inlet":
            for key in ("velocity", "temperature"):
                self.require(key, remedy=" of the fluid that comes in")
        return self


class FluidInitialKeys(Section):
    """The fields at time 0; steady is the steady flow over the solid's initial surface."""

    word_schema: ClassVar = {"enum": ["steady"]}

    steady: Annotated[bool, Flag()] = False
    velocity: Annotated[list[Field] | None, Vector(Varying("m/s", "xyzt"))] = None
    temperature: Annotated[Field | None, Varying("K", "xyzt")] = None

    @classmethod
    def from_word(cls, word: str) -> dict[str, Any] | None:
        return {"steady": True} if word.strip().lower() == "steady" else None


class FluidKeys(Section):
    """Flow and energy, by finite volumes or by Taylor-Hood elements."""

    mesh: MeshKeys
    method: Annotated[FluidMethod, Choice(FluidMethod)] = "finite-volume"
    model: Annotated[FluidModel, Choice(FluidModel)] = "incompressible"
    turbulence: Annotated[Turbulence, Choice(Turbulence)] = "laminar"
    turbulent_prandtl: Annotated[float, Number("1", "positive")] = 0.9
    material: FluidMaterialKeys
    pressure: Annotated[float, Number("Pa", "positive")] = 101325.0
    gravity: Annotated[list[float] | None, Vector(Number("m/s^2"))] = None
    reference_temperature: Annotated[float | None, Number("K")] = None
    initial: FluidInitialKeys | None = None
    source: Annotated[Field | None, Varying("W/m^3")] = None
    boundaries: dict[str, FluidBoundaryKeys]

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        if self.model == "boussinesq":
            self.require("gravity", remedy=", such as [0, -9.81], for model: boussinesq")
        if self.model == "incompressible" and any(self.gravity or ()):
            raise KeyFault(
                "gravity",
                "moves nothing at constant density. Use model: boussinesq or low-mach for "
                "buoyancy, or remove it.",
            )
        return self

    @property
    def interfaces(self) -> list[str]:
        return [name for name, keys in self.boundaries.items() if keys.type == "interface"]
