"""The terms of Menter's SST model, for k and ln omega. Each is per mass unless it says otherwise.

Every max and min is rounded within a narrow band, so that Newton's method meets no kink.
"""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.mesh.faces import (
    Faces,
    across,
    between,
    centre_value,
    face_at,
    mean_gradient,
    slope_excess,
    upwind_increment,
)
from fluid_participant.mesh.vectors import inner
from fluid_participant.schemes import limiter
from fluid_participant.schemes.limiter import Bounds
from heatseam.kernels import Bundle, inlined, kernel, shared, span
from heatseam.linalg.graph import Cells

# Next to a wall, and away from it:
SIGMA_K, SIGMA_OMEGA = (0.85, 1.0), (0.5, 0.856)
BETA, GAMMA = (0.075, 0.0828), (5 / 9, 0.44)
BETA_STAR, A1, PRODUCTION_LIMIT = 0.09, 0.31, 10.0
NARROW, WIDE = 0.05, 0.2  # bands; the logarithmic layer lies 3 % from the eddy viscosity's limit
FAINT = 1e-3  # nu_t / nu below which the blending functions take no notice of k
LARGEST_STEP = 1.0  # of ln omega, in a term of second order
STRONGEST_DRAIN = 10.0  # of omega by cross-diffusion, over its destruction


@dataclass(frozen=True, eq=False)
class State(Bundle):
    """At cells and ghosts."""

    k: Array
    log_omega: Array
    omega: Array
    k_gradient: Array
    log_gradient: Array
    viscosity: Array  # molecular, kinematic
    bounds: Bounds  # of k


@dataclass(frozen=True, eq=False)
class Blending(Bundle):
    """At cells and ghosts."""

    inner: Array  # F1
    limited: Array  # F2
    crossing: Array  # grad k . grad ln omega
    eddy_viscosity: Array


@dataclass(frozen=True, eq=False)
class Carriers(Bundle):
    mass_flux: Array
    upwind: Cells
    increments: Array  # of k and ln omega, from the upwind cell to each face; or none
    viscosity: Array  # dynamic, as the two that follow
    k_diffusivity: Array  # of the eddies
    omega_diffusivity: Array
    entering: Array  # k and omega, (2, boundary faces)
    inlet: Mask


@inlined
def _larger(a: float, b: float, band: float) -> float:
    """max(a, b), rounded where they differ by less than `band` of it."""
    width = band * (abs(a) + abs(b)) / 2
    overlap = width - abs(a - b)
    return max(a, b) + (overlap * overlap / (4 * width) if overlap > 0 else 0.0)


@inlined
def _mixed(constants: tuple[float, float], inner: float) -> float:
    return constants[1] + inner * (constants[0] - constants[1])


@inlined
def _frequency(omega: float, strain: float, limited: float) -> float:
    """k / nu_t = max(omega, S F2 / a1)."""
    return _larger(omega, strain * limited / A1, NARROW)


@shared
def strain_rates(begin: int, end: int, gradient: Array, rest: Array, rates: Array) -> None:
    """S = sqrt(2 Sij Sij), 1/s. `rest` is what the plane's gradient lacks of its square."""
    for cell in span(begin, end):
        square = rest[cell]
        for i in range(len(gradient)):
            for j in range(len(gradient)):
                square += (gradient[i, cell, j] + gradient[j, cell, i]) ** 2 / 2
        rates[cell] = np.sqrt(square)


@shared
def blend(
    begin: int, end: int, state: State, distance: Array, strain: Array, found: Blending
) -> None:
    for cell in span(begin, end):
        k, omega, nu = max(state.k[cell], 0.0), state.omega[cell], state.viscosity[cell]
        d, felt, crossing = distance[cell], k + FAINT * nu * omega, 0.0
        for axis in range(state.k_gradient.shape[1]):
            crossing += state.k_gradient[cell, axis] * state.log_gradient[cell, axis]
        length, viscous = np.sqrt(felt) / (BETA_STAR * omega * d), 500 * nu / (d * d * omega)
        edge = crossing * d * d / (2 * felt)  # CD d^2 / (4 sigma_omega2 k)
        first = 1 / _larger(1 / _larger(length, viscous, WIDE), edge, WIDE)
        found.inner[cell], found.crossing[cell] = np.tanh(first**4), crossing
        found.limited[cell] = np.tanh(_larger(2 * length, viscous, WIDE) ** 2)
        found.eddy_viscosity[cell] = k / _frequency(omega, strain[cell], found.limited[cell])


@shared
def sources(
    begin: int, end: int, omegas: Array, blending: Blending, strain: Array, rates: Array
) -> None:
    """Two rows, 1/s: the production of k over k, and all the sources of omega over omega."""
    for cell in span(begin, end):
        omega, inner = omegas[cell], blending.inner[cell]
        frequency = _frequency(omega, strain[cell], blending.limited[cell])
        most = PRODUCTION_LIMIT * BETA_STAR * omega
        production = -_larger(-(strain[cell] ** 2) / frequency, -most, WIDE)
        destruction = _mixed(BETA, inner) * omega
        cross = 2 * (1 - inner) * SIGMA_OMEGA[1] * blending.crossing[cell] / omega
        if cross < 0:  # unbounded, it could take omega to zero in a finite time
            cross = limiter.within(cross, STRONGEST_DRAIN * destruction)
        rates[0, cell] = production
        rates[1, cell] = _mixed(GAMMA, inner) * production * frequency / omega - destruction + cross


@kernel
def find_increments(faces: Faces, upwind: Cells, state: State, increments: Array) -> None:
    for f in range(len(upwind)):
        face = face_at(faces, f, upwind)
        increments[0, f] = limiter.increment(state.k, state.k_gradient, face, state.bounds)
        wanted = upwind_increment(state.log_omega, state.log_gradient, face)
        increments[1, f] = limiter.within(wanted, LARGEST_STEP)


@inlined
def _steepening(rise: float, weight: float, power: float) -> float:
    """grad omega / omega of a cell over grad ln omega, on a face where ln omega has this `rise`.

    It is the share of that face in div grad omega / omega, exact where omega ~ distance^-power: 2
    in the viscous sublayer and 1 in the logarithmic layer. A neighbour that falls never lifts it.
    """
    jump = rise / weight
    if abs(jump) < 1e-12:
        return 1.0
    bend = (power + 1) * weight
    change = max(-np.expm1(-jump / power), -1 / (2 * bend))
    return power * change * (1 + bend * change) / jump


@shared
def transport(
    begin: int, end: int, faces: Faces, state: State, carriers: Carriers, loss: Array
) -> None:
    """Three rows: the outflow of rho k, that of rho omega over omega, and that of mass.

    Omega itself is convected, so that streams mix to an eddy viscosity between their own.
    """
    for f in span(begin, end):
        face, mass = face_at(faces, f, carriers.upwind), carriers.mass_flux[f]
        p, n, outer = face.owner, face.neighbour, face.neighbour - loss.shape[1]
        k, omega = state.k[face.upwind], state.omega[face.upwind]
        if outer >= 0 and face.upwind == n:
            k, omega = carriers.entering[0, outer], carriers.entering[1, outer]
        elif carriers.increments.size:
            k, omega = k + carriers.increments[0, f], omega * np.exp(carriers.increments[1, f])

        k_flux, eddies, molecular, slope, centre = mass * k, 0.0, 0.0, 0.0, 0.0
        if outer < 0 or carriers.inlet[outer]:
            molecular = across(carriers.viscosity, face, outer >= 0) * face.area
            eddies = between(carriers.omega_diffusivity, face) * face.area
            k_slope = limiter.normal_slope(state.k, state.k_gradient, face, state.bounds)
            k_flux -= (molecular + between(carriers.k_diffusivity, face) * face.area) * k_slope
            jump = state.log_omega[n] - state.log_omega[p]
            slope = inner(mean_gradient(state.log_gradient, face), face.normal)
            slope += slope_excess(state.log_omega, state.log_gradient, face)
            oblique = limiter.within(slope * face.distance - jump, LARGEST_STEP)
            slope = (jump + oblique) / face.distance
            centre = centre_value(state.log_omega, state.log_gradient, face)

        for side in range(2 if outer < 0 else 1):
            cell, sign = (p, 1.0) if side == 0 else (n, -1.0)
            weight = max(face.weight if side == 0 else 1 - face.weight, 0.05)
            rise = centre - state.log_omega[cell]
            diffusion = molecular * _steepening(rise, weight, 2.0)
            diffusion += eddies * _steepening(rise, weight, 1.0)
            loss[0, cell] += sign * k_flux
            loss[1, cell] += sign * (mass * omega / state.omega[cell] - diffusion * slope)
            loss[2, cell] += sign * mass
