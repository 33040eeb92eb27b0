"""Fields at quadrature points, checked, and failures that say where."""

import numpy as np

from adapters.arrays import Array, Mask
from adapters.errors import SolveFailed
from heatseam.fields import Field
from heatseam.mesh.geometry import place
from solid_participant.patches import Patch

DIFFERENCE = 1e-7  # relative step in temperature of a difference quotient


def nudge(temperature: Array) -> Array:
    return DIFFERENCE * (np.abs(temperature) + 1)


def require_kelvin(patch: Patch, time: float, temperature: Array, user: str) -> None:
    if temperature.min() < 0:
        worst = np.unravel_index(temperature.argmin(), temperature.shape)
        raise SolveFailed(
            f"The solid's temperature is {temperature[worst]:.6g} K at "
            f"{place(patch.points[worst])}, t = {time:.6g} s, but {user} needs it above absolute "
            "zero. Check that temperatures are in kelvin and that no more heat is drawn than is "
            "there; at a steep front, refine the mesh."
        )


class Sampled:
    """A field on one patch. It is evaluated again only if what it depends on has changed.

    Its values must be finite and lie between `low` and `high`; `low` itself is refused for a
    `positive` field.
    """

    def __init__(
        self,
        field: Field,
        patch: Patch,
        label: str,
        *,
        low: float = -np.inf,
        high: float = np.inf,
        positive: bool = False,
    ) -> None:
        self.field = field
        self.patch = patch
        self.label = f"{label} ({field.name})" if field.name else label
        self.nonlinear = field.varies_with("T")
        self._low, self._high = np.finfo(float).tiny if positive else low, high
        self._demand = "positive" if positive else f"between {low:g} and {high:g}"
        # A fit or table that starts well above 0 is in kelvin; any other may be non-dimensional.
        self._kelvin = self.nonlinear and field.valid is not None and field.valid[0] >= 1
        self._kept: tuple[float, Array] | None = None

    def __call__(self, time: float, temperature: Array) -> Array:
        if self.nonlinear:
            return self._checked(time, temperature)
        key = time if self.field.varies_with("t") else 0.0
        if self._kept is None or self._kept[0] != key:
            self._kept = key, self._checked(time, temperature)
        return self._kept[1]

    def slope(self, time: float, temperature: Array, values: Array) -> Array:
        """The derivative by temperature, given the field's `values`. Zero where it has none."""
        step = nudge(temperature)
        slope = self.field(self.patch.points_for(self.field), time, temperature + step) - values
        return np.nan_to_num(slope / step, posinf=0.0, neginf=0.0)

    def check_temperature(self, time: float, temperature: Array) -> None:
        if self._kelvin:
            require_kelvin(self.patch, time, temperature, f"its {self.label}")

    def _checked(self, time: float, temperature: Array) -> Array:
        self.check_temperature(time, temperature)
        values = self.field(self.patch.points_for(self.field), time, temperature)
        least, most = values.min(), values.max()
        if np.isfinite(least + most) and self._low <= least and most <= self._high:
            return values
        good: Mask = np.isfinite(values) & (values >= self._low) & (values <= self._high)
        bad = np.unravel_index(good.argmin(), good.shape)
        raise SolveFailed(
            f"The solid's {self.label} is {values[bad]:.6g} at {place(self.patch.points[bad])}, "
            f"where T = {temperature[bad]:.6g} K at t = {time:.6g} s. It must be "
            f"{self._demand if np.isfinite(values[bad]) else 'finite'}: correct its formula or "
            "table for these conditions."
        )
