"""The displacement and stress of a thermal state, and the elastic end of a chained estimate."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from adapters.contract import State
from adapters.errors import InputError, RunError
from heatseam.case.rules.goal import Goal
from heatseam.case.schema.section import leaves
from heatseam.case.schema.stress import StressKeys
from heatseam.estimation.estimate import increased, weighted_residuals
from heatseam.estimation.goals import mean_of
from heatseam.fem.assembly import CellBasis
from heatseam.fem.elements import lagrange
from heatseam.fem.factors import Factors
from heatseam.fem.space import Space
from heatseam.fem.triangles import Triangles
from heatseam.fem.weak_form import PointValues
from heatseam.fields import Field
from heatseam.mesh.adaptive import triangle_nodes
from solid_participant.mechanics.elasticity import TEMPERATURE, Elasticity, Hooke, X, Y, von_mises

UNBALANCED = 1e-3  # of the loads may push a body that nothing holds: their quadrature's error


class StressAnalysis:
    """Quadratic triangles on the thermal mesh, whose own nodes are among theirs."""

    def __init__(self, keys: StressKeys, space: Space, triangles: Triangles) -> None:
        self._keys, self._space, self.triangles = keys, space, triangles
        self._form = Elasticity(keys, triangles, 2, 0.0)
        loads = [field for _, field in leaves(keys.boundaries) if isinstance(field, Field)]
        self._loads_change = any(field.varies_with("t") for field in loads)
        self._factors: Factors | None = None
        self._newest: tuple[State, Array] | None = None
        self._require_balance(0.0)

    def solved(self, state: State) -> Array:
        """The unknowns of `Elasticity`. Rigid motions that nothing stops are taken out."""
        if self._newest is not None and self._newest[0] is state:
            return self._newest[1]
        if self._loads_change:
            self._form = Elasticity(self._keys, self.triangles, 2, state.time)
            self._require_balance(state.time)
        form = self._form
        values = form.constraints.imposed(np.zeros(form.size), state.time)
        values[form.slices[TEMPERATURE]] = self._temperature(state)
        if self._factors is None or any(each.nonlinear for each in form.hooke.properties[:2]):
            self._require_stiffness(values)
            self._factors = Factors(form.jacobian(values, (X, Y)), form, form.constraints.free())
        values -= self._factors.solve(form.residual(values))
        values -= form.rigid_motions @ (form.rigid_motions.T @ values)
        if not np.isfinite(values).all():
            raise RunError(
                f"The solid's displacement is not finite at t = {state.time:g} s. Check the "
                "formulas under solid.stress for the temperatures reached."
            )
        self._newest = state, values
        return values

    def nodal_fields(self, state: State) -> dict[str, Array]:
        """At the quadratic nodes. A stress is the mean of those of the cells that meet there."""
        values, (hooke, nodal) = self.solved(state), self._at_nodes
        fields = [values[own] for own in self._form.slices]
        sampled = [PointValues(field[nodal.dofs], *nodal.gradient(field)) for field in fields]
        nodes, sizes = nodal.dofs.ravel(), nodal.weights
        stress = {
            name: np.bincount(nodes, (sizes * part).ravel()) / np.bincount(nodes, sizes.ravel())
            for name, part in hooke.stress(sampled).items()
        }
        return stress | {"displacement": np.column_stack(fields[:2])}

    @cached_property
    def thermal_nodes(self) -> Indices:
        """The quadratic node that each of the thermal mesh's nodes is."""
        numbers = np.arange(self._space.size)
        if self._space.order == 2:
            numbers[self._by_triangle([c.dofs for c in self._space.blocks])] = self.triangles.basis(
                2
            ).dofs
        return numbers

    def check_goal(self, goal: Goal) -> None:
        form = self._form
        if goal.kind != "mean-displacement":
            return
        gradient = mean_of(form, _quantity(form, goal), goal, np.zeros(form.size)).gradient
        if np.abs(gradient @ form.rigid_motions).sum() > 1e-9 * np.linalg.norm(gradient):
            raise InputError(
                f"The goal is a displacement in {goal.subject}, but the solid is free to slide or "
                "turn that way, so it has no single value. Hold the solid under "
                "solid.stress.boundaries."
            )

    def chained(self, state: State, goal: Goal, truer: Triangles) -> tuple[float, Array, Array]:
        """The goal, its derivative by a cubic temperature, and the elastic error by cell.

        That derivative comes from the elastic dual, and is the load of the thermal one (Bengzon,
        equation 4.24). The dual is solved on the `truer` outline.
        """
        form, fine = self._form, Elasticity(self._keys, truer, 3, 0.0)
        value = mean_of(form, _quantity(form, goal), goal, self.solved(state)).integral
        values = fine.interpolation(form) @ self.solved(state)
        functional = mean_of(fine, _quantity(fine, goal), goal, values)
        transposed = fine.jacobian(values).T
        dual = Factors(transposed, fine, fine.constraints.free()).solve(functional.gradient)
        reaction = transposed @ dual - functional.gradient
        parts = weighted_residuals(
            fine, fine.constraints, ("elastic",) * 2, values, fine.residual(values), dual, reaction
        )
        errors = increased(parts["elastic"], functional.integral - value)
        return value, -reaction[fine.slices[TEMPERATURE]], errors

    def _temperature(self, state: State) -> Array:
        nodal = [
            state.values[cells.dofs] @ cells.element.values(lagrange(cells.element.kind, 2).nodes).T
            for cells in self._space.blocks
        ]
        return self.triangles.from_cells(self._by_triangle(nodal))

    def _by_triangle(self, by_block: Sequence[Any]) -> Any:
        mesh = self._space.mesh
        pairs = zip(mesh.blocks, by_block, strict=True)
        return np.concatenate([triangle_nodes(mesh.points, *pair) for pair in pairs])

    @cached_property
    def _at_nodes(self) -> tuple[Hooke, CellBasis]:
        """The law and the basis at each cell's nodes."""
        space = self.triangles.space(2)
        (cells,) = space.blocks
        points = space.nodes[cells.dofs]
        points[..., 0] *= np.abs(points[..., 0]) > 1e-12 * np.abs(points).max()  # on the axis
        nodal = CellBasis(space, cells, cells.element.nodal_rule)
        return Hooke(self._keys, self.triangles, points), nodal

    def _require_stiffness(self, values: Array) -> None:
        temperature = self._form.at_points(values)[TEMPERATURE].value
        young, poisson, _ = (each(temperature) for each in self._form.hooke.properties)
        if not (sound := (young > 0) & (poisson > -1) & (poisson < 0.5)).all():
            at = np.unravel_index(sound.argmin(), sound.shape)
            raise RunError(
                f"At {temperature[at]:.6g} K the solid has a Young's modulus of {young[at]:.6g} Pa "
                f"and a Poisson ratio of {poisson[at]:.6g}, which no solid has. Correct their "
                "formulas or tables for that temperature."
            )

    def _require_balance(self, time: float) -> None:
        form, loads = self._form, self._form.boundary_load(np.zeros(self._form.size))
        scale = np.abs(loads).sum() * np.abs(form.rigid_motions).max(axis=0)
        if (np.abs(loads @ form.rigid_motions) > UNBALANCED * scale).any():
            raise (RunError if time else InputError)(
                f"The loads on the solid do not balance at t = {time:g} s, and nothing holds it "
                "against them. Hold x or y somewhere under solid.stress.boundaries."
            )


def _quantity(form: Elasticity, goal: Goal) -> Callable[[Sequence[PointValues]], Any]:
    if goal.kind == "mean-displacement":
        return lambda fields: fields["xy".index(goal.subject)].value
    if goal.subject == "von-mises":
        return lambda fields: von_mises(form.hooke.stress(fields))
    return lambda fields: form.hooke.stress(fields)[goal.subject]
