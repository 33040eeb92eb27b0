"""The Spalart-Allmaras closure with its negative branch (Allmaras, Johnson and Spalart, 2012)."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.compiled import compiled
from fluid_participant.geometry import Faces

CB1, CB2, SIGMA, KARMAN = 0.1355, 0.622, 2 / 3, 0.41
CW1, CW2, CW3 = CB1 / KARMAN**2 + (1 + CB2) / SIGMA, 0.3, 2.0
CV1, CV2, CV3 = 7.1, 0.7, 0.9
CT3, CT4, CN1, R_LIMIT = 1.2, 0.5, 16.0, 10.0
INFLOW_RATIO = 3.0  # nu-tilde / nu that makes boundary layers turbulent from their start


def eddy_viscosity(working: Array, molecular: Array) -> Array:
    """nu_t from nu-tilde and nu."""
    positive = np.maximum(working, 0)
    chi = positive / molecular
    cube = chi * chi * chi
    return positive * cube / (cube + CV1**3)


@compiled
def sources(working: Array, molecular: Array, vorticity: Array, distance: Array) -> Array:
    """Production less destruction of nu-tilde in each cell."""
    result = np.empty(len(distance))
    for cell in range(len(result)):
        nu, spin, square = working[cell], vorticity[cell], distance[cell] ** 2
        if nu < 0:
            result[cell] = CB1 * (1 - CT3) * spin * nu + CW1 * nu**2 / square
            continue
        chi = nu / molecular[cell]
        fv1 = chi**3 / (chi**3 + CV1**3)
        extra = nu * (1 - chi / (1 + chi * fv1)) / (KARMAN**2 * square)
        if extra < -CV2 * spin:
            extra = spin * (CV2**2 * spin + CV3 * extra) / ((CV3 - 2 * CV2) * spin - extra)
        strain = spin + extra
        mixing = strain * KARMAN**2 * square
        r = nu / mixing if nu < R_LIMIT * mixing else R_LIMIT
        g = r + CW2 * (r**6 - r)
        fw = g * ((1 + CW3**6) / (g**6 + CW3**6)) ** (1 / 6)
        ft2 = CT3 * np.exp(-CT4 * chi**2)
        destruction = (CW1 * fw - CB1 / KARMAN**2 * ft2) * nu**2 / square
        result[cell] = CB1 * (1 - ft2) * strain * nu - destruction
    return result


@compiled
def diffusion(faces: Faces, working: Array, molecular: Array, slopes: Array, count: int) -> Array:
    """The volume integral of (div((nu + fn w) grad w) + cb2 |grad w|^2) / sigma, w = nu-tilde.

    |grad w|^2 = div(w grad w) - w div grad w keeps it on the faces. `molecular` and the normal
    `slopes` of w are face values.
    """
    result = np.zeros(count)
    for f in range(len(slopes)):
        p, n = faces.owner[f], faces.neighbour[f]
        mean = working[p] + faces.weight[f] * (working[n] - working[p])
        cube = min(mean / molecular[f], 0.0) ** 3
        shared = molecular[f] + mean * (CN1 + cube) / (CN1 - cube)
        floor = shared / 4  # across a jump, as at an unresolved wall, the sum would turn negative
        flux = slopes[f] * faces.area[f] / SIGMA
        result[p] += max(shared + CB2 * (mean - working[p]), floor) * flux
        if n < count:
            result[n] -= max(shared + CB2 * (mean - working[n]), floor) * flux
    return result


@compiled
def wall_distances(points: Array, starts: Array, ends: Array) -> Array:
    """The true distance from each point to the nearest of the wall's edges."""
    result = np.full(len(points), 1e200)
    for edge in range(len(starts)):
        dx, dy = ends[edge, 0] - starts[edge, 0], ends[edge, 1] - starts[edge, 1]
        inverse = 1 / (dx * dx + dy * dy)
        for cell in range(len(points)):
            x, y = points[cell, 0] - starts[edge, 0], points[cell, 1] - starts[edge, 1]
            along = min(max((x * dx + y * dy) * inverse, 0.0), 1.0)
            result[cell] = min(result[cell], (x - along * dx) ** 2 + (y - along * dy) ** 2)
    return np.sqrt(result)
