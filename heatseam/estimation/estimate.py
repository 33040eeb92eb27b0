"""One participant's share of the error in a goal (Estep, Tavener and Wildey, theorem 5.1).

With F a side's residual, q its flux out of the interface, z its adjoint and l that one's flux,
exact - computed is the sum over both sides of -F(z) + <q, z> - <l, T>. The interface terms of the
two sides nearly cancel; what is left of them is the iteration, projection and transfer error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from adapters.arrays import Array
from adapters.contract import Condition, Robin, State
from heatseam.estimation.adjoint import Adjoint
from heatseam.estimation.goals import Functional, HeatForm
from heatseam.fem.constraints import Constraints
from heatseam.fem.interface_terms import InterfaceTerms
from heatseam.fem.weak_form import MixedSpace

LOBATTO = {2: np.array([0, 0.5, 1]), 3: 0.5 + np.array([-1, -(0.2**0.5), 0.2**0.5, 1]) / 2}


@dataclass(frozen=True, eq=False)
class Solved:
    """The last sweep of a steady solve."""

    condition: Condition
    state: State


@dataclass(frozen=True, eq=False)
class ErrorParts:
    """Errors by part and cell, and this side's halves of those that arise between the sides."""

    cells: dict[str, Array]
    iteration: float = 0.0
    flux_projection: float = 0.0
    temperature_projection: float = 0.0
    roughness: Array | float = 0.0  # by cell, summing to 1: where refining helps the projection


@dataclass(frozen=True, eq=False)
class Linearisation:
    """A solution in the space one order above its own, where the adjoint is solved."""

    form: HeatForm
    values: Array
    flux: Array  # that balances the solver's equations, at the points of its own interface
    functional: Functional | None = None  # None if the goal lies in the partner
    value: float = 0.0  # of the goal, as the solver has it
    downstream: dict[str, Array] = field(default_factory=dict)  # errors of what T only feeds

    def adjoint(self) -> Adjoint:
        functional = self.functional or Functional(0.0, np.zeros(self.form.size))
        return Adjoint(self.form.interface_terms, self.form.jacobian(self.values), functional)

    def share(self, primal: Solved, adjoint: Adjoint, dual: Solved) -> ErrorParts:
        coupling, cells = (
            self.form.interface_terms,
            self._discretisation(adjoint, dual.state.values),
        )
        if not len(coupling.edges.facets):
            return ErrorParts(cells)
        areas, weight = (
            coupling.trace.areas,
            dual.condition.temperature,
        )  # the master's, on both sides
        passed, temperature = (
            _raised(coupling, x) for x in (primal.state.flux, primal.state.temperature)
        )
        if not isinstance(primal.condition, Robin) or not isinstance(dual.condition, Robin):
            cells["transfer"] = _behind(
                coupling, areas * weight * (_raised(coupling, self.flux) - passed)
            )
            return ErrorParts(
                cells,
                flux_projection=float(areas @ (passed * weight)),
                temperature_projection=-float(areas @ (dual.state.flux * temperature)),
                roughness=_roughness(coupling, dual.state.flux, temperature),
            )
        received, guess = (
            _raised(coupling, x) for x in (primal.condition.flux, primal.condition.temperature)
        )
        lag = (passed + received) * weight + dual.condition.flux * (temperature - guess)
        return ErrorParts(
            cells,
            iteration=float(areas @ lag),
            flux_projection=-float(areas @ (received * weight)),
            temperature_projection=float(areas @ (dual.condition.flux * guess)),
            roughness=_roughness(coupling, weight, received),
        )

    def _discretisation(self, adjoint: Adjoint, dual: Array) -> dict[str, Array]:
        form, functional, coupling = self.form, self.functional, self.form.interface_terms
        flux = _raised(coupling, self.flux)
        residual = form.residual(self.values) + coupling.trace.load(flux)
        wall = functional.wall if functional else 0.0
        errors = weighted_residuals(
            form,
            form.constraints,
            form.parts,
            self.values,
            residual,
            dual - wall,
            adjoint.residual(dual),
        )
        if functional and not functional.singular:
            # The goal changes a little just by the finer rule and the truer outline.
            finer = functional.integral - np.sum(residual * wall)
            finer += np.sum(coupling.trace.areas * flux * functional.jump)
            errors[form.parts[-1]] = increased(errors[form.parts[-1]], finer - self.value)
        return errors | self.downstream


def weighted_residuals(
    fine: MixedSpace,
    constraints: Constraints,
    parts: Sequence[str],
    values: Array,
    residual: Array,
    dual: Array,
    reaction: Array,
) -> dict[str, Array]:
    """-F(z) by part and cell, with the error of interpolating held values.

    F(z - Iz) is taken node by node (Braack and Ern), which holds each cell's residual and the
    jumps on its edges. F(Iz) is what quadrature and Newton's iteration leave. `reaction` is the
    adjoint's residual.
    """
    lower = fine.lower
    embedding, smooth = fine.interpolation(lower), lower.interpolation(fine) @ dual
    high = -residual * (dual - embedding @ smooth) - reaction * _boundary_defect(
        constraints, values
    )
    low = -(embedding.T @ residual) * smooth
    errors = {part: np.zeros(fine.triangles.mesh.cell_count) for part in parts}
    for index, part in enumerate(parts):
        for space, nodal in (fine, high), (lower, low):  # a node's cells share its error evenly
            dofs = space.bases[index].dofs
            errors[part] += (nodal[space.slices[index]] / np.bincount(dofs.ravel()))[dofs].sum(1)
    return errors


def _boundary_defect(constraints: Constraints, values: Array) -> Array:
    """The given boundary values less `values`, at the nodes between the vertices.

    It is interpolated at Lobatto points: even spacing would miss nearly half its integral.
    """
    defect = np.zeros_like(values)
    for given in constraints.values:
        edges, lobatto = given.boundary, LOBATTO[given.boundary.space.order]
        dofs, table = given.first + edges.dofs, edges.element.values(lobatto[1:-1, None])
        miss = given.value(table @ edges.space.nodes[edges.dofs]) - values[dofs] @ table.T
        defect[dofs[:, 2:]] = miss @ _lagrange(lobatto, edges.element.nodes[2:, 0])[:, 1:-1].T
    return defect


def _lagrange(nodes: Array, places: Array) -> Array:
    """The Lagrange polynomials of `nodes` at `places`: (places, nodes)."""
    return legvander(places, len(nodes) - 1) @ np.linalg.inv(legvander(nodes, len(nodes) - 1))


def _behind(coupling: InterfaceTerms, amounts: Array) -> Array:
    """What the interface's points hold, summed in the cells behind them."""
    cells = coupling.space.triangles.mesh.cell_count
    return np.bincount(coupling.edges.cells, amounts, cells).astype(float)


def increased(errors: Array, amount: float) -> Array:
    """The cells' errors, which share `amount` by their sizes."""
    sizes = np.abs(errors) + np.finfo(float).tiny
    return errors + amount * (sizes / sizes.sum())


def _raised(coupling: InterfaceTerms, data: Array) -> Array:
    """Data at the points of the solver's interface, at those of the adjoint's."""
    own, places = (leggauss(coupling.edges.per_facet - fewer)[0] for fewer in (1, 0))
    return (data.reshape(-1, len(own)) @ _lagrange(own, places).T).ravel()


def _roughness(coupling: InterfaceTerms, dual: Array, primal: Array) -> Array:
    """The product of the highest Legendre mode of each field on every face, as shares by cell."""
    count = coupling.edges.per_facet
    modes = np.linalg.inv(legvander(leggauss(count)[0], count - 1))
    product = (dual.reshape(-1, count) @ modes[-1]) * (primal.reshape(-1, count) @ modes[-2])
    sizes = _behind(coupling, coupling.trace.areas * (np.abs(product).repeat(count) + 1e-200))
    return sizes / sizes.sum()
