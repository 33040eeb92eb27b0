"""What each participant notes of its steps, so that the regime can be judged on the solution."""

import math
from collections.abc import Mapping

import numpy as np

from adapters.contract import State
from heatseam.problems import SolidProblem
from heatseam.regime.lumped import gross, surfaces_of
from heatseam.view import View

# The start of what a fluid says of y+ in one state. The regime judges the whole run instead.
UNRESOLVED_WALL = "The turbulent wall layer is unresolved"


class FluidMonitor:
    """The range of temperature, and each wall's film coefficient and y+, weighted by its heat."""

    def __init__(self, view: View) -> None:
        self._view = view

    def add(self, sums: dict[str, float], state: State, duration: float) -> None:
        figures, bulk = self._view.figures(state), self._view.mean_temperature(state)
        sums["low"] = min(sums.get("low", math.inf), figures["min-temperature"])
        sums["high"] = max(sums.get("high", -math.inf), figures["max-temperature"])
        for name, table in self._view.surfaces(state).items() if duration else ():
            if "y-plus" not in table:
                continue
            areas = table["area"]
            heat = float(areas @ np.abs(table["heat-flux"]))
            difference = float(areas @ np.abs(table["temperature"] - bulk))
            if difference <= 1e-9 * (abs(bulk) + 1) * areas.sum():
                heat, difference = 0.0, math.inf
            weight = duration * max(heat, 1e-30)
            terms = {"weight": 1.0, "film": heat / difference}
            terms["y-plus"] = float(np.average(table["y-plus"], weights=areas))
            for key, value in terms.items():
                sums[f"{key}.{name}"] = sums.get(f"{key}.{name}", 0.0) + weight * value


def wall_means(sums: Mapping[str, float]) -> dict[str, float]:
    """From a `FluidMonitor`: `film.WALL` and `y-plus.WALL`, and `film` for all walls."""
    weights = {key[7:]: value for key, value in sums.items() if key.startswith("weight.")}
    means = {
        f"{key}.{name}": sums[f"{key}.{name}"] / weight
        for name, weight in weights.items()
        for key in ("film", "y-plus")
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
