"""The solid's problem, built from its keys and checked."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from heatseam.case.domains.meshes import build_mesh, on_axis, require_axis, require_boundaries
from heatseam.case.domains.sampling import (
    FieldSampler,
    Temperature,
    cell_points,
    inner_points,
    require_kelvin,
    span,
)
from heatseam.case.domains.temperatures import (
    ROOM_TEMPERATURE,
    boundary_temperatures,
    buoyant,
    given_temperatures,
    has_ambient,
    partner_guess,
)
from heatseam.case.schema.materials import SolidMaterialKeys
from heatseam.case.schema.root import CaseKeys
from heatseam.case.schema.solid import SolidBoundaryKeys, SolidKeys
from heatseam.case.source import Source
from heatseam.fem.kinds import require_elements
from heatseam.fields import ZERO, Field
from heatseam.inputs.text import did_you_mean
from heatseam.materials import solid_material
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import find_rows
from heatseam.problems import Convection, Radiation, SolidBoundary, SolidMaterial, SolidProblem

WARMER = 0.05  # of the ambient temperature: the first guess of a part in an open room

PROPERTIES = ("density", "heat_capacity", "conductivity")


def build_solid(case: CaseKeys, source: Source) -> SolidProblem:
    if (keys := case.solid) is None:
        raise source.error("solid", "is missing, so there is no solid to solve. Add it.")
    axisymmetric = case.geometry == "axisymmetric"
    if source.solid not in source.meshes:
        source.meshes[source.solid] = build_mesh(keys.mesh, "solid.mesh", axisymmetric, source)
    mesh = source.meshes[source.solid]
    require_boundaries(mesh, keys.boundaries, "solid", source)
    _check_overlaps(keys, mesh, source)
    _check_axis(keys, mesh, axisymmetric, source)
    sampler = FieldSampler(source, case.time.end or 0.0)
    temperatures = given_temperatures(keys, mesh, sampler)
    problem = SolidProblem(
        mesh=mesh,
        material=_material(keys.material) if keys.material else _by_region(keys, mesh, source),
        initial_temperature=_start(case, keys, mesh, temperatures),
        boundaries={name: _boundary(given) for name, given in keys.boundaries.items()},
        source=keys.source or ZERO,
        order=keys.order,
        axisymmetric=axisymmetric,
    )
    if not temperatures:
        temperatures = [sampler.temperature(problem.initial_temperature, mesh.points)]
    check_solid_values(keys, problem, temperatures, sampler, warn=not keys.interfaces)
    return problem


def require_conditions(case: CaseKeys, source: Source) -> None:
    """What a solve needs beyond a mesh and a material."""
    keys = case.solid
    assert keys is not None
    with source.blame("solid.mesh"):
        require_elements(source.meshes[source.solid])
    if case.time.end and not keys.initial:
        raise source.error(
            "solid.initial",
            "is missing, and a run in time needs a start. Give initial: {temperature: 900}.",
        )
    if case.time.steady and not keys.interfaces and not any(boundary_temperatures(keys)):
        raise source.error(
            "solid.boundaries",
            "nothing fixes the temperature, so there is no single steady state. Give a boundary "
            "a temperature, convection or radiation, or run in time.",
        )


def check_solid_values(
    keys: SolidKeys,
    problem: SolidProblem,
    temperatures: list[Temperature],
    sampler: FieldSampler,
    warn: bool = True,
) -> None:
    """Check every field over these temperatures, and with `warn`, the range of each."""
    mesh = problem.mesh
    sampler = replace(sampler, temperatures=span(temperatures), warns=warn)
    names = [given.name for given in (keys.material, *keys.materials.values()) if given]
    if any(names) or any(given.radiation for given in keys.boundaries.values()):
        reason = next(filter(None, names), "radiation")
        require_kelvin(temperatures, reason, sampler.source)
    if isinstance(problem.material, Mapping):
        for region, material in problem.material.items():
            points = cell_points(mesh, mesh.regions[region])
            sampler.material(material, PROPERTIES, points, f"solid.materials.{region}")
    else:
        sampler.material(problem.material, PROPERTIES, cell_points(mesh), "solid.material")
    if keys.source:
        sampler.extremes(keys.source, cell_points(mesh))
    for name, boundary in problem.boundaries.items():
        points = inner_points(mesh, mesh.boundaries[name])
        if boundary.temperature:  # is imposed at the nodes
            sampler.extremes(boundary.temperature, mesh.points[mesh.boundaries[name].ravel()])
        if boundary.heat_flux:
            sampler.extremes(boundary.heat_flux, points)
        if boundary.convection:
            sampler.extremes(boundary.convection.coefficient, points, "not negative")
        if boundary.radiation:
            sampler.extremes(boundary.radiation.emissivity, points, "from 0 to 1")


def _material(keys: SolidMaterialKeys) -> SolidMaterial:
    given = {name: field for name in PROPERTIES if (field := getattr(keys, name))}
    return replace(solid_material(keys.name), **given) if keys.name else SolidMaterial(**given)


def _by_region(keys: SolidKeys, mesh: Mesh, source: Source) -> dict[str, SolidMaterial]:
    regions = ", ".join(mesh.regions) or "it has none"
    covered = np.zeros(mesh.cell_count, dtype=int)
    for name in keys.materials:
        if name not in mesh.regions:
            raise source.error(
                f"solid.materials.{name}",
                f"the mesh has no such region.{did_you_mean(name, mesh.regions)} Use one of its "
                f"names ({regions}), or give one material for all.",
            )
        covered[mesh.regions[name]] += 1
        if covered.max() > 1:
            raise source.error(
                f"solid.materials.{name}",
                "shares cells with a region listed before it. List regions that do not overlap.",
            )
    if bare := int((covered == 0).sum()):
        missing = [name for name, cells in mesh.regions.items() if not covered[cells].all()]
        remedy = f"Give one to {', '.join(missing)}" if missing else "Put them in a region"
        raise source.error("solid.materials", f"leaves {bare} cells without a material. {remedy}.")
    return {name: _material(given) for name, given in keys.materials.items()}


def _boundary(keys: SolidBoundaryKeys) -> SolidBoundary:
    film, glow = keys.convection, keys.radiation
    return SolidBoundary(
        interface=keys.type == "interface",
        temperature=keys.temperature,
        heat_flux=keys.heat_flux,
        convection=Convection(film.coefficient, film.ambient) if film else None,
        radiation=Radiation(glow.emissivity, glow.ambient) if glow else None,
    )


def _start(case: CaseKeys, keys: SolidKeys, mesh: Mesh, given: list[Temperature]) -> Field:
    """The initial temperature, or a guess: the middle of those on the boundaries."""
    if keys.initial:
        return keys.initial.temperature
    if given:
        guess = sum(span(given)) / 2
    elif keys.interfaces:
        guess = partner_guess(case.fluid, inner_points(mesh, mesh.facets(keys.interfaces)))
    else:
        guess = ROOM_TEMPERATURE
    if keys.interfaces and case.fluid and buoyant(case.fluid) and has_ambient(case.fluid):
        guess += WARMER * (abs(guess) + 1)  # a room at rest would take no heat
    return replace(Field.constant(guess), name="solid.initial.temperature")


def _check_overlaps(keys: SolidKeys, mesh: Mesh, source: Source) -> None:
    for (first, one), (second, other) in combinations(keys.boundaries.items(), 2):
        if (find_rows(mesh.boundaries[first], mesh.boundaries[second]) < 0).all():
            continue
        key = f"solid.boundaries.{second}"
        if any(b.temperature or b.type in ("insulated", "axis") for b in (one, other)):
            raise source.error(
                key,
                f"shares faces with '{first}', and their conditions cannot both hold. "
                "Use boundaries that do not overlap.",
            )
        source.warn(
            key, f"shares faces with '{first}', where their terms add up. Check that this is meant."
        )


def _check_axis(keys: SolidKeys, mesh: Mesh, axisymmetric: bool, source: Source) -> None:
    for name, boundary in keys.boundaries.items():
        key = f"solid.boundaries.{name}"
        if boundary.type == "axis":
            require_axis(mesh, name, key, axisymmetric, source)
        elif axisymmetric and boundary.given() and boundary.type != "insulated":
            lying = on_axis(mesh, mesh.boundaries[name])
            if lying.all() or (lying.any() and (boundary.temperature or boundary.type)):
                raise source.error(
                    key,
                    "lies on the axis x = 0, which has no area and takes no condition. "
                    "Leave the axis out of it; x is the radius.",
                )
