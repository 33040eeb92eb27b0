"""Values between accepted steps: the cubic through the four nearest, kept monotone in a step."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array

STENCIL = 4
KINK = 4  # times the turn at a step's other end
BISECTIONS = 30


@dataclass(frozen=True, eq=False)
class Cubics:
    """start + u (a + u (b + u c)), where u runs from 0 to 1 over a step."""

    start: Array
    a: Array
    b: Array
    c: Array

    @classmethod
    def hermite(cls, start: Array, change: Array, first: Array, last: Array) -> "Cubics":
        """End slopes between 0 and three times the chord's cannot overshoot (Fritsch, Carlson)."""
        low, high = np.minimum(3 * change, 0), np.maximum(3 * change, 0)
        first, last = np.clip(first, low, high), np.clip(last, low, high)
        return cls(start, first, 3 * change - 2 * first - last, first + last - 2 * change)

    def __getitem__(self, chosen: np.ndarray) -> "Cubics":
        return Cubics(self.start[chosen], self.a[chosen], self.b[chosen], self.c[chosen])

    def value(self, u: Array) -> Array:
        return self.start + u * (self.a + u * (self.b + u * self.c))

    def slope(self, u: Array) -> Array:
        return self.a + u * (2 * self.b + 3 * u * self.c)

    def steepest_fall(self) -> Array:
        """The u at which the slope is least."""
        ends = (2 * self.b + 3 * self.c < 0).astype(float)
        return np.clip(np.divide(-self.b, 3 * self.c, out=ends, where=self.c > 0), 0, 1)

    def falls_through(self, level: float) -> Array:
        """The u at which curves that start above `level` and end below it pass it."""
        u = np.full_like(self.start, 0.5)
        for halving in range(2, BISECTIONS):
            u += np.copysign(0.5**halving, self.value(u) - level)
        return u


def step_cubics(times: Array, values: Array, step: int) -> Cubics:
    """Over one step among up to four `times`; `values` is shaped (times, points)."""
    nodes, changes = (times - times[step]) / (times[step + 1] - times[step]), values - values[step]
    first, last = _beside_kinks(_slope_weights(nodes) @ changes, nodes[:, None], changes)
    return Cubics.hermite(values[step], changes[step + 1], first, last)


def between(times: Array, values: Array, at: Array) -> tuple[Array, Array]:
    """One history's values and rates at other times within its span."""
    if len(times) < 2:
        return np.full_like(at, values[0]), np.zeros_like(at)
    size = min(STENCIL, len(times))
    step = np.clip(np.searchsorted(times, at, side="right") - 1, 0, len(times) - 2)
    stencil = np.clip(step - 1, 0, len(times) - size)[:, None] + np.arange(size)
    start, length = times[step], times[step + 1] - times[step]
    nodes = (times[stencil] - start[:, None]) / length[:, None]
    changes = values[stencil] - values[step, None]
    slopes = np.einsum("nes,ns->en", _slope_weights(nodes), changes)
    first, last = _beside_kinks(slopes, nodes.T, changes.T)
    cubics = Cubics.hermite(values[step], values[step + 1] - values[step], first, last)
    u = (at - start) / length
    return cubics.value(u), cubics.slope(u) / length


def _beside_kinks(slopes: Array, nodes: Array, changes: Array) -> Array:
    """Where the chord breaks at one end of a middle step, take the parabola of the other side."""
    if len(nodes) < STENCIL:
        return slopes
    before, chord, after = np.diff(changes, axis=0) / np.diff(nodes, axis=0)
    turns = np.array([chord - before, after - chord])
    bends, sizes = turns / (nodes[2:] - nodes[:2]), np.abs(turns)
    kinked = (sizes > KINK * sizes[::-1]) & (2 * sizes > np.abs(chord)) & (nodes[1] == 0)
    bend = np.where(kinked[0], bends[1], bends[0])
    return np.where(kinked.any(axis=0), [chord - bend, chord + bend], slopes)


def _slope_weights(nodes: Array) -> Array:
    """Of values at `nodes`, for their polynomial's slopes at 0 and 1: shaped (..., 2, nodes)."""
    powers = np.arange(nodes.shape[-1])
    return np.stack([powers == 1, powers]) @ np.linalg.inv(nodes[..., None] ** powers)
