"""The flow's fields, as the loops over faces read them."""

from dataclasses import dataclass

from adapters.arrays import Array
from fluid_participant.compiled import Bundle, inlined


@dataclass(frozen=True, eq=False)
class Motion(Bundle):
    """At cells and ghosts."""

    velocity: Array
    gradient: Array
    pressure: Array
    pressure_gradient: Array
    density: Array
    viscosity: Array
    eddy_viscosity: Array  # dynamic; empty in laminar flow


@inlined
def effective_viscosity(motion: Motion, cell: int) -> float:
    eddy = motion.eddy_viscosity[cell] if len(motion.eddy_viscosity) else 0.0
    return motion.viscosity[cell] + eddy
