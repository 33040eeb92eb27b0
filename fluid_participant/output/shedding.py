"""Bluff bodies whose wakes would shed vortices, in a run that holds them steady."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices
from fluid_participant.domain.domain import Domain
from fluid_participant.equations.flow import Flow

ONSET, ROUND_ONSET = 47.0, 270.0  # Reynolds numbers: of a cylinder, and of a sphere
STROUHAL = 0.2
SLENDER = 4.0  # length over width: a longer body's wake carries little of its heat
REVERSED = 0.02  # of the stream's speed: backflow that marks a wake
RESOLVED = 0.25  # of a period: the longest step that still lets vortices form


@dataclass(frozen=True, eq=False)
class Body:
    """A chain of wall faces with fluid before and behind it. It may be cut by a symmetry plane."""

    points: Array
    halved: bool


def _bodies(domain: Domain) -> list[Body]:
    geometry, kinds = domain.geometry, domain.boundaries
    edges = geometry.corners[geometry.outer].astype(np.int64)
    ends, mirrors = edges[kinds.inlet | kinds.outlet], edges[kinds.slip]
    return [
        Body(geometry.mesh.points[chain], bool(np.isin(chain, mirrors).any()))
        for chain in _chains(edges[kinds.wall])
        if not np.isin(chain, ends).any()
    ]


def shedding_warnings(domain: Domain, flow: Flow, step: float) -> list[str]:
    """`step` is the newest, in s; infinite for a steady flow."""
    geometry, inlet = domain.geometry, domain.boundaries.inlet
    if not inlet.any() or geometry.dimension == 3:
        return []
    stream = np.average(
        flow.velocity[:, geometry.ghosts][:, inlet], 1, geometry.boundary_faces.area[inlet]
    )
    if not (speed := float(np.linalg.norm(stream))):
        return []
    viscosity = float((flow.viscosity / flow.density)[geometry.ghosts][inlet].mean())
    axes = np.array([stream, [-stream[1], stream[0]]]).T / speed
    places, along = geometry.centres[geometry.cells] @ axes, axes[:, 0] @ flow.velocity
    backflow = places[along[geometry.cells] < -REVERSED * speed]
    for body in _bodies(domain) if len(backflow) else ():
        low, high = (extreme(body.points @ axes, axis=0) for extreme in (np.min, np.max))
        length, width = (high - low) * [1, 1 + body.halved]
        behind = (backflow > [high[0], low[1]]) & (backflow < [high[0] + 3 * width, high[1]])
        reynolds, period = speed * width / viscosity, width / (STROUHAL * speed)
        sheds = reynolds > (ROUND_ONSET if geometry.axisymmetric else ONSET)
        held = step > RESOLVED * period or body.halved or geometry.axisymmetric
        if sheds and held and length < SLENDER * width and behind.all(axis=1).any():
            x, y = (low + high) / 2 @ axes.T
            remedy = (
                "Only a plane mesh of the whole body can show them, in time with"
                if body.halved or geometry.axisymmetric
                else "To follow them, run in time from given fields with"
            )
            return [
                f"The wake of the body at ({x:.3g}, {y:.3g}) was treated as steady, but at a "
                f"Reynolds number of {reynolds:.3g} it would shed vortices, about every "
                f"{period:.2g} s. They would raise the heat transfer on its rear side, and may "
                f"double that of bodies in the wake. {remedy} "
                f"time.control: all and time.max-step: {period / 20:.1g}."
            ]
    return []


def _chains(edges: Indices) -> list[Indices]:
    """The points of each connected set of edges."""
    from scipy.sparse import coo_array, csgraph

    points, ends = np.unique(edges, return_inverse=True)
    links = coo_array((np.ones(len(edges)), ends.reshape(-1, 2).T), (len(points),) * 2)
    count, labels = csgraph.connected_components(links, directed=False)
    return [points[labels == label] for label in range(count)]
