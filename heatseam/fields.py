"""A physical number that may vary with place, time and temperature."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from adapters.arrays import Array

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m2 K4)
Variables = Mapping[str, Array | float]


@dataclass(frozen=True, eq=False)
class Field:
    """A function of those of x, y, z (m), t (s) and T (K) that `depends_on` names, in SI units."""

    function: Callable[[Variables], ArrayLike]
    depends_on: frozenset[str] = frozenset()
    valid: tuple[float, float] | None = None  # the temperatures it is known for, K
    name: str = ""  # its key in the case, for messages

    @classmethod
    def constant(cls, value: float) -> "Field":
        return cls(lambda _: value)

    @classmethod
    def of(cls, names: str, function: Callable[..., ArrayLike]) -> "Field":
        """For example `Field.of("x t", lambda x, t: x * t)`."""
        order = names.split()
        return cls(lambda given: function(*(given[name] for name in order)), frozenset(order))

    def varies_with(self, names: str) -> bool:
        return not self.depends_on.isdisjoint(names.split())

    def __call__(self, points: Array, time: float = 0.0, temperature: Array | None = None) -> Array:
        """Values at `points`, shaped (..., dimension). The result may be a read-only view."""
        given: dict[str, Array | float] = {"z": 0.0, "t": time}
        given.update({"xyz"[axis]: points[..., axis] for axis in range(points.shape[-1])})
        if temperature is not None:
            given["T"] = temperature
        values, shape = np.asarray(self.function(given), dtype=float), points.shape[:-1]
        if values.shape != shape:
            return np.broadcast_to(values, shape)
        values = values.view()  # as `broadcast_to` would give, for a tenth of its cost
        values.flags.writeable = False
        return values


ZERO = Field.constant(0.0)
