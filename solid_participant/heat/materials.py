"""What the solid's cells store, conduct and generate."""

from collections.abc import Iterator, Mapping

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError, SolveFailed
from heatseam.enthalpy import Enthalpy
from heatseam.fem.assembly import CellBasis
from heatseam.fem.coefficients import POSITIVE, Coefficient, piecewise, points_for
from heatseam.fem.elements import quadrature
from heatseam.fem.space import Cells, Space
from heatseam.fields import ZERO, Field
from heatseam.mesh.geometry import place
from heatseam.mesh.topology import block_starts
from heatseam.problems import SolidMaterial, SolidProblem

POINTS_PER_BATCH = 12_000  # keeps a batch's arrays in the processor's cache
TIME_DIFFERENCE = 1e-4  # of the step, for the change of a capacity with time


class MaterialCells:
    """A batch of cells of one kind and one material, with its properties at their points."""

    def __init__(
        self, basis: CellBasis, material: SolidMaterial, enthalpy: Enthalpy, source: Field
    ) -> None:
        if not (basis.weights > 0).all():
            point = basis.points.reshape(basis.weights.size, -1)[basis.weights.argmin()]
            raise InputError(
                f"The solid's cell at {point.tolist()} has no positive volume: it is inverted or "
                "flat, or lies at a negative radius. Mend the mesh there."
            )
        self.basis, self.enthalpy = basis, enthalpy
        self.density, self.heat_capacity, self.conductivity = (
            Coefficient(
                getattr(material, name), basis, f"solid's {name.replace('_', ' ')}", POSITIVE
            )
            for name in ("density", "heat_capacity", "conductivity")
        )
        self.source = None if source is ZERO else Coefficient(source, basis, "solid's source")
        self._points = points_for(enthalpy.capacity, basis)

    def storage(self, temperature: Array, time: float) -> tuple[Array, Array]:
        """The enthalpy H, J/m3, and dH/dT = rho c, J/(m3 K)."""
        for factor in (self.density, self.heat_capacity):
            if factor.nonlinear:
                factor.check_temperature(temperature, time)
            else:
                factor(temperature, time)
        enthalpy, capacity = self.enthalpy.with_slope(self._points, time, temperature)
        if not capacity.min() > 0:  # the table's slope may also dip at a jump of the capacity
            capacity = self.density(temperature, time) * self.heat_capacity(temperature, time)
        if not np.isfinite(enthalpy.sum()):
            bad = np.unravel_index(np.isfinite(enthalpy).argmin(), enthalpy.shape)
            raise SolveFailed(
                f"The solid's enthalpy is not finite at {place(self.basis.points[bad])}: its "
                f"density or heat capacity fails between {self.enthalpy.reference:.6g} and "
                f"{temperature[bad]:.6g} K. Correct the formula for that range."
            )
        return enthalpy, capacity

    def capacity_source(self, temperature: Array, time: float, step: float) -> Array:
        """dH/dt at fixed T, W/m3. It keeps a capacity that varies in time from changing T."""
        span = TIME_DIFFERENCE * step
        late, early = (self.enthalpy(self._points, time + s, temperature) for s in (span, -span))
        return (late - early) / (2 * span)


def materials_of(problem: SolidProblem) -> tuple[list[SolidMaterial], Indices]:
    """The materials, and the number among them of each cell's."""
    mesh = problem.mesh
    if not isinstance(problem.material, Mapping):
        return [problem.material], np.zeros(mesh.cell_count, dtype=np.int64)
    names = list(problem.material)
    numbers = np.full(mesh.cell_count, -1)
    for number, name in enumerate(names):
        if name not in mesh.regions:
            raise InputError(
                f"The solid has a material for '{name}', but its mesh has no such region. "
                f"Use one of: {', '.join(mesh.regions) or 'none; give one material'}."
            )
        taken = numbers[mesh.regions[name]].max(initial=-1)
        if taken >= 0 and problem.material[names[taken]] != problem.material[name]:
            raise InputError(
                f"The solid's regions '{names[taken]}' and '{name}' share cells, which cannot have "
                "two materials. Give materials to regions that do not overlap."
            )
        numbers[mesh.regions[name]] = number
    if (numbers < 0).any():
        raise InputError(
            f"{(numbers < 0).sum()} cells of the solid lie in no region that has a material. "
            f"Give one to each of: {', '.join(mesh.regions)}."
        )
    return list(problem.material.values()), numbers


def conductivity_in(problem: SolidProblem, cells: Indices | slice) -> Field:
    """k, W/(m K), for points whose rows lie in these cells."""
    materials, numbers = materials_of(problem)
    rows = (np.flatnonzero(numbers[cells] == number) for number in range(len(materials)))
    return piecewise([(m.conductivity, own) for m, own in zip(materials, rows, strict=True)])


def material_cells(problem: SolidProblem, space: Space, zero: float) -> Iterator[MaterialCells]:
    """The whole solid. Its enthalpy counts from the temperature `zero`."""
    materials, numbers = materials_of(problem)
    by_block = np.split(numbers, block_starts(problem.mesh)[1:-1])
    for number, material in enumerate(materials):
        enthalpy = Enthalpy(material.heat_capacity, zero, material.density)
        for block, owners in zip(space.blocks, by_block, strict=True):
            dofs = block.dofs[owners == number]
            rule = quadrature(block.element.kind, 2 * space.order + problem.axisymmetric)
            batches = len(dofs) * len(rule.weights) // POINTS_PER_BATCH + 1
            for batch in np.array_split(dofs, batches) if len(dofs) else []:
                basis = CellBasis(space, Cells(block.element, batch), rule, problem.axisymmetric)
                yield MaterialCells(basis, material, enthalpy, problem.source)
