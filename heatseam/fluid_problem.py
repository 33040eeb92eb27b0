"""The plain, checked data that the fluid's solver is built from. SI units and kelvin."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from adapters.interface import Interface
from heatseam.fields import ZERO, Field
from heatseam.mesh.geometry import turned_outwards
from heatseam.mesh.model import Mesh
from heatseam.mesh.periodic import Periodicity
from heatseam.mesh.topology import find_rows
from heatseam.partition import WHOLE, Partition

FluidModel = Literal["incompressible", "boussinesq", "low-mach", "compressible"]
FluidBoundaryType = Literal["inlet", "outlet", "wall", "slip", "axis", "interface", "periodic"]
Turbulence = Literal["laminar", "spalart-allmaras", "sst"]
MAX_MACH = 0.85  # the compressible model is verified up to here


def mesh_interface(mesh: Mesh, names: list[str], degree: int, axisymmetric: bool) -> Interface:
    """These boundaries of a mesh as one side of the coupling surface."""
    facets = mesh.facets(names)
    used, faces = np.unique(facets, return_inverse=True)
    outward, patches = np.ones(len(facets)), np.zeros(len(facets), dtype=np.int64)
    if len(facets):
        outward[(turned_outwards(mesh, facets) != facets).any(axis=1)] = -1
        for number in range(len(names) - 1, -1, -1) if len(names) > 1 else ():  # the first counts
            patches[find_rows(mesh.facets([names[number]]), facets)] = number
    faces, labels = faces.reshape(facets.shape), np.array(names, dtype=str)[patches]
    return Interface(mesh.points[used], faces, degree, axisymmetric, outward, labels)


@dataclass(frozen=True)
class FluidMaterial:
    density: Field  # at the problem's pressure; constant unless low-mach or compressible
    heat_capacity: Field  # at constant pressure
    conductivity: Field
    viscosity: Field  # dynamic
    expansion: float = 0.0  # 1/K, for the Boussinesq model
    gas: bool = False  # density is proportional to pressure


@dataclass(frozen=True)
class FluidBoundary:
    """A wall or slip boundary with neither temperature nor heat flux is adiabatic."""

    type: FluidBoundaryType
    velocity: tuple[Field, ...] | None = None  # of an inlet, or of a wall along itself
    temperature: Field | None = None  # at an outlet: of fluid that flows back in
    heat_flux: Field | None = None  # into the fluid; it may depend on the wall's temperature T
    pressure: Field = ZERO  # at an outlet, above the problem's pressure
    viscosity_ratio: Field | None = None  # of inflow: nu-tilde / nu, or nu_t / nu under SST
    mass_flow: Field | None = (
        None  # into an inlet, kg/s; `with_inflow_velocities` turns it into one
    )
    feeds: bool = False  # an outlet that is meant as an inlet, from a reservoir at its pressure
    swirl: Field | None = None  # the velocity round the axis, m/s
    emissivity: Field | None = None  # of a wall that exchanges radiation across the fluid
    ambient: Field | None = None  # the temperature to which a heat flux draws its wall
    turbulence_intensity: Field | None = None  # of inflow under SST: sqrt(2 k / 3) / speed


@dataclass(frozen=True)
class Drive:
    """Of a periodic flow; one of the two. Its period is the first that is a translation."""

    pressure_gradient: tuple[Field, ...] = ()  # Pa/m: a vector, or one part along the period
    mass_flow: Field | None = None  # kg/s along the period


@dataclass(frozen=True)
class ThermalMass:
    """The solid behind a fluid's interface."""

    effusivity: float  # sqrt(k rho c), W s^0.5 / (m2 K)
    capacity: float  # rho c times its thickness, J / (m2 K)
    unknowns: int = 0  # about so many of its errors join the fluid's in one root mean square

    def conductance(self, duration: float) -> float:
        """The heat flux that moves the surface by one kelvin in so many seconds, W / (m2 K)."""
        thick = self.effusivity * np.sqrt(np.pi / duration) / 2
        return float(min(thick, self.capacity / duration))


@dataclass(frozen=True, eq=False)
class FluidProblem:
    mesh: Mesh
    material: FluidMaterial
    boundaries: Mapping[str, FluidBoundary]  # together they cover the outline exactly once
    reference_temperature: float  # enthalpy and buoyancy are zero here
    model: FluidModel = "incompressible"
    turbulence: Turbulence = "laminar"
    turbulent_prandtl: float = 0.9
    steady_start: bool = False  # start from the steady flow over the partner's initial surface
    # The fields at time 0, or the first guess of a steady solve. If not given: the reference
    # temperature, and rest or, for a steady solve, the mean velocity of the inlets.
    initial_velocity: tuple[Field, ...] | None = None
    initial_swirl: Field | None = None
    initial_temperature: Field | None = None
    gravity: tuple[float, ...] | None = None
    pressure: float = 101325.0  # background; in a closed domain, at the initial temperature
    source: Field = ZERO  # W/m3
    axisymmetric: bool = False  # x is the radius
    duration: float = 0.0  # of a run in time, s
    # If given, the time error is only what this solid would feel. Otherwise all unknowns count.
    partner: ThermalMass | None = None
    typical_temperature: float | None = None  # at which a named fluid's properties were looked up
    pressure_history: Field | None = None  # of the background in time; `pressure` is then its peak
    # By region of the mesh, if it holds several fluids. The material here is then the first one's.
    streams: Mapping[str, "FluidProblem"] = field(default_factory=dict)
    periodic: tuple[Periodicity, ...] = ()  # the boundaries of that type, in pairs
    drive: Drive | None = None
    tolerance: float | None = None  # the case's, if known
    partition: Partition = WHOLE  # on ranks, the mesh is one rank's part

    @property
    def expands(self) -> bool:
        return self.model in ("low-mach", "compressible")

    def compression(self, time: float) -> float:
        """The given background pressure over `pressure`."""
        history = self.pressure_history
        return float(history(np.zeros(2), time)) / self.pressure if history else 1.0

    @property
    def swirls(self) -> bool:
        return bool(self.initial_swirl) or any(given.swirl for given in self.boundaries.values())

    @property
    def radiates(self) -> bool:
        return any(given.emissivity for given in self.boundaries.values())

    @property
    def one_way(self) -> bool:
        """The flow does not depend on temperature."""
        if self.streams:
            return all(stream.one_way for stream in self.streams.values())
        buoyant = self.model != "incompressible" and any(self.gravity or ())
        return not (self.expands or buoyant or self.material.viscosity.varies_with("T"))

    @property
    def frozen_flow(self) -> bool:
        """The flow starts steady, and none of its causes changes."""
        if self.streams:
            return all(stream.frozen_flow for stream in self.streams.values())
        causes = [self.material.viscosity]
        causes += [given.swirl for given in self.boundaries.values() if given.swirl]
        if self.drive:
            causes += filter(None, (*self.drive.pressure_gradient, self.drive.mass_flow))
        for given in self.boundaries.values():
            causes += filter(None, (*(given.velocity or ()), given.pressure, given.viscosity_ratio))
            causes += filter(None, [given.turbulence_intensity])
        return self.one_way and self.steady_start and not any(c.varies_with("t") for c in causes)

    @property
    def interface(self) -> Interface:
        names = [name for name, boundary in self.boundaries.items() if boundary.type == "interface"]
        return mesh_interface(self.mesh, names, 0, self.axisymmetric)
