"""Every check that needs no solve, above all those that span both domains."""

from dataclasses import replace
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from adapters.interface import Interface
from adapters.mortar.surface import Surface
from adapters.transfer import check_meeting
from heatseam.case.domains.fluid import check_fluid_values
from heatseam.case.domains.sampling import MAX_POINTS, FieldSampler
from heatseam.case.domains.solid import check_solid_values, require_conditions
from heatseam.case.domains.temperatures import fixes_temperature, given_temperatures
from heatseam.case.model import Case
from heatseam.case.partners.exchanges import check_exchanges, described
from heatseam.case.rules.goal import runs_in_cycles
from heatseam.case.rules.methods import check_methods
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.source import CaseError
from heatseam.mesh.geometry import cell_centres, contains, outline, place, volume
from heatseam.mesh.model import Mesh

DEEPEST_TRIED = 200  # cell centres found inside the other domain whose depth is measured
CHORD = 0.15  # of its length: how far a face may lie from the curve it stands for


def check_case(case: Case) -> dict[str, Any]:
    """The size and names of each domain, the domain of each probe, and the warnings."""
    _check_interface_sides(case)
    for name, program in case.programs.items():
        with case.source.blame(f"{case.sides[name]}.command"):
            program.words()
    meshes = {name: case.problem(name).mesh for name in case.participants}
    for name in meshes:
        if name != "fluid":
            _check_conditions(case.side(name))
    ports = check_exchanges(case)
    if case.coupled:
        _check_contact(case)
    if len(meshes) == 2:
        _check_shared_temperatures(case)
    _check_own_methods(case)
    domains = {
        name: {"cells": mesh.cell_count, "volume": volume(mesh), "boundaries": [*mesh.boundaries]}
        for name, mesh in meshes.items()
    }
    probes = {name: _domain_of(name, point, meshes, case) for name, point in case.probes.items()}
    findings = {**domains, "probes": probes, "warnings": list(case.source.warnings)}
    exchanges = {name: described(found) for name, found in ports.items()}
    return findings | ({"exchanges": exchanges} if exchanges else {})


def _check_conditions(case: Case) -> None:
    """A solid alone without boundaries passes, so that its mesh can be looked at first."""
    try:
        require_conditions(case.keys, case.source)
    except CaseError as error:
        if case.coupled or (case.keys.solid and case.keys.solid.boundaries):
            raise
        case.source.warnings.append(f"{error} Until then the case cannot be run.")


def _check_own_methods(case: Case) -> None:
    ours = set(case.participants) == {"fluid", "solid"} and case.configuration is None
    if runs_in_cycles(case.keys) and case.coupled and not ours:
        raise case.source.error(
            "goal" if case.keys.goal else "fluid.method",
            "works only for heatseam's own fluid and solid, alone or coupled to each other without "
            "coupling.config. Remove it.",
        )
    for view in [case.side(name) for name in case.keys.solids] or [case]:
        check_methods(view)


def _check_interface_sides(case: Case) -> None:
    for name, key in case.sides.items():
        other = next((side for side in case.sides if side != name), None)
        missing = "solid" if name == "fluid" else "fluid"
        if name in case.programs:
            if not case.coupled:
                raise case.source.error(
                    f"{key}.command", f"has nothing to be coupled to. Add the {missing}."
                )
            continue
        interfaces = case.keys_of(name).interfaces
        if case.coupled and not interfaces:
            raise case.source.error(
                f"{key}.boundaries",
                f"has no interface, so the {name} does not meet the {other or 'partner'}. Give "
                "the boundary where they touch type: interface, on both sides.",
            )
        if interfaces and not case.coupled:
            raise case.source.error(
                f"{key}.boundaries.{interfaces[0]}",
                f"is an interface, but the case has no {missing}. Add the {missing}, name a "
                "preCICE configuration in coupling.config, or give this boundary a condition of "
                "its own.",
            )


def _check_contact(case: Case) -> None:
    if len(case.participants) < 2:
        return
    first, second = case.participants
    one, other, key = case.problem(first), case.problem(second), case.sides[second]
    with case.source.blame(f"{key}.boundaries.{case.keys_of(second).interfaces[0]}"):
        check_meeting(one.interface, other.interface)
    for mesh, beside in (one.mesh, other.mesh), (other.mesh, one.mesh):
        if (point := _overlap(mesh, beside)) is not None:
            raise case.source.error(
                f"{key}.mesh",
                f"overlaps the {first}'s mesh, as at {place(point)}. The two may only touch: "
                "check their coordinates and scale, and pick each from a shared file by regions.",
            )


def _overlap(mesh: Mesh, other: Mesh) -> Array | None:
    """A cell centre in the other mesh, but for slivers where two polygons follow one curve."""
    centres = cell_centres(mesh)
    low, high = other.points.min(axis=0), other.points.max(axis=0)
    centres = centres[((low < centres) & (centres < high)).all(axis=1)]
    centres = centres[:: len(centres) // MAX_POINTS + 1]
    if not len(centres) or not len(inside := centres[contains(other, centres)]):
        return None
    inside = inside[:: len(inside) // DEEPEST_TRIED + 1]
    (depths, slacks), (_, own_slacks) = _depths(inside, other), _depths(inside, mesh)
    return next(iter(inside[depths > slacks + own_slacks]), None)


def _depths(points: Array, mesh: Mesh) -> tuple[Array, Array]:
    """The distance to the outline, and how far a smooth outline may lie from its nearest face."""
    facets = outline(mesh)
    if mesh.dimension == 3:
        return Surface(Interface(mesh.points, facets)).depths(points)
    depths, slacks = np.transpose([_depth(point, mesh, facets) for point in points])
    return depths, slacks


def _depth(point: Array, mesh: Mesh, boundary_facets: Indices) -> tuple[float, float]:
    starts = mesh.points[boundary_facets[:, 0]]
    edges = mesh.points[boundary_facets[:, 1]] - starts
    lengths = np.linalg.norm(edges, axis=1)
    share = np.clip(((point - starts) * edges).sum(axis=1) / lengths**2, 0, 1)
    distances = np.linalg.norm(starts + share[:, None] * edges - point, axis=1)
    face = int(distances.argmin())
    beside = np.isin(boundary_facets, boundary_facets[face]).any(axis=1)
    turns = np.arccos(np.clip(edges[beside] @ edges[face] / lengths[beside] / lengths[face], -1, 1))
    bend = turns[turns < 1.2].max()  # a sharper turn is a corner
    return float(distances[face]), float(lengths[face] * (min(bend / 4, CHORD) + 1e-4))


def _check_shared_temperatures(case: Case) -> None:
    """Each domain meets the temperatures of the other."""
    sides = {name: case.keys_of(name) for name in case.participants}
    if case.time.steady and not any(map(fixes_temperature, sides.values())):
        raise case.source.error(
            "time",
            f"is steady, but nothing fixes the temperature of {' or '.join(sides)}. Give a "
            "boundary a temperature, convection or radiation, or run in time.",
        )
    sampler = FieldSampler(case.source, case.time.end or 0.0)
    temperatures = [
        found
        for name, keys in sides.items()
        for found in given_temperatures(keys, case.problem(name).mesh, sampler)
    ]
    for name, keys in sides.items() if temperatures else ():
        if isinstance(keys, FluidKeys):
            check_fluid_values(keys, case.fluid_problem(), temperatures, sampler)
        else:
            side = case.side(name)
            own = replace(sampler, source=side.source)
            check_solid_values(keys, side.solid_problem(), temperatures, own)


def _domain_of(name: str, point: tuple[float, ...], meshes: dict[str, Mesh], case: Case) -> str:
    key, spans = f"probes.{name}", []
    for domain, mesh in reversed(meshes.items()):  # on the interface, the solid
        if len(point) != mesh.dimension:
            raise case.source.error(
                key, f"has {len(point)} coordinates. Give {mesh.dimension}, as the mesh has."
            )
        if contains(mesh, np.array([point]))[0]:
            return domain
        corners = place(mesh.points.min(axis=0)), place(mesh.points.max(axis=0))
        spans.append(f"the {domain} spans {corners[0]} to {corners[1]}")
    extent = "; ".join(spans) or "heatseam solves no side"
    raise case.source.error(
        key,
        f"{place(np.array(point))} is outside the mesh: {extent}. Move the probe; "
        "its coordinates are in metres, whatever the mesh's scale.",
    )
