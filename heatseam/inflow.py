"""The velocity of an inlet whose mass flow is given: even, and along the normal."""

from dataclasses import replace
from functools import partial

import numpy as np

from adapters.arrays import Array
from heatseam.fields import Field, Variables
from heatseam.fluid_problem import FluidBoundary, FluidProblem
from heatseam.mesh.facets import area_vectors, facet_centroids
from heatseam.mesh.geometry import outline
from heatseam.mesh.topology import find_rows

FLAT = 1e-9  # between the normals of an inlet


def with_inflow_velocities(problem: FluidProblem) -> FluidProblem:
    """It is collective on ranks."""
    found = {
        name: replace(given, velocity=_velocity(problem, name, given, given.mass_flow))
        for name, given in problem.boundaries.items()
        if given.mass_flow and not given.velocity
    }
    return replace(problem, boundaries={**problem.boundaries, **found}) if found else problem


def _velocity(
    problem: FluidProblem, name: str, given: FluidBoundary, mass_flow: Field
) -> tuple[Field, ...]:
    """u = -n m / (sum of rho A), with the density at the background pressure."""
    from scipy.spatial import KDTree

    mesh, whole = problem.mesh, problem.partition.surface
    facets = (outer := outline(mesh))[find_rows(mesh.facets([name]), outer)]
    outward = whole(name, area_vectors(mesh.points, facets))
    centres = whole(name, facet_centroids(mesh.points, facets))
    areas = np.linalg.norm(outward, axis=1)
    normals, tree = outward / areas[:, None], KDTree(centres)
    flat = np.ptp(normals, axis=0).max() < FLAT
    areas = areas * 2 * np.pi * centres[:, 0] if problem.axisymmetric else areas
    temperature = given.temperature or Field.constant(problem.reference_temperature)

    def speed(time: float) -> float:
        density = problem.material.density(centres, 0.0, temperature(centres, time))
        return float(mass_flow(centres[0], time) / (problem.compression(time) * density @ areas))

    def component(axis: int, at: Variables) -> Array:
        nearest = 0
        if not flat:
            place = np.broadcast_arrays(*(at[x] for x in "xyz"[: mesh.dimension]))
            nearest = tree.query(np.stack(place, axis=-1))[1]
        return -normals[nearest, axis] * speed(float(at["t"]))

    causes = mass_flow, temperature, problem.pressure_history
    names = {"t"} if any(cause and cause.varies_with("t") for cause in causes) else set()
    names |= set() if flat else set("xyz"[: mesh.dimension])
    return tuple(
        Field(partial(component, axis), frozenset(names), name=mass_flow.name)
        for axis in range(mesh.dimension)
    )
