"""The solid's problem, built from its keys and checked."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from heatseam.case.domains.assemblies import check_assembly, contacts, heatings, resistances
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
from heatseam.case.schema.solid import SolidBoundaryKeys, SolidKeys, to_ambient
from heatseam.case.source import Source
from heatseam.fem.kinds import require_elements
from heatseam.fields import ZERO, Field, Variables
from heatseam.inputs.text import did_you_mean
from heatseam.materials import solid_material
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import find_rows
from heatseam.problems import (
    Convection,
    OrthotropicMaterial,
    Radiation,
    SolidBoundary,
    SolidMaterial,
    SolidProblem,
)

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
    check_assembly(case, keys, mesh, source)
    _check_materials(keys, mesh, source)
    sampler = FieldSampler(source, case.time.end or 0.0)
    temperatures = given_temperatures(keys, mesh, sampler)
    problem = solid_on(case, mesh, _guess(case, keys, mesh, temperatures), source)
    if not temperatures:
        temperatures = [sampler.temperature(problem.initial_temperature, mesh.points)]
    check_solid_values(keys, problem, temperatures, sampler, warn=not keys.interfaces)
    return problem


def solid_on(case: CaseKeys, mesh: Mesh, guess: float, source: Source) -> SolidProblem:
    """Without checks, so the mesh may be one rank's part. `guess` serves without `initial`."""
    keys = case.solid
    assert keys is not None
    start = replace(Field.constant(guess), name="solid.initial.temperature")
    layers = resistances(case, keys, source)
    by_region = {name: _material(given) for name, given in keys.materials.items()}
    return SolidProblem(
        mesh=mesh,
        material=_material(keys.material) if keys.material else by_region,
        initial_temperature=keys.initial.temperature if keys.initial else start,
        boundaries={
            name: _boundary(b, layers.get(name, 0.0)) for name, b in keys.boundaries.items()
        },
        source=keys.source or ZERO,
        order=keys.order,
        axisymmetric=case.geometry == "axisymmetric",
        heatings=heatings(keys),
        contacts=contacts(keys),
    )


def require_conditions(case: CaseKeys, source: Source) -> None:
    """What a solve needs beyond a mesh and a material."""
    keys = case.solid
    assert keys is not None
    if mesh := source.meshes.get(source.solid):
        with source.blame("solid.mesh"):
            require_elements(mesh)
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
    materials = (
        problem.material if isinstance(problem.material, Mapping) else {"": problem.material}
    )
    for region, material in materials.items():
        points = cell_points(mesh, mesh.regions[region] if region else None)
        for field in material.orthotropic:
            sampler.extremes(field, points, "positive")
        key = f"solid.materials.{region}" if region else "solid.material"
        sampler.material(material, PROPERTIES, points, key)
    if keys.source:
        sampler.extremes(keys.source, cell_points(mesh))
    for each in problem.heatings:
        cells = None if each.region is None else mesh.regions[each.region]
        sampler.extremes(each.value, cell_points(mesh, cells))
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
    if isinstance(axes := keys.conductivity, list):
        given["conductivity"] = _geometric_mean(axes)
    material = replace(solid_material(keys.name), **given) if keys.name else SolidMaterial(**given)
    return (
        OrthotropicMaterial(**vars(material), axes=tuple(axes))
        if isinstance(axes, list)
        else material
    )


def _geometric_mean(fields: list[Field]) -> Field:
    def mean(given: Variables) -> Any:
        return math.prod(np.asarray(f.function(given)) for f in fields) ** (1 / len(fields))

    return Field(mean, frozenset().union(*(field.depends_on for field in fields)))


def _check_materials(keys: SolidKeys, mesh: Mesh, source: Source) -> None:
    by_key = {f"solid.materials.{name}": given for name, given in keys.materials.items()}
    for key, given in (by_key | {"solid.material": keys.material}).items():
        if given and isinstance(axes := given.conductivity, list) and len(axes) != mesh.dimension:
            raise source.error(
                f"{key}.conductivity",
                f"has {len(axes)} values, but the mesh has {mesh.dimension} dimensions. Give one "
                f"along each of {', '.join('xyz'[: mesh.dimension])}.",
            )
    if keys.material:
        return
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


def _boundary(keys: SolidBoundaryKeys, resistance: float) -> SolidBoundary:
    film, glow = keys.convection, to_ambient(keys.radiation)
    return SolidBoundary(
        interface=keys.type == "interface",
        temperature=keys.temperature,
        heat_flux=keys.heat_flux,
        convection=Convection(film.coefficient, film.ambient) if film else None,
        radiation=Radiation(glow.emissivity, glow.ambient) if glow else None,
        resistance=resistance,
    )


def _guess(case: CaseKeys, keys: SolidKeys, mesh: Mesh, given: list[Temperature]) -> float:
    """A steady run's first temperature: the middle of those on the boundaries."""
    if given:
        guess = sum(span(given)) / 2
    elif keys.interfaces:
        guess = partner_guess(case.fluid, inner_points(mesh, mesh.facets(keys.interfaces)))
    else:
        guess = ROOM_TEMPERATURE
    if keys.interfaces and case.fluid and buoyant(case.fluid) and has_ambient(case.fluid):
        guess += WARMER * (abs(guess) + 1)  # a room at rest would take no heat
    return guess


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
