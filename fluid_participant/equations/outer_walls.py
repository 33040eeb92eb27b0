"""Walls whose heat flux depends on their temperature, by convection outside or by radiation."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain
from heatseam.fields import STEFAN_BOLTZMANN

ITERATIONS, SETTLED, FD_STEP = 60, 1e-14, 1e-6  # the last two of the temperature


def wall_heat_flux(domain: Domain, data: BoundaryData, conductance: Array, inside: Array) -> Array:
    """`data.heat_flux` and those fluxes, at the T where conductance (T - inside) enters in all.

    T is found by Newton's method, which bisects where it would leave the bracket so far.
    """
    kinds, centres = domain.boundaries, domain.geometry.centres[domain.geometry.ghosts]
    radiating = [(at[~data.fixed[at]], emissivity) for at, emissivity in kinds.radiating]
    if not (kinds.exchanging or any(len(at) for at, _ in radiating)):
        return data.heat_flux

    def given(wall: Array) -> Array:
        flux = data.heat_flux.copy()
        for at, field in kinds.exchanging:
            flux[at] += field(centres[at], data.time, wall[at])
        for at, emissivity in radiating:
            black = STEFAN_BOLTZMANN * wall[at] * np.abs(wall[at]) ** 3
            flux[at] += emissivity(centres[at], data.time, wall[at]) * (
                kinds.irradiation[at] - black
            )
        return flux

    wall, film = inside, conductance + data.coefficient
    low, high = np.full(len(wall), -np.inf), np.full(len(wall), np.inf)
    for _ in range(ITERATIONS):
        flux, step = given(wall), FD_STEP * (np.abs(wall) + 1)
        surplus = (
            flux + data.coefficient * (data.temperature - wall) - conductance * (wall - inside)
        )
        low, high = np.where(surplus > 0, wall, low), np.where(surplus < 0, wall, high)
        slope = np.minimum((given(wall + step) - flux) / step, film / 2)
        new = wall + surplus / (film - slope)
        if not (np.abs(new - wall) > SETTLED * (np.abs(wall) + 1)).any():
            break
        wall = np.where((low <= new) & (new <= high), new, (low + high) / 2)
    return flux + slope * (new - wall)
