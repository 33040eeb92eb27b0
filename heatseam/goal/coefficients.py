"""Fields at fixed points, in a form that a complex step can differentiate."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.fields import Field

DIFFERENCE = 1e-5  # relative step of a central difference

Pieces = Sequence[tuple[Field, Indices | slice]]  # each field, and the rows of points that it holds


class Coefficient:
    """An imaginary part of the temperature comes back multiplied by the slope."""

    def __init__(self, field: Field | Pieces, points: Array, time: float = 0.0) -> None:
        self._pieces: Pieces = [(field, slice(None))] if isinstance(field, Field) else field
        self._points, self._time = points, time
        self.nonlinear = any(field.varies_with("T") for field, _ in self._pieces)
        self._fixed = None if self.nonlinear else self._sample(None)

    def __call__(self, temperature: Any = None) -> Any:
        if self._fixed is not None:
            return self._fixed
        values = self._sample(temperature.real)
        if np.iscomplexobj(temperature):
            return values + 1j * temperature.imag * self.slope(temperature.real)
        return values

    def slope(self, temperature: Any) -> Any:
        """The derivative by temperature."""
        if not self.nonlinear:
            return 0.0
        step = DIFFERENCE * (np.abs(temperature.real) + 1)
        return (self(temperature + step) - self(temperature - step)) / (2 * step)

    def shifted(self, offset: Array) -> "Coefficient":
        return Coefficient(self._pieces, self._points + offset, self._time)

    def _sample(self, temperature: Array | None) -> Array:
        values = np.empty(self._points.shape[:-1])
        for field, rows in self._pieces:
            own = None if temperature is None else temperature[rows]
            values[rows] = field(self._points[rows], self._time, own)
        return values
