"""The flow's fields, as the loops over faces read them."""

from dataclasses import dataclass

from adapters.arrays import Array
from fluid_participant.mesh.faces import Face, between
from heatseam.kernels import Bundle, inlined


@dataclass(frozen=True, eq=False)
class FlowFields(Bundle):
    """At cells and ghosts."""

    velocity: Array
    gradient: Array
    pressure: Array
    pressure_gradient: Array
    density: Array
    viscosity: Array
    eddy_viscosity: Array  # dynamic; empty in laminar flow
    eddy_shares: Array  # see `Walls.eddy_shares`; empty if all are 1


@inlined
def effective_viscosity(fields: FlowFields, cell: int) -> float:
    eddy = fields.eddy_viscosity[cell] if len(fields.eddy_viscosity) else 0.0
    return fields.viscosity[cell] + eddy


@inlined
def eddies_at(diffusivity: Array, shares: Array, face: Face, f: int) -> float:
    """An eddy diffusivity on face number f."""
    if not len(diffusivity):
        return 0.0
    return between(diffusivity, face) * (shares[f] if len(shares) else 1.0)
