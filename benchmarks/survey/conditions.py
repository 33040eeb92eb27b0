"""What is drawn for a case of any family: the coolant, the temperatures, the model, the start."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from benchmarks.survey.coolants import GRAVITY, Coolant, Properties

CELSIUS = 273.15
FORCED_STARTS = ("steady", "switched-on", "uniform-stream", "fan-ramp", "switch-off", "steady-run")
STILL_STARTS = ("steady", "switched-on", "steady-run")


class Unusual(Exception):
    """The draw is no ordinary case, or leaves the range of its correlation. Draw again."""


def require(ordinary: bool) -> None:
    if not ordinary:
        raise Unusual


def rounded(value: float, digits: int = 2) -> float:
    """As a person would type it."""
    return float(f"{value:.{digits}g}")


def between(random: Random, low: float, high: float) -> float:
    """A round number, uniform in its logarithm."""
    return rounded(low * (high / low) ** random.random())


@dataclass(frozen=True)
class Conditions:
    coolant: Coolant
    start: str
    model: str
    ambient: float  # K, of the stream or the room
    part: float  # K, at the start; in a steady run, about what it should reach
    wall_layers: bool  # whether the user grades the mesh to suit the thermal layer
    forgets_turbulence: bool

    @property
    def cold(self) -> Properties:
        return self.coolant.at(self.ambient)

    def speed(self, reynolds: float, length: float) -> float:
        """The speed of this Reynolds number in the cold stream, if a fan or pump would give it."""
        speed = rounded(reynolds * self.cold.kinematic_viscosity / length)
        if self.coolant.gas:
            mach = speed / self.coolant.speed_of_sound(self.ambient)
            require(speed >= 0.3 and mach <= (0.3 if self.model == "compressible" else 0.12))
        else:
            require(0.02 <= speed <= 6)
        if self.model == "boussinesq":  # the correlations are of forced flow alone
            require(self.buoyant_speed(length) ** 2 < 0.1 * speed**2)
        return speed

    def buoyant_speed(self, height: float) -> float:
        expansion = self.coolant.expansion((self.ambient + self.part) / 2)
        return math.sqrt(GRAVITY * expansion * (self.part - self.ambient) * height)


def draw(random: Random, name: str, start: str, forced: bool) -> Conditions:
    """Most users choose well. Some keep a constant density, laminar flow or a plain mesh."""
    bar = random.choice((1, 1, 2, 4, 6, 10, 15, 20) if forced else (1, 1, 1, 2, 6, 20))
    coolant = Coolant(name, 1e5 * (bar if name not in ("water", "oil") else 1))
    ambient = random.choice((40, 50, 60) if name == "oil" else (15, 20, 25, 30))
    model = _model(random, coolant, forced)
    if coolant.gas:
        hot = random.random() < (0.75 if model in ("low-mach", "compressible") else 0.25)
        part = random.randrange(400, 901, 50) if hot else ambient + random.randrange(20, 41, 5)
    else:
        part = ambient + (
            random.randrange(20, 51, 5) if name == "water" else 20 * random.randint(2, 5)
        )
    layers, forgets = random.random() < 0.85, random.random() < 0.1
    return Conditions(coolant, start, model, ambient + CELSIUS, part + CELSIUS, layers, forgets)


def _model(random: Random, coolant: Coolant, forced: bool) -> str:
    models: Sequence[str]
    if coolant.gas and forced:
        models = (*["low-mach"] * 6, "compressible", "compressible", "incompressible", "boussinesq")
    elif coolant.gas:
        models = ("low-mach", "low-mach", "boussinesq")
    else:
        models = ("incompressible",) * 3 * forced + ("boussinesq",)
        models += ("low-mach",) * (coolant.name == "water")
    return random.choice(models)
