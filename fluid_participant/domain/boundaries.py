"""Which boundary face is of which kind, and its data at a given time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array, Mask
from adapters.contract import Condition, Dirichlet
from fluid_participant.mesh.geometry import Geometry
from heatseam.fields import Field
from heatseam.fluid_problem import FluidBoundary, FluidProblem

# Nu-tilde / nu, or nu_t / nu, that makes boundary layers turbulent from their start
INFLOW_RATIOS = {"laminar": 0.0, "spalart-allmaras": 3.0, "sst": 10.0}
INFLOW_INTENSITY = 0.05  # as in a duct
PARALLEL = 1e-6  # of the cosine between two normals
Pick = Callable[[FluidBoundary], Field | None]


@dataclass(frozen=True, eq=False)
class BoundaryData:
    """One entry per boundary face.

    Where the temperature is not `fixed`, heat_flux + coefficient (temperature - T) flows in.
    At an outlet, `temperature` and the turbulence are those of backflow.
    """

    time: float
    velocity: Array
    swirl: Array
    pressure: Array
    viscosity_ratio: Array
    turbulence_intensity: Array
    fixed: Mask
    temperature: Array
    heat_flux: Array
    coefficient: Array


def _between_parallel_planes(geometry: Geometry, slip: Mask) -> Mask:
    """The slip faces of a mesh in space that is one cell thick. Nothing varies across them."""
    boundary, found = geometry.boundary_faces, np.zeros_like(slip)
    at = np.flatnonzero(slip & (geometry.dimension == 3))
    at = at[np.argsort(boundary.owner[at], kind="stable")]
    for apart in range(1, 6):
        a, b = at[:-apart], at[apart:]
        opposed = (boundary.normal[a] * boundary.normal[b]).sum(axis=1) < PARALLEL - 1
        pair = opposed & (boundary.owner[a] == boundary.owner[b])
        found[a[pair]] = found[b[pair]] = True
    return found


class Boundaries:
    def __init__(self, problem: FluidProblem, geometry: Geometry) -> None:
        self._problem = problem
        self._centres = geometry.centres[geometry.ghosts]
        self._normal = geometry.boundary_faces.normal
        mesh = problem.mesh
        self.named = {
            name: geometry.boundary_indices(mesh.facets([name])) for name in problem.boundaries
        }
        coupled = [name for name, given in problem.boundaries.items() if given.type == "interface"]
        self.interface = geometry.boundary_indices(mesh.facets(coupled))
        self.inlet = self._where(lambda given: given.type == "inlet")
        self.outlet = self._where(lambda given: given.type == "outlet")
        self.wall = self._where(lambda given: given.type in ("wall", "interface"))
        self.slip = self._where(lambda given: given.type in ("slip", "axis"))
        self.metered = self._where(lambda given: given.mass_flow is not None)
        self.feeding = self._where(lambda given: given.feeds)
        self.drawn_to_ambient = self._where(lambda given: given.ambient is not None)
        self.exchanging = [  # faces whose heat flux depends on their temperature, and that flux
            (self.named[name], given.heat_flux)
            for name, given in problem.boundaries.items()
            if given.heat_flux and given.heat_flux.varies_with("T")
        ]
        self.radiating = [  # walls of an enclosure, and their emissivity
            (self.named[name], given.emissivity)
            for name, given in problem.boundaries.items()
            if given.emissivity
        ]
        self.irradiation = np.zeros(len(self._centres))  # W/m2; the enclosure sets it
        self._fixed = ~self.outlet & self._where(lambda given: given.temperature is not None)
        self._newest: BoundaryData | None = None

        self._partition = partition = problem.partition
        self.own = geometry.boundary_faces.owner < (partition.owned or geometry.cell_count)
        self.has_inlet, self.has_outlet = partition.any(self.inlet), partition.any(self.outlet)
        self.whole_interface, self._places = partition.interface(problem.interface)
        self.spanwise = _between_parallel_planes(geometry, self.slip)

    def gathered(self, column: Array, chosen: Mask) -> Array:
        """The entries of the chosen faces, from all ranks."""
        return self._partition.joined(column[chosen & self.own])

    def on_interface(self, column: Array) -> Array:
        """From the boundary faces of all ranks to the whole interface."""
        whole, own = np.zeros(len(self.whole_interface.faces)), self.own[self.interface]
        whole[self._places[own]] = column[self.interface[own]]
        return self._partition.sum(whole)

    def from_interface(self, values: Array) -> Array:
        """From the whole interface to this rank's faces of it."""
        return values[self._places]

    def at(self, time: float, condition: Condition | None = None) -> BoundaryData:
        """The interface is adiabatic if it has no condition."""
        if self._newest is None or self._newest.time != time:
            self._newest = self._evaluate(time)
        data = self._newest
        if condition is None or not len(self.whole_interface.faces):
            return data

        def placed(column: Array | Mask, values: Array | bool) -> np.ndarray:
            column = column.copy()
            column[self.interface] = values if isinstance(values, bool) else values[self._places]
            return column

        data = replace(data, temperature=placed(data.temperature, condition.temperature))
        if isinstance(condition, Dirichlet):
            return replace(data, fixed=placed(data.fixed, True))
        return replace(
            data,
            heat_flux=placed(data.heat_flux, condition.flux),
            coefficient=placed(data.coefficient, condition.coefficient),
        )

    def _where(self, holds: Callable[[FluidBoundary], bool]) -> Mask:
        mask = np.zeros(len(self._centres), dtype=bool)
        for name, given in self._problem.boundaries.items():
            mask[self.named[name]] |= holds(given)
        return mask

    def _column(self, pick: Pick, time: float, default: float = 0.0) -> Array:
        column = np.full(len(self._centres), default, float)
        for name, given in self._problem.boundaries.items():
            if (field := pick(given)) is not None:
                column[self.named[name]] = field(self._centres[self.named[name]], time)
        return column

    def _evaluate(self, time: float) -> BoundaryData:
        def component(axis: int) -> Pick:
            return lambda given: given.velocity[axis] if given.velocity else None

        def given_flux(given: FluidBoundary) -> Field | None:
            return None if given.heat_flux and given.heat_flux.varies_with("T") else given.heat_flux

        axes = range(self._normal.shape[1])
        velocity = np.array([self._column(component(axis), time) for axis in axes])
        velocity -= self._normal.T * (velocity * self._normal.T).sum(axis=0) * self.wall
        reference = self._problem.reference_temperature
        ratio = INFLOW_RATIOS[self._problem.turbulence]
        return BoundaryData(
            time=time,
            velocity=velocity,
            swirl=self._column(lambda given: given.swirl, time),
            pressure=self._column(lambda given: given.pressure, time),
            viscosity_ratio=self._column(lambda given: given.viscosity_ratio, time, ratio),
            turbulence_intensity=self._column(
                lambda given: given.turbulence_intensity, time, INFLOW_INTENSITY
            ),
            fixed=self._fixed,
            temperature=self._column(lambda x: x.temperature or x.ambient, time, reference),
            heat_flux=self._column(given_flux, time),
            coefficient=np.zeros(len(self._centres)),
        )
