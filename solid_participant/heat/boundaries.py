"""The solid's boundaries: where each condition acts, and the heat that it loses there."""

from typing import NamedTuple

import numpy as np

from adapters.arrays import Array, Indices
from adapters.contract import Condition, Dirichlet
from adapters.errors import InputError, SolveFailed
from heatseam.fem.coefficients import FORWARD_STEP, Coefficient
from heatseam.fem.facets import FacetBasis
from heatseam.fields import Field
from heatseam.mesh.topology import find_rows
from heatseam.problems import SolidBoundary, SolidProblem

STEFAN_BOLTZMANN = 5.6703744191844314e-8  # W/(m2 K4)
LAYER_ITERATIONS = 60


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
    return {name: facets for name, facets in own.items() if problem.partition.any(len(facets))}


def insulated_names(problem: SolidProblem) -> list[str]:
    """The mesh's names that share no facet with a condition."""
    busy = problem.mesh.facets(list(problem.boundaries))
    named = problem.mesh.boundaries.items()
    return [name for name, own in named if problem.partition.all(find_rows(own, busy) < 0)]


class Exchange(NamedTuple):
    """At the points of an interface. Fluxes are W/m2 out of the solid."""

    outer: Array  # K, as the partner sees it
    passed: Array  # to the partner, per area of the flat faces
    lost: Array  # by the boundary's own terms
    slope: Array  # of all that leaves, by the solid's temperature


class FluxBoundary:
    """A boundary that loses q = h (T - T_air) + emissivity sigma (T^4 - T_room^4) - heat flux."""

    def __init__(self, name: str, given: SolidBoundary, basis: FacetBasis) -> None:
        self.name, self.basis, self.resistance = name, basis, given.resistance
        self.coefficients: list[Coefficient] = []

        def term(
            field: Field, label: str, low: float = -np.inf, high: float = np.inf
        ) -> Coefficient:
            self.coefficients.append(
                Coefficient(field, basis, f"solid's {label} on '{name}'", (low, high))
            )
            return self.coefficients[-1]

        film, glow = given.convection, given.radiation
        self._gain = given.heat_flux and term(given.heat_flux, "heat flux")
        self._convection = film and (
            term(film.coefficient, "film coefficient", 0),
            term(film.ambient, "ambient temperature"),
        )
        self._radiation = glow and (
            term(glow.emissivity, "radiation emissivity", 0, 1),
            term(glow.ambient, "radiating ambient", 0),
        )
        self.ambients = [pair[1] for pair in (self._convection, self._radiation) if pair]

    def exchange(self, inner: Array, time: float, partner: Condition, stretch: Array) -> Exchange:
        """With a Robin condition, or with any through a resistance R: inner - outer = R flux.

        `stretch` is the flat faces' area over the true one.
        """
        resistance = self.resistance
        if isinstance(partner, Dirichlet):
            outer = partner.temperature
            lost = self.loss(outer, time)[0]
            passed = ((inner - outer) / resistance - lost) / stretch
            return Exchange(outer, passed, lost, np.full_like(inner, 1 / resistance))
        outer = inner
        for _ in range(LAYER_ITERATIONS):
            lost, slope = self.loss(outer, time)
            passed = partner.coefficient * (outer - partner.temperature) - partner.flux
            slope += stretch * partner.coefficient
            if not resistance:
                return Exchange(outer, passed, lost, slope)
            damping = 1 + np.maximum(resistance * slope, -0.5)
            change = (inner - outer - resistance * (lost + stretch * passed)) / damping
            if np.abs(change).max() <= 1e-14 * (np.abs([inner, outer]).max() + 1):
                return Exchange(outer, passed, lost, slope / damping)
            outer = outer + change
        raise SolveFailed(
            f"No temperature on the outer side of the resistance on '{self.name}' balances its "
            f"fluxes at t = {time:.6g} s. Smooth any jump in its film coefficient or heat flux."
        )

    def loss(self, temperature: Array, time: float) -> tuple[Array, Array]:
        """q, W/m2 out of the solid, and dq/dT, W/(m2 K)."""
        flux, slope = np.zeros_like(temperature), np.zeros_like(temperature)

        def sample(field: Coefficient) -> tuple[Array, Array]:
            values = field(temperature, time)
            return values, field.slope(temperature, time, values)

        if self._gain:
            gain, gain_slope = sample(self._gain)
            flux -= gain
            slope -= gain_slope
        if self._convection:
            (film, film_slope), (ambient, ambient_slope) = map(sample, self._convection)
            flux += film * (temperature - ambient)
            # A forward difference, which is not zero where free convection starts, at T = ambient.
            ahead = temperature + FORWARD_STEP * (np.abs(temperature) + 1) - ambient
            slope += film * (1 - ambient_slope) + film_slope * ahead
        if self._radiation:
            self._radiation[0].require_kelvin(temperature, time)
            (emissivity, emissivity_slope), (ambient, _) = map(sample, self._radiation)
            black = STEFAN_BOLTZMANN * (temperature**4 - ambient**4)
            flux += emissivity * black
            # The true slope vanishes at 0 K, and would send a cold first guess far off.
            steepness = 4 * STEFAN_BOLTZMANN * np.maximum(temperature, ambient / 4) ** 3
            slope += emissivity * steepness + emissivity_slope * black
        return flux, slope
