"""51CrV4 in SI units and kelvin, stated apart from heatseam's so that the peers check it."""

import numpy as np
from numpy.polynomial import Polynomial

from adapters.arrays import Array

DENSITY = 7836.0
CONDUCTIVITY = Polynomial([40.1, 0.05, -1e-4, 4.9e-8])


def heat_capacity(temperature: Array) -> Array:
    rising = 34.2 * np.exp(0.0026 * temperature) + 421.15
    falling = 956.5 * np.exp(-0.012 * (temperature - 900)) + 0.45 * temperature
    return -10 * (np.logaddexp(-rising / 10, -falling / 10) - np.log(2))
