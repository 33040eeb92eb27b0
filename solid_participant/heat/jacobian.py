"""A Jacobian that is kept for as long as its coefficients stay close."""

from dataclasses import replace

import numpy as np

from adapters.arrays import Array
from solid_participant.heat.equations import HeatBalance, HeatEquation

LINEAR_ACCURACY = 1e-2  # Newton's iteration does the rest
KEPT_OF_FALLING = 1e-2  # of the size of a negative slope, so that a steady body stays anchored
ASSEMBLY_WORK = 3  # evaluations of the residual that a Jacobian costs


class Jacobian:
    """The derivative of the equations at some state, ready for solves on the free nodes.

    Unless `exact`, it is symmetric and positive definite: it leaves out the change of the
    conductivity with temperature, and all negative slopes of losses and sources.
    """

    def __init__(self, equations: HeatEquation, balance: HeatBalance, exact: bool) -> None:
        equations.spend(ASSEMBLY_WORK)
        self.step, self.exact = equations.stage.step, exact
        if not exact:
            balance = _rising(balance)
        self.matrix = equations.jacobian(balance, exact)
        free, self._nodes = equations.free, equations.model.nodes
        self._dirichlet = equations.dirichlet
        self._slopes, self._conductivities = balance.slopes, balance.conductivities
        self.uniform_slope = self._nodes.partition.sum(
            float((self.matrix @ (free * 1.0))[free].sum())
        )
        solvers = equations.model.linear_solvers
        self._solver = solvers.of(self.matrix, free, not exact, equations.stage.steady)

    def suits(
        self, equations: HeatEquation, balance: HeatBalance, drift: float, surfaces: bool = True
    ) -> bool:
        """Whether no coefficient has moved by the share `drift`. `descent` needs no `surfaces`."""
        if equations.dirichlet != self._dirichlet or (self.exact and not surfaces):
            return False
        count = None if surfaces else len(equations.model.parts)
        slopes = (balance if self.exact else _rising(balance)).slopes[:count]
        pairs = zip(
            self._conductivities + self._slopes, balance.conductivities + slopes, strict=False
        )
        near = all(
            (np.abs(new - old) <= drift * np.maximum(np.abs(old), np.abs(new))).all()
            for old, new in pairs
        )
        return self._nodes.partition.all(near)

    def times(self, values: Array) -> Array:
        return self._nodes.assembled(self.matrix @ values)

    def solve(self, load: Array, accuracy: float = LINEAR_ACCURACY) -> Array:
        """Zero at the fixed nodes."""
        return self._solver(load, accuracy)

    def descent(self, equations: HeatEquation, balance: HeatBalance) -> tuple[Array, bool]:
        """Newton's update with the true slopes of `balance`; see `LinearSolver.descent`."""
        model = equations.model
        terms = zip(model.bases, balance.slopes, self._slopes, strict=True)
        matrix = model.assemble(basis.matrices({(0, 0): new - old}) for basis, new, old in terms)
        matrix.data += self.matrix.data
        return self._solver.descent(matrix, -balance.residual, LINEAR_ACCURACY)


def _rising(balance: HeatBalance) -> HeatBalance:
    if not balance.falling:
        return balance
    return replace(balance, slopes=[np.maximum(s, -KEPT_OF_FALLING * s) for s in balance.slopes])
