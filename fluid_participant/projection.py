"""The pressure impulse of a sudden start, which makes the initial velocity fit the boundaries."""

from collections.abc import Callable

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.domain import FLOW, TEMPERATURE, Domain
from fluid_participant.equations.residual import Balances
from fluid_participant.mesh.faces import Faces, centre_value, face_at, scatter_flux
from fluid_participant.mesh.geometry import dot
from fluid_participant.mesh.vectors import inner, per_axis
from fluid_participant.schemes.lagging import Lag
from heatseam.kernels import shared, span
from heatseam.linalg.gmres import gmres

SWEEPS = 6  # each mends what the two-point Laplacian missed on oblique faces
REFINEMENTS = 3  # the factors are single precision, too coarse for a slope across a thin cell
CYCLING = 1e-3, 30  # with a multigrid: each refinement's reduction, and its most iterations
NEGLIGIBLE = 1e-2  # of the speed: a smaller correction is truncation error


def projected(balances: Balances, unknowns: Array) -> Array:
    """Subtract the potential flow that removes the velocity's divergence."""
    domain, scales = balances.equations.domain, balances.equations.scales
    geometry, outlet = domain.geometry, domain.boundaries.outlet
    temperature = domain.extended(unknowns[TEMPERATURE])
    small = NEGLIGIBLE * scales.speed(unknowns, balances.data)
    result, solve, partition = unknowns.copy(), None, domain.partition
    for _ in range(SWEEPS):
        flow = balances.flow(result[FLOW], temperature, Lag())
        excess = np.zeros(geometry.cell_count)
        _outflow(geometry.split, domain.faces, flow.velocity, flow.gradient, excess)
        if partition.largest(np.abs(excess / geometry.volumes)) * domain.size < small:
            break
        first, solve = solve is None, solve or _inverse_laplacian(domain)
        potential = domain.extended(solve(excess))
        if first:  # the boundary's own impulse
            jump = (
                flow.velocity[:, geometry.ghosts] - flow.velocity[:, geometry.boundary_faces.owner]
            )
            potential[geometry.ghosts] += (
                dot(jump, geometry.boundary_faces.normal.T) * geometry.boundary_faces.distance
            )
        potential[geometry.ghosts][outlet] = 0.0
        correction = domain.gradient(outlet, ~outlet)(potential)[geometry.cells].T
        if partition.largest(np.abs(correction)) < small:
            break
        result[domain.velocity_rows] += correction
        partition.refresh(result)
    return result


@shared
def _outflow(
    begin: int, end: int, faces: Faces, velocity: Array, gradient: Array, outflow: Array
) -> None:
    for f in span(begin, end):
        face = face_at(faces, f, faces.owner)
        crossing = inner(per_axis(centre_value, velocity, gradient, face), face.normal)
        scatter_flux(outflow, face, crossing * face.area)


def _inverse_laplacian(domain: Domain) -> Callable[[Array], Array]:
    """Of -div grad, with zero at the outlets, or in the first cell if there are none."""
    geometry, faces, outlet = domain.geometry, domain.faces, domain.boundaries.outlet
    conductance = faces.area / faces.distance
    conductance[geometry.outer] *= outlet
    count, level = geometry.cell_count, domain.boundaries.has_outlet or domain.partition.rank > 0
    leak = 0.0 if level else conductance.max()

    def outflow(potential: Array) -> Array:
        values = np.r_[potential[0], np.zeros(len(outlet))]
        flux = conductance * (values[faces.owner] - values[faces.neighbour])
        net = np.bincount(faces.owner, flux, count) - np.bincount(faces.neighbour, flux)[:count]
        net[0] += leak * values[0]
        return np.array([net], dtype=float)

    factors = domain.jacobian(1).factor(outflow, np.zeros((1, count)), np.ones((1, count)))
    krylov = domain.partition.engine.gmres if domain.partition.engine else gmres

    def solve(excess: Array) -> Array:
        potential = np.zeros((1, count))
        for _ in range(REFINEMENTS):
            change = factors.solve(excess - outflow(potential))
            if not factors.inverse.exact:
                change = krylov(lambda x: factors.solve(outflow(x)), change, *CYCLING).values
            potential += change
        return potential[0]

    return solve
