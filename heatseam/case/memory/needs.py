"""The peak memory of a side, in bytes. `python -m benchmarks.memory_estimate` measures it."""

from collections.abc import Mapping

from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.schema.solid import SolidKeys

LAUNCHER, FLUID_PROCESS, SOLID_PROCESS = 130e6, 260e6, 80e6  # with libraries, and the report
# With four coupled unknowns, thin wall cells, and the launcher's copy of the mesh. Quadrilaterals,
# tetrahedra and hexahedra are measured; the others follow from their count of faces.
FLUID_CELL = {
    "triangle": 4000.0,
    "quad": 5200.0,
    "polygon": 7500.0,
    "tetra": 4300.0,
    "pyramid": 4400.0,
    "wedge": 4400.0,
    "hexahedron": 4500.0,
    "polyhedron": 10e3,
}
MATRIX_SHARE = 0.6  # of those bytes grows with the square of the count of unknowns
TURBULENT_UNKNOWNS = {"laminar": 0, "spalart-allmaras": 1, "sst": 2}
TAYLOR_HOOD_CELL = 45e3
SOLID_CELL = {  # of order 1 and 2
    "triangle": (800.0, 4000.0),
    "quad": (1800.0, 9000.0),
    "tetra": (700.0, 5000.0),
    "pyramid": (2000.0, 15e3),
    "wedge": (2000.0, 15e3),
    "hexahedron": (3500.0, 30e3),
}
STRESS = 3.5  # times the memory of heat conduction alone
ON_RANKS = 1.4  # times that of one process: for the halos, and for PETSc's vectors
PLANE_KINDS = ("triangle", "quad", "polygon")

Cells = Mapping[str, int]  # their count by kind


def process_bytes(keys: FluidKeys | SolidKeys) -> float:
    return FLUID_PROCESS if isinstance(keys, FluidKeys) else SOLID_PROCESS


def cell_bytes(keys: FluidKeys | SolidKeys, cells: Cells) -> float:
    """For all these cells. A kind that the side cannot take is refused elsewhere."""
    if isinstance(keys, SolidKeys):
        total = sum(n * SOLID_CELL.get(kind, (0, 0))[keys.order - 1] for kind, n in cells.items())
        return total * (STRESS if keys.stress else 1)
    if keys.method == "taylor-hood":
        return sum(cells.values()) * TAYLOR_HOOD_CELL
    dimension = 2 if set(cells) <= set(PLANE_KINDS) else 3
    unknowns = dimension + 1 + TURBULENT_UNKNOWNS[keys.turbulence] + _feels_heat(keys)
    factor = 1 + MATRIX_SHARE * ((unknowns / 4) ** 2 - 1)
    return factor * sum(count * FLUID_CELL[kind] for kind, count in cells.items())


def _feels_heat(keys: FluidKeys) -> bool:
    """Whether the temperature may have to be solved together with the flow."""
    viscosities = [material.viscosity for material in keys.fluids.values()]
    return keys.model != "incompressible" or any(not x or x.varies_with("T") for x in viscosities)
