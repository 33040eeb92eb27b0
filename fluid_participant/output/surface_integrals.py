"""Film coefficients, bulk temperatures and the pressure drop, for the summary.

They are taken from values at the faces, or quadrature points, of each boundary.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.problems import FluidProblem

ENTHALPY_SAMPLES = 65


@dataclass(frozen=True, eq=False)
class Patch:
    """One named boundary. Flows leave the fluid."""

    area: Array  # m2
    temperature: Array  # K
    pressure: Array  # Pa
    mass_flow: Array  # kg/s
    heat_flux: Array  # W/m2; read on walls only


def boundary_figures(
    problem: FluidProblem, time: float, patches: Mapping[str, Patch], stream: tuple[Array, Array]
) -> dict[str, Any]:
    """Entries of the summary. `stream` is the temperature and rho |u| dV throughout the fluid.

    In a duct, the mean of T with that weight is the bulk temperature averaged over the length.
    """

    def of_type(*types: str) -> dict[str, Patch]:
        kinds = {k: "inlet" if x.feeds else x.type for k, x in problem.boundaries.items()}
        return {k: patch for k, patch in patches.items() if kinds[k] in types}

    walls, inlets, outlets = of_type("wall", "interface"), of_type("inlet"), of_type("outlet")
    reference = problem.reference_temperature
    figures: dict[str, Any] = {
        "film-coefficient": {k: film_coefficient(wall, reference) for k, wall in walls.items()},
        "bulk-temperature": {
            k: bulk_temperature(problem, time, patch.temperature, sign * patch.mass_flow)
            for sign, openings in ((-1, inlets), (1, outlets))
            for k, patch in openings.items()
        },
    }
    if inlets and outlets:
        figures["pressure-drop"] = _mean_pressure(inlets) - _mean_pressure(outlets)
    if inlets or problem.drive:
        temperature, weights = stream
        bulk = float(np.average(temperature, weights=weights)) if weights.any() else np.nan
        figures["bulk-film-coefficient"] = {k: film_coefficient(x, bulk) for k, x in walls.items()}
    return figures


def film_coefficient(wall: Patch, fluid_temperature: float) -> float | None:
    """h = Q / (A (T_fluid - mean T_wall)), W/(m2 K). None where the two temperatures agree."""
    difference = (fluid_temperature - wall.temperature) @ wall.area
    if not abs(difference) > 1e-9 * (abs(fluid_temperature) + 1) * wall.area.sum():
        return None
    return float(wall.heat_flux @ wall.area / difference) + 0.0


def bulk_temperature(
    problem: FluidProblem, time: float, temperature: Array, mass_flow: Array
) -> float | None:
    """The mixing-cup temperature: that of the mass-weighted mean enthalpy. Backflow is left out."""
    if not (forward := mass_flow > 0).any():
        return None
    temperature = temperature[forward]
    samples = np.linspace(temperature.min(), temperature.max(), ENTHALPY_SAMPLES)
    place = np.broadcast_to(problem.mesh.points[0], (len(samples), problem.mesh.points.shape[1]))
    capacity = problem.material.heat_capacity(place, time, samples)
    enthalpy = np.r_[0, np.cumsum(capacity[1:] + capacity[:-1])]  # up to a factor
    mean = np.average(np.interp(temperature, samples, enthalpy), weights=mass_flow[forward])
    return float(np.interp(mean, enthalpy, samples))


def _mean_pressure(patches: Mapping[str, Patch]) -> float:
    force = sum(patch.pressure @ patch.area for patch in patches.values())
    return float(force / sum(patch.area.sum() for patch in patches.values()))
