"""What a family decides about a case: the shapes, the meshes, the flow and its correlation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from benchmarks.survey.correlations import Band, Film

WALL = "skin"  # the interface, on both meshes


@dataclass(frozen=True, kw_only=True)
class Arrangement:
    title: str
    number: str  # the Reynolds or Rayleigh number, as the table shows it
    fluid_mesh: dict[str, Any]
    solid_mesh: dict[str, Any]
    geo: str | None = None
    axisymmetric: bool = False
    # The type of each of the fluid's boundaries but `WALL`; `room` is an outlet at the ambient.
    boundaries: dict[str, str]
    velocity: tuple[float, float] = (0.0, 0.0)  # at the inlet, m/s
    turbulent: bool = False  # whether the real flow is
    sheds: bool = False  # whether the real wake does
    first_cell: float  # m
    transit: float  # s for the fluid to pass the part
    thickness: float  # the part's volume over its wetted area, m
    film: Film
    band: Band
    # In a passage, the inflow per wetted area, kg/(s m2). `film` then refers to the bulk.
    throughput: float | None = None
    enclosed: bool = False  # the wetted surface sees mostly itself, so it radiates no net heat
    held: str | None = (
        None  # the solid's boundary that a steady run keeps hot; else it has a source
    )
    material: str | dict[str, float] = "51CrV4"
    mass_flow: float | None = None  # kg/s, if a user might give that in place of the velocity
    periodic: bool = False  # `film` then refers to the mean over the volume, weighted by the flow
    amend: Callable[[dict[str, Any]], None] | None = None  # the case, where the family needs more
    probes: dict[str, list[float]] = field(default_factory=dict)
