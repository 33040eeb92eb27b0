"""The solid's boundaries: heat lost by flux, convection and radiation, and fixed temperatures."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError, SolveFailed
from adapters.interface import Interface
from adapters.recovery import Trace
from heatseam.fields import Field
from heatseam.mesh.geometry import place
from heatseam.mesh.topology import find_rows
from heatseam.problems import SolidBoundary, SolidProblem
from solid_participant.patches import FacetPatch
from solid_participant.sampling import Sampled, nudge, require_kelvin
from solid_participant.space import Space

STEFAN_BOLTZMANN = 5.6703744191844314e-8  # W/(m2 K4)


def own_facets(problem: SolidProblem) -> dict[str, Indices]:
    """The facets on which each name's condition acts.

    Where names overlap, flux, convection and radiation add up; a fixed temperature displaces them,
    and of two fixed temperatures, or two interfaces, the first counts.
    """
    mesh, conditions = problem.mesh, problem.boundaries
    for name in conditions.keys() - mesh.boundaries.keys():
        raise InputError(
            f"The solid has a condition for '{name}', but its mesh has no such boundary. "
            f"Use one of: {', '.join(mesh.boundaries)}."
        )
    fixed = [name for name, given in conditions.items() if given.temperature is not None]
    coupled = [name for name, given in conditions.items() if given.interface]
    own = {}
    for name in conditions:
        facets = mesh.facets([name])
        rivals = next(
            (group[: group.index(name)] for group in (fixed, coupled) if name in group), fixed
        )
        if name in coupled and (find_rows(facets, mesh.facets(fixed)) >= 0).any():
            raise InputError(
                f"The solid's interface '{name}' shares facets with a boundary of fixed "
                "temperature. Give each facet one of the two conditions."
            )
        own[name] = facets[find_rows(facets, mesh.facets(rivals)) < 0]
    return {name: facets for name, facets in own.items() if len(facets)}


def insulated_names(problem: SolidProblem) -> list[str]:
    """The mesh's names that share no facet with a condition."""
    busy = problem.mesh.facets(list(problem.boundaries))
    return [n for n, f in problem.mesh.boundaries.items() if (find_rows(f, busy) < 0).all()]


class Surface:
    """A boundary whose temperature is free."""

    def __init__(self, name: str, given: SolidBoundary, patch: FacetPatch) -> None:
        self.name = name
        self.patch = patch
        self._flux = self._convection = self._radiation = None
        if given.heat_flux is not None:
            self._flux = Sampled(given.heat_flux, patch, f"heat flux on '{name}'")
        if given.convection is not None:
            self._convection = (
                Sampled(
                    given.convection.coefficient, patch, f"film coefficient on '{name}'", low=0
                ),
                Sampled(given.convection.ambient, patch, f"ambient temperature on '{name}'"),
            )
        if given.radiation is not None:
            self._radiation = (
                Sampled(
                    given.radiation.emissivity, patch, f"emissivity on '{name}'", low=0, high=1
                ),
                Sampled(given.radiation.ambient, patch, f"radiating ambient on '{name}'", low=0),
            )

    @property
    def fields(self) -> list[Sampled]:
        flux = [self._flux] if self._flux else []
        return [*flux, *(self._convection or ()), *(self._radiation or ())]

    @property
    def ambients(self) -> list[Sampled]:
        return [term[1] for term in (self._convection, self._radiation) if term]

    def loss(self, time: float, temperature: Array) -> tuple[Array, Array]:
        """The flux out of the solid, and its derivative by the surface temperature."""
        flux, slope = np.zeros_like(temperature), np.zeros_like(temperature)

        def sample(field: Sampled) -> tuple[Array, Array | float]:
            values = field(time, temperature)
            return values, field.slope(time, temperature, values) if field.nonlinear else 0.0

        if self._flux:
            gain, gain_slope = sample(self._flux)
            flux -= gain
            slope -= gain_slope
        if self._convection:
            (film, film_slope), (ambient, ambient_slope) = map(sample, self._convection)
            flux += film * (temperature - ambient)
            # A forward difference, which is not zero where free convection starts, at T = ambient.
            ahead = temperature + nudge(temperature) - ambient
            slope += film * (1 - ambient_slope) + film_slope * ahead
        if self._radiation:
            require_kelvin(self.patch, time, temperature, f"radiation from '{self.name}'")
            (emissivity, emissivity_slope), (ambient, _) = map(sample, self._radiation)
            black = STEFAN_BOLTZMANN * (temperature**4 - ambient**4)
            flux += emissivity * black
            # The true slope vanishes at 0 K, and would send a cold first guess far off.
            steepness = 4 * STEFAN_BOLTZMANN * np.maximum(temperature, ambient / 4) ** 3
            slope += emissivity * steepness + emissivity_slope * black
        return flux, slope


class Walls:
    """The boundaries of fixed temperature. A node on several takes their mean."""

    def __init__(self, problem: SolidProblem, space: Space, facets: Mapping[str, Indices]) -> None:
        self._space = space
        self._facets = facets
        self.fields: dict[str, Field] = {
            name: given.temperature
            for name, given in problem.boundaries.items()
            if given.temperature is not None and name in facets
        }
        self.patches = {n: FacetPatch(space, facets[n], problem.axisymmetric) for n in self.fields}
        self._dofs = {name: np.unique(patch.dofs) for name, patch in self.patches.items()}
        self._count = np.zeros(space.size)
        for dofs in self._dofs.values():
            self._count[dofs] += 1
        self.held = np.flatnonzero(self._count)

    def imposed(self, time: float, unknowns: Array) -> Array:
        """`unknowns`, with the walls at their temperatures."""
        result = unknowns.copy()
        result[self.held] = 0
        for name, dofs in self._dofs.items():
            values = self.fields[name](self._space.nodes[dofs], time)
            if not np.isfinite(values).all():
                point = self._space.nodes[dofs[np.isfinite(values).argmin()]]
                raise SolveFailed(
                    f"The solid's temperature on '{name}' is not finite at {place(point)}, "
                    f"t = {time:.6g} s. Correct its formula or table."
                )
            result[dofs] += values / self._count[dofs]
        return result

    def flows(self, residual: Array) -> dict[str, float]:
        """The heat out through each wall, W. Together they cancel `residual` on the walls."""
        return {name: float(load.sum()) for name, load in self._loads(residual).items()}

    def fluxes(self, residual: Array) -> dict[str, Array]:
        """The flux out through each wall at the points of its patch, W/m2."""
        return {name: self._traces[name].recover(residual) for name in self.patches}

    def _loads(self, residual: Array) -> dict[str, Array]:
        """Where walls meet, each continues its own flux, and they share the rest by area."""
        if self._count.max() <= 1:
            return {name: -residual[dofs] for name, dofs in self._dofs.items()}
        loads = {n: self._traces[n].load(flux) for n, flux in self.fluxes(residual).items()}
        rest = -residual - sum(loads.values())
        return {n: loads[n][d] + self._shares[n] * rest[d] for n, d in self._dofs.items()}

    @cached_property
    def _traces(self) -> dict[str, Trace]:
        shared, traces = np.flatnonzero(self._count > 1), {}
        for name, patch in self.patches.items():
            faces = Interface(self._space.nodes, self._facets[name], self._space.order)
            # A wall on the axis has no area, but holds its nodes and takes heat all the same.
            areas = np.maximum(patch.weights.ravel(), 1e-12 * faces.areas**2)
            traces[name] = Trace(faces, patch.evaluation(), shared, areas)
        return traces

    @cached_property
    def _shares(self) -> dict[str, Array]:
        sizes = {name: trace.matrix(1.0).diagonal() for name, trace in self._traces.items()}
        total = np.sum(list(sizes.values()), axis=0)
        return {name: sizes[name][dofs] / total[dofs] for name, dofs in self._dofs.items()}
