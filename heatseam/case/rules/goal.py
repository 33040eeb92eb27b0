"""A case's goal, and what its choice of methods rules out."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from adapters.arrays import Array
from heatseam.case.model import Case
from heatseam.case.modes import is_taylor_hood as is_taylor_hood
from heatseam.case.modes import passes_gradient as passes_gradient
from heatseam.case.modes import runs_in_cycles as runs_in_cycles
from heatseam.case.modes import solid_takes_temperature as solid_takes_temperature
from heatseam.case.schema.goal import GOAL_UNITS, Domain
from heatseam.fields import Field
from heatseam.inputs.text import did_you_mean
from heatseam.mesh.model import Mesh
from heatseam.mesh.shapes import cell_nodes, cell_rule, determinants, jacobians, map_weights

INSTEAD = "`heatseam study convergence CASE` gives error bars for any run"
WEIGHT_DOUBT = 0.01  # of the weight's integral, between two quadrature rules


@dataclass(frozen=True)
class Goal:
    """`subject` is the boundary of a heat flow, or the component of a stress or displacement."""

    kind: str
    domain: Domain
    subject: str = ""
    weight: Field | None = None
    unit: str = "K"
    tolerance: float | None = None
    max_unknowns: int = 0
    max_cycles: int = 1

    @property
    def title(self) -> str:
        if self.kind == "heat-flow":
            return f"heat flow out of the {self.domain} through {self.subject}"
        quantity = f"{self.kind.replace('-', ' ')} {self.subject}".strip()
        return f"{'weighted ' if self.weight else ''}{quantity} of the {self.domain}"


def goal_of(case: Case) -> Goal | None:
    if (keys := case.keys.goal) is None:
        return None
    domain, subject = keys.mean_temperature or "solid", keys.mean_stress or keys.mean_displacement
    unit = GOAL_UNITS[keys.kind]
    if keys.heat_flow:
        domain, boundary = _boundary(case, keys.heat_flow)
        unit += "/m" if case.keys.geometry == "planar" else ""
    return Goal(
        keys.kind,
        domain,
        boundary if keys.heat_flow else subject or "",
        keys.weight,
        unit,
        keys.tolerance,
        keys.max_unknowns,
        keys.max_cycles,
    )


def curved_for_goal(case: Case, domain: str) -> Mesh | None:
    """A first-order mesh with the curves that it stands for, if it has any and will be refined."""
    from heatseam.mesh.curves import with_curves

    if case.keys.goal is None or case.keys.goal.tolerance is None:
        return None
    if case.keys.solid and case.keys.solid.order == 1:
        return None
    return with_curves(_mesh(case, domain))


def check_goal(case: Case) -> None:
    if case.keys.goal is None:
        return
    _check_methods(case)
    goal = goal_of(case)
    assert goal is not None
    key = f"goal.{goal.kind}"
    if goal.domain not in case.participants:
        raise case.source.error(
            key, f"lies in the {goal.domain}, but the case has none. Choose another goal."
        )
    if goal.unit in ("Pa", "m") and not (case.keys.solid and case.keys.solid.stress):
        raise case.source.error(key, "needs the solid's elastic data. Add solid.stress.")
    for name in case.participants:
        _check_mesh(case, name)
    if goal.weight:
        _check_weight(case, goal.weight, _mesh(case, goal.domain))
    if goal.tolerance is None:
        for idle in case.keys.goal.given("max-unknowns", "max-cycles"):
            case.source.warn(f"goal.{idle}", "has no effect without goal.tolerance. Remove it.")


def _check_methods(case: Case) -> None:
    if not case.time.steady:
        raise case.source.error(
            "goal",
            "cannot be estimated in a run in time, which has no adjoint. Set time: steady, or "
            f"remove the goal: {INSTEAD}.",
        )
    if case.keys.fluid and not is_taylor_hood(case.keys):
        raise case.source.error(
            "goal",
            "cannot be estimated with finite volumes, which have no adjoint. Set fluid.method: "
            f"taylor-hood, or remove the goal: {INSTEAD}.",
        )


def _mesh(case: Case, domain: str) -> Mesh:
    return (case.fluid_problem() if domain == "fluid" else case.solid_problem(to_solve=False)).mesh


def _boundary(case: Case, given: str) -> tuple[Domain, str]:
    """`given` is DOMAIN.NAME, or a name that only one domain has."""
    known = {
        f"{domain}.{name}": (domain, name)
        for domain in case.participants
        for name in _mesh(case, domain).boundaries
    }
    found = [known[given]] if given in known else [p for p in known.values() if p[1] == given]
    if len(found) != 1:
        fault = "names a boundary of both domains" if found else "names no boundary"
        raise case.source.error(
            "goal.heat-flow", f"{fault}.{did_you_mean(given, known)} Use one of {', '.join(known)}."
        )
    domain, name = found[0]
    if name not in getattr(case.keys, domain).boundaries:
        raise case.source.error(
            "goal.heat-flow",
            f"names '{name}', which has no condition under {domain}.boundaries, so no heat is "
            "booked there. Name a boundary that has one.",
        )
    return cast(Domain, domain), name


def _check_mesh(case: Case, domain: str) -> None:
    from heatseam.mesh.adaptive import faceted_boundaries, is_curved

    mesh = _mesh(case, domain)
    if mesh.dimension != 2:
        raise case.source.error(
            "goal",
            f"cannot be estimated in three dimensions. Use a plane mesh, or remove it: {INSTEAD}.",
        )
    if domain == "solid" and case.solid_problem(to_solve=False).order == 1 and is_curved(mesh):
        raise case.source.error(
            "solid.order",
            "is 1, which cuts the mesh's curves to chords, and the goal's estimate cannot see that "
            "error. Use order: 2.",
        )
    if curved_for_goal(case, domain) is not None:
        case.source.warn(
            f"{domain}.mesh",
            "is of first order, and its outline turns as along a curve. Refinement follows arcs "
            "through its vertices. Mesh with second-order elements to say where the outline lies.",
        )
    elif faceted := faceted_boundaries(mesh):
        case.source.warn(
            f"{domain}.mesh",
            f"has straight edges on {', '.join(faceted)}, which looks like a curve. The goal's "
            "estimate holds for that polygon. Mesh with second-order elements to follow the curve.",
        )


def _check_weight(case: Case, weight: Field, mesh: Mesh) -> None:
    axisymmetric = case.keys.geometry == "axisymmetric"
    rough, fine = (_weighted_sizes(weight, mesh, count, axisymmetric) for count in (4, 9))
    if not np.isfinite(rough.sum() + fine.sum()):
        raise case.source.error("goal.weight", "is not finite in the domain. Correct its formula.")
    if min(abs(rough.sum()), abs(fine.sum())) <= 1e-6 * np.abs(fine).sum():
        raise case.source.error(
            "goal.weight",
            "sums to zero over the domain, or slips between the quadrature points, so it makes no "
            "mean. Check where it lies, and refine the mesh there.",
        )
    if np.abs(rough - fine).sum() > WEIGHT_DOUBT * np.abs(fine).sum():
        case.source.warn(
            "goal.weight",
            "jumps or peaks within cells, and the estimate cannot see the error of integrating it. "
            "Smooth it, or let the mesh follow it.",
        )


def _weighted_sizes(weight: Field, mesh: Mesh, count: int, axisymmetric: bool) -> Array:
    """The integral of `weight` over each cell, by a rule of `count` points per direction."""
    sizes = []
    for block in mesh.blocks:
        nodes, (local, shares) = cell_nodes(mesh.points, block), cell_rule(block.kind, count)
        points = map_weights(block.kind, nodes.shape[1], local) @ nodes
        with np.errstate(all="ignore"):
            density = weight(points) * determinants(jacobians(block.kind, nodes, local))
        sizes.append((density * (points[..., 0] if axisymmetric else 1)) @ shares)
    return np.concatenate(sizes)
