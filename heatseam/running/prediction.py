"""The rate that a case's iteration will have, and the side that should take the temperature."""

import math
from typing import Any

import numpy as np

from adapters.controller import Controller
from adapters.marching import tableau_of
from adapters.rates import Layer, layer_rate
from heatseam.case import Case
from heatseam.problems import SolidProblem
from heatseam.regime.faces import Faces
from heatseam.running.layers import fluid_layer, solid_layer, span

LONG_SHARE = 0.1  # of the run: the longest step to expect of the controller
CLEARLY = 1.5  # the second side must promise a rate this much lower to take the temperature,
FAST = 0.05  # and the first side's must be above this
TOLERABLE = 0.6  # or this, in a flow that feels the heat: a given flux leaves it without bounds
WAVES = 24


def predictable(case: Case) -> bool:
    """Whether heatseam solves both sides, and couples them by stages."""
    return len(case.participants) == 2 and not case.by_windows


def _shortest_wave(wall: Faces) -> float:
    """The highest wavenumber that faces of the mean size hold, 1/m."""
    return math.pi * (len(wall) / wall.size) ** (1 / (wall.mesh.dimension - 1))


class Prediction:
    """Both domains as flat layers, and every wave that their meshes hold along the interface."""

    def __init__(self, case: Case) -> None:
        self.case = case
        problems = {name: case.problem(name) for name in case.participants}
        walls = {
            name: Faces.outline(problem).named(case.keys_of(name).interfaces)
            for name, problem in problems.items()
        }
        self.layers: dict[str, Layer] = {}
        for name, problem in problems.items():
            if isinstance(problem, SolidProblem):
                self.layers[name] = solid_layer(problem, walls[name])
                surface = walls[name].mean(problem.initial_temperature(walls[name].centres))
        if "fluid" in problems:
            self.layers["fluid"] = fluid_layer(case, walls["fluid"], surface)
        longest = math.pi / min(map(span, walls.values()))
        shortest = min(map(_shortest_wave, walls.values()))
        self._waves = np.r_[0.0, np.geomspace(longest, max(longest, shortest), WAVES)]

    def rate(self, dirichlet: str, stage: float, robin: bool = False) -> float:
        """In an implicit Euler step of `stage` seconds, if that side takes the temperature."""
        (other,) = set(self.layers) - {dirichlet}
        return layer_rate(self.layers[dirichlet], self.layers[other], stage, self._waves, robin)

    @property
    def steps(self) -> list[float]:
        """The shortest and the longest to expect, s."""
        time = self.case.time
        if time.end is None:
            return [math.inf]
        first = min(Controller(time).start().step, time.end)
        longest = min(LONG_SHARE * time.end, time.max_step or math.inf)
        return [first] if time.step or longest <= first else [first, longest]

    def worst(self, dirichlet: str, robin: bool) -> float:
        diagonal = tableau_of(self.case.time).diagonal
        return max(self.rate(dirichlet, diagonal * step, robin) for step in self.steps)

    @property
    def best_side(self) -> str:
        """For the case's acceleration. In doubt the first, which is the fluid if there is one."""
        robin = self.case.iteration.acceleration in ("auto", "robin")
        first, second = (self.worst(name, robin) for name in self.case.participants)
        nonlinear = "fluid" in self.case.participants and not self.case.fluid_problem().one_way
        better = first > (TOLERABLE if nonlinear else FAST) and (
            CLEARLY * second < first or second < 1 <= first
        )
        return self.case.participants[better]

    def findings(self, dirichlet: str) -> dict[str, Any]:
        """For `heatseam check`. `dirichlet` takes the temperature; a steady step is None."""
        rates = {
            name: {"plain": self.worst(name, False), "robin": self.worst(name, True)}
            for name in self.case.participants
        }
        robin = self.case.iteration.acceleration in ("auto", "robin")
        return {
            "dirichlet": dirichlet,
            "recommended-dirichlet": self.best_side,
            "predicted-rate": rates[dirichlet]["robin" if robin else "plain"],
            "steps": [step if math.isfinite(step) else None for step in self.steps],
            "rates": rates,
        }
