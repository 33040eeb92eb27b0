"""Rotation round the axis of an axisymmetric flow."""

from dataclasses import dataclass

from adapters.arrays import Array
from heatseam.kernels import Bundle


@dataclass(frozen=True, eq=False)
class SwirlFields(Bundle):
    """At cells and ghosts. The unknown is the angular momentum r w of a kilogram, m2/s."""

    radius: Array
    rate: Array  # omega = w / r, 1/s
    gradient: Array  # of the rate

    @property
    def speed(self) -> Array:
        return self.rate * self.radius

    @property
    def strain_squared(self) -> Array:
        """Its share of 2 Sij Sij."""
        return self.radius**2 * (self.gradient**2).sum(axis=1)

    @property
    def curl_squared(self) -> Array:
        outward, along = self.radius * self.gradient.T
        return along**2 + (2 * self.rate + outward) ** 2
