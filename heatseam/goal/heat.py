"""What the weak forms of fluid and solid share: a temperature, its boundaries and its goals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.case.goal import Goal
from heatseam.goal.constraints import Constraints
from heatseam.goal.seam import Seam
from heatseam.goal.weak_form import Fields, Jet, Rim, WeakForm


class HeatForm(WeakForm):
    constraints: Constraints
    seam: Seam
    parts: Sequence[str]  # the part of the estimate that each equation belongs to
    outflows: Mapping[str, Rim]  # heat that leaves otherwise than by a held temperature or the seam


@dataclass(frozen=True, eq=False)
class Functional:
    """A goal near the computed solution, as its adjoint needs it."""

    integral: float  # of the solution in the adjoint's space, without held walls and the interface
    gradient: Array  # of that, by the unknowns
    wall: Array | float = 0.0  # the adjoint's held values: 1 on a wall whose heat flow is asked for
    jump: Array | float = 0.0  # its excess over the partner's: 1 on such an interface
    singular: bool = False  # `wall` or `jump` steps from 1 to 0 at a vertex


def mean_of(
    fields: Fields, quantity: Callable[[Sequence[Jet]], Any], goal: Goal, values: Array
) -> Functional:
    triangles = fields.triangles
    weight = goal.weight(triangles.points) if goal.weight else 1.0
    weight = weight / np.sum(weight * triangles.weights)
    return Functional(*fields.integral(lambda jets: weight * quantity(jets), values))


def thermal_value(fields: Fields, goal: Goal, values: Array, flows: Mapping[str, float]) -> float:
    """A mean temperature or a heat flow, as the solver has it. T is the last field."""
    if goal.kind == "heat-flow":
        return flows.get(goal.subject, 0.0)
    return mean_of(fields, lambda jets: jets[len(fields.orders) - 1].value, goal, values).integral


def thermal_goal(form: HeatForm, goal: Goal, values: Array) -> Functional:
    field, name = form.seam.field, goal.subject
    if goal.kind == "mean-temperature":
        return mean_of(form, lambda jets: jets[field].value, goal, values)
    integral, gradient = 0.0, np.zeros(form.size)
    if rim := form.outflows.get(name):
        integral = float(np.sum(rim.fluxes(form.on(rim.edges, values))[field] * rim.edges.weights))
        gradient += sum(slopes.sum(axis=0) for _, slopes in form.rim_slopes(rim, values))
    facets = form.triangles.mesh.boundaries[name]
    functional = Functional(integral, gradient)
    walls = [held.edges.facets for held in form.constraints.held if held.field == field]
    others = [wall for wall in walls if not np.array_equal(wall, form.edges([name]).facets)]
    if len(others) < len(walls):
        return _on_wall(form, functional, name, others)
    if (jump := form.seam.points_of(facets)).any():
        elsewhere = form.seam.edges.facets[jump[:: len(form.seam.edges.places)] == 0]
        singular = any(np.isin(facets, other).any() for other in (elsewhere, *others))
        return replace(functional, jump=jump, singular=singular)
    return functional


def _on_wall(form: HeatForm, functional: Functional, name: str, others: list[Any]) -> Functional:
    """The adjoint's data lie in the solver's own space, and are shared at a vertex of two walls."""
    lower, field, edges = form.lower, form.seam.field, form.edges([name])
    first, wall = lower.slices[field].start, np.zeros(lower.size)
    wall[first + edges.dofs(lower.orders[field])] = 1.0
    touching = [np.intersect1d(edges.facets, other) for other in others]
    for vertices in touching:
        wall[first + vertices] = 0.5
    singular = any(map(len, touching)) or np.isin(edges.facets, form.seam.edges.facets).any()
    return replace(functional, wall=form.interpolation(lower) @ wall, singular=bool(singular))
