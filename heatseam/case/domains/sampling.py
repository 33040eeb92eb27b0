"""Fields sampled over a mesh, the run's times and the case's temperatures."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from adapters.arrays import Array, Indices, Mask
from heatseam.case.source import CaseError, Source
from heatseam.fields import Field
from heatseam.inputs.curves import Curve
from heatseam.mesh.geometry import place
from heatseam.mesh.model import Mesh

Rule = Literal["finite", "positive", "not negative", "from 0 to 1"]

MAX_POINTS = 20_000
TIMES = 41
TEMPERATURES = 33
INSET = 0.05  # samples keep off the corners, where 1/sqrt(x) and the like may be singular


@dataclass(frozen=True)
class Temperature:
    """The extremes of one temperature that the case gives."""

    key: str
    low: float
    high: float


def inner_points(mesh: Mesh, corners: Indices) -> Array:
    """The centre of each cell or facet, and a point near each of its corners."""
    if (stride := corners.size // MAX_POINTS + 1) > 1:
        places = mesh.points[corners[:, 0]]
        extremes = corners[np.concatenate([places.argmin(axis=0), places.argmax(axis=0)])]
        corners = np.concatenate([corners[::stride], extremes])
    vertices = mesh.points[corners]
    centres = vertices.mean(axis=1, keepdims=True)
    points = np.concatenate([centres, vertices + INSET * (centres - vertices)], axis=1)
    return points.reshape(-1, mesh.dimension)


def cell_points(mesh: Mesh, cells: Indices | None = None) -> Array:
    """Points within these cells, or within all."""
    points, start = [], 0
    for block in mesh.blocks:
        numbers = start + np.arange(len(block.corners))
        chosen = block.corners if cells is None else block.corners[np.isin(numbers, cells)]
        points.append(inner_points(mesh, chosen))
        start += len(numbers)
    return np.concatenate(points)


def span(temperatures: Iterable[Temperature]) -> tuple[float, float]:
    extremes = [value for given in temperatures for value in (given.low, given.high)]
    return min(extremes), max(extremes)


@dataclass(frozen=True)
class FieldSampler:
    source: Source
    end: float  # of the times to sample; 0 for the start alone
    temperatures: tuple[float, float] = (0.0, 0.0)
    warns: bool = False  # when these leave the range that a field is known for

    def times(self, *fields: Field) -> Array:
        if not self.end or not any(field.varies_with("t") for field in fields):
            return np.zeros(1)
        # Uneven, so that a periodic field is not always met in the same phase.
        times = self.end * np.linspace(0, 1, TIMES) ** 1.3
        return np.concatenate([times, *(_turning_points(f, "t", 0, self.end) for f in fields)])

    def extremes(
        self, field: Field, points: Array, rule: Rule = "finite", key: str = ""
    ) -> tuple[float, float]:
        """The least and greatest value, or an error where one breaks the rule."""
        key = key or field.name
        if field.varies_with("z") and points.shape[1] == 2:
            raise self.source.error(
                key, "uses z, but the mesh has two dimensions. Use x and y; y is the axis, if any."
            )
        if not field.varies_with("x y z"):
            points = points[:1]
        elif field.varies_with("t") and field.varies_with("T"):
            points = points[:: len(points) // 500 + 1]
        low, high = np.inf, -np.inf
        for time, temperature in self._states(field):
            with np.errstate(all="ignore"):
                values = field(points, time, np.full(len(points), temperature))
            if (wrong := _breaks(values, rule)).any():
                at = int(wrong.argmax())
                state = _state(field, points[at], time, temperature)
                raise self._broken(key, rule, float(values[at]), state)
            low, high = min(low, values.min()), max(high, values.max())
        if self.warns:
            self._advise_range(field, key)
        return float(low), float(high)

    def temperature(self, field: Field, points: Array) -> Temperature:
        return Temperature(field.name, *self.extremes(field, points))

    def material(self, material: object, names: Iterable[str], points: Array, key: str) -> None:
        """Check that the named properties of the material at `key` are positive."""
        for name in names:
            field: Field = getattr(material, name)
            typed = field.name.startswith(key)
            self.extremes(field, points, "positive", field.name if typed else key)

    def _advise_range(self, field: Field, key: str) -> None:
        low, high = self.temperatures
        if field.valid and (low < field.valid[0] - 0.05 or high > field.valid[1] + 0.05):
            self.source.warn(
                key,
                f"is known from {field.valid[0]:g} to {field.valid[1]:g} K, but the case's "
                f"temperatures run from {low:g} to {high:g} K. Check that they are in kelvin, or "
                "give data for that range; a change of phase is not modelled.",
            )

    def _states(self, field: Field) -> Iterator[tuple[float, float]]:
        low, high = self.temperatures
        levels = np.linspace(low, high, TEMPERATURES if field.varies_with("T") else 1)
        for time in self.times(field):
            for level in (*levels, *_turning_points(field, "T", low, high)):
                yield float(time), float(level)

    def _broken(self, key: str, rule: Rule, value: float, state: str) -> CaseError:
        wanted = rule if np.isfinite(value) else "finite"
        return self.source.error(
            key,
            f"must be {wanted}, but is {value:g}{state}. Correct the "
            f"{'expression or table' if state else 'value'}.",
        )


def require_kelvin(temperatures: Iterable[Temperature], reason: str, source: Source) -> None:
    for given in temperatures:
        if given.low <= 0:
            raise source.error(
                given.key,
                f"reaches {given.low:g}, but {reason} needs temperatures in kelvin, above 0. "
                "Give kelvin, or add a unit as in 20 degC.",
            )


def _turning_points(field: Field, variable: str, low: float, high: float) -> Array:
    """Where a table has its least and greatest value between `low` and `high`."""
    curve = field.function
    if not isinstance(curve, Curve) or curve.variable != variable:
        return np.zeros(0)
    within = (low <= curve.knots) & (curve.knots <= high)
    knots, values = curve.knots[within], curve.values[within]
    return knots[[values.argmin(), values.argmax()]] if within.any() else knots


def _breaks(values: Array, rule: Rule) -> Mask:
    wrong = ~np.isfinite(values)
    if rule != "finite":
        wrong |= values <= 0 if rule == "positive" else values < 0
    return wrong | (values > 1) if rule == "from 0 to 1" else wrong


def _state(field: Field, point: Array, time: float, temperature: float) -> str:
    parts = {"x y z": place(point), "t": f"t = {time:g} s", "T": f"T = {temperature:g} K"}
    used = [text for names, text in parts.items() if field.varies_with(names)]
    return f" at {', '.join(used)}" if used else ""
