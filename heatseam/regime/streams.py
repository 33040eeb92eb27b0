"""One stream of a case's fluid: its film coefficient, and the temperatures that it meets."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.case import Case
from heatseam.case.domains.sampling import FieldSampler, span
from heatseam.case.domains.temperatures import given_temperatures
from heatseam.problems import FluidBoundary
from heatseam.regime.faces import Faces
from heatseam.regime.flow import Findings, Flow, stream_of
from heatseam.regime.lumped import Wetting
from heatseam.regime.monitors import of_stream, wall_means

TRUSTED = 0.6  # of an estimated rise in temperature may draw a warning before the run
LEVELS = 33  # among which the temperature of a wall with an outer side is sought

Span = tuple[float, float]


class StreamRegime:
    """`region` is empty for a case's only fluid. `sums` are those of the fluid's monitor.

    `others` are the temperatures that the case gives to its solids.
    """

    def __init__(
        self,
        case: Case,
        region: str,
        others: Sequence[float],
        physical: bool,
        sums: Mapping[str, float],
    ) -> None:
        self.region, self._case = region, case
        keys, self._problem = stream_of(case, region)
        self._sums = of_stream(sums, region)
        given = given_temperatures(
            keys, self._problem.mesh, FieldSampler(case.source, case.time.end or 0.0)
        )
        reached = [each for each in given if not each.key.endswith(".ambient")]
        self._own = list(span(reached)) if reached else []
        bulk = self._bulk([*others, *(span(given) if given else ())])
        self.flow = Flow(case, bulk, physical, region, self._sums)

    def wetting(self, given: Span) -> Wetting:
        """With the film coefficient tabulated over the temperatures that the whole case gives."""
        bulk = self.flow.bulk
        low, high = min(given[0], bulk), max(given[1], bulk)
        rises = np.geomspace(1e-3, 1, 10)
        hotter = bulk + max(high - bulk, abs(bulk) or 1.0) * rises
        walls = np.r_[bulk - (bulk - low) * rises[::-1], hotter]
        values = np.array([self._coefficient(wall) for wall in walls.tolist()])
        known = np.isfinite(values)

        def film(levels: Array) -> Array:
            return np.interp(levels, walls[known], values[known])

        area = self.flow.boundaries.outline.of("interface").area
        return Wetting(area, bulk, film, self.flow.emissivity(high))

    def judged(
        self, starts: Sequence[float], guessed: Sequence[float]
    ) -> tuple[dict[str, Any], Findings]:
        """Its numbers and findings, given the solids' wetted temperatures: at first, and later."""
        flow, sums, means = self.flow, self._sums, wall_means(self._sums)
        if sums:
            likely = sure = [sums["low"], sums["high"]]
        else:
            rises = (
                self._rise(self._problem.boundaries[n], x)
                for n, x in flow.boundaries.heated.items()
            )
            guessed = [*guessed, *(flow.bulk + rise for rise in rises)]
            sure = [flow.bulk, *self._own, *starts]
            likely = [*sure, *guessed]
            sure += [flow.bulk + TRUSTED * (guess - flow.bulk) for guess in guessed]
        numbers = flow.numbers((min(likely), max(likely)), means) | {"computed": bool(means)}
        return numbers, flow.findings((min(sure), max(sure)), means)

    def _bulk(self, given: Sequence[float]) -> float:
        """The temperature of what flows in; in a closed domain, the middle of those given."""
        problem = self._problem
        for kind, feeds in ("inlet", False), ("outlet", True), ("outlet", False):
            for name, own in problem.boundaries.items():
                # Of a jet and its surroundings, either may come first.
                if (own.type, own.feeds) == (kind, feeds) and own.temperature:
                    return float(
                        own.temperature(Faces.outline(problem).named([name]).centres).mean()
                    )
        closed = all(own.type != "outlet" for own in problem.boundaries.values())
        if closed and self._case.time.steady and given:
            return (min(given) + max(given)) / 2
        if problem.initial_temperature:
            return float(problem.initial_temperature(problem.mesh.points).mean())
        return problem.reference_temperature

    def _coefficient(self, wall: float) -> float:
        """At least that of conduction through the fluid's depth."""
        flow = self.flow
        fluid = flow.properties((wall + flow.bulk) / 2)
        if not all(0 < value < math.inf for value in vars(fluid).values()):
            return math.nan  # outside the range of a formula
        depth = flow.boundaries.volume / (flow.boundaries.surface.area or math.nan)
        return max(flow.layer(wall).film_coefficient, fluid.conductivity / depth)

    def _rise(self, given: FluidBoundary, faces: Faces) -> float:
        """Of a wall with a heat flux over the bulk, K."""
        if not (flux := given.heat_flux):
            return 0.0
        bulk, points = self.flow.bulk, faces.spread(LEVELS).centres
        if given.ambient:  # the film takes what the outer side gives
            rises = np.linspace(0, given.ambient(points).mean() - bulk, LEVELS).tolist()
            surplus = [
                flux(points, 0.0, np.full(len(points), bulk + x)).mean()
                - x * self._coefficient(bulk + x)
                for x in rises
            ]
            return rises[int(np.nan_to_num(np.abs(surplus), nan=np.inf).argmin())]
        at = faces.centres, 0.0, np.full(len(faces), bulk)
        rise, mean = 1.0, float(np.average(flux(*at), weights=faces.areas))
        for _ in range(6):
            film = self._coefficient(bulk + rise)
            rise = float(np.clip(mean / film, -bulk / 2, 1e3)) if film > 0 else rise
        return rise


def joined(
    entries: Mapping[str, dict[str, Any]], streams: Sequence[StreamRegime]
) -> dict[str, Any]:
    """The fluid's entry. The solid would radiate to the bulk of a gas, if there is one."""
    if "" in entries:
        return entries[""]
    chief = entries[max(streams, key=lambda stream: stream.flow.transparent).region]
    whole = {key: x for key, x in chief.items() if key in ("bulk-temperature", "direction", "up")}
    if planes := list(chief.get("planes", ())):
        for first in (entry["planes"][0] for entry in entries.values()):
            size = max(stream.flow.boundaries.volume for stream in streams) ** (1 / 3)
            if not any(_same(first, plane, 0.01 * size) for plane in planes):
                planes.append(first)
        whole["planes"] = planes
    return whole | {
        "streams": dict(entries),
        "computed": all(x["computed"] for x in entries.values()),
    }


def _same(one: Mapping[str, Any], other: Mapping[str, Any], slack: float) -> bool:
    cosine = float(np.dot(one["normal"], other["normal"]))
    return abs(cosine) > 0.99 and abs(cosine * one["level"] - other["level"]) < slack
