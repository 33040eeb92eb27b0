"""One participant's share of the error in a goal (Estep, Tavener and Wildey, theorem 5.1).

With F a side's residual, q its flux out of the interface, z its adjoint and l that one's flux,
exact - computed is the sum over both sides of -F(z) + <q, z> - <l, T>. The interface terms of the
two sides nearly cancel; what is left of them is the iteration, projection and transfer error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from adapters.arrays import Array
from adapters.contract import Condition, Robin, State
from heatseam.goal.adjoint import Adjoint
from heatseam.goal.constraints import Constraints
from heatseam.goal.heat import Functional, HeatForm
from heatseam.goal.seam import Seam
from heatseam.goal.triangles import line_basis


@dataclass(frozen=True, eq=False)
class Solved:
    """The last sweep of a steady solve."""

    condition: Condition
    state: State


@dataclass(frozen=True, eq=False)
class Share:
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
        return Adjoint(self.form.seam, self.form.jacobian(self.values), functional)

    def share(self, primal: Solved, adjoint: Adjoint, dual: Solved) -> Share:
        seam, cells = self.form.seam, self._discretisation(adjoint, dual.state.values)
        if not len(seam.edges.facets):
            return Share(cells)
        areas, weight = seam.trace.areas, dual.condition.temperature  # the master's, on both sides
        passed, temperature = (
            _raised(seam, x) for x in (primal.state.flux, primal.state.temperature)
        )
        if not isinstance(primal.condition, Robin) or not isinstance(dual.condition, Robin):
            cells["transfer"] = seam.edges.to_cells(
                areas * weight * (_raised(seam, self.flux) - passed)
            )
            return Share(
                cells,
                flux_projection=float(areas @ (passed * weight)),
                temperature_projection=-float(areas @ (dual.state.flux * temperature)),
                roughness=_roughness(seam, dual.state.flux, temperature),
            )
        received, guess = (
            _raised(seam, x) for x in (primal.condition.flux, primal.condition.temperature)
        )
        lag = (passed + received) * weight + dual.condition.flux * (temperature - guess)
        return Share(
            cells,
            iteration=float(areas @ lag),
            flux_projection=-float(areas @ (received * weight)),
            temperature_projection=float(areas @ (dual.condition.flux * guess)),
            roughness=_roughness(seam, weight, received),
        )

    def _discretisation(self, adjoint: Adjoint, dual: Array) -> dict[str, Array]:
        form, functional, seam = self.form, self.functional, self.form.seam
        flux = _raised(seam, self.flux)
        residual = form.residual(self.values) + seam.trace.load(flux)
        wall = functional.wall if functional else 0.0
        errors = weighted_residuals(
            form.constraints, form.parts, self.values, residual, dual - wall, adjoint.residual(dual)
        )
        if functional and not functional.singular:
            # The goal changes a little just by the finer rule and the truer outline.
            finer = functional.integral - np.sum(residual * wall)
            finer += np.sum(seam.trace.areas * flux * functional.jump)
            errors[form.parts[-1]] = increased(errors[form.parts[-1]], finer - self.value)
        return errors | self.downstream


def weighted_residuals(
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
    fine, lower = constraints.fields, constraints.fields.lower
    embedding, smooth = fine.interpolation(lower), lower.interpolation(fine) @ dual
    high = -residual * (dual - embedding @ smooth) - reaction * constraints.defect(values)
    low = -(embedding.T @ residual) * smooth
    errors = {part: np.zeros(fine.triangles.mesh.cell_count) for part in parts}
    for index, part in enumerate(parts):
        for fields, nodal in (fine, high), (lower, low):
            errors[part] += fields.spaces[index].to_cells(nodal[fields.slices[index]])
    return errors


def increased(errors: Array, amount: float) -> Array:
    """The cells' errors, which share `amount` by their sizes."""
    sizes = np.abs(errors) + np.finfo(float).tiny
    return errors + amount * (sizes / sizes.sum())


def _raised(seam: Seam, data: Array) -> Array:
    """Data at the points of the solver's interface, at those of the adjoint's."""
    places = seam.edges.places
    own = (np.polynomial.legendre.leggauss(len(places) - 1)[0] + 1) / 2
    return (data.reshape(-1, len(own)) @ line_basis(own, places).T).ravel()


def _roughness(seam: Seam, dual: Array, primal: Array) -> Array:
    """The product of the highest Legendre mode of each field on every face, as shares by cell."""
    count = len(seam.edges.places)
    modes = np.linalg.inv(np.polynomial.legendre.legvander(2 * seam.edges.places - 1, count - 1))
    product = (dual.reshape(-1, count) @ modes[-1]) * (primal.reshape(-1, count) @ modes[-2])
    sizes = seam.edges.to_cells(seam.trace.areas * (np.abs(product).repeat(count) + 1e-200))
    return sizes / sizes.sum()
