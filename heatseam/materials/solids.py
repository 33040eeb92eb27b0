"""Built-in solids. Temperatures in kelvin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adapters.arrays import Array
from heatseam.fields import Field
from heatseam.inputs.curves import Curve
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


def _tabulated(
    name: str,
    density: float,
    temperatures: Sequence[float],
    heat_capacity: Sequence[float],
    conductivity: Sequence[float],
) -> SolidMaterial:
    """Between rows a property follows a power of T. A column may end before the temperatures do."""

    def curve(label: str, values: Sequence[float]) -> Field:
        rows = np.array(temperatures[: len(values)], dtype=float)
        knots = np.interp(np.arange(0, len(rows) - 0.9, 1 / 8), np.arange(len(rows)), rows)
        between = np.exp(np.interp(np.log(knots), np.log(rows), np.log(values)))
        return replace(Curve("T", knots, between).field(), name=f"{label} of {name}")

    return SolidMaterial(
        Field(lambda _: density, name=f"density of {name}"),
        curve("heat capacity", heat_capacity),
        curve("conductivity", conductivity),
    )


_ROWS = (100, 200, 300, 400, 600, 800, 1000, 1200, 1500)  # of Incropera and DeWitt's table A.1
_TABLES: dict[str, tuple[float, Sequence[float], Sequence[float], Sequence[float]]] = {
    "copper": (
        8933.0,
        _ROWS,
        (252, 356, 385, 397, 417, 433, 451, 480),
        (482, 413, 401, 393, 379, 366, 352, 339),
    ),
    "aluminium": (2702.0, _ROWS, (482, 798, 903, 949, 1033, 1146), (302, 237, 237, 240, 231, 218)),
    "stainless-304": (
        7900.0,
        _ROWS,
        (272, 402, 477, 515, 557, 582, 611, 640, 682),
        (9.2, 12.6, 14.9, 16.6, 19.8, 22.6, 25.4, 28.0, 31.7),
    ),
    "Inconel-600": (  # Special Metals, bulletin SMC-027
        8470.0,
        [273.15 + celsius for celsius in (20, *range(100, 1000, 100))],
        (444, 465, 486, 502, 519, 536, 578, 595, 611, 628),
        (14.9, 15.9, 17.3, 19.0, 20.5, 22.1, 23.9, 25.7, 27.5),
    ),
    "silicon": (
        2330.0,
        _ROWS,
        (259, 556, 712, 790, 867, 913, 946),
        (884, 264, 148, 98.9, 61.9, 42.4, 31.2),
    ),
    # Through the board, by Sarvar, Poole and Witting (1990). Its resin softens near 410 K.
    "FR-4": (1850.0, (230, 410), (1200, 1200), (0.343, 0.343)),
}

SOLIDS = {"51CrV4": STEEL_51CRV4} | {name: _tabulated(name, *row) for name, row in _TABLES.items()}
OTHER_NAMES = {"aluminum": "aluminium"} | dict.fromkeys(
    ("304", "304 stainless", "304 stainless steel", "stainless steel 304", "AISI 304", "SS304"),
    "stainless-304",
)
