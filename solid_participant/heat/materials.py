"""What the solid's cells store, conduct and generate."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError, SolveFailed
from heatseam.enthalpy import Enthalpy
from heatseam.fem.assembly import CellBasis
from heatseam.fem.coefficients import POSITIVE, Coefficient, piecewise, points_for
from heatseam.fem.elements import quadrature
from heatseam.fem.space import Cells, Space
from heatseam.fields import ZERO, Field, Variables
from heatseam.mesh.geometry import place
from heatseam.mesh.seams import region_classes
from heatseam.mesh.topology import block_starts
from heatseam.problems import SolidMaterial, SolidProblem

POINTS_PER_BATCH = 12_000  # keeps a batch's arrays in the processor's cache
TIME_DIFFERENCE = 1e-4  # of the step, for the change of a capacity with time


class Conductivity:
    """k at the points of a basis, W/(m K). If it is orthotropic, its axes come first."""

    def __init__(self, material: SolidMaterial, basis: CellBasis) -> None:
        label = "solid's conductivity"
        self.axes = [Coefficient(k, basis, label, POSITIVE) for k in material.conductivities]
        self.nonlinear = any(axis.nonlinear for axis in self.axes)

    def __call__(self, temperature: Array, time: float) -> Array:
        values = [axis(temperature, time) for axis in self.axes]
        return values[0] if len(values) == 1 else np.stack(values)

    def slope(self, temperature: Array, time: float, values: Array) -> Array:
        pairs = zip(self.axes, values.reshape(-1, *temperature.shape), strict=True)
        slopes = [axis.slope(temperature, time, own) for axis, own in pairs]
        return np.stack(np.broadcast_arrays(temperature, *slopes)[1:]).reshape(values.shape)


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
        self.density = Coefficient(material.density, basis, "solid's density", POSITIVE)
        self.heat_capacity = Coefficient(
            material.heat_capacity, basis, "solid's heat capacity", POSITIVE
        )
        self.conductivity = Conductivity(material, basis)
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


def conductivity_in(
    problem: SolidProblem, cells: Indices | slice, axis: int | None = None
) -> Field:
    """k along an axis, or its typical value, W/(m K), for points whose rows lie in these cells."""
    materials, numbers = materials_of(problem)
    rows = (np.flatnonzero(numbers[cells] == number) for number in range(len(materials)))
    fields = (
        m.orthotropic[axis] if m.orthotropic and axis is not None else m.conductivity
        for m in materials
    )
    return piecewise(list(zip(fields, rows, strict=True)))


def is_orthotropic(problem: SolidProblem) -> bool:
    given = problem.material
    return any(m.orthotropic for m in (given.values() if isinstance(given, Mapping) else [given]))


class Sources:
    """Cells that lie in the same heated regions are of one class, and share one source."""

    def __init__(self, problem: SolidProblem) -> None:
        self._problem = problem
        names = (each.region for each in problem.heatings if each.region is not None)
        self.classes, self._regions = region_classes(problem.mesh, names)

    def fields(self, volumes: Array) -> list[Field]:
        """W/m3 for each class, given the volumes of the cells."""
        problem = self._problem
        terms = [[(problem.source, 1.0)] * (problem.source is not ZERO) for _ in self._regions]
        for each in problem.heatings:
            cells = slice(None) if each.region is None else problem.mesh.regions[each.region]
            volume = problem.partition.sum(float(volumes[cells].sum())) if each.total else 1.0
            for own, regions in zip(terms, self._regions, strict=True):
                if each.region is None or each.region in regions:
                    own.append((each.value, 1 / volume))
        return [_weighted_sum(own) for own in terms]


def _weighted_sum(terms: list[tuple[Field, float]]) -> Field:
    if [weight for _, weight in terms] in ([], [1.0]):
        return terms[0][0] if terms else ZERO

    def total(given: Variables) -> Any:
        return sum(weight * np.asarray(field.function(given)) for field, weight in terms)

    depends_on = frozenset().union(*(field.depends_on for field, _ in terms))
    return Field(total, depends_on, name=" + ".join(f.name for f, _ in terms if f.name))


def material_cells(problem: SolidProblem, space: Space, zero: float) -> Iterator[MaterialCells]:
    """The whole solid. Its enthalpy counts from the temperature `zero`."""
    (materials, numbers), sources = materials_of(problem), Sources(problem)
    count = sources.classes.max() + 1
    groups, volumes, bases = count * numbers + sources.classes, np.empty(len(numbers)), []
    for group in np.unique(groups):
        for block, start in zip(space.blocks, block_starts(problem.mesh), strict=False):
            cells = np.flatnonzero(groups[start : start + len(block.dofs)] == group)
            rule = quadrature(block.element.kind, 2 * space.order + problem.axisymmetric)
            batches = len(cells) * len(rule.weights) // POINTS_PER_BATCH + 1
            for batch in np.array_split(cells, batches) if len(cells) else []:
                own = Cells(block.element, block.dofs[batch])
                basis = CellBasis(space, own, rule, problem.axisymmetric)
                volumes[start + batch] = basis.weights.sum(axis=1)
                bases.append((basis, group // count, group % count))
    enthalpies = [Enthalpy(m.heat_capacity, zero, m.density) for m in materials]
    fields = sources.fields(volumes)
    for basis, material, source in bases:
        yield MaterialCells(basis, materials[material], enthalpies[material], fields[source])
