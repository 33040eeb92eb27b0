"""The pressure impulse of a sudden start, which makes the initial velocity fit the boundaries."""

import numpy as np
from scipy import sparse

from adapters.arrays import Array
from fluid_participant.balances import Balances
from fluid_participant.domain import FLOW, TEMPERATURE, VELOCITY, Domain
from fluid_participant.geometry import dot
from fluid_participant.lagging import Lag

SWEEPS = 6  # each mends what the two-point Laplacian missed on oblique faces
NEGLIGIBLE = 1e-2  # of the speed: a smaller correction is truncation error


def projected(balances: Balances, unknowns: Array) -> Array:
    """Subtract the potential flow that removes the velocity's divergence."""
    domain, scales = balances.equations.domain, balances.equations.scales
    geometry, outlet = domain.geometry, domain.boundaries.outlet
    temperature = domain.extended(unknowns[TEMPERATURE])
    small = NEGLIGIBLE * scales.speed(unknowns, balances.data)
    result, solve = unknowns.copy(), None
    for _ in range(SWEEPS):
        flow = balances.flow(result[FLOW], temperature, Lag())
        crossing = dot(flow.face_velocity, geometry.normals) * domain.faces.area
        excess = domain.outflow(crossing)
        if np.abs(excess / geometry.volumes).max() * geometry.size < small:
            break
        first, solve = solve is None, solve or _laplacian(domain).solve
        potential = domain.extended(solve(excess))
        if first:  # the boundary's own impulse
            jump = flow.velocity[:, geometry.ghosts] - flow.velocity[:, geometry.rim.owner]
            potential[geometry.ghosts] += dot(jump, geometry.rim.normal.T) * geometry.rim.distance
        potential[geometry.ghosts][outlet] = 0.0
        correction = domain.gradient(outlet, ~outlet)(potential)[geometry.cells].T
        if np.abs(correction).max() < small:
            break
        result[VELOCITY] += correction
    return result


def _laplacian(domain: Domain) -> "sparse.linalg.SuperLU":
    """Of -div grad, with zero at the outlets, or in the first cell if there are none."""
    from scipy.sparse.linalg import splu

    geometry, faces, outlet = domain.geometry, domain.faces, domain.boundaries.outlet
    conductance = faces.area / faces.distance
    conductance[geometry.outer] *= outlet
    own = np.arange(len(conductance))
    entries = np.r_[own, own], np.r_[faces.owner, faces.neighbour]
    jumps = sparse.csc_array((np.repeat([1.0, -1.0], len(own)), entries))[:, geometry.cells]
    matrix = sparse.csc_array(jumps.T @ sparse.diags_array(conductance) @ jumps)
    if not outlet.any():
        matrix[0, 0] *= 2
    return splu(matrix, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
