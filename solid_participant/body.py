"""What the solid's cells store, conduct and generate."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError, SolveFailed
from heatseam.enthalpy import Enthalpy
from heatseam.fields import ZERO
from heatseam.mesh.geometry import place
from heatseam.mesh.topology import block_starts
from heatseam.problems import SolidMaterial, SolidProblem
from solid_participant.patches import CellPatch
from solid_participant.sampling import Sampled
from solid_participant.space import Cells, Space

POINTS_PER_PATCH = 12_000  # keeps a patch's arrays in the processor's cache
TIME_DIFFERENCE = 1e-4  # of the step, for the change of a capacity with time


@dataclass(frozen=True, eq=False)
class Part:
    """A patch of cells of one material."""

    patch: CellPatch
    cells: Cells
    material: SolidMaterial
    enthalpy: Enthalpy
    density: Sampled
    heat_capacity: Sampled
    conductivity: Sampled
    source: Sampled | None

    def storage(self, time: float, temperature: Array) -> tuple[Array, Array]:
        """Enthalpy and heat capacity per volume."""
        points = self.patch.points_for(self.enthalpy.capacity)
        for factor in (self.density, self.heat_capacity):
            if factor.nonlinear:
                factor.check_temperature(time, temperature)
            else:
                factor(time, temperature)
        enthalpy, capacity = self.enthalpy.with_slope(points, time, temperature)
        if not capacity.min() > 0:  # the table's slope may also dip at a jump of the capacity
            capacity = self.density(time, temperature) * self.heat_capacity(time, temperature)
        if not np.isfinite(enthalpy.sum()):
            bad = np.unravel_index(np.isfinite(enthalpy).argmin(), enthalpy.shape)
            raise SolveFailed(
                f"The solid's enthalpy is not finite at {place(self.patch.points[bad])}: its "
                f"density or heat capacity fails between {self.enthalpy.reference:.6g} and "
                f"{temperature[bad]:.6g} K. Correct the formula for that range."
            )
        return enthalpy, capacity

    def ageing(self, time: float, step: float, temperature: Array) -> Array:
        """dH/dt at fixed T. As a source, it keeps a changing capacity from changing T itself."""
        points, span = self.patch.points_for(self.enthalpy.capacity), TIME_DIFFERENCE * step
        late, early = (self.enthalpy(points, time + s, temperature) for s in (span, -span))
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


def body_parts(problem: SolidProblem, space: Space, reference: float) -> list[Part]:
    """Enthalpy is zero at the temperature `reference`."""
    materials, numbers = materials_of(problem)
    by_block = np.split(numbers, block_starts(problem.mesh)[1:-1])
    parts = []
    for number, material in enumerate(materials):
        enthalpy = Enthalpy(material.heat_capacity, reference, material.density)
        for block, owners in zip(space.blocks, by_block, strict=True):
            dofs = block.dofs[owners == number]
            points = len(dofs) * len(block.element.rule(problem.axisymmetric)[1])
            for batch in np.array_split(dofs, points // POINTS_PER_PATCH + 1) if points else []:
                parts.append(_part(problem, space, Cells(block.element, batch), material, enthalpy))
    return parts


def _part(
    problem: SolidProblem, space: Space, cells: Cells, material: SolidMaterial, enthalpy: Enthalpy
) -> Part:
    patch = CellPatch(space, cells, problem.axisymmetric)
    return Part(
        patch,
        cells,
        material,
        enthalpy,
        Sampled(material.density, patch, "density", positive=True),
        Sampled(material.heat_capacity, patch, "heat capacity", positive=True),
        Sampled(material.conductivity, patch, "conductivity", positive=True),
        None if problem.source is ZERO else Sampled(problem.source, patch, "source"),
    )
