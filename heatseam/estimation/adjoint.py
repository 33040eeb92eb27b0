"""The adjoint of a steady problem, as a solver that can be coupled like any other."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from adapters.arrays import Array
from adapters.contract import Condition, Dirichlet, Response, Robin, Solver, Stage, State
from heatseam.estimation.goals import Functional
from heatseam.fem.factors import Factors
from heatseam.fem.interface_terms import InterfaceTerms, Responder, same_operator

PASSES = 2  # the second removes what the weak pivoting of the factors leaves


class Adjoint(Solver):
    """J^T z = the goal's gradient. Its "temperature" and "flux" are those of z less the jump."""

    def __init__(
        self, coupling: InterfaceTerms, jacobian: sparse.csr_array, functional: Functional
    ) -> None:
        self.interface_terms, self.interface = coupling, coupling.edges.interface
        self._matrix, self._functional = jacobian.T, functional
        self._kept: tuple[Condition, Factors] | None = None

    def initial_state(self, surface: Array | None = None) -> State:
        values, nothing = np.zeros(self._matrix.shape[0]), np.zeros_like(self.interface.areas)
        return State(0.0, values + self._functional.wall, np.zeros(0), nothing, nothing)

    def solve(self, stage: Stage) -> State:
        coupling, jump = self.interface_terms, self._functional.jump
        condition = replace(stage.condition, temperature=stage.condition.temperature + jump)
        values = coupling.imposed(condition, stage.guess)
        for _ in range(PASSES):
            residual = self.residual(values)
            if isinstance(condition, Robin):
                residual += coupling.trace.load(coupling.flux(condition, values, residual))
            values = values - self._factors(condition).solve(residual)
        flux = coupling.flux(condition, values, self.residual(values))
        return State(stage.time, values, stage.start, coupling.trace.values(values) - jump, flux)

    def residual(self, values: Array) -> Array:
        return self._matrix @ values - self._functional.gradient

    def response(self, stage: Stage, state: State) -> Response:
        return Response(np.maximum(self.responder()(np.ones_like(state.flux)), 0), 0.0)

    def responder(self) -> Responder:
        return self.interface_terms.responder(self._matrix, self._factors(Dirichlet(np.zeros(0))))

    def _factors(self, condition: Condition) -> Factors:
        if self._kept is None or not same_operator(self._kept[0], condition):
            self._kept = condition, self.interface_terms.factors(condition, self._matrix)
        return self._kept[1]
