"""Walls whose heat flux depends on their temperature, as by convection or radiation outside."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain

ITERATIONS, SETTLED, FD_STEP = 60, 1e-14, 1e-6  # the last two of the temperature


def wall_heat_flux(domain: Domain, data: BoundaryData, conductance: Array, inside: Array) -> Array:
    """The given flux into each boundary face, W/m2, with q(T) = conductance (T - inside) on these.

    T is found by Newton's method, which bisects where it would leave the bracket so far.
    """
    if not domain.boundaries.exchanging:
        return data.heat_flux
    fluxes, centres = data.heat_flux.copy(), domain.geometry.centres[domain.geometry.ghosts]
    for at, field in domain.boundaries.exchanging:
        points, wall, film = centres[at], inside[at], conductance[at]
        low, high = np.full(len(at), -np.inf), np.full(len(at), np.inf)
        for _ in range(ITERATIONS):
            flux, step = field(points, data.time, wall), FD_STEP * (np.abs(wall) + 1)
            surplus = flux - film * (wall - inside[at])
            low, high = np.where(surplus > 0, wall, low), np.where(surplus < 0, wall, high)
            slope = (field(points, data.time, wall + step) - flux) / step
            new = wall + surplus / (film - np.minimum(slope, film / 2))
            new = np.where((low <= new) & (new <= high), new, (low + high) / 2)
            settled, wall = np.abs(new - wall) <= SETTLED * (np.abs(wall) + 1), new
            if settled.all():
                break
        fluxes[at] += film * (wall - inside[at])
    return fluxes
