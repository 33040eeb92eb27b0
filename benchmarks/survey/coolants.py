"""The fluids of the survey, and their properties as the correlations need them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatseam.materials import fluid_material

GASES = ("air", "nitrogen", "helium")
COOLANTS = (*GASES, "water", "oil")
GRAVITY = 9.81

# A light quenching oil, typed in as from a data sheet: 24 mm2/s at 40 C and 4.6 mm2/s at 100 C.
OIL: dict[str, Any] = {
    "density": 860,
    "heat-capacity": 2000,
    "conductivity": 0.13,
    "viscosity": "8e-5*exp(800/(T - 169))",
}
OIL_EXPANSION = 7e-4


@dataclass(frozen=True)
class Properties:
    density: float
    heat_capacity: float
    conductivity: float
    viscosity: float

    @property
    def prandtl(self) -> float:
        return self.viscosity * self.heat_capacity / self.conductivity

    @property
    def kinematic_viscosity(self) -> float:
        return self.viscosity / self.density


@dataclass(frozen=True)
class Coolant:
    name: str
    pressure: float  # Pa

    @property
    def gas(self) -> bool:
        return self.name in GASES

    def at(self, temperature: float) -> Properties:
        if self.name == "oil":
            viscosity = 8e-5 * math.exp(800 / (temperature - 169))
            return Properties(OIL["density"], OIL["heat-capacity"], OIL["conductivity"], viscosity)
        fluid = fluid_material(self.name, self.pressure)
        fields = fluid.density, fluid.heat_capacity, fluid.conductivity, fluid.viscosity
        return Properties(
            *(float(field(np.zeros(2), 0, np.array(temperature))) for field in fields)
        )

    def expansion(self, temperature: float) -> float:
        """-d ln(density) / dT, 1/K."""
        if self.name == "oil":
            return OIL_EXPANSION
        return math.log(self.at(temperature - 0.5).density / self.at(temperature + 0.5).density)

    def speed_of_sound(self, temperature: float) -> float:
        """Of a gas."""
        state = self.at(temperature)
        gas_constant = self.pressure / state.density / temperature
        return math.sqrt(self.pressure / state.density / (1 - gas_constant / state.heat_capacity))

    def material(self, model: str) -> str | dict[str, Any]:
        """The value of `fluid.material`."""
        if self.name != "oil":
            return self.name
        return OIL | ({"expansion": OIL_EXPANSION} if model == "boussinesq" else {})
