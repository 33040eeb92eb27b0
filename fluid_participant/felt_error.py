"""The fluid's time error as the solid feels it, for steps that follow the heat."""

import numpy as np

from adapters.arrays import Array, rms
from adapters.contract import Dirichlet, Stage, State
from heatseam.problems import FluidProblem

SPREADING = 0.05  # of the run: so long heat spreads into the solid before anyone reads the result
# Under full control, most of the fluid's unknowns have next to no error and thin out the solid's.
# So many for each of the solid's are counted here too, so that a tolerance means the same.
AT_EASE = 6


def felt_error(
    problem: FluidProblem, stage: Stage, state: State, wall: Array, error: Array
) -> Array:
    """The change of the solid's surface temperature, over |T| + 1 K.

    The wall cells' temperature `error`, K, passes through the conductance `wall`, W/(m2 K), for
    one step. The solid absorbs that heat, and the film gives some of it back.
    """
    assert problem.partner is not None
    sizes = np.abs(state.temperature) + 1
    spreading = max(stage.step, SPREADING * problem.duration)
    if isinstance(stage.condition, Dirichlet):
        excess = np.abs(state.temperature - problem.reference_temperature)
        film = np.minimum(np.abs(state.flux) / np.maximum(excess, 1e-6 * sizes), wall)
        absorbing = problem.partner.conductance(spreading) * spreading / stage.step
        felt = error * wall / (film + absorbing) / sizes
    else:  # the surface follows the cells already
        felt = error * np.sqrt(stage.step / spreading) / sizes
    count = problem.partner.unknowns
    return np.repeat([rms(felt), 0.0], [count, AT_EASE * count]) if count else felt
