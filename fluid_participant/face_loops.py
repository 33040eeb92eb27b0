"""Compiled loops over all faces. Values and gradients cover the cells and then the ghosts."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.compiled import compiled
from fluid_participant.geometry import DIMENSION, Cells, Faces

KAPPA = 1 / 3  # the share of central interpolation in the upwind value


@compiled
def interpolate(faces: Faces, values: Array) -> Array:
    """Linear interpolation between the two centres; it keeps a positive coefficient positive."""
    result = np.empty(len(faces.owner))
    for f in range(len(result)):
        own = values[faces.owner[f]]
        result[f] = own + faces.weight[f] * (values[faces.neighbour[f]] - own)
    return result


@compiled
def centre_values(faces: Faces, values: Array, gradient: Array) -> Array:
    """Values at the face centres, exact for linear fields."""
    result = np.empty(len(faces.owner))
    for f in range(len(result)):
        p, n, w = faces.owner[f], faces.neighbour[f], faces.weight[f]
        value = values[p] + w * (values[n] - values[p])
        for k in range(DIMENSION):
            value += ((1 - w) * gradient[p, k] + w * gradient[n, k]) * faces.skew[f, k]
        result[f] = value
    return result


@compiled
def slope_excess(faces: Faces, values: Array, gradient: Array) -> Array:
    """The slope across each face less what the cell gradients predict: zero for linear fields."""
    result = np.empty(len(faces.owner))
    for f in range(len(result)):
        p, n = faces.owner[f], faces.neighbour[f]
        jump = values[n] - values[p]
        for k in range(DIMENSION):
            jump -= (gradient[p, k] + gradient[n, k]) / 2 * faces.offset[f, k]
        result[f] = jump / faces.distance[f]
    return result


@compiled
def normal_slopes(faces: Faces, values: Array, gradient: Array) -> Array:
    """n . grad: the two-point difference, corrected where the centres are off the normal."""
    result = slope_excess(faces, values, gradient)
    for f in range(len(result)):
        p, n = faces.owner[f], faces.neighbour[f]
        for k in range(DIMENSION):
            result[f] += (gradient[p, k] + gradient[n, k]) / 2 * faces.normal[f, k]
    return result


@compiled
def strains(
    faces: Faces, velocity: Array, gradient: Array, hoop: Array, bulk: float
) -> tuple[Array, Array]:
    """Stress over viscosity on each face, in two parts. `hoop` is the share u_r / r of div u.

    The first is (grad u + bulk div u) . n. The second, (grad u^T - div u) . n, has no divergence.
    """
    direct = np.empty((DIMENSION, len(faces.owner)))
    transposed = np.empty_like(direct)
    slopes = np.empty((DIMENSION, DIMENSION))
    for f in range(len(faces.owner)):
        p, n = faces.owner[f], faces.neighbour[f]
        divergence = (hoop[p] + hoop[n]) / 2
        for i in range(DIMENSION):
            jump = velocity[i, n] - velocity[i, p]
            for k in range(DIMENSION):
                slopes[i, k] = (gradient[i, p, k] + gradient[i, n, k]) / 2
                jump -= slopes[i, k] * faces.offset[f, k]
            jump /= faces.distance[f]
            for k in range(DIMENSION):
                slopes[i, k] += jump * faces.normal[f, k]
            divergence += slopes[i, i]
        for i in range(DIMENSION):
            along, turned = bulk * divergence * faces.normal[f, i], -divergence * faces.normal[f, i]
            for k in range(DIMENSION):
                along += slopes[i, k] * faces.normal[f, k]
                turned += slopes[k, i] * faces.normal[f, k]
            direct[i, f], transposed[i, f] = along, turned
    return direct, transposed


@compiled
def upwind_cells(faces: Faces, mass_flux: Array) -> Cells:
    result = np.empty(len(mass_flux), dtype=np.uint32)
    for f in range(len(result)):
        result[f] = faces.owner[f] if mass_flux[f] >= 0 else faces.neighbour[f]
    return result


@compiled
def upwind_increments(faces: Faces, upwind: Cells, values: Array, gradient: Array) -> Array:
    """From the upwind value to the face's centre, by the kappa scheme."""
    result = centre_values(faces, values, gradient)
    for f in range(len(result)):
        cell = upwind[f]
        behind = 0.0 if cell == faces.owner[f] else 1.0
        linear = 0.0
        for k in range(DIMENSION):
            linear += gradient[cell, k] * (faces.reach[f, k] - behind * faces.offset[f, k])
        result[f] = (1 - KAPPA) * linear + KAPPA * (result[f] - values[cell])
    return result


@compiled
def outflow(faces: Faces, flux: Array, count: int) -> Array:
    """The sum of face fluxes out of each of the `count` cells."""
    result = np.zeros(count)
    for f in range(len(flux)):
        result[faces.owner[f]] += flux[f]
        if faces.neighbour[f] < count:
            result[faces.neighbour[f]] -= flux[f]
    return result
