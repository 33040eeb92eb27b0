"""A solid's thermal problem, discretised in space."""

from functools import cached_property

import numpy as np

from adapters.arrays import Array
from adapters.contract import State
from adapters.errors import InputError, SolveFailed
from adapters.recovery import Trace
from heatseam.fem.assembly import Assembler, Basis
from heatseam.fem.constraints import Constraints, FixedValue, Reactions
from heatseam.fem.facets import FacetBasis
from heatseam.fem.linear_solvers import LinearSolvers
from heatseam.fem.multigrid import Coarsening, node_blocks
from heatseam.fem.space import Cells, Space
from heatseam.mesh.facets import widened
from heatseam.mesh.geometry import place
from heatseam.problems import SolidProblem
from solid_participant.heat.boundaries import FluxBoundary, insulated_names, own_facets
from solid_participant.heat.materials import conductivity_in, material_cells


class ThermalModel:
    """Walls are the boundaries of fixed temperature; surfaces are all others with a condition."""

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
        self.parts = list(material_cells(problem, space, float(self.initial.min())))
        self.linear_solvers = LinearSolvers(
            space.nodes, self.coarsening if space.order == 2 else None
        )

        self._fixed: dict[str, FixedValue] = {}
        self.surfaces: list[FluxBoundary] = []
        self.interface_points: dict[str, slice] = {}  # of each coupled boundary
        self.interface = problem.interface
        facets, start = own_facets(problem), 0
        for name, own in facets.items():
            given = problem.boundaries[name]
            width = (self.interface.faces if given.interface else own).shape[1]
            basis = FacetBasis(space, widened(own, width), problem.axisymmetric)
            if given.temperature:
                self._fixed[name] = FixedValue(basis, given.temperature)
                continue
            self.surfaces.append(FluxBoundary(name, given, basis))
            if given.interface:
                self.interface_points[name] = slice(start, start := start + len(basis.weights))
        self.constraints = Constraints(space.size, list(self._fixed.values()))
        self.walls = Reactions({name: wall.boundary for name, wall in self._fixed.items()})
        silent = [*insulated_names(problem), *facets]
        self.names = [name for name in problem.mesh.boundaries if name in silent]
        self.bases: list[Basis] = [each.basis for each in self.parts]
        self.bases += [surface.basis for surface in self.surfaces]

        coupled = problem.mesh.facets([n for n, b in problem.boundaries.items() if b.interface])
        self.interface_basis = FacetBasis(space, coupled, problem.axisymmetric)  # may be empty
        self.trace = Trace(
            self.interface, self.interface_basis.evaluation(), self.constraints.fixed
        )

    @cached_property
    def assemble(self) -> Assembler:
        """Takes the element matrices of `bases`."""
        return Assembler(self.bases)

    def coarsening(self) -> Coarsening:
        space, bases = self.space, (part.basis for part in self.parts)
        batches = ((Cells(b.element, b.dofs), space.nodes[b.dofs]) for b in bases)
        return Coarsening(space.from_vertices(), node_blocks(space.size, batches))

    def with_walls(self, values: Array, time: float) -> Array:
        """`values`, with the walls at their temperatures."""
        values = self.constraints.imposed(values, time)
        for name, wall in self._fixed.items():
            if not (finite := np.isfinite(values[wall.dofs])).all():
                raise SolveFailed(
                    f"The solid's temperature on '{name}' is not finite at "
                    f"{place(self.space.nodes[wall.dofs[finite.argmin()]])}, t = {time:.6g} s. "
                    "Correct its formula or table."
                )
        return values

    def outflow(self, surface: FluxBoundary, state: State) -> Array:
        """W/m2 out through a surface, to the partner as well."""
        flux = surface.loss(surface.basis.values(state.values), state.time)[0]
        if (points := self.interface_points.get(surface.name)) is not None:
            flux += state.flux[points] * self.interface.areas[points] / surface.basis.weights
        return flux

    def interface_conductivity(self, state: State) -> Array:
        conductivity = conductivity_in(self.problem, self.interface_basis.cells)
        return conductivity(self.interface.points, state.time, state.temperature)
