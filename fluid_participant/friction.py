"""Viscous stress.

Its transposed part exerts a force only where viscosity varies. Measuring viscosity from the cell's
own keeps that so on any mesh, which halves the error on skewed ones.
"""

import numpy as np

from adapters.arrays import Array
from fluid_participant.compiled import inlined
from fluid_participant.faces import Face, face_gradient
from fluid_participant.geometry import Geometry
from fluid_participant.motion import Motion
from fluid_participant.vectors import Vector, applied, applied_transposed, per_axis, plus, trace


@inlined
def strains(motion: Motion, hoop: Array, bulk: float, face: Face) -> tuple[Vector, Vector]:
    """Stress over viscosity, in two parts. `hoop` is the share u_r / r of div u, or empty.

    The first is (grad u + bulk div u) . n. The second, (grad u^T - div u) . n, has no divergence.
    """
    slopes = per_axis(face_gradient, motion.velocity, motion.gradient, face)
    divergence = trace(slopes)
    if len(hoop):
        divergence += (hoop[face.owner] + hoop[face.neighbour]) / 2
    direct = plus(applied(slopes, face.normal), bulk * divergence, face.normal)
    return direct, plus(applied_transposed(slopes, face.normal), -divergence, face.normal)


def hoop_resistance(geometry: Geometry, motion: Motion, hoop: Array, bulk: float) -> Array:
    """The force towards the axis on each ring."""
    cells = geometry.cells
    viscosity = motion.viscosity + (motion.eddy_viscosity if len(motion.eddy_viscosity) else 0.0)
    divergence = hoop[cells] + np.einsum("ici->c", motion.gradient[:, cells])
    stress = viscosity[cells] * (hoop[cells] + bulk * divergence)
    return stress * geometry.volumes / geometry.centres[cells, 0]
