"""Whether buoyancy would carry a steady state away."""

import math

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from adapters.arrays import Array
from adapters.contract import Condition
from fluid_participant.taylor_hood.equations import TEMPERATURE, Boussinesq, U, V

LOWEST_RAYLEIGH = 30.0  # over the width of a channel; far below any onset of convection
NEUTRAL = 1e-3  # a mode that gains less than this in one step does not grow


def growing_mode(
    form: Boussinesq, condition: Condition, values: Array, length: float
) -> tuple[complex, Array] | None:
    """The rate and shape of the disturbance that an implicit Euler step amplifies most.

    The step is shorter than free fall over `length`, which no buoyant mode outruns.
    """
    temperature = form.at_points(values)[TEMPERATURE].value
    falling = np.linalg.norm(form.lift) * np.ptp(temperature) * length  # rho speed^2
    diffusion = form.viscosity(temperature) * form.conductivity(temperature)
    diffusion = np.mean(diffusion / form.heat_capacity(temperature)) / form.density
    if falling * length**2 < LOWEST_RAYLEIGH * diffusion:
        return None
    step = length * math.sqrt(form.density / falling)
    inertia = form.matrix(form.inertia, values, (U, V, TEMPERATURE)) / step
    factors = form.interface_terms.factors(condition, form.jacobian(values) + inertia)
    stepping = LinearOperator(inertia.shape, lambda x: factors.solve(inertia @ x), dtype=float)
    start = stepping @ np.random.default_rng(0).normal(size=form.size)
    try:
        (gain,), modes = eigs(stepping, 1, v0=start, ncv=24, maxiter=5, tol=NEUTRAL)
    except ArpackError:  # no mode stands out from the slowly decaying ones
        return None
    if abs(gain) < 1 + NEUTRAL:
        return None
    mode = modes[:, 0] / modes[np.abs(modes[:, 0]).argmax(), 0]
    return complex((1 - 1 / gain) / step), mode.real
