"""Properties and boundary data at fixed points, with their derivative by temperature."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import SolveFailed
from heatseam.fem.assembly import Basis
from heatseam.fields import Field, Variables
from heatseam.mesh.geometry import place

FORWARD_STEP, CENTRAL_STEP = 1e-7, 1e-5  # of difference quotients, relative to the temperature
POSITIVE = (float(np.finfo(float).tiny), np.inf)


def piecewise(pieces: Sequence[tuple[Field, Indices | slice]]) -> Field:
    """A field for points whose rows lie in different materials. Later pieces cover earlier ones."""

    def function(given: Variables) -> Array:
        values = np.empty(np.shape(given["x"]))
        for field, rows in pieces:
            own = {k: x[rows] if isinstance(x, np.ndarray) else x for k, x in given.items()}
            values[rows] = field.function(own)
        return values

    return Field(function, frozenset().union(*(field.depends_on for field, _ in pieces)))


class Coefficient:
    """A field at the points of a basis, evaluated again only if what it depends on has changed.

    The imaginary part of a temperature comes back times the slope, as a complex step needs.
    With a `label`, a value that is not finite or not within `limits` fails the solve.
    """

    def __init__(
        self,
        field: Field,
        where: Basis | Array,
        label: str = "",
        limits: tuple[float, float] = (-np.inf, np.inf),
    ) -> None:
        self.field, self.where, self._limits = field, where, limits
        self.label = f"{label} ({field.name})" if label and field.name else label
        self.nonlinear = field.varies_with("T")
        self.points = points_for(field, where)
        self._kept: tuple[float, Array] | None = None

    def __call__(self, temperature: Any = None, time: float = 0.0) -> Any:
        if not self.nonlinear:
            key = time if self.field.varies_with("t") else 0.0
            if self._kept is None or self._kept[0] != key:
                self._kept = key, self._checked(temperature, time)
            return self._kept[1]
        values = self._checked(temperature.real, time)
        if np.iscomplexobj(temperature):
            return values + 1j * temperature.imag * self.slope(temperature.real, time)
        return values

    def slope(self, temperature: Any, time: float = 0.0, values: Array | None = None) -> Any:
        """d/dT by a central difference; by a forward one, at half the cost, given the `values`."""
        if not self.nonlinear:
            return 0.0
        step = (CENTRAL_STEP if values is None else FORWARD_STEP) * (np.abs(temperature.real) + 1)
        if values is None:
            return (self(temperature + step, time) - self(temperature - step, time)) / (2 * step)
        rise = self.field(self.points, time, temperature + step) - values
        return np.nan_to_num(rise / step, posinf=0.0, neginf=0.0)

    def check_temperature(self, temperature: Array, time: float) -> None:
        """A fit or table that starts well above 0 is in kelvin; others may be non-dimensional."""
        if self.nonlinear and self.field.valid is not None and self.field.valid[0] >= 1:
            self.require_kelvin(temperature, time)

    def require_kelvin(self, temperature: Array, time: float) -> None:
        if temperature.min() < 0:
            raise SolveFailed(
                f"The temperature is {temperature.min():.6g} K at "
                f"{self._place(temperature.argmin())}, t = {time:.6g} s, but the {self.label} "
                "needs it above absolute zero. Check that temperatures are in kelvin and that no "
                "more heat is drawn than is there; at a steep front, refine the mesh."
            )

    def _checked(self, temperature: Any, time: float) -> Array:
        if not self.label:
            return self.field(self.points, time, temperature)
        self.check_temperature(temperature, time)
        values, (low, high) = self.field(self.points, time, temperature), self._limits
        least, most = values.min(), values.max()
        if np.isfinite(least + most) and low <= least and most <= high:
            return values
        bad = (np.isfinite(values) & (values >= low) & (values <= high)).argmin()
        demand = "positive" if self._limits == POSITIVE else f"between {low:g} and {high:g}"
        raise SolveFailed(
            f"The {self.label} is {values.flat[bad]:.6g} at {self._place(bad)}, where T = "
            f"{temperature.flat[bad]:.6g} K at t = {time:.6g} s. It must be "
            f"{demand if np.isfinite(values.flat[bad]) else 'finite'}: correct its formula or "
            "table for these conditions."
        )

    def _place(self, index: Any) -> str:
        points = self.where.points if isinstance(self.where, Basis) else self.where
        return place(points.reshape(-1, points.shape[-1])[index])


def points_for(field: Field, where: Basis | Array) -> Array:
    """The points, or a stand-in that takes no memory if `field` does not use them."""
    if not isinstance(where, Basis):
        return where
    return (
        where.points
        if field.varies_with("x y z")
        else np.broadcast_to(0.0, (*where.weights.shape, 1))
    )
