"""Mean film coefficients from the textbooks, W/(m2 K), and how far a sound run may lie from each.

Each function takes the coolant, the wall's and the stream's temperatures, and the dimensions.
The formulas and their scatter are quoted from memory of Incropera and DeWitt's textbook and of
the VDI Heat Atlas. A band is that scatter plus the model's known error. Both are set before a
family is first run, and are not changed to make a case pass.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from benchmarks.survey.coolants import GRAVITY, Coolant, Properties

Film = Callable[[float, float], float]  # of the wall's and the stream's temperatures


@dataclass(frozen=True)
class Band:
    correlation: str
    scatter: float  # of the correlation about its data
    model_error: float

    @property
    def width(self) -> float:
        return self.scatter + self.model_error


# Model errors. Laminar flow, 10 %: the wall is not isothermal, the domain is finite, and the
# properties vary. Attached turbulent flow, 15 %: the model also has a laminar run-up and a constant
# turbulent Prandtl number. Jets and banks of bars, 25 %. Separated flow that reattaches, 40 %,
# which is what Spalart-Allmaras loses behind Vogel and Eaton's heated step.
LAMINAR_PLATE = Band("Pohlhausen", 0.05, 0.10)
TURBULENT_PLATE = Band("Petukhov and Gnielinski", 0.15, 0.15)
CYLINDER = Band("Churchill and Bernstein", 0.20, 0.10)
BLUNT_CYLINDER = Band("Wiberg and Lior", 0.10, 0.40)
BANK = Band("Gnielinski, banks", 0.15, 0.25)
JET = Band("Martin", 0.15, 0.25)
LAMINAR_PIPE = Band("Gnielinski, laminar", 0.10, 0.10)
TURBULENT_PIPE = Band("Gnielinski, turbulent", 0.15, 0.15)
CHANNEL = Band("Gnielinski, between plates", 0.10, 0.10)
FREE = Band("Churchill and Chu", 0.15, 0.10)
FREE_FINS = Band("Bar-Cohen and Rohsenow", 0.15, 0.10)


def laminar_plate(
    coolant: Coolant, wall: float, stream: float, speed: float, length: float, radius: float
) -> float:
    """On a rod of finite radius, with Seban and Bond's first correction for the curvature."""
    state, factor = _outer_properties(coolant, wall, stream)
    reynolds = speed * length / state.kinematic_viscosity
    nusselt = 0.664 * math.sqrt(reynolds) * state.prandtl ** (1 / 3) + 0.68 * length / radius
    return factor * nusselt * state.conductivity / length


def turbulent_plate(
    coolant: Coolant, wall: float, stream: float, speed: float, length: float
) -> float:
    """Turbulent from the leading edge; Re from 5e5 to 1e7."""
    state, factor = _outer_properties(coolant, wall, stream)
    nusselt = _turbulent_layer(speed * length / state.kinematic_viscosity, state.prandtl)
    return factor * nusselt * state.conductivity / length


def cylinder(coolant: Coolant, wall: float, stream: float, speed: float, diameter: float) -> float:
    """In cross flow; Re Pr above 0.2."""
    state = coolant.at((wall + stream) / 2)
    reynolds, prandtl = speed * diameter / state.kinematic_viscosity, state.prandtl
    laminar = 0.62 * reynolds**0.5 * prandtl ** (1 / 3) / (1 + (0.4 / prandtl) ** (2 / 3)) ** 0.25
    nusselt = 0.3 + laminar * (1 + (reynolds / 282_000) ** 0.625) ** 0.8
    return nusselt * state.conductivity / diameter


def blunt_cylinder(
    coolant: Coolant, wall: float, stream: float, speed: float, diameter: float
) -> float:
    """Two diameters long, along a quiet stream of gas, with its ends; Re from 1e5 to 6e5."""
    state = coolant.at((wall + stream) / 2)
    reynolds = speed * diameter / state.kinematic_viscosity
    return 0.134 * reynolds**0.668 * state.conductivity / diameter


def bank(
    coolant: Coolant,
    wall: float,
    bulk: float,
    mass_flux: float,
    diameter: float,
    pitch: float,
    rows: int,
    staggered: bool,
) -> float:
    """Bars `pitch` diameters apart, across and along the flow; Re from 10 to 1e6."""
    state, run, voids = coolant.at(bulk), math.pi * diameter / 2, 1 - math.pi / (4 * pitch)
    reynolds, prandtl = mass_flux * run / voids / state.viscosity, state.prandtl
    laminar = 0.664 * math.sqrt(reynolds) * prandtl ** (1 / 3)
    single = 0.3 + math.hypot(laminar, _turbulent_layer(reynolds, prandtl))
    inner = 1 + (2 / (3 * pitch) if staggered else 0.7 * 0.7 / 1.7**2 / voids**1.5)
    factor = _heating(coolant, wall, bulk, gas=0.12, liquid=0.25)
    return factor * single * (1 + (rows - 1) * inner) / rows * state.conductivity / run


def round_jet(
    coolant: Coolant,
    wall: float,
    stream: float,
    speed: float,
    diameter: float,
    height: float,
    radius: float,
) -> float:
    """Re from 2e3 to 4e5, 2 to 12 diameters above a disc of 2.5 to 7.5 diameters in radius."""
    state, ratio = coolant.at((wall + stream) / 2), diameter / radius
    reynolds = speed * diameter / state.kinematic_viscosity
    shape = ratio * (1 - 1.1 * ratio) / (1 + 0.1 * (height / diameter - 6) * ratio)
    nusselt = shape * 2 * math.sqrt(reynolds * (1 + 0.005 * reynolds**0.55)) * state.prandtl**0.42
    return nusselt * state.conductivity / diameter


def slot_jet(
    coolant: Coolant,
    wall: float,
    stream: float,
    speed: float,
    width: float,
    height: float,
    reach: float,
) -> float:
    """Re on twice the width from 3e3 to 9e4, 2 to 10 widths high, 4 to 20 widths to each side."""
    state, hydraulic = coolant.at((wall + stream) / 2), 2 * width
    reynolds = speed * hydraulic / state.kinematic_viscosity
    power = 0.695 - 1 / (reach / hydraulic + (height / hydraulic) ** 1.33 + 3.06)
    nusselt = 3.06 * reynolds**power / ((reach + height) / width + 2.78) * state.prandtl**0.42
    return nusselt * state.conductivity / hydraulic


def laminar_pipe(
    coolant: Coolant, wall: float, bulk: float, mass_flux: float, diameter: float, length: float
) -> float:
    """Velocity and temperature both develop from the inlet."""
    state = coolant.at(bulk)
    graetz = mass_flux * state.heat_capacity * diameter**2 / length / state.conductivity
    thermal = 1.615 * graetz ** (1 / 3) - 0.7
    entry = (2 / (1 + 22 * state.prandtl)) ** (1 / 6) * math.sqrt(graetz)
    nusselt = (3.66**3 + 0.7**3 + thermal**3 + entry**3) ** (1 / 3)
    factor = _heating(coolant, wall, bulk, gas=0, liquid=0.11)
    return factor * nusselt * state.conductivity / diameter


def turbulent_pipe(
    coolant: Coolant, wall: float, bulk: float, mass_flux: float, diameter: float, length: float
) -> float:
    """Re from 1e4 to 1e6."""
    state = coolant.at(bulk)
    reynolds, prandtl = mass_flux * diameter / state.viscosity, state.prandtl
    friction = (1.8 * math.log10(reynolds) - 1.5) ** -2 / 8
    nusselt = friction * reynolds * prandtl / (1 + 12.7 * friction**0.5 * (prandtl ** (2 / 3) - 1))
    factor = _heating(coolant, wall, bulk, gas=0.45, liquid=0.11)
    return factor * nusselt * (1 + (diameter / length) ** (2 / 3)) * state.conductivity / diameter


def channel(
    coolant: Coolant, wall: float, bulk: float, mass_flux: float, gap: float, length: float
) -> float:
    """Laminar flow that develops between two plates, with Lévêque's limit for thin layers."""
    state, hydraulic = coolant.at(bulk), 2 * gap
    graetz = mass_flux * state.heat_capacity * hydraulic**2 / length / state.conductivity
    entry = (2 / (1 + 22 * state.prandtl)) ** (1 / 6) * math.sqrt(graetz)
    nusselt = (7.541**3 + 1.841**3 * graetz + entry**3) ** (1 / 3)
    factor = _heating(coolant, wall, bulk, gas=0, liquid=0.11)
    return factor * nusselt * state.conductivity / hydraulic


def rayleigh(coolant: Coolant, wall: float, room: float, length: float) -> float:
    """A gas expands by 1 / T of the room, after Sparrow and Gregg; the rest is of the film."""
    film = (wall + room) / 2
    expansion = coolant.expansion(room if coolant.gas else film)
    state, lift = coolant.at(film), GRAVITY * expansion * abs(wall - room)
    return lift * length**3 * state.prandtl / state.kinematic_viscosity**2


def free_wall(coolant: Coolant, wall: float, room: float, height: float) -> float:
    """Upright; Ra below 1e9."""
    state = coolant.at((wall + room) / 2)
    weight = (1 + (0.492 / state.prandtl) ** (9 / 16)) ** (4 / 9)
    nusselt = 0.68 + 0.67 * rayleigh(coolant, wall, room, height) ** 0.25 / weight
    return nusselt * state.conductivity / height


def free_cylinder(coolant: Coolant, wall: float, room: float, diameter: float) -> float:
    """Horizontal; Ra below 1e12."""
    state = coolant.at((wall + room) / 2)
    weight = (1 + (0.559 / state.prandtl) ** (9 / 16)) ** (8 / 27)
    nusselt = (0.6 + 0.387 * rayleigh(coolant, wall, room, diameter) ** (1 / 6) / weight) ** 2
    return nusselt * state.conductivity / diameter


def free_channel(coolant: Coolant, wall: float, room: float, gap: float, height: float) -> float:
    """Between upright isothermal plates, referred to the room's temperature."""
    elenbaas = rayleigh(coolant, wall, room, gap) * gap / height
    nusselt = (576 / elenbaas**2 + 2.873 / math.sqrt(elenbaas)) ** -0.5
    return nusselt * coolant.at((wall + room) / 2).conductivity / gap


def _turbulent_layer(reynolds: float, prandtl: float) -> float:
    return 0.037 * reynolds**0.8 * prandtl / (1 + 2.443 * reynolds**-0.1 * (prandtl ** (2 / 3) - 1))


def _outer_properties(coolant: Coolant, wall: float, stream: float) -> tuple[Properties, float]:
    """A gas at the film temperature; a liquid at the stream's, with Zukauskas' factor."""
    if coolant.gas:
        return coolant.at((wall + stream) / 2), 1.0
    return coolant.at(stream), _heating(coolant, wall, stream, gas=0, liquid=0.25)


def _heating(coolant: Coolant, wall: float, bulk: float, gas: float, liquid: float) -> float:
    """(T / Tw)^gas, or (Pr / Prw)^liquid."""
    if coolant.gas:
        return (bulk / wall) ** gas
    return (coolant.at(bulk).prandtl / coolant.at(wall).prandtl) ** liquid
