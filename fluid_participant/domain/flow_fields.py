"""The flow's fields, as the loops over faces read them."""

from dataclasses import dataclass

from adapters.arrays import Array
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


@inlined
def effective_viscosity(fields: FlowFields, cell: int) -> float:
    eddy = fields.eddy_viscosity[cell] if len(fields.eddy_viscosity) else 0.0
    return fields.viscosity[cell] + eddy
