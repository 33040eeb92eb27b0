"""The fluid's problem, built from its keys and checked."""

from dataclasses import replace

import numpy as np

from heatseam.case.domains.enclosure import with_enclosure
from heatseam.case.domains.flow_checks import check_flow
from heatseam.case.domains.fluid_boundaries import (
    check_boundary_values,
    check_inflow_turbulence,
    fluid_boundary,
    split_swirl,
)
from heatseam.case.domains.fluid_material import (
    PROPERTIES,
    Substance,
    advise_on_real_gas,
    build_material,
    needs_kelvin,
)
from heatseam.case.domains.fluid_outline import check_outline
from heatseam.case.domains.meshes import build_mesh, require_boundaries
from heatseam.case.domains.periodic import drive_of, periodic_pairs
from heatseam.case.domains.sampling import (
    FieldSampler,
    Temperature,
    cell_points,
    inner_points,
    require_kelvin,
    span,
)
from heatseam.case.domains.streams import stream_keys, stream_meshes
from heatseam.case.domains.temperatures import (
    boundary_temperatures,
    buoyant,
    fixes_temperature,
    given_temperatures,
    has_ambient,
    partner_guess,
    surface_mean,
    volume_mean,
)
from heatseam.case.schema.fluid import FluidInitialKeys, FluidKeys
from heatseam.case.schema.root import CaseKeys
from heatseam.case.schema.section import leaves
from heatseam.case.source import Source
from heatseam.fields import ZERO, Field
from heatseam.inflow import with_inflow_velocities
from heatseam.mesh.model import Mesh
from heatseam.problems import FluidProblem


def build_fluid(case: CaseKeys, source: Source) -> FluidProblem:
    if (keys := case.fluid) is None:
        raise source.error("fluid", "is missing, so there is no fluid to solve. Add it.")
    axisymmetric = case.geometry == "axisymmetric"
    if "fluid" not in source.meshes:
        source.meshes["fluid"] = build_mesh(keys.mesh, "fluid.mesh", axisymmetric, source)
    mesh = source.meshes["fluid"]
    _check_directions(keys, mesh, axisymmetric, source)
    require_boundaries(mesh, keys.boundaries, "fluid", source)
    check_outline(keys, mesh, axisymmetric, source)
    for name in keys.interfaces:
        if keys.boundaries[name].resistance and not case.solid:
            raise source.error(
                f"fluid.boundaries.{name}.resistance",
                "is applied by heatseam's own solid, and this case has none. Give it to the "
                "partner, or remove it.",
            )
    if not keys.materials:
        return _checked(case, keys, mesh, source)
    streams = {
        region: _checked(case, stream_keys(keys, region, own), own, source)
        for region, own in stream_meshes(keys, mesh, source).items()
    }
    given = {name: x for stream in streams.values() for name, x in stream.boundaries.items()}
    boundaries = {name: given[name] for name in keys.boundaries}
    _require_one_stream_a_mass_flow(streams, source)
    if keys.drive and sum(bool(stream.drive) for stream in streams.values()) != 1:
        raise source.error(
            "fluid.drive", "must serve exactly one periodic stream. Feed the others by inlets."
        )
    return replace(next(iter(streams.values())), mesh=mesh, boundaries=boundaries, streams=streams)


def _require_one_stream_a_mass_flow(streams: dict[str, FluidProblem], source: Source) -> None:
    fed = [name for own in streams.values() for name, x in own.boundaries.items() if x.mass_flow]
    for name in (name for name in fed if fed.count(name) > 1):
        raise source.error(
            f"fluid.boundaries.{name}.mass-flow",
            "would be shared by several streams. Give each stream an inlet of its own.",
        )


def _checked(case: CaseKeys, keys: FluidKeys, mesh: Mesh, source: Source) -> FluidProblem:
    """One fluid on its own mesh."""
    axisymmetric = case.geometry == "axisymmetric"
    initial = keys.initial or FluidInitialKeys()
    if case.time.steady or initial.steady:
        _require_fixed_temperature(keys, source)

    sampler = FieldSampler(source, case.time.end or 0.0)
    temperatures = given_temperatures(keys, mesh, sampler)
    _require_ambient(keys, temperatures, source)
    typical = _typical_temperature(case, keys, mesh, axisymmetric)
    reference = typical if keys.reference_temperature is None else keys.reference_temperature
    if reason := needs_kelvin(keys):
        require_kelvin([*temperatures, _as_given(reference)], reason, source)
    problem = fluid_on(case.model_copy(update={"fluid": keys}), mesh, typical, source)
    _check_background(problem, source)
    _require_one_phase(keys, problem, temperatures, source)
    check_fluid_values(keys, problem, temperatures, sampler, warn=not keys.interfaces)
    pairs = periodic_pairs(keys, mesh, axisymmetric, source)
    problem = replace(problem, periodic=pairs, drive=drive_of(keys, mesh, pairs, source))
    problem = with_enclosure(case, keys, with_inflow_velocities(problem), source)
    check_flow(keys, problem, sampler)
    return problem


def fluid_on(case: CaseKeys, mesh: Mesh, typical: float, source: Source) -> FluidProblem:
    """Unchecked, so the mesh may be one rank's part. `typical` is the whole's temperature."""
    keys = case.fluid
    assert keys is not None
    initial = keys.initial or FluidInitialKeys()
    reference = typical if keys.reference_temperature is None else keys.reference_temperature
    pressure, history = keys.pressure, None
    if isinstance(pressure, Field):
        sampler, history = FieldSampler(source, case.time.end or 0.0), pressure
        pressure = sampler.extremes(history, np.zeros((1, 2)), "positive")[1]
    axisymmetric = case.geometry == "axisymmetric"
    velocity, swirl = split_swirl(initial.velocity, axisymmetric)
    return FluidProblem(
        mesh=mesh,
        material=build_material(Substance.of(keys, pressure), reference, typical, source),
        boundaries={
            name: fluid_boundary(given, axisymmetric) for name, given in keys.boundaries.items()
        },
        reference_temperature=reference,
        typical_temperature=typical,
        model=keys.model,
        turbulence=keys.turbulence,
        turbulent_prandtl=keys.turbulent_prandtl,
        steady_start=initial.steady and not case.time.steady,
        initial_velocity=velocity,
        initial_swirl=swirl,
        initial_temperature=initial.temperature,
        gravity=tuple(keys.gravity) if keys.gravity and keys.model != "incompressible" else None,
        pressure=pressure,
        pressure_history=history,
        source=keys.source or ZERO,
        axisymmetric=axisymmetric,
        duration=case.time.end or 0.0,
        tolerance=case.time.tolerance,
    )


def check_fluid_values(
    keys: FluidKeys,
    problem: FluidProblem,
    temperatures: list[Temperature],
    sampler: FieldSampler,
    warn: bool = True,
) -> None:
    """Check every field over these temperatures, and with `warn`, the range of each."""
    for region, stream in problem.streams.items():
        check_fluid_values(
            stream_keys(keys, region, stream.mesh), stream, temperatures, sampler, warn
        )
    if problem.streams:
        return
    mesh, inside, fluid = (
        problem.mesh,
        cell_points(problem.mesh),
        Substance.of(keys, problem.pressure),
    )
    if reason := needs_kelvin(keys):
        require_kelvin(temperatures, reason, sampler.source)
    if reason or not temperatures:  # a named fluid's density is taken at the reference
        temperatures = [*temperatures, _as_given(problem.reference_temperature)]
    sampler = replace(sampler, temperatures=span(temperatures), warns=warn)
    sampler.material(problem.material, PROPERTIES, inside, fluid.key)
    if warn:
        advise_on_real_gas(fluid, problem, sampler.temperatures, sampler.source)
    sampler.extremes(problem.source, inside)
    for component in filter(None, (*(problem.initial_velocity or ()), problem.initial_swirl)):
        replace(sampler, end=0.0).extremes(component, inside)
    for name, boundary in keys.boundaries.items():
        points = inner_points(mesh, mesh.boundaries[name])
        check_boundary_values(boundary, points, sampler)
        check_inflow_turbulence(boundary, keys.turbulence, points, sampler)


def _as_given(reference: float) -> Temperature:
    return Temperature("fluid.reference-temperature", reference, reference)


def _typical_temperature(case: CaseKeys, keys: FluidKeys, mesh: Mesh, axisymmetric: bool) -> float:
    """The mean of the first inlet, else of the outlets, the initial field, the walls, the solid."""
    given = list(boundary_temperatures(keys))
    if inlets := [pair for pair in given if keys.boundaries[pair[0]].type == "inlet"]:
        return surface_mean(mesh, inlets[:1], axisymmetric)
    if room := [pair for pair in given if keys.boundaries[pair[0]].type == "outlet"]:
        return surface_mean(mesh, room, axisymmetric)
    if keys.initial and keys.initial.temperature:
        return volume_mean(mesh, keys.initial.temperature, axisymmetric)
    if given:
        return surface_mean(mesh, given, axisymmetric)
    return partner_guess(case.solid, inner_points(mesh, mesh.facets(keys.interfaces)))


def _check_directions(keys: FluidKeys, mesh: Mesh, axisymmetric: bool, source: Source) -> None:
    given = {key for key, _ in leaves(keys, "fluid")}
    for key in sorted(key[:-2] for key in given if key.endswith(("velocity.0", "gravity.0"))):
        swirls = axisymmetric and key.endswith("velocity")
        if mesh.dimension == 2 and f"{key}.2" in given and not swirls:
            raise source.error(key, "has three components on a plane mesh. Give [x, y].")
        if mesh.dimension == 3 and f"{key}.2" not in given:
            raise source.error(key, "has two components, but the mesh has three. Give [x, y, z].")
    if axisymmetric and keys.gravity and keys.gravity[0]:
        raise source.error(
            "fluid.gravity",
            "is not along the axis, so the flow would not be axisymmetric. The axis is y: "
            "give [0, -9.81].",
        )


def _check_background(problem: FluidProblem, source: Source) -> None:
    if not problem.pressure_history:
        return
    if not (problem.expands and problem.material.gas):
        raise source.error(
            "fluid.pressure",
            "varies in time, which only a gas with model: low-mach or compressible can follow. "
            "Choose those, or give one value.",
        )
    if not any(given.type == "outlet" for given in problem.boundaries.values()):
        raise source.error(
            "fluid.pressure",
            "varies in time, but there is no outlet through which gas could come and go. Add one.",
        )


def _require_fixed_temperature(keys: FluidKeys, source: Source) -> None:
    if not (fixes_temperature(keys) or keys.interfaces):
        raise source.error(
            "fluid.boundaries",
            "nothing fixes the temperature, so there is no single steady state. Give a wall a "
            "temperature, or run in time from given initial fields.",
        )


def _require_ambient(keys: FluidKeys, temperatures: list[Temperature], source: Source) -> None:
    """Without an inlet the outlets draw in the ambient. Only hot and cold walls suggest one."""
    kinds = {boundary.type: name for name, boundary in reversed(keys.boundaries.items())}
    if "outlet" not in kinds or "inlet" in kinds or not buoyant(keys) or has_ambient(keys):
        return
    key = f"fluid.boundaries.{kinds['outlet']}"
    fact = "opens to a room whose temperature is not given, and there is no inlet to take it from."
    remedy = "Write {type: outlet, temperature: 20 degC}."
    if not temperatures or len(set(span(temperatures))) == 1:
        raise source.error(key, f"{fact} {remedy}")
    source.warn(key, f"{fact} The mean of the walls is taken. {remedy}")


def _require_one_phase(
    keys: FluidKeys, problem: FluidProblem, temperatures: list[Temperature], source: Source
) -> None:
    """A CoolProp fluid must enter and start in the phase it was tabulated for."""
    fields = [getattr(problem.material, name) for name in PROPERTIES]
    tabulated = [f.valid for f in fields if f.valid and not f.name.startswith("fluid.")]
    coolprop = Substance.of(keys, problem.pressure).given.coolprop
    if not coolprop or not tabulated:
        return
    low, high = tabulated[0]
    bulk = [b.temperature for b in problem.boundaries.values() if b.type == "inlet" or b.feeds]
    names = {field.name for field in (*bulk, problem.initial_temperature) if field}
    for given in temperatures:
        if given.key in names and (given.low < low or given.high > high):
            raise source.error(
                given.key,
                f"leaves {low:g} to {high:g} K, where CoolProp knows {coolprop} in "
                f"one phase at {problem.pressure:g} Pa; a change of phase is not modelled. "
                "Change the temperature or fluid.pressure.",
            )
