"""The plain, checked data that the two solvers are built from. SI units and kelvin."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from adapters.arrays import Array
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
from heatseam.partition import WHOLE, Partition

__all__ = [
    "MAX_MACH",
    "Contact",
    "Convection",
    "FluidBoundary",
    "FluidBoundaryType",
    "FluidMaterial",
    "FluidModel",
    "FluidProblem",
    "Heating",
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

    @property
    def orthotropic(self) -> tuple[Field, ...]:
        """The conductivity along each axis of the mesh, if those differ."""
        return ()

    @property
    def conductivities(self) -> tuple[Field, ...]:
        """One for all directions, or one for each axis."""
        return self.orthotropic or (self.conductivity,)


@dataclass(frozen=True)
class OrthotropicMaterial(SolidMaterial):
    """Its `conductivity` is only a typical value, for estimates."""

    axes: tuple[Field, ...]

    @property
    def orthotropic(self) -> tuple[Field, ...]:
        return self.axes


@dataclass(frozen=True)
class Contact:
    between: tuple[str, str]  # regions of the mesh that share facets
    resistance: float  # m2 K/W, positive


@dataclass(frozen=True)
class Heating:
    """A source in a region, or everywhere: W/m3, or if `total` W that are spread evenly."""

    value: Field
    region: str | None
    total: bool = False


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
    resistance: float = 0.0  # m2 K/W, of a layer on an interface; all terms act on its outer side


@dataclass(frozen=True, eq=False)
class SolidProblem:
    mesh: Mesh
    material: SolidMaterial | Mapping[str, SolidMaterial]  # one, or one per region of the mesh
    initial_temperature: Field  # a steady run starts its iteration here
    boundaries: Mapping[str, SolidBoundary] = field(default_factory=dict)  # the rest is insulated
    source: Field = ZERO  # W/m3
    order: int = 2
    axisymmetric: bool = False  # x is the radius
    heatings: tuple[Heating, ...] = ()  # they add to `source`
    contacts: tuple[Contact, ...] = ()
    partition: Partition = WHOLE  # on MPI ranks, `mesh` is this rank's share, without a halo

    def heat_generated(self, volumes: Array, centres: Array, time: float) -> Array:
        """W in each cell, by the midpoint rule."""
        densities = np.array(self.source(centres, time))
        for each in self.heatings:
            cells = slice(None) if each.region is None else self.mesh.regions[each.region]
            volume = self.partition.sum(float(volumes[cells].sum())) if each.total else 1.0
            densities[cells] += each.value(centres[cells], time) / volume
        return densities * volumes

    @property
    def interface(self) -> Interface:
        names = [name for name, boundary in self.boundaries.items() if boundary.interface]
        return mesh_interface(self.mesh, names, self.order, self.axisymmetric)
