"""Every check that needs no solve, above all those that span both domains."""

from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.case.fluid import check_fluid_values
from heatseam.case.methods import check_methods
from heatseam.case.model import Case
from heatseam.case.sampling import MAX_POINTS, Sampler, located
from heatseam.case.solid import check_solid_values, require_conditions
from heatseam.case.source import CaseError, Source
from heatseam.case.temperatures import boundary_temperatures, given_temperatures
from heatseam.mesh.geometry import contains, outline, volume
from heatseam.mesh.model import Mesh

DEEPEST_TRIED = 200  # cell centres found inside the other domain whose depth is measured
CHORD = 0.15  # of its length: how far a face may lie from the curve it stands for


def check_case(case: Case) -> dict[str, Any]:
    """The size and names of each domain, the domain of each probe, and the warnings."""
    _check_interface_sides(case)
    meshes = {}
    if case.keys.fluid:
        meshes["fluid"] = case.fluid_problem().mesh
    if case.keys.solid:
        meshes["solid"] = case.solid_problem(to_solve=False).mesh
        _check_conditions(case)
    if len(meshes) == 2:
        _check_contact(case)
        _check_shared_temperatures(case)
    check_methods(case)
    domains = {
        name: {"cells": mesh.cell_count, "volume": volume(mesh), "boundaries": [*mesh.boundaries]}
        for name, mesh in meshes.items()
    }
    probes = {name: _domain_of(name, point, meshes, case) for name, point in case.probes.items()}
    return {**domains, "probes": probes, "warnings": list(case.source.warnings)}


def _check_conditions(case: Case) -> None:
    """A solid alone without boundaries passes, so that its mesh can be looked at first."""
    try:
        require_conditions(case.keys, case.source)
    except CaseError as error:
        if case.keys.fluid or (case.keys.solid and case.keys.solid.boundaries):
            raise
        case.source.warnings.append(f"{error} Until then the case cannot be run.")


def _check_interface_sides(case: Case) -> None:
    sides = {"fluid": case.keys.fluid, "solid": case.keys.solid}
    for name, other in (("fluid", "solid"), ("solid", "fluid")):
        own, partner = sides[name], sides[other]
        if own and partner and not own.interfaces:
            raise case.source.error(
                f"{name}.boundaries",
                f"has no interface, so the {name} does not meet the {other}. Give the boundary "
                "where they touch type: interface, on both sides.",
            )
        if own and own.interfaces and not partner:
            raise case.source.error(
                f"{name}.boundaries.{own.interfaces[0]}",
                f"is an interface, but the case has no {other}. Add the {other}, or give this "
                "boundary a condition of its own.",
            )


def _check_contact(case: Case) -> None:
    from adapters.transfer import check_meeting

    fluid, solid = case.fluid_problem(), case.solid_problem()
    if solid.mesh.dimension != 2:
        raise case.source.error(
            "solid.mesh",
            "has three dimensions, which only a solid alone may have. Use a plane mesh, "
            "or remove the fluid.",
        )
    assert case.keys.solid is not None
    with case.source.blame(f"solid.boundaries.{case.keys.solid.interfaces[0]}"):
        check_meeting(fluid.interface, solid.interface)
    _check_apart(fluid.mesh, solid.mesh, case.source)
    _check_apart(solid.mesh, fluid.mesh, case.source)


def _check_apart(mesh: Mesh, other: Mesh, source: Source) -> None:
    """No cell may lie in the other mesh, but for slivers where two polygons follow one curve."""
    centres = np.concatenate([mesh.points[block.corners].mean(axis=1) for block in mesh.blocks])
    low, high = other.points.min(axis=0), other.points.max(axis=0)
    centres = centres[((low < centres) & (centres < high)).all(axis=1)]
    centres = centres[:: len(centres) // MAX_POINTS + 1]
    if not len(centres) or not len(inside := centres[contains(other, centres)]):
        return
    rim, own_rim = outline(other), outline(mesh)
    for point in inside[:: len(inside) // DEEPEST_TRIED + 1]:
        (depth, slack), (_, own_slack) = _depth(point, other, rim), _depth(point, mesh, own_rim)
        if depth > slack + own_slack:
            raise source.error(
                "solid.mesh",
                f"overlaps the fluid's mesh, as at {located(point)}. The two may only touch: "
                "check their coordinates and scale, and pick each from a shared file by regions.",
            )


def _depth(point: Array, mesh: Mesh, rim: Indices) -> tuple[float, float]:
    """The distance to the outline, and how far a smooth outline may lie from its nearest face."""
    starts = mesh.points[rim[:, 0]]
    edges = mesh.points[rim[:, 1]] - starts
    lengths = np.linalg.norm(edges, axis=1)
    share = np.clip(((point - starts) * edges).sum(axis=1) / lengths**2, 0, 1)
    distances = np.linalg.norm(starts + share[:, None] * edges - point, axis=1)
    face = int(distances.argmin())
    beside = np.isin(rim, rim[face]).any(axis=1)
    turns = np.arccos(np.clip(edges[beside] @ edges[face] / lengths[beside] / lengths[face], -1, 1))
    bend = turns[turns < 1.2].max()  # a sharper turn is a corner
    return float(distances[face]), float(lengths[face] * (min(bend / 4, CHORD) + 1e-4))


def _check_shared_temperatures(case: Case) -> None:
    """Each domain meets the temperatures of the other."""
    fluid, solid = case.keys.fluid, case.keys.solid
    assert fluid is not None and solid is not None
    fixing = [
        name for name, _ in boundary_temperatures(fluid) if fluid.boundaries[name].type != "outlet"
    ]
    if case.time.steady and not fixing and not any(boundary_temperatures(solid)):
        raise case.source.error(
            "time",
            "is steady, but nothing fixes the temperature of fluid or solid. Give a boundary a "
            "temperature, convection or radiation, or run in time.",
        )
    sampler = Sampler(case.source, case.time.end or 0.0)
    temperatures = [
        *given_temperatures(fluid, case.fluid_problem().mesh, sampler),
        *given_temperatures(solid, case.solid_problem().mesh, sampler),
    ]
    if temperatures:
        check_fluid_values(fluid, case.fluid_problem(), temperatures, sampler)
        check_solid_values(solid, case.solid_problem(), temperatures, sampler)


def _domain_of(name: str, point: tuple[float, ...], meshes: dict[str, Mesh], case: Case) -> str:
    key, spans = f"probes.{name}", []
    for domain, mesh in reversed(meshes.items()):  # on the interface, the solid
        if len(point) != mesh.dimension:
            raise case.source.error(
                key, f"has {len(point)} coordinates. Give {mesh.dimension}, as the mesh has."
            )
        if contains(mesh, np.array([point]))[0]:
            return domain
        corners = located(mesh.points.min(axis=0)), located(mesh.points.max(axis=0))
        spans.append(f"the {domain} spans {corners[0]} to {corners[1]}")
    raise case.source.error(
        key,
        f"{located(np.array(point))} is outside the mesh: {'; '.join(spans)}. Move the probe; "
        "its coordinates are in metres, whatever the mesh's scale.",
    )
