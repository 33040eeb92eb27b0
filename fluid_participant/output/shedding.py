"""Bluff bodies whose wakes would shed vortices, in a run that holds them steady."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.domain import Domain
from fluid_participant.equations.flow import Flow
from heatseam.problems import FluidProblem
from heatseam.regime.recognition.outline import PARALLEL, whole_outline

ONSET, ROUND_ONSET = 47.0, 270.0  # Reynolds numbers: of a long cylinder, and of a sphere
STROUHAL = 0.2
SLENDER = 4.0  # length over width: a longer body's wake carries little of its heat
REVERSED = 0.02  # of the stream's speed: backflow that marks a wake
RESOLVED = 0.25  # of a period: the longest step that still lets vortices form


@dataclass(frozen=True, eq=False)
class Body:
    """Walls with fluid before and behind them, in a box along the stream, across it, and beyond."""

    low: Array
    high: Array
    halved: bool  # by a plane of symmetry that would keep its wake from swinging
    onset: float  # of shedding, as a Reynolds number on its width


_FOUND: WeakKeyDictionary[FluidProblem, tuple[Array, list[Body]]] = WeakKeyDictionary()


def bodies_in(problem: FluidProblem, along: Array) -> tuple[Array, list[Body]]:
    """With the axes of their boxes, as rows. They are kept while the stream keeps its direction."""
    if problem in _FOUND and _FOUND[problem][0][0] @ along > PARALLEL:
        return _FOUND[problem]
    outline, bodies = whole_outline(problem), list[Body]()
    if not len(focus := outline.in_the_way(along)):
        return np.eye(len(along)), bodies
    section = outline.section(along, focus)
    for trace in section.walls.pieces:
        if trace.touches(section.of("inlet", "outlet")):
            continue
        low, high = trace.vertices.min(axis=(0, 1)), trace.vertices.max(axis=(0, 1))
        halved, stubbiness = trace.touches(section.of("slip")), float(problem.axisymmetric)
        for normal in section.axes[2:]:
            cut = outline.faces[trace.cells]
            whole = next((piece for piece in focus.pieces if piece.touches(cut)), cut)
            places = whole.vertices @ normal
            low, high = np.r_[low, places.min()], np.r_[high, places.max()]
            if not outline.endless(whole, normal):
                width = (high[1] - low[1]) * (1 + halved)
                stubbiness = min(width / outline.width(whole, normal), 1)
                stubbiness *= 1 if outline.is_obstacle(whole, along) else 2  # a wall damps the wake
        bodies.append(Body(low, high, halved, ONSET + stubbiness * (ROUND_ONSET - ONSET)))
    _FOUND[problem] = section.axes, bodies
    return section.axes, bodies


def shedding_warnings(domain: Domain, flow: Flow, step: float) -> list[str]:
    """`step` is the newest, in s; infinite for a steady flow."""
    geometry, partition, ghosts = domain.geometry, domain.partition, domain.geometry.ghosts
    columns = geometry.boundary_faces.area, flow.viscosity[ghosts] / flow.density[ghosts]
    table = np.column_stack([*columns, *flow.velocity[:, ghosts]])
    inflow = domain.boundaries.gathered(table, domain.boundaries.inlet)
    if not len(inflow):
        return []
    means = np.average(inflow[:, 1:], 0, inflow[:, 0])
    viscosity, stream, speed = means[0], means[1:], float(np.linalg.norm(means[1:]))
    reversed_ = stream @ flow.velocity[:, geometry.cells] < -REVERSED * speed**2
    if not speed or not partition.any(reversed_):
        return []
    axes, bodies = bodies_in(domain.problem, stream / speed)
    backflow = geometry.centres[geometry.cells][reversed_] @ axes.T
    for body in bodies:
        low, high = body.low, body.high
        length, width = (high - low)[:2] * [1, 1 + body.halved]
        reynolds, period = speed * width / viscosity, width / (STROUHAL * speed)
        confined = body.halved or geometry.axisymmetric
        held = step > RESOLVED * period or confined
        if not (reynolds > body.onset and held and length < SLENDER * width):
            continue
        behind = (backflow > [high[0], *low[1:]]) & (backflow < [high[0] + 3 * width, *high[1:]])
        if partition.any(behind.all(axis=1)):
            centre = (low + high) / 2 @ axes
            place = ", ".join(f"{x * (abs(x) > 1e-9 * width) + 0.0:.3g}" for x in centre)
            remedy = (
                "Only a mesh of the whole body can show them, in time with"
                if confined
                else "To follow them, run in time from given fields with"
            )
            return [
                f"The wake of the body at ({place}) was treated as steady, but at a "
                f"Reynolds number of {reynolds:.3g} it would shed vortices, about every "
                f"{period:.2g} s. They would raise the heat transfer on its rear side, and may "
                f"double that of bodies in the wake. {remedy} "
                f"time.control: all and time.max-step: {period / 20:.1g}."
            ]
    return []
