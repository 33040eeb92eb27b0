"""Heavy fluid above light has a steady state that nature leaves, but Newton's method finds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.domain.domain import TEMPERATURE
from fluid_participant.equations.residual import Balances, Terms
from fluid_participant.nonlinear.blocks import Block, Solved
from fluid_participant.nonlinear.subproblem import Subproblem
from fluid_participant.schemes.lagging import Lag

PROBING_STEP = 0.25  # of the crossing time: short enough for the fastest overturning
GROWS = 1.002  # per such step
ACCURACY = 2e-4  # of such a step, where a multigrid takes it
KICK, FOLLOWED_STEPS, FOLLOWING_TOLERANCE = 0.1, 8, 1e-3  # to follow a disturbance in time
ATTEMPTS = 4


@dataclass(frozen=True, eq=False)
class Overturning:
    shape: Array  # of the growing disturbance, at most as large as the unknowns' sizes
    time: float  # s, in which it grows by the factor e


def settled(block: Block, balances: Balances, solved: Solved, tolerance: float) -> Solved:
    """The steady state itself if it does not overturn, or else the one it overturns into."""
    for _ in range(ATTEMPTS):
        if (growing := _overturning(block, Subproblem(balances, solved.unknowns))) is None:
            return solved
        unknowns = solved.unknowns + KICK * growing.shape
        for _ in range(FOLLOWED_STEPS):
            with_pseudo_time = balances.with_pseudo_time(
                balances.terms(unknowns, Lag()), growing.time / 2
            )
            unknowns = block.solve(
                Subproblem(with_pseudo_time, unknowns), FOLLOWING_TOLERANCE, False
            ).unknowns
        solved = block.solve(Subproblem(balances, unknowns), tolerance, cold=True)
    raise SolveFailed(
        "the fluid is heavier above than below, and every steady state found would overturn. "
        "Run in time"
    )


def _overturning(block: Block, subproblem: Subproblem) -> Overturning | None:
    """The disturbance of a steady state that grows fastest without oscillating, if any does.

    An implicit Euler step of length h amplifies it by 1 / (1 - h / time).
    """
    balances, unknowns = subproblem.balances, subproblem.unknowns
    if not balances.equations.law.buoyant:
        return None
    terms = balances.terms(unknowns, Lag())
    if not _top_heavy(subproblem, terms):
        return None
    step = PROBING_STEP * balances.equations.scales.time(unknowns, balances.data)
    point = block.point(Subproblem(balances.with_pseudo_time(terms, step), unknowns))
    block.krylov.forget()
    block.krylov.prepare(point)
    inertia = np.tile(terms.flow.mass, (len(unknowns), 1))
    inertia[balances.equations.domain.pressure_row] = 0.0
    inertia[TEMPERATURE] *= terms.heat.specific_heat
    inertia *= point.sizes / step

    def advance(disturbance: Array) -> Array:
        right, krylov = inertia * disturbance, block.krylov
        advanced = krylov.estimate(right) if krylov.exact else block.linear(point, right, ACCURACY)
        return advanced / point.sizes

    partition = balances.equations.domain.partition
    start = advance(np.random.default_rng(partition.rank).normal(size=unknowns.shape))
    dominant = partition.engine.dominant if partition.engine else _dominant
    if (found := dominant(advance, start, GROWS)) is None:
        return None
    gain, shape = found
    shape = shape / partition.largest(np.abs(shape))
    return Overturning(shape * point.sizes, step / (1 - 1 / gain))


def _dominant(
    product: Callable[[Array], Array], start: Array, least: float
) -> tuple[float, Array] | None:
    """The largest eigenvalue and its vector, if it is real, stands out, and is `least` or more."""
    from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

    size = start.size
    operator = LinearOperator(
        (size, size), lambda x: product(x.reshape(start.shape)).ravel(), dtype=float
    )
    try:
        (gain,), shapes = eigs(
            operator, 1, v0=start.ravel(), ncv=min(24, size), maxiter=4, tol=1e-3
        )
    except ArpackNoConvergence:  # no disturbance stands out from those that decay slowly
        return None
    return None if gain.imag or gain.real < least else (gain.real, shapes.real.reshape(start.shape))


def _top_heavy(subproblem: Subproblem, terms: Terms) -> bool:
    law, geometry = subproblem.balances.equations.law, subproblem.balances.equations.domain.geometry
    excess = law.excess_density(terms.thermal.temperature, terms.flow.density)[geometry.cells]
    depth = geometry.centres[geometry.cells] @ law.gravity
    partition = subproblem.balances.equations.domain.partition
    depth -= partition.dot(depth, geometry.volumes) / partition.total(geometry.volumes)
    return partition.dot(geometry.volumes, excess * depth) < 0
