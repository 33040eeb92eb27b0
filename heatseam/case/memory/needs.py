"""The peak memory of a side, in bytes. `python -m benchmarks.memory_estimate` measures it."""

from collections.abc import Mapping

from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.schema.solid import SolidKeys

LAUNCHER, FLUID_PROCESS, SOLID_PROCESS = 90e6, 220e6, 100e6  # with their libraries
# Of laminar, incompressible flow, with the launcher's copy of the mesh.
FLUID_CELL = {
    "triangle": 2500.0,
    "quad": 3200.0,
    "polygon": 4500.0,
    "tetra": 3000.0,
    "pyramid": 3500.0,
    "wedge": 3500.0,
    "hexahedron": 4000.0,
    "polyhedron": 9000.0,
}
FLUID_MODEL = {"incompressible": 1.0, "boussinesq": 1.0, "low-mach": 1.0, "compressible": 1.0}
TURBULENT = {"spalart-allmaras": 1.3, "sst": 1.6}
TAYLOR_HOOD_CELL = 40e3
SOLID_CELL = {  # of order 1 and 2
    "triangle": (800.0, 3500.0),
    "quad": (1600.0, 8000.0),
    "tetra": (800.0, 5000.0),
    "pyramid": (2500.0, 15e3),
    "wedge": (2500.0, 15e3),
    "hexahedron": (4000.0, 30e3),
}
STRESS = {2: 4.0, 3: 9.0}  # by dimension: times the memory of heat conduction alone
PLANE_KINDS = ("triangle", "quad", "polygon")

Cells = Mapping[str, int]  # their count by kind


def process_bytes(keys: FluidKeys | SolidKeys) -> float:
    return FLUID_PROCESS if isinstance(keys, FluidKeys) else SOLID_PROCESS


def cell_bytes(keys: FluidKeys | SolidKeys, cells: Cells) -> float:
    """For all these cells. A kind that the side cannot take is refused elsewhere."""
    if isinstance(keys, SolidKeys):
        total = sum(n * SOLID_CELL.get(kind, (0, 0))[keys.order - 1] for kind, n in cells.items())
        dimension = 2 if set(cells) <= set(PLANE_KINDS) else 3
        return total * (STRESS[dimension] if keys.stress else 1)
    if keys.method == "taylor-hood":
        return sum(cells.values()) * TAYLOR_HOOD_CELL
    factor = FLUID_MODEL[keys.model] * TURBULENT.get(keys.turbulence, 1.0)
    return factor * sum(count * FLUID_CELL[kind] for kind, count in cells.items())
