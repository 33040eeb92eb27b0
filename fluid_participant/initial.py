"""The fields at time 0, which are also the first guess of a steady solve."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.balances import Equations
from fluid_participant.domain import PRESSURE, TEMPERATURE, VELOCITY, WORKING_VISCOSITY, Domain
from fluid_participant.turbulence import INFLOW_RATIO


def initial_temperature(domain: Domain) -> Array:
    geometry, problem = domain.geometry, domain.problem
    if problem.initial_temperature is None:
        return np.full(geometry.cell_count, problem.reference_temperature)
    return problem.initial_temperature(geometry.centres[geometry.cells]).copy()


def initial_unknowns(equations: Equations, steady: bool) -> Array:
    domain = equations.domain
    geometry, kinds, given = domain.geometry, domain.boundaries, domain.problem.initial_velocity
    data = kinds.at(0.0)
    unknowns = np.zeros(domain.shape)
    unknowns[TEMPERATURE] = initial_temperature(domain)
    if given is not None:
        unknowns[VELOCITY] = [component(geometry.centres[geometry.cells]) for component in given]
    elif steady and kinds.inlet.any():
        lengths = geometry.lengths[geometry.outer] * kinds.inlet
        unknowns[VELOCITY] = (data.velocity @ lengths / lengths.sum())[:, None]
    if kinds.outlet.any():
        unknowns[PRESSURE] = data.pressure[kinds.outlet].mean()
    if domain.turbulent:
        ratio = data.viscosity_ratio[kinds.inlet].mean() if kinds.inlet.any() else INFLOW_RATIO
        unknowns[WORKING_VISCOSITY] = ratio * equations.scales.kinematic_viscosity
    return unknowns
