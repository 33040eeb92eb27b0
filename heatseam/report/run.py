"""A run as the sections of its report see it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.output.cooling.quench import quenched_solids
from heatseam.output.results import Results
from heatseam.output.units import Units
from heatseam.report.axes import Scale
from heatseam.report.field_plots.pictures import View, length_unit
from heatseam.report.field_plots.scene import Domain, Scene
from heatseam.report.field_plots.space import Space
from heatseam.report.markup import MISSING, Html, number, short

EVENED_OUT = 0.15  # of the run's largest spread of temperature
UNLIKE = 4  # the ratio of two streams' speeds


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
        """Of a run in space, its first cut."""
        return self.space.cuts[0] if self.space else Scene.of(self.results)

    @cached_property
    def space(self) -> Space | None:
        return Space.of(self.results)

    def views_of(self, names: Collection[str]) -> list[View]:
        """Of these solids. In space: from outside, and cut open."""
        scenes = [*self.space.outsides[:1], self.scene] if self.space and names else [self.scene]
        return [self.view_of(own) for scene in scenes if (own := scene.among(names)).domains]

    def view_of(self, solid: Scene) -> View:
        """Sections that show the same solids share a view, and so its raster."""
        view = View(solid, solid.box, self.units, self.positions, compact=True)
        return self._views.setdefault(tuple(solid.domains), view)

    def pictures(
        self,
        views: Sequence[View],
        title: str,
        label: str,
        values: Sequence[Array],
        colours: str,
        scale: Scale | None = None,
        note: str = "",
    ) -> list[Html]:
        """Of one field, with its values for each view, on one colour scale."""
        scale = scale or Scale.over(np.concatenate(values))
        return [
            view.html(title + self.where(view.scene), label, own, colours, scale, note)
            for view, own in zip(views, values, strict=True)
        ]

    def speed_scale(self, speeds: Array) -> Scale:
        """Logarithmic for streams that differ widely, so that the slow one shows too."""
        streams = self.summary.get("regime", {}).get("fluid", {}).get("streams", {})
        means = [own["speed"] for own in streams.values() if own.get("speed")]
        if means and max(means) > UNLIKE * min(means):
            return Scale.over(np.maximum(speeds, min(means) / 10), log=True)
        return Scale.over(np.append(speeds, 0.0) if self.space else speeds)

    @property
    def flows(self) -> bool:
        """Whether there are fields of a fluid."""
        return bool(self.scene.only(fluid=True).domains)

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

    @property
    def reference(self) -> str:
        """What film coefficients refer to, in words."""
        if "streams" in self.summary:
            return "its own stream's reference temperature"
        kelvin = self.summary.get("reference-temperature")
        return f"the fluid's reference temperature, {self.temperature(kelvin)}"

    def seconds(self, time: float) -> str:
        return self.units.after(short(float(f"{time:.4g}")), "s")

    def when(self, time: float) -> str:
        return "in the steady state" if self.steady else f"at t = {self.seconds(time)}"

    def where(self, scene: Scene) -> str:
        """The end of a picture's title, in space."""
        if not (plane := scene.plane):
            return f", {scene.eye.words}" if scene.eye else ""
        factor, unit = length_unit(float(np.abs(scene.box).max()), self.units)
        digits = 3 - int(np.floor(np.log10(factor * np.ptp(scene.box, axis=0).max())))
        level = self.units.after(short(round(factor * plane.level, digits - 1)), unit)
        normal = plane.axes[2]
        name = "xyz"[normal.argmax()] if normal.max() == 1 else f"{_vector(normal)} · x"
        oblique = zip(scene.axis_names, plane.axes, strict=False)
        runs = "".join(f", {x} along {_vector(axis)}" for x, axis in oblique if x in "ab")
        return f", {'plane of symmetry' if plane.mirror else 'cut at'} {name} = {level}{runs}"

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


def _vector(direction: Array) -> str:
    return f"({', '.join(short(round(x, 2)) for x in direction.tolist())})"
