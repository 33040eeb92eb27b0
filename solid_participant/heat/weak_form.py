"""The solid's steady equation as a weak form on triangles, for its adjoint."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from heatseam.estimation.goals import HeatForm
from heatseam.fem.coefficients import Coefficient, piecewise
from heatseam.fem.constraints import Constraints, FixedValue
from heatseam.fem.interface_terms import InterfaceTerms
from heatseam.fem.triangles import Triangles
from heatseam.fem.weak_form import BoundaryTerm, PointValues
from heatseam.problems import SolidProblem
from solid_participant.heat.boundaries import FluxBoundary
from solid_participant.heat.materials import Sources, conductivity_in, is_orthotropic


class Conduction(HeatForm):
    """-div(k grad T) = source, one order above the problem's. Its mesh is that of `triangles`."""

    parts = ("solid",)

    def __init__(self, problem: SolidProblem, triangles: Triangles) -> None:
        super().__init__(triangles, [problem.order + 1])
        axes = range(2) if is_orthotropic(problem) else [None]
        fields = (conductivity_in(problem, slice(None), axis) for axis in axes)
        self._conductivities = [Coefficient(field, triangles.points) for field in fields]
        sources, given = Sources(problem), problem.boundaries
        by_class = enumerate(sources.fields(triangles.weights.sum(axis=1)))
        source = piecewise([(field, np.flatnonzero(sources.classes == n)) for n, field in by_class])
        self._source = Coefficient(source, triangles.points)
        surfaces = [FluxBoundary(name, given[name], self.edges([name])) for name in given]
        self.boundary_terms = self.outflows = {s.name: _loss(s) for s in surfaces if s.coefficients}
        walls = [FixedValue(s.basis, t) for s in surfaces if (t := given[s.name].temperature)]
        self.constraints = Constraints(self.size, walls)
        coupled = self.edges([name for name in given if given[name].interface])
        self.interface_terms = InterfaceTerms(self, self.constraints, 0, coupled)

    def terms(self, fields: Sequence[PointValues]) -> Sequence[PointValues]:
        ((temperature, x, y),) = fields
        k = [along(temperature) for along in self._conductivities]
        return [PointValues(-self._source(temperature), k[0] * x, k[-1] * y)]


def _loss(surface: FluxBoundary) -> BoundaryTerm:
    def fluxes(values: Sequence[Any]) -> Mapping[int, Any]:
        flux, slope = surface.loss(values[0].real, 0.0)
        return {0: flux + slope * (values[0] - values[0].real)}  # which carries a complex step

    return BoundaryTerm(surface.basis, fluxes)
