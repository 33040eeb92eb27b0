"""Remedies for a flow that is held steady and does not settle, the mildest first.

A separation bubble or a shear layer may have no steady state. The turbulence model first gives up
any switch that can cycle. Then momentum is convected at first order around the place, and at last
everywhere. Each remedy lasts for the rest of the run, as an internal variable, and is warned of.
"""

from collections.abc import Mapping

import numpy as np

from adapters.arrays import Array
from fluid_participant.equations.residual import Equations

UPWINDED, SWITCHED_OFF = "upwinded", "turbulence-switch-off"  # the internal variables
RESTLESS = 0.1  # of the largest change
REACH = 8  # layers of cells round the restless ones


def stabilise(equations: Equations, unrest: Array, attempt: int) -> str | None:
    """Apply the next remedy and name it, or return None if none is left.

    `unrest` is how much each cell keeps changing; `attempt` counts the failures of this solve.
    """
    model, before = equations.turbulence, equations.upwinded
    if model.switch:
        model.switch = False
        return f"without {model.switch_name}"
    geometry, partition = equations.domain.geometry, equations.domain.partition
    if before is not None and partition.all(before):
        return None
    cells = unrest >= RESTLESS * partition.largest(unrest)
    inner = slice(geometry.inner_count)
    owner, neighbour = geometry.faces.owner[inner], geometry.faces.neighbour[inner]
    for _ in range(REACH):
        cells[np.r_[owner[cells[neighbour]], neighbour[cells[owner]]]] = True
        cells = partition.refresh(cells.astype(float)) > 0
    equations.upwinded = cells if before is None else cells | before | (attempt > 1)
    return "with first-order convection"


def remedies(equations: Equations) -> dict[str, Array]:
    """Those in force, as internal variables."""
    model, found = equations.turbulence, {}
    if model.switch_name and not model.switch:
        found[SWITCHED_OFF] = np.ones(1)
    if equations.upwinded is not None:
        found[UPWINDED] = equations.upwinded.astype(float)
    return found


def restore(equations: Equations, internal: Mapping[str, Array]) -> None:
    """Take up the remedies of a resumed run."""
    equations.turbulence.switch &= SWITCHED_OFF not in internal
    if UPWINDED in internal and equations.upwinded is None:
        equations.upwinded = internal[UPWINDED] > 0


def remedy_warnings(equations: Equations, internal: Mapping[str, Array]) -> list[str]:
    domain, found = equations.domain, []
    follow = "To follow it, run in time from given fields with time.control: all."
    if SWITCHED_OFF in internal:
        found.append(
            "The flow kept switching between laminar and turbulent, as in a separation bubble, so "
            f"it was solved without {equations.turbulence.switch_name}. {follow}"
        )
    if UPWINDED in internal:
        upwinded, partition = internal[UPWINDED], domain.partition
        place = domain.place_of_largest(upwinded / domain.geometry.flat_volumes)
        share = partition.total(upwinded) / partition.count(upwinded)
        found.append(
            f"The flow has no steady state at second order near {place}, so momentum is convected "
            f"at first order in {share:.1%} of the cells. The flow there is "
            f"probably unsteady, and its heat transfer less certain. {follow}"
        )
    return found
