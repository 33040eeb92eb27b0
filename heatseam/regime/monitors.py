"""What each participant notes of its steps, so that the regime can be judged on the solution."""

import math
from collections.abc import Mapping

import numpy as np

from adapters.arrays import Array
from adapters.contract import State
from heatseam.problems import SolidProblem
from heatseam.regime.lumped import gross, surfaces_of
from heatseam.view import View


class FluidMonitor:
    """The range of temperature, the largest mass flows, and each wall's film coefficient and y+.

    The last two are weighted by the wall's heat. Of several streams, each has its own sums.
    """

    def __init__(self, view: View) -> None:
        self._view = view

    def add(self, sums: dict[str, float], state: State, duration: float) -> None:
        figures, bulk = self._view.figures(state), self._view.mean_temperature(state)
        tables = self._view.surfaces(state) if duration else {}
        streams = figures.get("streams", {"": figures})
        for region, own in streams.items():
            start = _prefix(region)
            sums[f"{start}low"] = min(sums.get(f"{start}low", math.inf), own["min-temperature"])
            sums[f"{start}high"] = max(sums.get(f"{start}high", -math.inf), own["max-temperature"])
            for name, flow in own.get("mass-flow", {}).items():
                sums[f"{start}flow.{name}"] = max(sums.get(f"{start}flow.{name}", 0.0), abs(flow))
            for name, table in tables.items():
                sharing = [x for x in streams.values() if name in x.get("film-coefficient", ())]
                if "y-plus" not in table or (region and not any(x is own for x in sharing)):
                    continue
                heat, terms = _wall_terms(table, bulk)
                if region:  # the mean temperature is that of all streams
                    films = own.get("bulk-film-coefficient", own["film-coefficient"])
                    terms["film"] = abs(films[name] or 0.0)
                    if len(sharing) > 1:
                        del terms["y-plus"]
                for key, value in terms.items():
                    key = f"{start}{key}.{name}"
                    sums[key] = sums.get(key, 0.0) + duration * max(heat, 1e-30) * value


def _wall_terms(table: Mapping[str, Array], bulk: float) -> tuple[float, dict[str, float]]:
    """The heat that the fluid itself takes or gives, and what is to be weighted by it."""
    areas = table["area"]
    heat = float(areas @ np.abs(table["heat-flux"] - table.get("radiative-flux", 0.0)))
    difference = float(areas @ np.abs(table["temperature"] - bulk))
    if difference <= 1e-9 * (abs(bulk) + 1) * areas.sum():
        heat, difference = 0.0, math.inf
    y_plus = float(np.average(table["y-plus"], weights=areas))
    return heat, {"weight": 1.0, "film": heat / difference, "y-plus": y_plus}


def _prefix(region: str) -> str:
    return f"stream.{region}/" if region else ""


def of_stream(sums: Mapping[str, float], region: str) -> dict[str, float]:
    start = _prefix(region)
    return {key.removeprefix(start): x for key, x in sums.items() if key.startswith(start)}


def wall_means(sums: Mapping[str, float]) -> dict[str, float]:
    """From a `FluidMonitor`: `film.WALL` and `y-plus.WALL`, and `film` for all walls."""
    weights = {key[7:]: value for key, value in sums.items() if key.startswith("weight.")}
    means = {
        key: sums[key] / weight
        for name, weight in weights.items()
        for key in (f"film.{name}", f"y-plus.{name}")
        if key in sums
    }
    if weights:
        means["film"] = sum(sums[f"film.{name}"] for name in weights) / sum(weights.values())
    return means


class SolidMonitor:
    """The gross heat, and for each exposed surface its peak and what it would radiate if black."""

    def __init__(self, view: View, problem: SolidProblem, bulk: float | None) -> None:
        self._view = view
        self._surfaces = [surface for surface in surfaces_of(problem, bulk) if surface.exposed]

    def add(self, sums: dict[str, float], state: State, duration: float) -> None:
        if not self._surfaces:
            return
        points = np.concatenate([surface.points for surface in self._surfaces])
        temperatures = self._view.temperatures_at(state, points).reshape(len(self._surfaces), -1)
        rates = {"heat": gross([*state.heat_flows.values(), -state.heat_source])}
        for surface, own in zip(self._surfaces, temperatures, strict=True):
            rates[f"black.{surface.name}"] = surface.black_body(state.time, own)
            peak = max(own.mean(), surface.ambient(state.time) or 0.0)
            sums[f"peak.{surface.name}"] = max(sums.get(f"peak.{surface.name}", 0.0), float(peak))
        for key, rate in rates.items():  # by the trapezoidal rule
            before = sums.get(f"rate.{key}", rate)
            sums[key] = sums.get(key, 0.0) + duration * (before + rate) / 2
            sums[f"rate.{key}"] = rate
