"""The Spalart-Allmaras closure with its negative branch (Allmaras, Johnson and Spalart, 2012)."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.compiled import kernel, shared, span
from fluid_participant.faces import Faces, across, between, face_at, face_gradient
from fluid_participant.vectors import inner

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


@shared
def sources(
    begin: int,
    end: int,
    working: Array,
    molecular: Array,
    vorticity: Array,
    distance: Array,
    result: Array,
) -> None:
    """Production less destruction of nu-tilde in each cell."""
    for cell in span(begin, end):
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


@shared
def diffuse(
    begin: int,
    end: int,
    faces: Faces,
    working: Array,
    gradient: Array,
    molecular: Array,
    gain: Array,
) -> None:
    """Add the volume integral of (div((nu + fn w) grad w) + cb2 |grad w|^2) / sigma, w = nu-tilde.

    |grad w|^2 = div(w grad w) - w div grad w keeps it on the faces.
    """
    for f in span(begin, end):
        face = face_at(faces, f, faces.owner)
        p, n, outer = face.owner, face.neighbour, face.neighbour >= len(gain)
        mean, nu = between(working, face), across(molecular, face, outer)
        cube = min(mean / nu, 0.0) ** 3
        shared = nu + mean * (CN1 + cube) / (CN1 - cube)
        floor = shared / 4  # across a jump, as at an unresolved wall, the sum would turn negative
        flux = inner(face_gradient(working, gradient, face), face.normal) * face.area / SIGMA
        gain[p] += max(shared + CB2 * (mean - working[p]), floor) * flux
        if not outer:
            gain[n] -= max(shared + CB2 * (mean - working[n]), floor) * flux


def wall_distances(points: Array, starts: Array, ends: Array) -> Array:
    """The true distance from each point to the nearest of the wall's edges."""
    squares = np.full(len(points), 1e200)
    xs, ys, starts, ends = (np.ascontiguousarray(a, float) for a in (*points.T, starts, ends))
    _approach(xs, ys, starts, ends, squares)
    return np.sqrt(squares)


@kernel
def _approach(xs: Array, ys: Array, starts: Array, ends: Array, squares: Array) -> None:
    for edge in range(len(starts)):
        x0, y0 = starts[edge, 0], starts[edge, 1]
        dx, dy = ends[edge, 0] - x0, ends[edge, 1] - y0
        inverse = 1 / (dx * dx + dy * dy)
        for cell in range(len(squares)):
            x, y = xs[cell] - x0, ys[cell] - y0
            along = min(max((x * dx + y * dy) * inverse, 0.0), 1.0)
            squares[cell] = min(squares[cell], (x - along * dx) ** 2 + (y - along * dy) ** 2)
