"""Built-in solids. Temperatures in kelvin."""

import numpy as np

from adapters.arrays import Array
from heatseam.fields import Field
from heatseam.problems import SolidMaterial

# The source states no range. This one runs from sub-zero quenching to hardening temperatures.
STEEL_RANGE = (250.0, 1300.0)


def _steel_conductivity(temperature: Array | float) -> Array | float:
    return 40.1 + temperature * (0.05 + temperature * (-1e-4 + temperature * 4.9e-8))


def _steel_heat_capacity(temperature: Array | float) -> Array:
    """A smooth minimum of the branches below and above the peak."""
    below = 34.2 * np.exp(0.0026 * temperature) + 421.15
    above = 956.5 * np.exp(-0.012 * (temperature - 900)) + 0.45 * temperature
    return -10 * (np.logaddexp(-below / 10, -above / 10) - np.log(2))


# Birken and Monge, equations 2.3 to 2.6.
STEEL_51CRV4 = SolidMaterial(
    density=Field(lambda _: 7836.0, name="density of 51CrV4"),
    heat_capacity=Field(
        lambda given: _steel_heat_capacity(given["T"]),
        frozenset("T"),
        STEEL_RANGE,
        "heat capacity of 51CrV4",
    ),
    conductivity=Field(
        lambda given: _steel_conductivity(given["T"]),
        frozenset("T"),
        STEEL_RANGE,
        "conductivity of 51CrV4",
    ),
)

SOLIDS = {"51CrV4": STEEL_51CRV4}
