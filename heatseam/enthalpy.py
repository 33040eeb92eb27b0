"""Enthalpy as the integral of a heat capacity over temperature, through peaks of any width."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.interface import unit_gauss
from heatseam.breakpoints import sample
from heatseam.fields import Field

KNOT_SPACING = 2.5e-4  # of a table, in asinh(T): a quarter kelvin at 1000 K
TABLE_MARGIN = 256  # knots added beyond those asked for
PANEL_WIDTH = 1 / 16  # of the quadrature where there is no table, in asinh(T)
PANEL_MARGIN = 8
KEPT_PANEL_SETS = 64
SPLIT = 8  # parts of an interval that is not smooth
MISFIT = 1e-6  # of the capacity, that a polynomial may leave on an interval
NARROWEST = 1e-13  # interval, relative to the temperature
MOST_INTERVALS = 1_000_000  # at one level of splitting; only noise needs more
NOWHERE = np.zeros((1, 3))


class Enthalpy:
    """H(T), the integral of `capacity` from the temperature `reference` to T.

    With a `density`, the integrand is their product, and H is per volume. H never depends on the
    order of the calls: all intervals are counted outwards from the reference.
    """

    def __init__(self, capacity: Field, reference: float, density: Field | None = None) -> None:
        self.reference = reference
        self.capacity = self._integrand = _product(density, capacity) if density else capacity
        self._factor: Field | None = None  # of place and time alone, outside the integral
        if density and self.capacity.varies_with("x y z t"):
            for factor, rest in ((density, capacity), (capacity, density)):
                if not factor.varies_with("T"):
                    self._factor, self._integrand = factor, rest
        self._origin = float(np.arcsinh(reference))
        self._table = _Table(self._integrand, self._origin)
        self._at_panel_ends = lru_cache(KEPT_PANEL_SETS)(self._integrate_panels)

    def __call__(self, points: Array, time: float, temperature: Array) -> Array:
        return self.with_slope(points, time, temperature)[0]

    def with_slope(self, points: Array, time: float, temperature: Array) -> tuple[Array, Array]:
        """H and dH/dT."""
        if self._integrand.depends_on == {"T"}:
            value, slope = self._table(temperature)
        else:
            slope = self._integrand(points, time, temperature)
            if self._integrand.varies_with("T"):
                value = self._by_quadrature(points, time, temperature)
            else:
                value = slope * (temperature - self.reference)
        if self._factor is None:
            return value, slope
        factor = self._factor(points, time)
        return factor * value, factor * slope

    def _by_quadrature(self, points: Array, time: float, temperature: Array) -> Array:
        """Whole panels, which are kept, and the rest of the way to each temperature."""
        ends = temperature.ravel()
        if not ends.size or not np.isfinite(ends).all():
            return np.full_like(temperature, np.nan)
        places, rows = NOWHERE, np.zeros(len(ends), dtype=np.int64)
        if self._integrand.varies_with("x y z"):
            places, rows = np.zeros((len(ends), 3)), np.arange(len(ends))
            places[:, : points.shape[-1]] = points.reshape(len(ends), -1)
        time = time if self._integrand.varies_with("t") else 0.0
        panel = np.trunc((np.arcsinh(ends) - self._origin) / PANEL_WIDTH).astype(np.int64)
        first = PANEL_MARGIN * math.floor(min(panel.min(), 0) / PANEL_MARGIN)
        last = PANEL_MARGIN * math.ceil(max(panel.max(), 1) / PANEL_MARGIN)
        whole = self._at_panel_ends(places.tobytes(), time, first, last)[rows, panel - first]
        starts = np.sinh(self._origin + PANEL_WIDTH * panel)
        rest = _integrals(self._integrand, places[rows], time, starts, ends)
        return (whole + rest).reshape(temperature.shape)

    def _integrate_panels(self, packed: bytes, time: float, first: int, last: int) -> Array:
        places = np.frombuffer(packed).reshape(-1, 3)
        ends = np.sinh(self._origin + PANEL_WIDTH * np.arange(first, last + 1))
        starts, stops = np.tile(ends[:-1], len(places)), np.tile(ends[1:], len(places))
        gains = _integrals(self._integrand, places.repeat(last - first, 0), time, starts, stops)
        return _summed_outwards(gains.reshape(len(places), -1), -first)


class _Table:
    """Cubic pieces of the integral of a capacity of T alone. It grows as it is asked.

    The knots are even in asinh(T), so a piece is found without a search, except in the few
    intervals that a peak, kink or jump has split.
    """

    def __init__(self, capacity: Field, origin: float) -> None:
        self._capacity, self._origin = capacity, origin
        self._first = self._last = 0

    def __call__(self, temperature: Array) -> tuple[Array, Array]:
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
        interval = np.floor(place).astype(np.int64)
        interval -= self._first
        piece = self._pieces.take(interval, mode="clip")  # which spares a check of each index
        if (split := piece < 0).any():
            piece[split] = np.searchsorted(self._knots, temperature[split], side="right") - 1
        s = temperature - self._knots.take(piece, mode="clip")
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
        even = np.sinh(self._origin + KNOT_SPACING * np.arange(first, last + 1))
        places = NOWHERE.repeat(last - first, axis=0)
        pieces = _smooth_pieces(self._capacity, places, 0.0, even[:-1], even[1:], nodes=3)
        order = np.lexsort([pieces.starts, pieces.owners])
        widths, means = pieces.widths[order], pieces.means[order]
        left, right = pieces.end_values[order].T
        counts = np.bincount(pieces.owners)
        firsts = np.cumsum(counts) - counts
        with np.errstate(all="ignore"):  # the margin may leave the range of a fit
            values = _summed_outwards(means * widths, counts[:-first].sum())
            square = (3 * means - 2 * left - right) / widths
            cube = (left + right - 2 * means) / widths**2
        self._cubics = np.array([values[:-1], left, square, cube])
        self._knots, self._pieces = pieces.starts[order], np.where(counts > 1, -1, firsts)
        self._first, self._last = first, last


@dataclass(frozen=True, eq=False)
class _Pieces:
    """Intervals of temperature on each of which the capacity is a polynomial."""

    owners: Indices  # the given interval that each is a part of
    starts: Array
    widths: Array
    means: Array  # of the capacity
    end_values: Array  # (pieces, 2)


def _smooth_pieces(
    capacity: Field, places: Array, time: float, starts: Array, ends: Array, nodes: int
) -> _Pieces:
    """Split intervals until no formula switches in one, and Gauss's `nodes` foretell its ends."""
    inner, weights = unit_gauss(nodes)
    local, basis = np.r_[0.0, inner, 1.0], np.polynomial.legendre.legvander
    to_ends = basis([-1.0, 1.0], nodes - 1) @ np.linalg.inv(basis(2 * inner - 1, nodes - 1))
    owners, found = np.arange(len(starts)), []
    while len(owners):
        widths = ends - starts
        temperature = starts[:, None] + widths[:, None] * local
        temperature[:, -1] = ends
        values, switches = sample(capacity, places[owners], time, temperature)
        with np.errstate(all="ignore"):
            middle, outer = values[:, 1:-1], values[:, [0, -1]]
            misfit = np.abs(middle @ to_ends.T - outer).max(axis=1)
            rough: Mask = switches | (misfit > MISFIT * np.abs(outer).max(axis=1))
            rough &= np.abs(widths) > NARROWEST * (np.abs(starts) + 1)
            rough &= SPLIT * rough.sum() <= MOST_INTERVALS
            found.append([x[~rough] for x in (owners, starts, widths, middle @ weights, outer)])
        cuts = np.linspace(starts[rough], ends[rough], SPLIT + 1, axis=1)
        owners, starts, ends = (
            owners[rough].repeat(SPLIT),
            cuts[:, :-1].ravel(),
            cuts[:, 1:].ravel(),
        )
    return _Pieces(*map(np.concatenate, zip(*found, strict=True)))


def _integrals(capacity: Field, places: Array, time: float, starts: Array, ends: Array) -> Array:
    """Of the capacity over each interval, at its own place."""
    totals = []
    for batch in np.array_split(np.arange(len(starts)), len(starts) // 4096 + 1):
        pieces = _smooth_pieces(capacity, places[batch], time, starts[batch], ends[batch], nodes=7)
        totals.append(np.bincount(pieces.owners, pieces.means * pieces.widths, len(batch)))
    return np.concatenate(totals)


def _summed_outwards(gains: Array, zero: int) -> Array:
    """The sums up to each end of the intervals, counted from the start of interval `zero`."""
    below = -np.cumsum(gains[..., :zero][..., ::-1], axis=-1)[..., ::-1]
    above = np.cumsum(gains[..., zero:], axis=-1)
    return np.concatenate([below, np.zeros_like(gains[..., :1]), above], axis=-1)


def _product(one: Field, other: Field) -> Field:
    return Field(
        lambda given: np.multiply(one.function(given), other.function(given)),
        one.depends_on | other.depends_on,
    )
