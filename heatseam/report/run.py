"""A run as the sections of its report see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.output.cooling.quench import quenched_solids
from heatseam.output.results import Results
from heatseam.output.units import Units
from heatseam.report.field_plots.pictures import View
from heatseam.report.field_plots.scene import Domain, Scene
from heatseam.report.markup import MISSING, number, short

EVENED_OUT = 0.15  # of the run's largest spread of temperature


@dataclass(frozen=True, eq=False)
class Run:
    """Any key of the summary may be missing: a run can fail before its first state."""

    results: Results
    _views: dict[tuple[Domain, ...], View] = field(default_factory=dict, init=False)

    @property
    def summary(self) -> Mapping[str, Any]:
        return self.results.summary

    @cached_property
    def units(self) -> Units:
        return Units.of(self.summary)

    @cached_property
    def scene(self) -> Scene:
        return Scene.of(self.results)

    def view_of(self, solid: Scene) -> View:
        """Sections that show the same solids share a view, and so its raster."""
        view = View(solid, solid.box, self.units, self.positions, compact=True)
        return self._views.setdefault(tuple(solid.domains), view)

    @property
    def steady(self) -> bool:
        return bool(self.summary.get("steady"))

    @property
    def sides(self) -> list[str]:
        """Heatseam's participants, and other people's programs."""
        return [*self.summary.get("participants", ()), *self.summary.get("programs", ())]

    @property
    def coupled(self) -> bool:
        return self.summary.get("coupler", "none") != "none"

    @property
    def marched(self) -> bool:
        return len(self.results.time) > 1

    @property
    def positions(self) -> Mapping[str, list[float]]:
        return self.summary.get("probe-positions", {})

    @property
    def time_label(self) -> str:
        return self.units.label("Time", "s")

    @property
    def temperature_label(self) -> str:
        return self.units.label("Temperature", self.units.degree)

    @property
    def means(self) -> list[str]:
        """The participants whose mean temperature is of interest: the solids, if any wrote one."""
        names = self.summary.get("participants", [])
        known = [name for name in names if f"{name}-mean-temperature" in self.summary]
        return [name for name in known if name != "fluid"] or known

    @property
    def quench(self) -> Mapping[str, Any]:
        """Nothing, unless a solid was quenched."""
        quench = self.summary.get("quench", {})
        return quench if quenched_solids(quench) else {}

    @property
    def cooling_range(self) -> str:
        upper, lower = (short(self.quench[key] - self.units.zero) for key in ("upper", "lower"))
        return f"{upper} to {lower} {self.units.degree}"

    def temperature(self, kelvin: float | None, unit: bool = True) -> str:
        if kelvin is None or not np.isfinite(kelvin):
            return MISSING
        if not self.units.physical:
            return number(kelvin)
        text = f"{kelvin - self.units.zero:z.{self._decimals}f}".replace("-", "\u2212")
        return self.units.after(text, self.units.degree) if unit else text

    def seconds(self, time: float) -> str:
        return self.units.after(short(float(f"{time:.4g}")), "s")

    def when(self, time: float) -> str:
        return "in the steady state" if self.steady else f"at t = {self.seconds(time)}"

    @cached_property
    def telling_time(self) -> float:
        """That of the last frame, unless the temperatures have evened out by then."""
        times = self.scene.times[1:] or self.scene.times
        spread = self._spreads(times)
        return self.most_uneven_time if spread[-1] < EVENED_OUT * spread.max() else times[-1]

    @property
    def most_uneven_time(self) -> float:
        times = self.scene.times[1:] or self.scene.times
        return times[int(self._spreads(times).argmax())]

    def _spreads(self, times: list[float]) -> Array:
        if self._extremes is None:
            return np.zeros(len(times))
        return np.interp(times, self.results.time, np.ptp(self._extremes, axis=0))

    @cached_property
    def _extremes(self) -> Array | None:
        """Rows of the lowest and highest temperatures over time, of those in `means`."""
        keys = [f"{name}-{end}-temperature" for name in self.means for end in ("min", "max")]
        rows = [self.results.history[key] for key in keys if key in self.results.history]
        return np.array(rows) if rows and len(self.results.time) else None

    @cached_property
    def _decimals(self) -> int:
        """More where the whole run spans only a few kelvin."""
        span = np.inf if self._extremes is None else np.ptp(self._extremes)
        return 1 if span > 50 or span < 1e-6 else 2 if span > 2 else 3
