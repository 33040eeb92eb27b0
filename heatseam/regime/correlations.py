"""Textbook correlations of heat transfer and wall friction, good to some tens of per cent."""

import math
from dataclasses import dataclass
from typing import Literal

Kind = Literal["plate", "body in cross-flow", "blunt nose", "duct", "jet", "moving wall"]

# The Reynolds number at which turbulence sets in, and that from which a laminar model is far off.
TRANSITION: dict[Kind, tuple[float, float]] = {
    "plate": (5e5, 8e5),
    "body in cross-flow": (1e3, 3e3),  # in the wake, which cools the rear half
    "blunt nose": (1e3, 2e4),  # in the flow that separates from its edge, and behind it
    "duct": (2300, 4000),
    "jet": (2000, 5000),
    "moving wall": (5000, 2e4),
}
# The same for the Rayleigh number: along an upright wall, and over a warm floor.
UPRIGHT_TRANSITION, FLOOR_TRANSITION = (1e9, 5e9), (1e7, 1e8)


@dataclass(frozen=True)
class Properties:
    """Of the fluid at one temperature."""

    density: float
    heat_capacity: float
    conductivity: float
    viscosity: float

    @property
    def kinematic_viscosity(self) -> float:
        return self.viscosity / self.density

    @property
    def prandtl(self) -> float:
        return self.viscosity * self.heat_capacity / self.conductivity


@dataclass(frozen=True)
class WallLayer:
    """Means over the wall."""

    film_coefficient: float = 0.0  # W/(m2 K)
    shear: float = 0.0  # Pa

    def mixed_with(self, other: "WallLayer") -> "WallLayer":
        """Churchill's rule for forced and natural convection together."""
        film = (self.film_coefficient**3 + other.film_coefficient**3) ** (1 / 3)
        return WallLayer(film, self.shear + other.shear)


@dataclass(frozen=True)
class ForcedFlow:
    kind: Kind
    length: float  # of the Reynolds number, m
    speed: float  # m/s
    reach: float = 0.0  # how far the flow runs along the wall of a duct, or out from a jet, m
    blockage: float = 1.0  # the speed in the narrowest gap, over `speed`
    compact: bool = False  # a body like a sphere, rather than a long bar

    def reynolds(self, fluid: Properties) -> float:
        return self.speed * self.length / fluid.kinematic_viscosity

    def layer(self, fluid: Properties, turbulent: bool) -> WallLayer:
        reynolds, prandtl = self.blockage * self.reynolds(fluid), fluid.prandtl
        if self.kind == "duct":
            nusselt, friction = _duct(reynolds, prandtl, self.length / self.reach, turbulent)
        elif self.kind == "jet":
            nusselt, friction = _jet(reynolds, prandtl, self.reach / self.length, turbulent)
        elif self.kind == "body in cross-flow":
            nusselt, friction = _cylinder(reynolds, prandtl, turbulent)
            nusselt += 1.7 * self.compact  # a sphere at rest conducts with Nu = 2
        else:
            nusselt, friction = _plate(reynolds, prandtl, turbulent)
        dynamic_pressure = fluid.density * (self.blockage * self.speed) ** 2 / 2
        return WallLayer(nusselt * fluid.conductivity / self.length, friction * dynamic_pressure)


def natural_layer(fluid: Properties, buoyancy: float, height: float, turbulent: bool) -> WallLayer:
    """Churchill and Chu's upright wall. `buoyancy` is g beta (T_wall - T_bulk), m/s2."""
    number = rayleigh(fluid, buoyancy, height)
    factor = 1 + (0.492 / fluid.prandtl) ** (9 / 16)
    nusselt = 0.68 + 0.67 * number**0.25 / factor ** (4 / 9)
    if turbulent:
        nusselt = max(nusselt, (0.825 + 0.387 * number ** (1 / 6) / factor ** (8 / 27)) ** 2)
    # Friction holds back most of the buoyancy of the thermal layer.
    shear = 0.4 * fluid.density * buoyancy * height / nusselt
    return WallLayer(nusselt * fluid.conductivity / height, shear)


def rayleigh(fluid: Properties, buoyancy: float, height: float) -> float:
    return buoyancy * height**3 * fluid.prandtl / fluid.kinematic_viscosity**2


def duct_friction(reynolds: float, turbulent: bool) -> float:
    """Fanning's factor of developed flow: Hagen and Poiseuille, or Blasius."""
    return max(16 / reynolds, turbulent * 0.079 * reynolds**-0.25)


# Each of these returns the mean Nusselt number and the mean friction coefficient.


def _plate(reynolds: float, prandtl: float, turbulent: bool) -> tuple[float, float]:
    """Churchill and Ozoe with Blasius, or Colburn with the one-seventh power law."""
    nusselt = 0.6774 * reynolds**0.5 * prandtl ** (1 / 3)
    nusselt /= (1 + (0.0468 / prandtl) ** (2 / 3)) ** 0.25
    friction = turbulent * 0.074 * reynolds**-0.2
    nusselt = max(nusselt, friction / 2 * reynolds * prandtl ** (1 / 3))
    return nusselt, max(friction, 1.328 * reynolds**-0.5)


def _cylinder(reynolds: float, prandtl: float, turbulent: bool) -> tuple[float, float]:
    """Churchill and Bernstein."""
    nusselt = 0.62 * reynolds**0.5 * prandtl ** (1 / 3) / (1 + (0.4 / prandtl) ** (2 / 3)) ** 0.25
    nusselt *= (1 + turbulent * (reynolds / 282_000) ** (5 / 8)) ** 0.8
    return 0.3 + nusselt, max(2.5 * reynolds**-0.5, turbulent * 0.074 * reynolds**-0.2)


def _duct(reynolds: float, prandtl: float, aspect: float, turbulent: bool) -> tuple[float, float]:
    """The largest of developed flow, Leveque's thermal entrance and a plate. `aspect` is D / L."""
    friction = duct_friction(reynolds, turbulent)
    nusselt = max(3.66, 1.615 * (reynolds * prandtl * aspect) ** (1 / 3))
    if friction > 16 / reynolds:  # Dittus and Boelter
        nusselt = max(nusselt, 0.023 * reynolds**0.8 * prandtl**0.4)
    of_plate = _plate(reynolds / aspect, prandtl, turbulent)
    return max(nusselt, aspect * of_plate[0]), max(friction, of_plate[1])


def _jet(reynolds: float, prandtl: float, reach: float, turbulent: bool) -> tuple[float, float]:
    """Stagnation flow, fading over `reach` diameters."""
    fading = 1 / math.sqrt(1 + reach / 2)
    nusselt = 0.8 * reynolds**0.5 * prandtl**0.4 * fading
    friction = max(2.5 * reynolds**-0.5, turbulent * 0.074 * reynolds**-0.2)
    return nusselt, friction * fading**2
