"""Viscous stress."""

import numpy as np

from adapters.arrays import Array
from fluid_participant import face_loops
from fluid_participant.boundaries import BoundaryData
from fluid_participant.domain import Domain
from fluid_participant.geometry import dot


def friction(
    domain: Domain,
    velocity: Array,
    gradient: Array,
    viscosities: tuple[Array, Array],
    data: BoundaryData,
    expands: bool,
) -> tuple[Array, Array]:
    """Tractions on the faces and forces on the cells, from the viscosities of faces and cells.

    The stress's transposed part exerts a force only where viscosity varies. Measuring viscosity
    from the cell's own keeps that so on any mesh, which halves the error on skewed ones.
    """
    geometry, kinds, area = domain.geometry, domain.boundaries, domain.faces.area
    cells, outer, (face_viscosity, viscosity) = geometry.cells, geometry.outer, viscosities
    hoop, bulk, radius = np.zeros(velocity.shape[1]), expands / 3, geometry.centres[cells, 0]
    if geometry.axisymmetric:
        hoop = domain.extended(velocity[0, cells] / radius)
    direct, transposed = face_loops.strains(domain.faces, velocity, gradient, hoop, bulk)
    transposed[:, outer] *= ~kinds.wall | data.velocity.any(axis=0)  # zero on a wall at rest
    traction = (direct + transposed) * face_viscosity
    rim, normal = traction[:, outer], geometry.normals[:, outer]
    rim[...] = np.where(kinds.slip, dot(rim, normal) * normal, rim)
    pairs = zip(traction * area, transposed * area, strict=True)
    force = np.array([domain.outflow(a) - viscosity * domain.outflow(b) for a, b in pairs])
    if geometry.axisymmetric:
        divergence = hoop[cells] + np.einsum("ici->c", gradient[:, cells])
        force[0] -= viscosity * (hoop[cells] + bulk * divergence) * geometry.volumes / radius
    return traction, force
