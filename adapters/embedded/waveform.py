"""One data as a function of time within a window."""

from bisect import bisect_left
from collections.abc import Callable, Iterable

import numpy as np

from adapters.arrays import Array
from adapters.embedded.clock import resolution


class Waveform:
    """Samples of shape (vertices, components) at rising times. A sample is never altered."""

    def __init__(self, degree: int) -> None:
        self.degree = degree
        self.times: list[float] = []
        self.samples: list[Array] = []
        self._spline: Callable[[float], Array] | None = None

    def copy(self) -> "Waveform":
        twin = Waveform(self.degree)
        twin.replace(self.times, self.samples)
        return twin

    def replace(self, times: Iterable[float], samples: Iterable[Array]) -> None:
        self.times, self.samples, self._spline = list(times), list(samples), None

    def put(self, time: float, sample: Array) -> None:
        """Make this the last sample, in place of any at or after its time."""
        keep = bisect_left(self.times, time - resolution(time))
        self.times[keep:], self.samples[keep:], self._spline = [time], [sample], None

    def keep_first(self) -> None:
        self.replace(self.times[:1], self.samples[:1])

    def keep_last(self) -> None:
        self.replace(self.times[-1:], self.samples[-1:])

    def at(self, time: float) -> Array:
        """The interpolating spline, constant outside the samples. Degree 0 takes the next one."""
        index = bisect_left(self.times, time - resolution(time))
        if index == len(self.times):
            return self.samples[-1]
        degree = min(self.degree, len(self.times) - 1)
        if degree == 0 or index == 0 or self.times[index] - time <= resolution(time):
            return self.samples[index]
        start, end = self.times[index - 1 : index + 1]
        if degree == 1:
            share = (time - start) / (end - start)
            return (1 - share) * self.samples[index - 1] + share * self.samples[index]
        self._spline = self._spline or self._fit(degree)
        return self._spline(time - self.times[0])

    def _fit(self, degree: int) -> Callable[[float], Array]:
        """A B-spline whose inner knots are running means of `degree` sample times."""
        from scipy.interpolate import make_interp_spline

        times = np.array(self.times) - self.times[0]
        inner = [times[j : j + degree].mean() for j in range(1, len(times) - degree)]
        knots = [times[0]] * (degree + 1) + inner + [times[-1]] * (degree + 1)
        return make_interp_spline(times, np.array(self.samples), degree, knots, check_finite=False)
