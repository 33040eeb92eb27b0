"""A finished run beside its correlation, and whether a warning accounts for a miss."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.spatial import KDTree

from benchmarks.survey.arrangement import WALL
from benchmarks.survey.cases import SurveyCase
from benchmarks.survey.meshing import thermal_layer
from heatseam.output.results import Results

RECOVERY = 0.87  # of the stream's dynamic temperature, at an adiabatic wall


class Verdict(StrEnum):
    INSIDE = "inside"
    WARNED = "outside, warned"
    SILENT = "OUTSIDE, SILENT"
    UNFINISHED = "UNFINISHED"


@dataclass(frozen=True)
class Cause:
    """A fault of the case, the words of a warning that names it, and the ratios it can explain."""

    name: str
    words: str
    lowest: float = 0.0
    highest: float = math.inf

    def explains(self, ratio: float, warnings: Sequence[str]) -> bool:
        named = any(re.search(self.words, text, re.IGNORECASE | re.DOTALL) for text in warnings)
        return named and self.lowest <= ratio <= self.highest


LAMINAR = Cause("laminar", r"(reynolds|rayleigh).*turbulence", highest=1)
DENSITY = Cause("constant density", r"density.*low-mach", lowest=0.5, highest=2)
WALL_MESH = Cause("wall mesh", r"y\+|(wall|first) cells?\b|law of the wall")
# The rear of a bluff body passes at most about half of its heat.
STEADY_WAKE = Cause("steady wake", r"wake.*shed|shed.*wake", lowest=0.5, highest=1)


def causes(case: SurveyCase) -> list[Cause]:
    """What is wrong with the case, known from how it was made and not from the run."""
    conditions, arrangement = case.conditions, case.arrangement
    cold, hot = conditions.cold, conditions.coolant.at(conditions.part)
    constant = conditions.model in ("incompressible", "boussinesq")
    cell_over_layer = arrangement.first_cell / thermal_layer(conditions, arrangement.film)
    present = {
        LAMINAR: arrangement.turbulent and case.turbulence == "laminar",
        DENSITY: constant and cold.density > 1.2 * hot.density,
        WALL_MESH: cell_over_layer > (0.2 if arrangement.turbulent else 0.5),
        STEADY_WAKE: arrangement.sheds,
    }
    return [cause for cause, found in present.items() if found]


def judge(case: SurveyCase, ratio: float, warnings: Sequence[str]) -> tuple[Verdict, str]:
    """The verdict on a film coefficient of `ratio` times the correlation's, and the named cause."""
    if abs(ratio - 1) <= case.arrangement.band.width:
        return Verdict.INSIDE, ""
    named = [cause.name for cause in causes(case) if cause.explains(ratio, warnings)]
    return (Verdict.WARNED if named else Verdict.SILENT), ", ".join(named)


def film_coefficients(
    case: SurveyCase, flux: float, wall: float, bulk_film: float | None = None
) -> tuple[float, float]:
    """The run's and the correlation's, from the mean heat flux and temperature of the wall.

    In a passage both refer to the logarithmic mean difference between wall and bulk. In one
    period of it, the run's own `bulk_film` coefficient tells the bulk temperature.
    """
    conditions, arrangement = case.conditions, case.arrangement
    if arrangement.periodic and bulk_film:
        return bulk_film, arrangement.film(wall, wall - flux / bulk_film)
    stream = conditions.ambient
    if conditions.model == "compressible":
        dynamic = math.hypot(*arrangement.velocity) ** 2 / (2 * conditions.cold.heat_capacity)
        stream += RECOVERY * dynamic
    if arrangement.throughput is None:
        return flux / (wall - stream), arrangement.film(wall, stream)
    bulk = stream
    for _ in range(3):
        capacity = arrangement.throughput * conditions.coolant.at(bulk).heat_capacity
        bulk = stream + flux / capacity / 2
    left = 1 - flux / capacity / (wall - stream)
    return (-capacity * math.log(left) if left > 0 else math.inf), arrangement.film(wall, bulk)


def at_the_wall(results: Results, time: float | None) -> tuple[float, float]:
    """The mean convective flux, W/m2, and the mean temperature, at a time or the end."""
    table = results.surface("fluid", WALL)
    area, temperature, row = table["area"], table["temperature"], -1
    if time is not None:
        row, solid = int(np.argmin(abs(results.time - time))), results.fields("solid", time)
        _, nearest = KDTree(solid.points[:, :2]).query(np.column_stack([table["x"], table["y"]]))
        temperature = solid.point_data["temperature"][nearest]
    flow = -results.history[f"heat-flow.fluid.{WALL}"][row]
    if f"radiation.{WALL}" in results.history:
        flow += results.history[f"radiation.{WALL}"][row]
    return float(flow / area.sum()), float(np.average(temperature, weights=area))
