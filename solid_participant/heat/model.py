"""A solid's thermal problem, discretised in space."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from adapters.contract import State
from adapters.errors import InputError, SolveFailed
from heatseam.fem.assembly import Assembler, Basis
from heatseam.fem.constraints import Constraints, FixedValue
from heatseam.fem.facets import FacetBasis
from heatseam.fem.multigrid import Coarsening, node_blocks
from heatseam.fem.nodes import Nodes
from heatseam.fem.space import Cells, Space
from heatseam.mesh.facets import widened
from heatseam.mesh.geometry import place
from heatseam.mesh.seams import Seams
from heatseam.partition import WHOLE
from heatseam.problems import SolidProblem
from solid_participant.heat.boundaries import FluxBoundary, insulated_names, own_facets
from solid_participant.heat.contacts import Contacts
from solid_participant.heat.materials import (
    MaterialCells,
    conductivity_in,
    is_orthotropic,
    material_cells,
)


def _nodes_of(space: Space, problem: SolidProblem) -> Nodes:
    if problem.partition is WHOLE:
        return Nodes(space)
    from solid_participant.ranks.nodes import RankNodes

    return RankNodes(space, problem.partition)


class ThermalModel:
    """Walls are the boundaries of fixed temperature; surfaces are all others with a condition."""

    def __init__(self, problem: SolidProblem) -> None:
        self.problem, self.interface, seams = problem, problem.interface, None
        if problem.contacts and problem.partition is not WHOLE:
            raise InputError(
                "solid.contacts cannot be solved on MPI ranks. Run the solid on one process."
            )
        if problem.contacts:
            pairs = [contact.between for contact in problem.contacts]
            mesh, seams = Seams.of(problem.mesh, pairs).slit(problem.mesh)
            problem = replace(problem, mesh=mesh)
        self.space = space = Space(problem.mesh, problem.order)
        self.nodes = nodes = _nodes_of(space, problem)
        self.partition = partition = problem.partition
        self.contacts = seams and Contacts(problem, space, seams)
        with np.errstate(all="ignore"):
            self.initial: Array = np.array(problem.initial_temperature(space.nodes))
        if not np.isfinite(self.initial).all():
            raise InputError(
                "The solid's initial temperature is not finite at "
                f"{place(space.nodes[np.isfinite(self.initial).argmin()])}. Correct its formula."
            )
        # Counting enthalpy from within the initial range keeps it clear of where a fit may fail.
        self.parts = list(material_cells(problem, space, partition.min(float(self.initial.min()))))
        self.linear_solvers = nodes.linear_solvers(self.coarsening if space.order == 2 else None)

        self._fixed: dict[str, FixedValue] = {}
        self.surfaces: list[FluxBoundary] = []
        self.interface_points: dict[str, slice] = {}  # of each coupled boundary
        facets, start = own_facets(problem), 0
        for name, own in facets.items():
            given = problem.boundaries[name]
            width = (self.interface.faces if given.interface else own).shape[1]
            basis = FacetBasis(space, widened(own, width), problem.axisymmetric)
            if given.temperature:
                held = np.flatnonzero(nodes.anywhere(np.isin(np.arange(space.size), basis.dofs)))
                self._fixed[name] = FixedValue(basis, given.temperature, nodes=held)
            if given.temperature or not len(own):
                continue
            self.surfaces.append(FluxBoundary(name, given, basis))
            if given.interface:
                self.interface_points[name] = slice(start, start := start + len(basis.weights))
        self.constraints = Constraints(space.size, list(self._fixed.values()))
        self.walls = nodes.reactions({name: wall.boundary for name, wall in self._fixed.items()})
        silent = [*insulated_names(problem), *facets]
        self.names = [name for name in problem.mesh.boundaries if name in silent]
        self.bases: list[Basis] = [each.basis for each in self.parts]
        self.bases += [surface.basis for surface in self.surfaces]

        coupled = problem.mesh.facets([n for n, b in problem.boundaries.items() if b.interface])
        self.interface_basis = FacetBasis(space, coupled, problem.axisymmetric)  # may be empty
        self.trace = nodes.trace(self.interface_basis, self.constraints.fixed)
        self.coupled = partition.any(len(coupled))
        # The points at which the partner's temperature is that of the solid's own surface.
        self.resistances = np.zeros_like(self.interface.areas)
        for name, points in self.interface_points.items():
            self.resistances[points] = problem.boundaries[name].resistance
        self.bare, self.bare_trace = self.resistances == 0, self.trace
        if any(given.resistance for given in problem.boundaries.values()):
            faces = self.bare[:: self.interface_basis.per_facet]
            bare = FacetBasis(space, coupled[faces], problem.axisymmetric)
            self.bare_trace = nodes.trace(bare, self.constraints.fixed)
        self.has_bare = partition.any(self.bare)

    @cached_property
    def assemble(self) -> Assembler:
        """Takes the element matrices of `bases`, and then those of the contacts."""
        return Assembler([*self.bases, *([self.contacts.jumps] if self.contacts else [])])

    def coarsening(self) -> Coarsening:
        """An orthotropic cell is measured in lengths over the root of their conductivity."""
        space = self.space

        def batch(part: MaterialCells) -> tuple[Cells, Array]:
            basis, places = part.basis, space.nodes[part.basis.dofs]
            if len(part.conductivity.axes) > 1:
                k = part.conductivity(basis.values(self.initial), 0.0).mean(axis=2)
                places = places / np.sqrt(k.T[:, None])
            return Cells(basis.element, basis.dofs), places

        tied = self.contacts.pairs if self.contacts else np.zeros((2, 0), dtype=np.int64)
        blocks = node_blocks(space.size, map(batch, self.parts), tied)
        return Coarsening(space.from_vertices(), blocks, bool(self.contacts))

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
        if (points := self.interface_points.get(surface.name)) is None:
            return surface.loss(surface.basis.values(state.values), state.time)[0]
        outer = (
            state.temperature[points] if surface.resistance else surface.basis.values(state.values)
        )
        passed = state.flux[points] * self.interface.areas[points] / surface.basis.weights
        return surface.loss(outer, state.time)[0] + passed

    def interface_conductivity(self, state: State) -> Array:
        """Along the normal."""
        basis, at = (
            self.interface_basis,
            (self.interface.points, state.time, self.trace.values(state.values)),
        )
        if not is_orthotropic(self.problem):
            return conductivity_in(self.problem, basis.cells)(*at)
        axes = [conductivity_in(self.problem, basis.cells, n)(*at) for n in range(at[0].shape[1])]
        return (axes * basis.normals.T**2).sum(axis=0)
