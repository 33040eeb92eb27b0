"""The plain, checked data that the two solvers are built from. SI units and kelvin."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from adapters.interface import Interface
from heatseam.fields import ZERO, Field
from heatseam.fluid_problem import (
    MAX_MACH,
    FluidBoundary,
    FluidBoundaryType,
    FluidMaterial,
    FluidModel,
    FluidProblem,
    ThermalMass,
    mesh_interface,
)
from heatseam.mesh.model import Mesh

__all__ = [
    "MAX_MACH",
    "Convection",
    "FluidBoundary",
    "FluidBoundaryType",
    "FluidMaterial",
    "FluidModel",
    "FluidProblem",
    "Radiation",
    "SolidBoundary",
    "SolidMaterial",
    "SolidProblem",
    "ThermalMass",
]


@dataclass(frozen=True)
class SolidMaterial:
    density: Field
    heat_capacity: Field
    conductivity: Field


@dataclass(frozen=True)
class Convection:
    coefficient: Field  # may depend on the surface temperature T
    ambient: Field


@dataclass(frozen=True)
class Radiation:
    emissivity: Field  # may depend on the surface temperature T
    ambient: Field


@dataclass(frozen=True)
class SolidBoundary:
    """A fixed temperature stands alone; the other terms add up, on an interface too."""

    interface: bool = False
    temperature: Field | None = None
    heat_flux: Field | None = None  # into the body
    convection: Convection | None = None
    radiation: Radiation | None = None


@dataclass(frozen=True, eq=False)
class SolidProblem:
    mesh: Mesh
    material: SolidMaterial | Mapping[str, SolidMaterial]  # one, or one per region of the mesh
    initial_temperature: Field  # a steady run starts its iteration here
    boundaries: Mapping[str, SolidBoundary] = field(default_factory=dict)  # the rest is insulated
    source: Field = ZERO  # W/m3
    order: int = 2
    axisymmetric: bool = False  # x is the radius

    @property
    def interface(self) -> Interface:
        names = [name for name, boundary in self.boundaries.items() if boundary.interface]
        return mesh_interface(self.mesh, names, self.order, self.axisymmetric)
