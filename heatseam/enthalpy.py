"""Enthalpy as the integral of a heat capacity over temperature."""

import math

import numpy as np

from adapters.arrays import Array
from adapters.interface import unit_gauss
from heatseam.fields import Field

KNOT_SPACING = 2.5e-4  # in asinh(T): a quarter kelvin at 1000 K
TABLE_MARGIN = 256  # knots added beyond those asked for
PANELS = 32  # of the direct quadrature


class Enthalpy:
    """H(T), the integral of `capacity` from the temperature `reference` to T.

    A capacity of T alone is integrated once, into a table of cubic pieces that grows outwards
    from the reference; so H does not depend on the order of the calls.
    """

    def __init__(self, capacity: Field, reference: float) -> None:
        self.capacity = capacity
        self.reference = reference
        self._origin = float(np.arcsinh(reference))
        self._first = self._last = 0
        self._knots = np.zeros(0)
        self._cubics = np.zeros((4, 0))

    def __call__(self, points: Array, time: float, temperature: Array) -> Array:
        if not self.capacity.varies_with("T"):
            return self.capacity(points, time) * (temperature - self.reference)
        if self.capacity.varies_with("x y z t"):
            return self._by_quadrature(points, time, temperature)
        return self._from_table(temperature)[0]

    def with_slope(self, points: Array, time: float, temperature: Array) -> tuple[Array, Array]:
        """H and dH/dT. A table gives the slope for less than the capacity itself costs."""
        if self.capacity.depends_on == {"T"}:
            return self._from_table(temperature)
        slope = self.capacity(points, time, temperature)
        if self.capacity.varies_with("T"):
            return self(points, time, temperature), slope
        return slope * (temperature - self.reference), slope

    def _by_quadrature(self, points: Array, time: float, temperature: Array) -> Array:
        nodes, weights = unit_gauss(4)
        rise = (temperature - self.reference) / PANELS
        total = np.zeros_like(temperature)
        for panel in range(PANELS):
            for node, weight in zip(nodes, weights, strict=True):
                total += weight * self.capacity(
                    points, time, self.reference + (panel + node) * rise
                )
        return total * rise

    def _from_table(self, temperature: Array) -> tuple[Array, Array]:
        place = np.arcsinh(temperature)
        place -= self._origin
        place /= KNOT_SPACING
        least, most = (place.min(), place.max()) if place.size else (np.nan, np.nan)
        if not math.isfinite(least + most):
            return np.full_like(place, np.nan), np.full_like(place, np.nan)
        low, high = math.floor(least), math.floor(most) + 1
        if low < self._first or high > self._last:
            self._tabulate(
                min(low - TABLE_MARGIN, self._first), max(high + TABLE_MARGIN, self._last)
            )
        piece = np.floor(place).astype(np.int64)
        piece -= self._first
        s = temperature - self._knots.take(piece, mode="clip")  # which spares a check of each
        a, b, c, d = (row.take(piece, mode="clip") for row in self._cubics)
        d *= s  # Horner's rule, for the value and the slope at once, and in place
        c += d
        d += c
        c *= s
        b += c
        d *= s
        d += b
        b *= s
        a += b
        return a, d

    def _tabulate(self, first: int, last: int) -> None:
        knots = np.sinh(self._origin + KNOT_SPACING * np.arange(first, last + 1))
        widths = np.diff(knots)
        nodes, weights = unit_gauss(3)
        inner = knots[:-1, None] + widths[:, None] * nodes
        with np.errstate(all="ignore"):  # the margin may leave the range of a fit
            slopes = self.capacity(np.zeros((*knots.shape, 3)), 0.0, knots)
            means = self.capacity(np.zeros((*inner.shape, 3)), 0.0, inner) @ weights
            gains = means * widths
            below = -np.cumsum(gains[:-first][::-1])[::-1]
            values = np.concatenate([below, [0.0], np.cumsum(gains[-first:])])
            left, right = slopes[:-1], slopes[1:]
            square = (3 * means - 2 * left - right) / widths
            cube = (left + right - 2 * means) / widths**2
        self._cubics = np.array([values[:-1], left, square, cube])
        self._knots, self._first, self._last = knots, first, last
