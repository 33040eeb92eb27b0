"""The geometry and physics of a plate under a channel, in SI units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from adapters.arrays import Array
from benchmarks.peers import steel
from heatseam.fields import Field
from heatseam.materials.fluids import FLUIDS, STANDARD_PRESSURE

Coefficients = tuple[float, ...]  # of a polynomial in T, the constant first


@dataclass(frozen=True)
class Span:
    """A geometrically graded interval."""

    start: float
    stop: float
    cells: int
    ratio: float = 1.0  # last cell size over first

    def refined(self, factor: float) -> "Span":
        """The same stretching with `factor` times the cells (nested for whole factors)."""
        cells = max(round(self.cells * factor), 1)
        power = self.cells / (self.cells - 1) * (cells - 1) / cells
        return replace(self, cells=cells, ratio=self.ratio**power)

    def widths(self) -> Array:
        sizes = np.geomspace(1.0, self.ratio, self.cells)
        return sizes * (self.stop - self.start) / sizes.sum()

    def centres(self) -> Array:
        return self.start + np.cumsum(self.widths()) - self.widths() / 2


@dataclass(frozen=True)
class Material:
    density: Coefficients
    heat_capacity: Coefficients
    conductivity: Coefficients
    viscosity: Coefficients = ()

    @property
    def constant(self) -> bool:
        return len(self.density) == len(self.heat_capacity) == len(self.conductivity) == 1


@dataclass(frozen=True)
class Plate:
    along: tuple[Span, ...]  # x: upstream, plate, downstream
    height: Span
    depth: Span
    fluid: Material
    solid: Material
    speed: float
    inlet_temperature: float
    solid_temperature: float
    heated_base: bool
    downstream_floor: str
    steady_start: bool  # else the flow starts impulsively
    end: float
    probes: dict[str, float]  # x on the surface

    def refined(self, factor: float, solid_rows: int) -> "Plate":
        along = tuple(span.refined(factor) for span in self.along)
        depth = replace(self.depth, cells=solid_rows)
        return replace(self, along=along, height=self.height.refined(factor), depth=depth)


def _coefficients(polynomial: Polynomial) -> Coefficients:
    return tuple(map(float, polynomial.convert().coef))


def _fit(law: Callable[[Array], Array], degree: int) -> Coefficients:
    """Least squares over the temperatures of the quench."""
    temperatures = np.linspace(270.0, 900.0, 400)
    return _coefficients(Polynomial.fit(temperatures, law(temperatures), degree))


def fitted_air(pressure: float = STANDARD_PRESSURE) -> Material:
    """heatseam's air, to 0.04 %."""
    air = FLUIDS["air"](pressure)
    laws = air.density, air.heat_capacity, air.conductivity, air.viscosity
    return Material(*(_fit(partial(_at, law), 7) for law in laws))


def _at(law: Field, temperatures: Array) -> Array:
    return law(np.zeros((len(temperatures), 2)), 0.0, temperatures)


QUENCH = Plate(
    along=(Span(-0.05, 0, 20, 0.04), Span(0, 0.2, 100, 20), Span(0.2, 0.3, 20)),
    height=Span(0, 0.05, 56, 300),
    depth=Span(-0.002, 0, 6),
    fluid=Material((1.293,), (1005,), (0.0243,), (1.72e-5,)),
    solid=Material(
        (steel.DENSITY,), _fit(steel.heat_capacity, 6), _coefficients(steel.CONDUCTIVITY)
    ),
    speed=20,
    inlet_temperature=273,
    solid_temperature=900,
    heated_base=False,
    downstream_floor="slip",
    steady_start=True,
    end=100,
    probes={"front": 0.01, "middle": 0.1, "rear": 0.19},
)
HEATED = Plate(
    along=(Span(-0.5, 0, 81, 0.2), Span(0, 1, 161, 5), Span(1, 3, 51)),
    height=Span(0, 0.5, 41, 15),
    depth=Span(-0.25, 0, 16),
    fluid=Material((1,), (5000,), (100,), (2e-4,)),
    solid=Material((1,), (100,), (100,)),
    speed=0.1,
    inlet_temperature=300,
    solid_temperature=310,
    heated_base=True,
    downstream_floor="noSlip",
    steady_start=False,
    end=1,
    probes={"x05": 0.05, "x10": 0.1, "x25": 0.25, "x50": 0.5, "x75": 0.75, "x90": 0.9},
)
PLATES = {"quench": QUENCH, "heated": HEATED, "low-mach": replace(QUENCH, fluid=fitted_air())}
