"""What the weak forms of fluid and solid share: a temperature, its boundaries and its goals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.case.rules.goal import Goal
from heatseam.fem.constraints import Constraints
from heatseam.fem.interface_terms import InterfaceTerms
from heatseam.fem.weak_form import BoundaryTerm, MixedSpace, PointValues, WeakForm


class HeatForm(WeakForm):
    constraints: Constraints
    interface_terms: InterfaceTerms
    parts: Sequence[str]  # the part of the estimate that each equation belongs to
    outflows: Mapping[
        str, BoundaryTerm
    ]  # heat that leaves otherwise than by a wall or the interface


@dataclass(frozen=True, eq=False)
class Functional:
    """A goal near the computed solution, as its adjoint needs it."""

    integral: float  # of the solution in the adjoint's space, without held walls and the interface
    gradient: Array  # of that, by the unknowns
    wall: Array | float = 0.0  # the adjoint's held values: 1 on a wall whose heat flow is asked for
    jump: Array | float = 0.0  # its excess over the partner's: 1 on such an interface
    singular: bool = False  # `wall` or `jump` steps from 1 to 0 at a vertex


def mean_of(
    space: MixedSpace, quantity: Callable[[Sequence[PointValues]], Any], goal: Goal, values: Array
) -> Functional:
    triangles = space.triangles
    weight = goal.weight(triangles.points) if goal.weight else 1.0
    weight = weight / np.sum(weight * triangles.weights)
    return Functional(*space.integral(lambda fields: weight * quantity(fields), values))


def thermal_value(
    space: MixedSpace, goal: Goal, values: Array, flows: Mapping[str, float]
) -> float:
    """A mean temperature or a heat flow, as the solver has it. T is the last field."""
    if goal.kind == "heat-flow":
        return flows.get(goal.subject, 0.0)
    return mean_of(space, lambda fields: fields[len(space.orders) - 1].value, goal, values).integral


def thermal_goal(form: HeatForm, goal: Goal, values: Array) -> Functional:
    field, name = form.interface_terms.field, goal.subject
    if goal.kind == "mean-temperature":
        return mean_of(form, lambda fields: fields[field].value, goal, values)
    integral, gradient = 0.0, np.zeros(form.size)
    if term := form.outflows.get(name):
        integral = float(
            np.sum(term.fluxes(form.on(term.edges, values))[field] * term.edges.weights)
        )
        gradient += sum(slopes.sum(axis=0) for _, slopes in form.flux_slopes(term, values))
    facets = form.triangles.mesh.boundaries[name]
    functional = Functional(integral, gradient)
    walls = [wall.facets for wall in form.constraints.boundaries(form.starts[field])]
    others = [wall for wall in walls if not np.array_equal(wall, form.edges([name]).facets)]
    if len(others) < len(walls):
        return _on_wall(form, functional, name, others)
    if (jump := form.interface_terms.points_of(facets)).any():
        elsewhere = form.interface_terms.edges.facets[
            jump[:: form.interface_terms.edges.per_facet] == 0
        ]
        singular = any(np.isin(facets, other).any() for other in (elsewhere, *others))
        return replace(functional, jump=jump, singular=singular)
    return functional


def _on_wall(form: HeatForm, functional: Functional, name: str, others: list[Any]) -> Functional:
    """The adjoint's data lie in the solver's own space, and are shared at a vertex of two walls."""
    lower, field, edges = form.lower, form.interface_terms.field, form.edges([name])
    first, wall = lower.slices[field].start, np.zeros(lower.size)
    wall[first + edges.on(lower.spaces[field]).dofs] = 1.0
    touching = [np.intersect1d(edges.facets, other) for other in others]
    for vertices in touching:
        wall[first + vertices] = 0.5
    singular = (
        any(map(len, touching)) or np.isin(edges.facets, form.interface_terms.edges.facets).any()
    )
    return replace(functional, wall=form.interpolation(lower) @ wall, singular=bool(singular))
