"""A flow that does not depend on temperature, solved once for all sweeps of a stage."""

import math
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.domain import FLOW
from fluid_participant.equations.flow import Flow
from fluid_participant.equations.residual import Balances, Equations
from fluid_participant.nonlinear.driven import block_of
from fluid_participant.nonlinear.krylov import Point
from fluid_participant.nonlinear.subproblem import Subproblem


@dataclass(eq=False)
class _Known:
    balances: Balances
    tolerance: float
    flow: Flow
    point: Point | None  # not kept of a steady flow
    linear: tuple[Array, Array] | None = None  # the newest right-hand side there, and its solution

    def serves(self, balances: Balances, tolerance: float) -> bool:
        old = self.balances
        same = old.step == balances.step and old.data.time == balances.data.time
        same = same and (math.isinf(old.step) or _equal(balances, old.start, balances.start))
        return same and self.tolerance <= tolerance


def _equal(balances: Balances, a: Array, b: Array) -> bool:
    """On all ranks."""
    return balances.equations.domain.partition.all(np.array_equal(a, b))


class SeparateFlow:
    """One that starts steady, and whose causes never change, is `frozen`: solved only once."""

    def __init__(self, equations: Equations) -> None:
        self.frozen = equations.domain.problem.frozen_flow
        self.block = block_of(equations, FLOW)
        self._known: _Known | None = None

    def solve(self, subproblem: Subproblem, tolerance: float, cold: bool) -> Flow:
        balances, known = subproblem.balances, self._known
        if known is not None and (self.frozen or known.serves(balances, tolerance)):
            return known.flow
        steady = math.isinf(balances.step)
        if self.frozen and not steady:  # solved in an earlier run, it arrives in the guess
            point = self.block.point(subproblem)
        else:
            point = self.block.solve(subproblem, tolerance, cold).point
        if steady:
            self.block.krylov.forget()  # the largest thing in memory, and of no use to what follows
        self._known = _Known(balances, tolerance, point.terms, None if steady else point)
        return self._known.flow

    def known(self, unknowns: Array) -> Flow | None:
        """The flow of these unknowns, if it is at hand."""
        known = self._known
        same = known and _equal(known.balances, known.flow.unknowns, unknowns[FLOW])
        return known.flow if known and same else None

    def linear(self, subproblem: Subproblem, right: Array, reduction: float) -> Array:
        """Solve with the Jacobian. The sweeps of a stage ask the same."""
        known = self._known
        if not (known and known.point and known.flow is subproblem.flow):
            return self.block.linear(self.block.point(subproblem), right, reduction)
        if known.linear is None or not _equal(known.balances, known.linear[0], right):
            known.linear = right, self.block.linear(known.point, right, reduction)
        return known.linear[1]
