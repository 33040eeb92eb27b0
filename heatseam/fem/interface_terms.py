"""The interface terms of a weak form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from adapters.contract import Condition, Dirichlet, Robin
from adapters.recovery import Trace
from adapters.transfer import Transfer
from heatseam.fem.constraints import NONE, Constraints
from heatseam.fem.facets import FacetBasis
from heatseam.fem.factors import Factors
from heatseam.fem.weak_form import MixedSpace
from heatseam.mesh.topology import find_rows

Responder = Callable[[Array], Array]  # the flux into a solver per rise of its interface temperature


@dataclass(frozen=True, eq=False)
class PartnerResponse:
    """A `Responder` of the Dirichlet side as a matrix, for use as a non-local Robin coefficient.

    Like any Robin coefficient it keeps the fixed point. Being exact, it ends the iteration at once.
    """

    matrix: Array
    transfer: Transfer

    def flux(self, rise: Array) -> Array:
        return self.transfer.to_master(self.matrix @ self.transfer.to_follower(rise))

    def jacobian(self, evaluation: sparse.csr_array) -> sparse.csr_array:
        dofs = np.unique(evaluation.indices)
        overlap = self.transfer.overlap @ evaluation[:, dofs]
        block = overlap.T @ ((self.matrix / self.transfer.follower_areas) @ overlap)
        places = dofs.repeat(len(dofs)), np.tile(dofs, len(dofs))
        return sparse.csr_array((block.ravel(), places), (evaluation.shape[1],) * 2)


class InterfaceTerms:
    """Where the temperature, `field`, meets the partner. Without edges, every term is empty."""

    def __init__(
        self, space: MixedSpace, constraints: Constraints, field: int, edges: FacetBasis
    ) -> None:
        self.space, self.constraints, self.field, self.edges = space, constraints, field, edges
        self.trace = Trace(edges.interface, space.evaluation(edges, field), constraints.fixed)
        self.partner: PartnerResponse | None = None

    def imposed(self, condition: Condition, values: Array) -> Array:
        if isinstance(condition, Dirichlet):
            return self.trace.project(condition.temperature, values)
        return values

    def flux(self, condition: Condition, values: Array, residual: Array) -> Array:
        """Out of the solver. `residual` holds all terms but the interface's."""
        if isinstance(condition, Dirichlet):
            return self.trace.recover(residual)
        flux = self.trace.robin_flux(condition, values)
        if self.partner:
            flux += self.partner.flux(self.trace.values(values) - condition.temperature)
        return flux

    def factors(self, condition: Condition, jacobian: sparse.sparray) -> Factors:
        if isinstance(condition, Dirichlet):
            return Factors(jacobian, self.space, self.constraints.free(self.trace.unknowns))
        jacobian, last = jacobian + self.trace.matrix(condition.coefficient), NONE
        if self.partner:
            jacobian += self.partner.jacobian(self.trace.evaluation)
            last = self.trace.unknowns
        return Factors(jacobian, self.space, self.constraints.free(), last)

    def responder(self, jacobian: sparse.sparray, factors: Factors) -> Responder:
        """`factors` are those of a Dirichlet condition."""

        def respond(rise: Array) -> Array:
            change = self.trace.project(rise, np.zeros(jacobian.shape[0]))
            change -= factors.solve(jacobian @ change)
            return -self.trace.recover(jacobian @ change)

        return respond

    def points_of(self, facets: Indices) -> Array:
        """1 at the points on these facets, 0 at the others."""
        return (
            (find_rows(self.edges.facets, facets) >= 0).repeat(self.edges.per_facet).astype(float)
        )


def same_operator(first: Condition, second: Condition) -> bool:
    """Whether two conditions give the same Jacobian."""
    if isinstance(first, Robin) and isinstance(second, Robin):
        return np.array_equal(first.coefficient, second.coefficient)
    return type(first) is type(second)
