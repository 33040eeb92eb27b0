"""The figures of a quench at many points, gathered step by step in constant memory."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from adapters.arrays import Array
from heatseam.output.cooling.interpolation import STENCIL, step_curves
from heatseam.partition import WHOLE, Partition

ROUNDING = 1e-6  # K: a point that starts at the upper temperature starts above it
RINGING = 0.2  # of the spread of temperature: elements swing by less ahead of a steep front
FIELDS = ("cooling-time", "peak-cooling-rate", "peak-cooling-temperature", "martensite")
ASSUMPTION = (
    "Koistinen-Marburger: fraction = 1 - exp(-rate (Ms - T)), with T the lowest temperature since "
    "the point was hottest. It assumes that the steel was then all austenite, and that no ferrite, "
    "pearlite or bainite forms on the way down, so it is an upper bound. The heat of "
    "transformation does not act back on the temperatures."
)


class Cooling(NamedTuple):
    """All that is remembered. `_asdict()` suits `np.savez`, and `Cooling(**arrays)` restores it.

    A step is counted once the next two are known, since its curve depends on them.
    """

    levels: Array  # the upper and lower temperature of the cooling time, K
    times: Array  # the newest six, or fewer
    recent: Array  # the temperatures then, (times, points)
    entered: Array  # when a point fell through the upper level; NaN once it has passed the lower
    duration: Array  # of its newest whole passage, or NaN
    peak_rate: Array  # K/s, positive when cooling
    peak_temperature: Array  # at which that rate was reached
    initial: Array
    hottest: Array
    lowest: Array  # since it was hottest

    @classmethod
    def starting(cls, time: float, temperature: Array, upper: float, lower: float) -> "Cooling":
        never = np.full_like(temperature, np.nan)
        levels, times = np.array([upper - ROUNDING, lower]), np.array([time], dtype=float)
        rate = np.zeros_like(temperature)
        extremes = temperature, temperature, temperature
        return cls(levels, times, temperature[None], never, never, rate, never, *extremes)

    def advanced(self, time: float, temperature: Array, partition: Partition = WHOLE) -> "Cooling":
        if time <= self.times[-1]:
            return self
        known = len(self.times)
        new = self._replace(
            times=np.append(self.times[1 - STENCIL :], time),
            recent=np.concatenate([self.recent[1 - STENCIL :], temperature[None]]),
            hottest=np.maximum(self.hottest, temperature),
            lowest=np.where(
                temperature > self.hottest, temperature, np.minimum(self.lowest, temperature)
            ),
        )
        if known == STENCIL - 1:
            new = new._counted(0, partition)._counted(1, partition)
        return new._counted(2, partition) if known >= STENCIL - 1 else new

    def fields(
        self, martensite_start: float | None, martensite_rate: float, partition: Partition = WHOLE
    ) -> dict[str, Array]:
        """By the names of `FIELDS`, as of the newest time."""
        whole, known = self, len(self.times)
        for step in range(known - 3 if known == STENCIL else 0, known - 1):
            whole = whole._counted(step, partition)
        values = [whole.duration, whole.peak_rate, whole.peak_temperature]
        if martensite_start is not None:
            undercooling = np.maximum(martensite_start - self.lowest, 0)
            fraction = 1 - np.exp(-martensite_rate * undercooling)
            values.append(np.where(self.hottest > martensite_start, fraction, 0.0))
        return dict(zip(FIELDS, values, strict=False))

    def _counted(self, step: int, partition: Partition) -> "Cooling":
        curves = step_curves(self.times, self.recent, np.array([step]))[0]
        start, length = self.times[step], self.times[step + 1] - self.times[step]
        before, after = self.recent[step : step + 2]
        entered, duration = self.entered.copy(), self.duration.copy()
        upper, lower = self.levels
        if len(at := np.flatnonzero((before > upper) & (after <= upper))):
            entered[at] = start + length * curves[at].falls_through(upper)
        if len(at := np.flatnonzero((before > lower) & (after <= lower) & ~np.isnan(entered))):
            duration[at] = start + length * curves[at].falls_through(lower) - entered[at]
            entered[at] = np.nan
        steepest = curves.steepest_fall()
        rate = -curves.slope(steepest) / length
        faster = (rate > self.peak_rate) & (before - after > ROUNDING)
        peak_rate = np.where(faster, rate, self.peak_rate)
        peak_temperature = np.where(faster, curves.value(steepest), self.peak_temperature)
        spread = partition.max(after.max()) - partition.min(after.min())
        ringing = self._ringing(before, after, spread)
        peak_rate[ringing], peak_temperature[ringing] = 0.0, np.nan
        return self._replace(
            entered=entered,
            duration=duration,
            peak_rate=peak_rate,
            peak_temperature=peak_temperature,
        )

    def _ringing(self, before: Array, after: Array, spread: float) -> np.ndarray:
        """Points that swing about their start, as inner nodes do when the surface jumps.

        Over the very short steps that follow a jump, such a swing would pass for the peak rate.
        """
        swing = np.maximum(self.hottest - self.initial, self.initial - self.lowest)
        warmer = after > np.minimum(before, self.initial) + ROUNDING
        return warmer & (swing < RINGING * spread)


def quenched_solids(quench: Mapping[str, Any]) -> dict[str, Any]:
    """Those in a summary's `quench` that cooled from great heat, or formed martensite."""
    return {
        name: solid
        for name, solid in quench.get("solids", {}).items()
        if (solid["peak-cooling-temperature"]["max"] or 0) > quench["lower"]
        or solid["cooling-time"]["max"] is not None
        or solid.get("martensite", {}).get("max")
    }


def extreme(quench: Mapping[str, Any], field: str, which: str) -> float | None:
    """The `min` or `max` of a field over the quenched solids."""
    found = [solid.get(field, {}).get(which) for solid in quenched_solids(quench).values()]
    known = [value for value in found if value is not None]
    return (min if which == "min" else max)(known, default=None)
