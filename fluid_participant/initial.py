"""The fields at time 0, which are also the first guess of a steady solve."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.domain import SWIRL, TEMPERATURE, Domain
from fluid_participant.equations.residual import Equations


def initial_temperature(domain: Domain) -> Array:
    geometry, problem = domain.geometry, domain.problem
    if problem.initial_temperature is None:
        return np.full(geometry.cell_count, problem.reference_temperature)
    given = problem.initial_temperature(geometry.centres[geometry.cells])
    return domain.partition.refresh(given.copy())


def initial_unknowns(equations: Equations, steady: bool) -> Array:
    domain = equations.domain
    geometry, kinds, given = domain.geometry, domain.boundaries, domain.problem.initial_velocity
    data = kinds.at(0.0)
    unknowns = np.zeros(equations.shape)
    unknowns[TEMPERATURE] = initial_temperature(domain)
    if given is not None:
        unknowns[domain.velocity_rows] = [
            component(geometry.centres[geometry.cells]) for component in given
        ]
    elif steady and kinds.has_inlet:
        unknowns[domain.velocity_rows] = _stream(domain)[:, None]
    elif steady and equations.flow.drive:
        unknowns[domain.velocity_rows] = equations.flow.drive.velocity(0.0)[:, None]
    if swirl := domain.problem.initial_swirl:
        centres = geometry.centres[geometry.cells]
        unknowns[SWIRL] = centres[:, 0] * swirl(centres)
    if kinds.has_outlet:
        unknowns[domain.pressure_row] = kinds.gathered(data.pressure, kinds.outlet).mean()
    speed = equations.scales.speed(unknowns, data) if steady else None
    equations.turbulence.initialise(unknowns, data, speed)
    return domain.partition.refresh(unknowns)


def _stream(domain: Domain) -> Array:
    """The inlets' mean velocity, scaled down by the share of its inflow that they provide."""
    geometry, kinds, total = domain.geometry, domain.boundaries, domain.partition.sum
    areas = geometry.flat_areas[geometry.outer] * kinds.own
    mean = total(kinds.at(0.0).velocity @ (areas * kinds.inlet)) / total(areas @ kinds.inlet)
    entering = np.maximum(-geometry.boundary_faces.normal @ mean, 0) * areas
    provided, needed = total(np.array([entering @ kinds.inlet, entering.sum()]))
    return mean * (provided / needed if needed else 0.0)
