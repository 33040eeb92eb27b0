"""The temperatures that a case gives: their span, and defaults taken from them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Indices
from adapters.interface import Interface
from heatseam.case.domains.sampling import FieldSampler, Temperature, cell_points, inner_points
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.schema.solid import SolidKeys, to_ambient
from heatseam.fields import Field
from heatseam.mesh.geometry import cell_centres, cell_volumes
from heatseam.mesh.model import Mesh

ROOM_TEMPERATURE = 293.15  # the guess when a case gives none


def boundary_temperatures(keys: FluidKeys | SolidKeys) -> Iterator[tuple[str, Field]]:
    """Each surface or ambient temperature, with the name of its boundary."""
    for name, boundary in keys.boundaries.items():
        terms = boundary.convection, to_ambient(boundary.radiation)
        for field in (boundary.temperature, *(term.ambient for term in terms if term)):
            if field:
                yield name, field


def buoyant(keys: FluidKeys) -> bool:
    return keys.model != "incompressible" and any(keys.gravity or ())


def has_ambient(keys: FluidKeys) -> bool:
    """The case says how warm the fluid is that outlets draw in."""
    outlets = [boundary for boundary in keys.boundaries.values() if boundary.type == "outlet"]
    stated = keys.reference_temperature is not None or (keys.initial and keys.initial.temperature)
    return any(outlet.temperature or stated for outlet in outlets)


def fixes_temperature(keys: FluidKeys | SolidKeys) -> bool:
    """In a steady state. An outlet does if buoyancy or pressure draws the ambient in through it."""
    if any(keys.boundaries[name].type != "outlet" for name, _ in boundary_temperatures(keys)):
        return True
    if not isinstance(keys, FluidKeys) or not has_ambient(keys):
        return False
    return buoyant(keys) or any(boundary.pressure for boundary in keys.boundaries.values())


def given_temperatures(
    keys: FluidKeys | SolidKeys, mesh: Mesh, sampler: FieldSampler
) -> list[Temperature]:
    found = []
    for name, field in boundary_temperatures(keys):
        points = inner_points(mesh, mesh.boundaries[name])
        radiates = field.name.endswith("radiation.ambient")  # may be 0 K, as in open space
        if not radiates or sampler.extremes(field, points, "not negative")[0] > 0:
            found.append(sampler.temperature(field, points))
    if keys.initial and keys.initial.temperature:
        start = replace(sampler, end=0.0)
        found.append(start.temperature(keys.initial.temperature, cell_points(mesh)))
    return found


def surface(mesh: Mesh, facets: Indices, axisymmetric: bool) -> Interface:
    """These facets with Gauss points and their areas; with their centroids if some are polygons."""
    return Interface(mesh.points, facets, 2 if facets.shape[1] <= 4 else 0, axisymmetric)


def surface_mean(mesh: Mesh, fields: list[tuple[str, Field]], axisymmetric: bool) -> float:
    """The mean by area, at time 0, of fields on named boundaries."""
    parts = [(surface(mesh, mesh.boundaries[name], axisymmetric), field) for name, field in fields]
    values = np.concatenate([field(part.points) for part, field in parts])
    return _mean(values, np.concatenate([part.areas for part, _ in parts]))


def volume_mean(mesh: Mesh, field: Field, axisymmetric: bool) -> float:
    centres = cell_centres(mesh)
    volumes = np.concatenate([cell_volumes(mesh.points, block) for block in mesh.blocks])
    return _mean(field(centres), volumes * centres[:, 0] if axisymmetric else volumes)


def partner_guess(partner: FluidKeys | SolidKeys | None, points: Array) -> float:
    """A typical temperature of the other domain, found without building its mesh."""
    if partner is None:
        return ROOM_TEMPERATURE
    fields = [field for _, field in boundary_temperatures(partner)]
    if partner.initial and partner.initial.temperature:
        fields = [partner.initial.temperature]
    means = np.array([field(points).mean() for field in fields])
    means = means[np.isfinite(means)]
    return float(means.mean()) if len(means) else ROOM_TEMPERATURE


def _mean(values: Array, weights: Array) -> float:
    """Exact for a constant."""
    if not weights.sum():
        return float(values.mean())
    return float(values[0] + (values - values[0]) @ weights / weights.sum())
