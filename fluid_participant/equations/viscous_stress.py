"""Viscous stress: tau = mu (grad u + grad u^T - 2/3 div u I), Pa.

Its transposed part exerts a force only where viscosity varies. Measuring viscosity from the cell's
own keeps that so on any mesh, which halves the error on skewed ones.
"""

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.flow_fields import FlowFields
from fluid_participant.mesh.faces import Face, face_gradient
from fluid_participant.mesh.geometry import Geometry
from fluid_participant.mesh.vectors import (
    Vector,
    applied,
    applied_transposed,
    per_axis,
    plus,
    trace,
)
from heatseam.kernels import inlined


@inlined
def strains(fields: FlowFields, hoop: Array, bulk: float, face: Face) -> tuple[Vector, Vector]:
    """Stress over viscosity, in two parts. `hoop` is the share u_r / r of div u, or empty.

    The first is (grad u + bulk div u) . n. The second, (grad u^T - div u) . n, has no divergence.
    """
    slopes = per_axis(face_gradient, fields.velocity, fields.gradient, face)
    divergence = trace(slopes)
    if len(hoop):
        divergence += (hoop[face.owner] + hoop[face.neighbour]) / 2
    direct = plus(applied(slopes, face.normal), bulk * divergence, face.normal)
    return direct, plus(applied_transposed(slopes, face.normal), -divergence, face.normal)


def hoop_resistance(geometry: Geometry, fields: FlowFields, hoop: Array, bulk: float) -> Array:
    """The force towards the axis on each ring."""
    cells = geometry.cells
    viscosity = fields.viscosity + (fields.eddy_viscosity if len(fields.eddy_viscosity) else 0.0)
    divergence = hoop[cells] + np.einsum("ici->c", fields.gradient[:, cells])
    stress = viscosity[cells] * (hoop[cells] + bulk * divergence)
    return stress * geometry.volumes / geometry.centres[cells, 0]
