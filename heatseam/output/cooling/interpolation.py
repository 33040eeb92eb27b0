"""Temperatures and their rates between accepted steps.

Neighbouring steps share the rate at their common end, so the cooling rate is continuous. Within a
step the curve is Hermite's cubic, which is drawn taut where it would show a peak of the rate that
the steps around it do not bear out, as after a sudden start or beside a kink.
"""

from dataclasses import dataclass, fields

import numpy as np

from adapters.arrays import Array, Indices

STENCIL = 6  # the times that shape a step: its ends, and two more on either side
BEND_SLACK = 1.5  # times the curvature that the neighbouring steps show
MAX_POWER = 200.0
BISECTIONS = 30


@dataclass(frozen=True, eq=False)
class StepCurves:
    """Over a step, u from 0 to 1, the slope is calm + bend w + layer w^power.

    w is the distance from the end at which the slope is nearer the chord's. A power of 2 gives
    the cubic; a higher one confines the change of slope to the other end.
    """

    start: Array
    change: Array
    calm_first: Array  # whether w is u, and not 1 - u
    calm: Array
    bend: Array
    layer: Array
    power: Array

    def __getitem__(self, chosen: int | np.ndarray | tuple) -> "StepCurves":
        return StepCurves(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def value(self, u: Array) -> Array:
        w = self._mirrored(u)
        gain = w * (self.calm + self.bend * w / 2 + self.layer * w**self.power / (self.power + 1))
        return self.start + np.where(self.calm_first, gain, self.change - gain)

    def slope(self, u: Array) -> Array:
        w = self._mirrored(u)
        return self.calm + self.bend * w + self.layer * w**self.power

    def steepest_fall(self) -> Array:
        """The u at which the slope is least."""
        w = (self.bend + self.layer < 0).astype(float)
        dips = (self.layer > 0) & (self.bend < 0)
        ratio = -self.bend[dips] / (self.power * self.layer)[dips]
        w[dips] = np.minimum(ratio, 1) ** (1 / (self.power[dips] - 1))
        return self._mirrored(w)

    def falls_through(self, level: float) -> Array:
        """The u at which curves that start above `level` and end below it pass it."""
        u = np.full_like(self.start, 0.5)
        for halving in range(2, BISECTIONS):
            u += np.copysign(0.5**halving, self.value(u) - level)
        return u

    def _mirrored(self, u: Array) -> Array:
        return np.where(self.calm_first, u, 1 - u)


def step_curves(times: Array, values: Array, steps: Indices) -> StepCurves:
    """From `values` shaped (times, points), curves shaped (steps, points)."""
    length, change = np.diff(times)[steps, None], values[steps + 1] - values[steps]
    rates, curvatures = _derivatives(times, values, np.array([steps, steps + 1]))
    first, last = rates * length - change  # how far the slopes at the ends are from the chord's
    calm_first = np.abs(first) < np.abs(last)
    near, far = np.where(calm_first, first, last), np.where(calm_first, last, first)
    shown = np.where(calm_first, curvatures[0], -curvatures[1]) * length**2
    # The slope has an extreme inside the step if it first bends away from its value at the far end.
    away = -np.sign(far)
    cubic, allowed = -2 * far - 4 * near, np.maximum(away * BEND_SLACK * shown, -4 * away * near)
    bend = away * np.minimum(away * cubic, np.maximum(allowed, 0))
    mean = -near - bend / 2  # of the layer's term, so that the curve meets the step's end
    power = np.divide(far - near - bend, mean, out=np.full_like(mean, 3.0), where=mean != 0) - 1
    power = np.clip(power, 2, MAX_POWER)
    return StepCurves(
        values[steps], change, calm_first, change + near, bend, mean * (power + 1), power
    )


def between(times: Array, values: Array, at: Array) -> tuple[Array, Array]:
    """One history's values and rates at other times within its span."""
    if len(times) < 2:
        return np.full_like(at, values[0]), np.zeros_like(at)
    step = np.clip(np.searchsorted(times, at, side="right") - 1, 0, len(times) - 2)
    curves, length = step_curves(times, values[:, None], step)[:, 0], np.diff(times)[step]
    u = (at - times[step]) / length
    return curves.value(u), curves.slope(u) / length


def _derivatives(times: Array, values: Array, at: Indices) -> tuple[Array, Array]:
    """The first and second derivative at the times numbered `at`.

    They are those of the parabola through the nearest three, with a cubic term as far as the two
    nearest third differences agree on it (van Leer's limiter). Exact for a cubic.
    """
    count, t = len(times), times[:, None]
    chords = np.diff(values, axis=0) / np.diff(t, axis=0)
    if count == 2:
        return chords[0 * at], 0 * chords[0 * at]
    second = np.diff(chords, axis=0) / (t[2:] - t[:-2])
    base = np.clip(at - 1, 0, count - 3)
    a, b, c = (t[at] - t[base + shift] for shift in range(3))
    rate, curvature = chords[base] + second[base] * (a + b), 2 * second[base]
    if count > 3:
        third = np.diff(second, axis=0) / (t[3:] - t[:-3])
        index = np.clip(at - 2, 0, max(count - 5, 0))
        one, other = third[index], third[np.minimum(index + 1, count - 4)]
        product = one * other
        agreed = np.divide(2 * product, one + other, out=np.zeros_like(one), where=product > 0)
        rate += agreed * (a * b + b * c + c * a)
        curvature += 2 * agreed * (a + b + c)
    # Up to three times either chord's, a slope lets no curve overshoot (Fritsch and Carlson).
    for chord in chords[np.maximum(at - 1, 0)], chords[np.minimum(at, count - 2)]:
        rate = np.clip(rate, np.minimum(3 * chord, 0), np.maximum(3 * chord, 0))
    return rate, curvature
