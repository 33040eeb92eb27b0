"""Where the built-in gases, which are ideal, leave the real ones."""

import numpy as np

DEVIATION = 0.02
TEMPERATURES = (150, 165, 180, 200, 225, 250, 275, 300, 350, 400, 500, 600, 800, 1000, 1400, 2000)
# At each of those, the pressure in bar at which the first of the four properties is `DEVIATION`
# off CoolProp 8.1.
LIMITS = {
    "air": (
        3.09, 3.66, 4.41, 5.6, 7.35, 9.3, 11.5, 13.9, 19.6, 27.1, 40.9, 52, 55.7, 63.2, 81.8, 113,
    ),
    "nitrogen": (
        3.13, 3.86, 4.59, 5.7, 7.38, 9.38, 11.5, 13.4, 17.2, 21.5, 31.8, 44.1, 50.2, 57.5, 75.1,
        105,
    ),
    "helium": (
        20.5, 22.5, 24.6, 27.4, 31, 34.7, 38.5, 42.4, 50.3, 58.6, 75.9, 94.2, 133, 175, 266, 418,
    ),
}  # fmt: skip


def pressure_limit(gas: str, temperature: float) -> float:
    """Pa. It rises with the temperature, so a case's lowest one decides."""
    logs = np.log(TEMPERATURES), np.log(LIMITS[gas])
    return 1e5 * float(np.exp(np.interp(np.log(temperature), *logs)))
