"""A property at cells and ghosts, evaluated again only when its time or temperature changes."""

import numpy as np

from adapters.arrays import Array
from heatseam.fields import Field


class Property:
    def __init__(self, field: Field, centres: Array) -> None:
        self._field, self._centres = field, centres
        self._timed, self._thermal = field.varies_with("t"), field.varies_with("T")
        self._newest: tuple[float, Array, Array] | None = None

    def __call__(self, time: float, temperature: Array) -> Array:
        """Read-only. `temperature` must not change afterwards."""
        if self._newest is not None:
            then, there, values = self._newest
            same_time = not self._timed or time == then
            if same_time and (not self._thermal or np.array_equal(temperature, there)):
                return values
        values = np.array(self._field(self._centres, time, temperature), order="C")
        values.flags.writeable = False
        self._newest = time, temperature, values
        return values
