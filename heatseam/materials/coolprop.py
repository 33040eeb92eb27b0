"""Any CoolProp fluid, tabulated once over the phase it has at one temperature and pressure."""

from collections.abc import Callable
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError
from heatseam.fields import Field, Variables
from heatseam.inputs.text import did_you_mean
from heatseam.materials.fluids import ideal_gas_density
from heatseam.problems import FluidMaterial

KNOTS = 400  # to begin with
TOLERANCE = 1e-3  # at the thirds of each span, which keeps the whole of it within 0.5 %
REFINEMENTS = 12
PHASE_MARGIN = 0.02  # K kept from the boiling point, where CoolProp cannot tell the phase
IDEAL_WITHIN = 0.02  # of the compressibility factor, for a fluid to count as an ideal gas
PROPERTIES = {"D": "density", "C": "heat capacity", "L": "conductivity", "V": "viscosity"}


def coolprop_material(name: str, pressure: float, temperature: float) -> FluidMaterial:
    """The fluid at `pressure`, in the phase it has at `temperature`.

    `valid` of each property ends where that phase does.
    """
    library = _library()
    name = _spelling(library, name)
    try:
        for symbol in PROPERTIES:
            library.PropsSI(symbol, "T", temperature, "P", pressure, name)
    except ValueError as error:
        raise InputError(
            f"CoolProp has no properties of {name} at {temperature:g} K and {pressure:g} Pa "
            f"({str(error).split(' : PropsSI')[0]}). Check the name, the pressure and the "
            "temperatures, or give the properties yourself."
        ) from None
    knots, table = _table(
        library, name, pressure, _phase_range(library, name, pressure, temperature)
    )
    valid = (float(knots[0]), float(knots[-1]))
    density, heat_capacity, conductivity, viscosity = (
        Field(_interpolant(knots, column), frozenset("T"), valid, f"{label} of {name}")
        for label, column in zip(PROPERTIES.values(), table.T, strict=True)
    )
    gas = _is_ideal(library, name, pressure, temperature)
    if gas:  # the solver takes a gas to follow p = rho R T; this R matches the given state
        actual = library.PropsSI("D", "T", temperature, "P", pressure, name)
        density = ideal_gas_density(pressure / (actual * temperature), pressure, density.name)
    return FluidMaterial(density, heat_capacity, conductivity, viscosity, gas=gas)


def density_deviation(
    name: str, pressure: float, density: Field, low: float, high: float
) -> tuple[float, float]:
    """The largest relative error of a gas's `density` in this range, and its temperature."""
    library = _library()
    name = _spelling(library, name)
    coldest, hottest = _phase_range(library, name, pressure, high)
    asked = np.clip(np.linspace(low, high, 9), coldest, hottest)
    temperatures, table = _rows(library, name, pressure, asked)
    errors = np.abs(np.asarray(density.function({"T": temperatures})) / table[:, 0] - 1)
    return (
        (float(errors.max()), float(temperatures[errors.argmax()])) if len(errors) else (0.0, low)
    )


def _rows(library: Any, name: str, pressure: float, temperatures: Array) -> tuple[Array, Array]:
    """Those of the temperatures at which CoolProp knows all properties, and the properties."""
    try:
        table = library.PropsSI(list(PROPERTIES), "T", temperatures, "P", pressure, name)
    except ValueError:  # at none of them
        return temperatures[:0], np.zeros((0, len(PROPERTIES)))
    table = np.reshape(table, (-1, len(PROPERTIES)))
    known = (np.isfinite(table) & (table > 0)).all(axis=1)
    return temperatures[known], table[known]


def _table(
    library: Any, name: str, pressure: float, limits: tuple[float, float]
) -> tuple[Array, Array]:
    """Spans are cut in three wherever the cubics miss, as near the pseudo-critical peak of cp."""
    from scipy.interpolate import PchipInterpolator

    knots, table = _rows(library, name, pressure, np.geomspace(*limits, KNOTS))
    doubted = np.ones(len(knots) - 1, dtype=bool)
    for _ in range(REFINEMENTS):
        thirds = knots[:-1][doubted, None] + np.diff(knots)[doubted, None] * [1 / 3, 2 / 3]
        trials, exact = _rows(library, name, pressure, thirds.ravel())
        misses = np.abs(PchipInterpolator(knots, table)(trials) / exact - 1).max(axis=1) > TOLERANCE
        if not misses.any():
            break
        spans = np.searchsorted(knots, trials)
        added = np.isin(spans, spans[misses])
        knots, order = np.unique(np.r_[knots, trials[added]], return_index=True)
        table = np.vstack([table, exact[added]])[order]
        # A new knot changes the slopes of its neighbours' cubics too.
        doubted = np.convolve(np.isin(knots, trials[added]), np.ones(4), "same")[1:] > 0
    return knots, table


def _library() -> Any:
    try:
        from CoolProp import CoolProp
    except ImportError:
        raise InputError(
            "CoolProp is not installed. Install it with: pip install 'heatseam[coolprop]'"
        ) from None
    return CoolProp


def _spelling(library: Any, name: str) -> str:
    """CoolProp's own spelling of a pure fluid; mixtures and other back ends pass as they are."""
    if "::" in name or "&" in name or name.lower().endswith(".mix"):
        return name
    fluids = library.get_global_param_string("FluidsList").split(",")
    spellings = {fluid.casefold(): fluid for fluid in fluids}
    if name.casefold() in spellings:
        return spellings[name.casefold()]
    try:
        return library.get_fluid_param_string(name.upper(), "name")  # an alias such as CO2
    except (ValueError, RuntimeError):
        guess = did_you_mean(name, fluids) or " See its list of fluids."
        raise InputError(f"CoolProp has no fluid '{name}'.{guess}") from None


def _phase_range(
    library: Any, name: str, pressure: float, temperature: float
) -> tuple[float, float]:
    low, high = library.PropsSI("Tmin", name), library.PropsSI("Tmax", name)
    try:
        bubble, dew = (library.PropsSI("T", "P", pressure, "Q", q, name) for q in (0, 1))
    except ValueError:  # above the critical pressure, or a liquid that knows no vapour
        return low, high
    if temperature < bubble:
        return low, min(high, bubble - PHASE_MARGIN)
    return max(low, dew + PHASE_MARGIN), high


def _is_ideal(library: Any, name: str, pressure: float, temperature: float) -> bool:
    try:
        return abs(library.PropsSI("Z", "T", temperature, "P", pressure, name) - 1) < IDEAL_WITHIN
    except ValueError:
        return False


def _interpolant(knots: Array, values: Array) -> Callable[[Variables], Array]:
    """Monotone cubic pieces inside the table, its end values outside."""
    from scipy.interpolate import PchipInterpolator

    curve = PchipInterpolator(knots, values)
    return lambda given: curve(np.clip(given["T"], knots[0], knots[-1]))
