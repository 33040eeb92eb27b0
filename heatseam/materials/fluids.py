"""Built-in fluids: least-squares fits to CoolProp 8.1 at 101325 Pa, good to 0.1 %."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from adapters.arrays import Array
from heatseam.fields import Field, Variables
from heatseam.problems import FluidMaterial

STANDARD_PRESSURE = 101325.0
WATER_UP_TO_PRESSURE = 1.5e7  # above it, the fits of the liquid are more than 2 % off
GAS_RANGE = (150.0, 2000.0)
WATER_RANGE = (273.16, 373.12)  # liquid at the standard pressure

# Gas constant, then coefficients of heat capacity, conductivity and viscosity.
GASES = {
    "air": (
        287.047,
        (6.946881, 0.14573, 0.168242, -0.051899, -0.152535, 0.011932, 0.063551),
        (-3.149222, 1.004509, -0.069733, 0.040977, 0.00635),
        (-10.452221, 0.904275, -0.092481, 0.03618, 0.009235),
    ),
    "nitrogen": (
        296.802,
        (6.970466, 0.125296, 0.208892, -0.004684, -0.257414, -0.036216, 0.199589, 0.017055,
         -0.065282),
        (-3.172723, 1.046265, 0.109758, 0.058949, -0.257221, -0.041604, 0.194013, 0.016413,
         -0.062504),
        (-10.496426, 0.895528, -0.071353, 0.053914, -0.006657, -0.006166),
    ),
    "helium": (
        2077.264,
        (8.555106,),
        (-1.440316, 0.902064, 0.006152, -0.002388),
        (-10.406883, 0.904562, 0.016585, -0.005204),
    ),
}  # fmt: skip

# Coefficients of density, heat capacity, conductivity and viscosity.
WATER = (
    (6.8974502, -0.02142932, -0.01050708, 0.00011075, -0.00045552, 0.00013535, -7.057e-05),
    (8.337868, 0.002869, 0.008327, -0.003139),
    (-0.452405, 0.092869, -0.032105, 0.005763, -0.004109),
    (-7.44502, -0.872412, 0.173792, -0.044274, 0.021204, -0.008215),
)


def ideal_gas_density(gas_constant: float, pressure: float, name: str = "") -> Field:
    return Field(lambda given: pressure / gas_constant / given["T"], frozenset("T"), name=name)


def sutherland(viscosity: float, temperature: float, constant: float) -> Field:
    """mu = mu0 (T / T0)^1.5 (T0 + S) / (T + S)."""
    factor = viscosity * (temperature + constant) / temperature / math.sqrt(temperature)
    return Field.of("T", lambda hot: factor * hot * np.sqrt(hot) / (hot + constant))


def _log_fit(coefficients: Sequence[float], valid: tuple[float, float], name: str) -> Field:
    """ln(value) as a polynomial of s, which is ln T mapped from the valid range onto [-1, 1].

    Outside, the value follows the power of T that it has at the end: positive, and no kink.
    """
    if len(coefficients) == 1:
        value = math.exp(coefficients[0])
        return Field(lambda _: value, valid=valid, name=name)
    centre, scale = math.log(valid[0] * valid[1]) / 2, 2 / math.log(valid[1] / valid[0])
    slope_above = sum(power * c for power, c in enumerate(coefficients))
    slope_below = -sum(power * c * (-1) ** power for power, c in enumerate(coefficients))

    def evaluate(given: Variables) -> Array:
        s = (np.log(given["T"]) - centre) * scale
        inside = np.clip(s, -1.0, 1.0)
        total = inside * coefficients[-1]
        for coefficient in coefficients[-2:0:-1]:
            total += coefficient
            total *= inside
        beyond = s - inside
        if beyond.any():
            total += beyond * np.where(beyond > 0, slope_above, slope_below)
        return np.exp(total + coefficients[0])

    return Field(evaluate, frozenset("T"), valid, name)


def _gas(name: str, pressure: float) -> FluidMaterial:
    gas_constant, heat_capacity, conductivity, viscosity = GASES[name]
    return FluidMaterial(
        ideal_gas_density(gas_constant, pressure, f"density of {name}"),
        _log_fit(heat_capacity, GAS_RANGE, f"heat capacity of {name}"),
        _log_fit(conductivity, GAS_RANGE, f"conductivity of {name}"),
        _log_fit(viscosity, GAS_RANGE, f"viscosity of {name}"),
        gas=True,
    )


def _water(pressure: float) -> FluidMaterial:
    """The liquid hardly depends on pressure."""
    density, heat_capacity, conductivity, viscosity = WATER
    return FluidMaterial(
        _log_fit(density, WATER_RANGE, "density of liquid water"),
        _log_fit(heat_capacity, WATER_RANGE, "heat capacity of liquid water"),
        _log_fit(conductivity, WATER_RANGE, "conductivity of liquid water"),
        _log_fit(viscosity, WATER_RANGE, "viscosity of liquid water"),
    )


FLUIDS: dict[str, Callable[[float], FluidMaterial]] = {
    **{name: partial(_gas, name) for name in GASES},
    "water": _water,
}
