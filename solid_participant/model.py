"""A solid problem, discretised in space."""

from functools import cached_property

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from adapters.recovery import Trace
from heatseam.mesh.geometry import place
from heatseam.problems import SolidProblem
from solid_participant.body import body_parts
from solid_participant.boundaries import Surface, Walls, insulated_names, own_facets
from solid_participant.linear import Inverses
from solid_participant.patches import FacetPatch, Patch
from solid_participant.space import Space
from solid_participant.sparsity import Sparsity, bodies


class Model:
    def __init__(self, problem: SolidProblem) -> None:
        self.problem = problem
        self.space = space = Space(problem.mesh, problem.order)
        with np.errstate(all="ignore"):
            self.initial: Array = np.array(problem.initial_temperature(space.nodes))
        if not np.isfinite(self.initial).all():
            raise InputError(
                "The solid's initial temperature is not finite at "
                f"{place(space.nodes[np.isfinite(self.initial).argmin()])}. Correct its formula."
            )
        # Counting enthalpy from within the initial range keeps it clear of where a fit may fail.
        self.parts = body_parts(problem, space, float(self.initial.min()))

        self.inverses = Inverses(space.nodes)

        facets = own_facets(problem)
        self.walls = Walls(problem, space, facets)
        self.surfaces = [
            Surface(name, given, FacetPatch(space, facets[name], problem.axisymmetric))
            for name, given in problem.boundaries.items()
            if name in facets and name not in self.walls.patches
        ]
        silent = [*insulated_names(problem), *facets]
        self.names = [name for name in problem.mesh.boundaries if name in silent]

        self.interface = problem.interface
        coupled = [name for name, given in problem.boundaries.items() if given.interface]
        self.interface_facets = problem.mesh.facets(coupled)
        self.trace: Trace | None = None
        self.interface_points: dict[str, slice] = {}  # of each coupled boundary
        if len(self.interface_facets):
            patch = FacetPatch(space, self.interface_facets, problem.axisymmetric)
            self.trace = Trace(self.interface, patch.evaluation(), self.walls.held)
        start = 0
        for surface in self.surfaces:
            if surface.name in coupled:
                end = start + surface.patch.weights.size
                self.interface_points[surface.name], start = slice(start, end), end

    @property
    def patches(self) -> list[Patch]:
        """Of the cells, then of the boundaries that are not fixed."""
        return [*(part.patch for part in self.parts), *(s.patch for s in self.surfaces)]

    @cached_property
    def sparsity(self) -> Sparsity:
        return Sparsity(self.patches, self.space.size)

    @cached_property
    def bodies(self) -> Indices:
        return bodies(self.patches, self.space.size)
