"""First-order convection of momentum where a flow that is held steady does not settle.

A separation bubble or a shear layer may have no steady state at second order. The added diffusion
gives it one, and leaves the rest of the flow, and the heat's scheme, as they are.
"""

import numpy as np

from adapters.arrays import Array, Mask
from adapters.contract import State
from fluid_participant.domain.domain import Domain
from fluid_participant.mesh.geometry import Geometry

UPWINDED = "upwinded"  # the internal variable that marks these cells
RESTLESS = 0.1  # of the largest change
REACHES = (8, None)  # layers of cells round the restless ones, in successive tries; or all


def upwinded(domain: Domain, before: Mask | None, unrest: Array, reach: int | None) -> Mask:
    """The cells of `before`, and those near the ones whose unknowns keep changing."""
    if reach is None:
        return np.ones(len(unrest), dtype=bool)
    cells = unrest >= RESTLESS * unrest.max()
    for _ in range(reach):
        cells = _with_neighbours(domain.geometry, cells)
    return cells if before is None else cells | before


def upwinding_warnings(domain: Domain, state: State) -> list[str]:
    if UPWINDED not in state.internal:
        return []
    cells, geometry = state.internal[UPWINDED] > 0, domain.geometry
    first = int(np.flatnonzero(cells)[geometry.sections[cells].argmin()])
    return [
        f"The flow has no steady state at second order near {domain.place(first)}, so momentum is "
        f"convected at first order in {cells.mean():.1%} of the cells. The flow there is probably "
        "unsteady, and its heat transfer less certain. To follow it, run in time from given "
        "fields with time.control: all."
    ]


def _with_neighbours(geometry: Geometry, cells: Mask) -> Mask:
    inner = slice(geometry.inner_count)
    owner, neighbour = geometry.faces.owner[inner], geometry.faces.neighbour[inner]
    grown = cells.copy()
    grown[owner[cells[neighbour]]] = grown[neighbour[cells[owner]]] = True
    return grown
