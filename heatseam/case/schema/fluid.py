"""The keys of the fluid."""

# ruff: noqa: RUF012  (pydantic copies defaults)
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from heatseam.case.schema.materials import FluidMaterialKeys
from heatseam.case.schema.mesh import MeshKeys
from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.solid import RESISTANCE, ConvectionKeys, RadiationKeys, to_ambient
from heatseam.case.schema.values import Choice, Flag, Number, Several, Text, Varying, Vector
from heatseam.fields import Field
from heatseam.fluid_problem import Turbulence
from heatseam.problems import FluidBoundaryType, FluidModel

FluidMethod = Literal["finite-volume", "taylor-hood"]
TURBULENCE = Choice(Turbulence, **{"k-omega-sst": "sst"})
BOUNDARY_TYPE = Choice(FluidBoundaryType, symmetry="slip")
INFLOW_TURBULENCE = "viscosity-ratio", "turbulence-intensity"
BOUNDARY_KEYS = {
    "inlet": ("velocity", "mass-flow", "total-pressure", "temperature", *INFLOW_TURBULENCE),
    "outlet": ("pressure", "temperature", *INFLOW_TURBULENCE),
    "wall": ("velocity", "temperature", "heat-flux", "convection", "radiation"),
    "slip": ("temperature", "heat-flux"),
    "axis": (),
    "periodic": ("partner",),
    "interface": ("radiation", "resistance"),
}


class FluidBoundaryKeys(Section):
    """A wall or slip boundary with neither temperature nor heat flux is adiabatic."""

    word_schema: ClassVar = BOUNDARY_TYPE.json()

    type: Annotated[FluidBoundaryType, BOUNDARY_TYPE]
    velocity: Annotated[list[Field] | None, Vector(Varying("m/s"))] = None
    temperature: Annotated[Field | None, Varying("K")] = None
    heat_flux: Annotated[Field | None, Varying("W/m^2")] = None
    pressure: Annotated[Field | None, Varying("Pa")] = None
    mass_flow: Annotated[Field | None, Varying("kg/s", "t")] = None
    total_pressure: Annotated[Field | None, Varying("Pa")] = None
    resistance: Annotated[float | None, RESISTANCE] = None
    partner: Annotated[str | None, Text()] = None
    convection: ConvectionKeys | None = None
    radiation: RadiationKeys | None = None
    viscosity_ratio: Annotated[Field | None, Varying("1")] = None
    turbulence_intensity: Annotated[Field | None, Varying("1")] = None

    @classmethod
    def from_word(cls, word: str) -> dict[str, Any]:
        return {"type": word}

    @field_validator("radiation", mode="before")
    @classmethod
    def _left_out(cls, value: Any) -> Any:
        return RadiationKeys.or_none(value)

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
        outside = to_ambient(self.radiation)
        for key in ("heat-flux", "convection", *["radiation"] * bool(outside)):
            self.at_most_one("temperature", key)
        if outside and self.type == "interface":
            raise KeyFault(
                "radiation.ambient",
                "belongs on the solid's side of the interface. Move it there, or use "
                "enclosure: true.",
            )
        self.at_most_one("velocity", "mass-flow", "total-pressure")
        if self.type == "inlet":
            if not (self.mass_flow or self.total_pressure):
                other = "its mass-flow or total-pressure"
                self.require("velocity", remedy=f" of the fluid that comes in, or else {other}")
            self.require("temperature", remedy=" of the fluid that comes in")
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


class DriveKeys(Section):
    """The mean pressure gradient of a periodic flow, or the mass flow that it is to give."""

    pressure_gradient: Annotated[list[Field] | None, Several(Varying("Pa/m", "t"))] = None
    mass_flow: Annotated[Field | None, Varying("kg/s", "t")] = None

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        self.at_most_one("pressure-gradient", "mass-flow")
        self.require("pressure-gradient", "mass-flow")
        return self


class Background(Varying):
    """A pressure in time; one that stays the same is a plain number."""

    def read(self, value: Any) -> Any:
        field = super().read(value)
        return (
            field if field.depends_on else Number("Pa", "positive").read(field(np.zeros(2)).item())
        )


class FluidKeys(Section):
    """Flow and energy, by finite volumes or by Taylor-Hood elements."""

    mesh: MeshKeys
    method: Annotated[FluidMethod, Choice(FluidMethod)] = "finite-volume"
    model: Annotated[FluidModel, Choice(FluidModel)] = "incompressible"
    turbulence: Annotated[Turbulence, TURBULENCE] = "laminar"
    turbulent_prandtl: Annotated[float, Number("1", "positive")] = 0.9
    material: FluidMaterialKeys | None = None
    materials: dict[str, FluidMaterialKeys] = {}  # of separate streams, by region
    pressure: Annotated[float | Field, Background("Pa", "t")] = 101325.0
    gravity: Annotated[list[float] | None, Vector(Number("m/s^2"))] = None
    reference_temperature: Annotated[float | None, Number("K")] = None
    initial: FluidInitialKeys | None = None
    source: Annotated[Field | None, Varying("W/m^3")] = None
    drive: DriveKeys | None = None
    boundaries: dict[str, FluidBoundaryKeys]

    @model_validator(mode="after")
    def _paired(self) -> Self:
        """A periodic boundary's partner need not be listed."""
        named: dict[str, str] = {}
        for name, keys in list(self.boundaries.items()):
            if not keys.partner:
                continue
            implied = FluidBoundaryKeys.model_validate("periodic")
            other = self.boundaries.setdefault(keys.partner, implied)
            mutual = other.type == "periodic" and other.partner in (None, name)
            if other is keys or not mutual or named.setdefault(keys.partner, name) != name:
                raise KeyFault(
                    f"boundaries.{name}.partner",
                    f"is '{keys.partner}', which cannot be its other side. Name a second boundary "
                    "that has no other condition and no other partner.",
                )
        for name, keys in self.boundaries.items():
            if keys.type == "periodic" and not keys.partner and name not in named:
                raise KeyFault(
                    f"boundaries.{name}.partner", "is missing. Name the boundary opposite."
                )
        return self

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        self.at_most_one("material", "materials")
        if not self.material and not self.materials:
            raise KeyFault("material", "is missing. Give material, or materials by region.")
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
    def fluids(self) -> dict[str, FluidMaterialKeys]:
        """The material, or that of each stream, by its dotted key."""
        if self.material:
            return {"fluid.material": self.material}
        return {f"fluid.materials.{name}": own for name, own in self.materials.items()}

    @property
    def interfaces(self) -> list[str]:
        return [name for name, keys in self.boundaries.items() if keys.type == "interface"]
