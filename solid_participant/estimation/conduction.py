"""The solid's steady equations as a weak form on triangles, for its adjoint."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.constants import Stefan_Boltzmann

from heatseam.fields import ZERO
from heatseam.goal.coefficients import Coefficient
from heatseam.goal.constraints import Constraints, Held
from heatseam.goal.heat import HeatForm
from heatseam.goal.seam import Seam
from heatseam.goal.triangles import Edges, Triangles
from heatseam.goal.weak_form import Jet, Rim
from heatseam.problems import SolidBoundary, SolidProblem
from solid_participant.body import materials_of


class Conduction(HeatForm):
    """-div(k grad T) = source, one order above the problem's. Its mesh is that of `triangles`."""

    parts = ("solid",)

    def __init__(self, problem: SolidProblem, triangles: Triangles) -> None:
        super().__init__(triangles, [problem.order + 1])
        materials, numbers = materials_of(problem)
        pieces = [(m.conductivity, np.flatnonzero(numbers == n)) for n, m in enumerate(materials)]
        self._conductivity = Coefficient(pieces, triangles.points)
        self._source = Coefficient(problem.source, triangles.points)
        given = problem.boundaries
        self.rims = self.outflows = {
            name: _losses(boundary, self.edges([name]))
            for name, boundary in given.items()
            if boundary.heat_flux or boundary.convection or boundary.radiation
        }
        held = [Held(0, self.edges([n]), b.temperature) for n, b in given.items() if b.temperature]
        self.constraints = Constraints(self, held)
        self.seam = Seam(self.constraints, 0, self.edges([n for n in given if given[n].interface]))

    def terms(self, jets: Sequence[Jet]) -> Sequence[Jet]:
        ((temperature, x, y),) = jets
        conductivity = self._conductivity(temperature)
        return [Jet(-self._source(temperature), conductivity * x, conductivity * y)]


def _losses(given: SolidBoundary, edges: Edges) -> Rim:
    film, glow = given.convection, given.radiation
    fields = [
        given.heat_flux or ZERO,
        *((film.coefficient, film.ambient) if film else (ZERO, ZERO)),
        *((glow.emissivity, glow.ambient) if glow else (ZERO, ZERO)),
    ]
    coefficients = [Coefficient(field, edges.points) for field in fields]

    def fluxes(values: Sequence[Any]) -> Mapping[int, Any]:
        (temperature,) = values
        gain, h, ambient, emissivity, surroundings = (each(temperature) for each in coefficients)
        radiated = emissivity * Stefan_Boltzmann * (temperature**4 - surroundings**4)
        return {0: h * (temperature - ambient) + radiated - gain}

    return Rim(edges, fluxes)
