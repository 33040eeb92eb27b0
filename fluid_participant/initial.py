"""The fields at time 0, which are also the first guess of a steady solve."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.balances import Equations
from fluid_participant.domain import PRESSURE, TEMPERATURE, VELOCITY, WORKING_VISCOSITY, Domain
from fluid_participant.turbulence import INFLOW_RATIO, KARMAN

FRICTION_SHARE, LAYER_SHARE = 0.04, 0.02  # of the speed and of the domain, in a typical wall layer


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
        unknowns[VELOCITY] = _stream(domain)[:, None]
    if kinds.outlet.any():
        unknowns[PRESSURE] = data.pressure[kinds.outlet].mean()
    if domain.turbulent:
        ratio = data.viscosity_ratio[kinds.inlet].mean() if kinds.inlet.any() else INFLOW_RATIO
        unknowns[WORKING_VISCOSITY] = ratio * equations.scales.kinematic_viscosity
    return _with_wall_layers(equations, unknowns) if steady and domain.turbulent else unknowns


def _stream(domain: Domain) -> Array:
    """The inlets' mean velocity, scaled down by the share of its inflow that they provide."""
    geometry, inlet = domain.geometry, domain.boundaries.inlet
    lengths = geometry.lengths[geometry.outer]
    mean = domain.boundaries.at(0.0).velocity @ (lengths * inlet) / lengths[inlet].sum()
    entering = np.maximum(-geometry.rim.normal @ mean, 0) * lengths
    return mean * (entering[inlet].sum() / entering.sum() if entering.any() else 0.0)


def _with_wall_layers(equations: Equations, unknowns: Array) -> Array:
    """A guess for a steady turbulent flow, with Reichardt's profile on every wall.

    Newton's method reaches nu-tilde readily from above, but from below only by following a
    turbulent front through the layer.
    """
    domain, scales = equations.domain, equations.scales
    friction = FRICTION_SHARE * scales.speed(unknowns, domain.boundaries.at(0.0))
    distance = np.minimum(domain.wall_distance, domain.geometry.size)
    y = distance * friction / scales.kinematic_viscosity
    profile = np.log1p(KARMAN * y) / KARMAN + 7.8 * (1 - np.exp(-y / 11) - y / 11 * np.exp(-y / 3))
    fading = np.exp(-distance / (LAYER_SHARE * domain.geometry.size))
    guess = unknowns.copy()
    guess[VELOCITY] *= 1 - fading * np.maximum(1 - FRICTION_SHARE * profile, 0)
    guess[WORKING_VISCOSITY] += KARMAN * friction * distance * fading
    return guess
