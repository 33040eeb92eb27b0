"""Checks of the velocities that a case gives: their direction, balance and Mach number."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from adapters.arrays import Array
from heatseam.case.domains.sampling import FieldSampler, inner_points
from heatseam.case.domains.temperatures import surface
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.source import Source
from heatseam.fields import Field
from heatseam.materials import fluid_material
from heatseam.mesh.geometry import facet_normals, outline, place
from heatseam.mesh.topology import find_rows
from heatseam.problems import MAX_MACH, FluidMaterial, FluidProblem

LOW_MACH = 0.3  # density then changes by 5 % through pressure alone
ALONG_WALL = 0.02  # of a wall's greatest speed may cross it, as it does on the chords of a curve
IMBALANCE = 0.01  # of the flow through the inlets of a domain without an outlet


@dataclass(frozen=True, eq=False)
class _Flow:
    """A given velocity on one boundary at one time."""

    key: str
    points: Array
    areas: Array
    speed: Array
    outward: Array  # the normal component
    temperature: Array
    time: float


def check_flow(keys: FluidKeys, problem: FluidProblem, sampler: FieldSampler) -> None:
    source, gas = sampler.source, _gas(keys, problem)
    for flows in _flows(problem, "wall", sampler):
        for flow in flows:
            _check_wall(flow, source)
    inflows = list(_flows(problem, "inlet", sampler))
    if any(boundary.type == "outlet" for boundary in problem.boundaries.values()):
        _advise_direction(inflows, source)
    else:
        for flows in inflows:
            _check_balance(flows, problem.material.density, source)
        sealed_gas = problem.material.gas and not inflows[0]
        if sampler.end and problem.material.density.varies_with("T") and not sealed_gas:
            raise source.error(
                "fluid.model",
                f"is {problem.model}, so the fluid expands with heat, but it has no way out; only "
                "a gas without inlets can be sealed in. Add an outlet, or use model: boussinesq.",
            )
    if gas:
        _check_gas(gas, problem, source)
        _check_reservoirs(problem, sampler)
        for flow in chain.from_iterable(inflows):
            _check_mach(flow, gas, problem, source)


def _flows(problem: FluidProblem, kind: str, sampler: FieldSampler) -> Iterator[list[_Flow]]:
    """For each time, the flow on every boundary of this type that has a velocity."""
    mesh, parts, fields = problem.mesh, [], []
    chosen = {name: b for name, b in problem.boundaries.items() if b.type == kind and b.velocity}
    boundary_facets = outline(mesh) if chosen else np.zeros((0, 2), dtype=np.int64)
    for name, boundary in chosen.items():
        facets = boundary_facets[find_rows(mesh.boundaries[name], boundary_facets)]
        part = surface(mesh, facets, problem.axisymmetric)
        normals = facet_normals(mesh.points, facets)
        heat = boundary.temperature or Field.constant(problem.reference_temperature)
        parts.append((name, part, normals, boundary.velocity or (), heat))
        fields += [*(boundary.velocity or ()), heat]
    for time in sampler.times(*fields):
        flows = []
        for name, part, normals, components, heat in parts:
            velocity = np.column_stack([component(part.points, time) for component in components])
            key = "mass-flow" if chosen[name].mass_flow else "velocity"
            flows.append(
                _Flow(
                    f"fluid.boundaries.{name}.{key}",
                    part.points,
                    part.areas,
                    np.linalg.norm(velocity, axis=1),
                    np.einsum(
                        "fpd,fd->fp", velocity.reshape(len(normals), -1, mesh.dimension), normals
                    ),
                    heat(part.points, time),
                    float(time),
                )
            )
        yield flows


def _check_wall(flow: _Flow, source: Source) -> None:
    across = np.abs(flow.outward.mean(axis=1))
    if across.max() > ALONG_WALL * flow.speed.max():
        centre = flow.points.reshape(len(across), -1, flow.points.shape[1])[across.argmax()].mean(
            axis=0
        )
        raise source.error(
            flow.key,
            f"crosses the wall at {across.max():.3g} m/s near {place(centre)}, and a wall can "
            "only slide along itself. Remove the normal component, or use type: inlet.",
        )


def _check_balance(flows: list[_Flow], density: Field, source: Source) -> None:
    leaving = [
        density(flow.points, flow.time, flow.temperature) * flow.outward.ravel() * flow.areas
        for flow in flows
    ]
    net, gross = sum(part.sum() for part in leaving), sum(np.abs(part).sum() for part in leaving)
    if abs(net) > IMBALANCE * gross:
        raise source.error(
            flows[0].key.rpartition(".")[0],
            f"is an inlet, but the fluid has no way {'out' if net < 0 else 'in'}. "
            "Give a boundary type: outlet.",
        )


def _advise_direction(inflows: list[list[_Flow]], source: Source) -> None:
    for history in zip(*inflows, strict=True):
        outward = np.array([flow.outward for flow in history])
        if outward.min() >= 0 and outward.max() > 0:
            source.warn(
                history[0].key, "points out of the domain. Check its sign, unless it is suction."
            )


def _gas(keys: FluidKeys, problem: FluidProblem) -> FluidMaterial | None:
    """The material that tells the speed of sound, also where the model holds density constant."""
    if problem.material.gas:
        return problem.material
    name = next(iter(keys.fluids.values())).name
    named = fluid_material(name, problem.pressure) if name else None
    return named if named and named.gas else None


def _check_gas(gas: FluidMaterial, problem: FluidProblem, source: Source) -> None:
    reference = np.array([problem.reference_temperature])
    state = problem.mesh.points[:1], 0.0, reference
    gas_constant = problem.pressure / (gas.density(*state) * reference)[0]
    if (capacity := gas.heat_capacity(*state)[0]) <= gas_constant:
        raise source.error(
            "fluid.material",
            f"has a heat capacity of {capacity:g}, not above its gas constant of "
            f"{gas_constant:g} J/(kg K). Give the one at constant pressure, per kilogram.",
        )


def _check_reservoirs(problem: FluidProblem, sampler: FieldSampler) -> None:
    for name, given in problem.boundaries.items():
        if given.feeds:
            points = inner_points(problem.mesh, problem.mesh.boundaries[name])
            if (least := sampler.extremes(given.pressure, points)[0]) <= -problem.pressure:
                raise sampler.source.error(
                    given.pressure.name,
                    f"is {least:g} Pa above a background of {problem.pressure:g} Pa, so less than "
                    "nothing. Give the excess over fluid.pressure.",
                )


def _check_mach(flow: _Flow, gas: FluidMaterial, problem: FluidProblem, source: Source) -> None:
    state = flow.points, flow.time, flow.temperature
    gas_constant = problem.pressure / (gas.density(*state) * flow.temperature)
    capacity = gas.heat_capacity(*state)
    sound = np.sqrt(capacity / (capacity - gas_constant) * gas_constant * flow.temperature)
    mach = float((flow.speed / sound).max())
    if mach > MAX_MACH and problem.material.gas:
        raise source.error(
            flow.key,
            f"is Mach {mach:.3g}, and the solver is verified up to Mach {MAX_MACH}, with "
            "model: compressible. Lower the speed.",
        )
    if mach > LOW_MACH and problem.model != "compressible":
        text = (
            f"is Mach {mach:.3g}, and model: {problem.model} holds up to Mach {LOW_MACH}. "
            "Use model: compressible."
        )
        if problem.model == "low-mach":
            raise source.error(flow.key, text)
        source.warn(flow.key, text)
