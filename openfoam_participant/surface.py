"""The coupled faces of an OpenFOAM mesh as an interface, in two or three dimensions."""

from collections.abc import Mapping
from enum import Enum

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError, RunError
from adapters.interface import Interface
from adapters.polygons import centroids_and_area_vectors, dot, length

FLAT = 1e-4  # relative: meshes are often written with six digits
WIDEST_WEDGE = 0.2  # half its thickness over the radius


class Geometry(Enum):
    """By the type of the patches that make a mesh two-dimensional."""

    PLANAR = "empty"
    AXISYMMETRIC = "wedge"
    SOLID = "solid"


def interface_of(patches: Mapping[str, list[Array]], areas: Array, geometry: Geometry) -> Interface:
    """From each patch's polygons. `areas` are those in OpenFOAM's data; they check the order."""
    polygons = [polygon for patch in patches.values() for polygon in patch]
    counts = np.array([len(polygon) for polygon in polygons])
    steps = np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    corners = np.concatenate(polygons)[(np.cumsum(counts) - counts)[:, None] + steps]
    vectors = centroids_and_area_vectors(corners)[1]  # they leave the fluid
    if len(areas) != len(polygons) or not np.allclose(length(vectors), areas, rtol=1e-3, atol=0):
        raise RunError(
            "OpenFOAM's faces do not have the areas that its data have, so their order is "
            "unknown. Use a mesh that does not move, and OpenFOAM from openfoam.com."
        )
    outward = np.ones(len(polygons))
    if geometry is not Geometry.SOLID:
        corners, outward = _edges(polygons, vectors, geometry)
    vertices, faces = np.unique(np.concatenate(corners), axis=0, return_inverse=True)
    names = np.repeat(list(patches), [len(patch) for patch in patches.values()])
    axisymmetric = geometry is Geometry.AXISYMMETRIC
    return Interface(vertices, faces.reshape(len(corners), -1), 0, axisymmetric, outward, names)


def _edges(polygons: list[Array], vectors: Array, geometry: Geometry) -> tuple[Array, Array]:
    """Each face as the edge in which it meets the mesh's front, and that edge's `outward`."""
    points = np.concatenate(polygons)
    for thin in 2, 1, 0:
        plane = [axis for axis in range(3) if axis != thin]
        if geometry is Geometry.AXISYMMETRIC:
            orders = [order for order in (plane, plane[::-1]) if _is_wedge(points, thin, order[0])]
            middle = -1e-9 * np.ptp(points[:, thin])  # the axis belongs to the front
        else:
            orders = [plane] if _is_slab(points[:, thin]) else []
            middle = points[:, thin].mean()
        fronts = [polygon[polygon[:, thin] >= middle] for polygon in polygons]
        if not orders or any(len(front) != 2 for front in fronts):
            continue
        ends = np.array(fronts)
        edges, normals = ends[..., orders[0]], vectors[:, orders[0]]
        if geometry is Geometry.AXISYMMETRIC:
            normals[:, 0] *= np.sign(edges[..., 0].sum())
            edges[..., 0] = np.hypot(edges[..., 0], ends[..., thin])
        return edges, np.sign(dot((edges[:, 1] - edges[:, 0])[:, ::-1] * [1, -1], normals))
    raise InputError(
        f"The OpenFOAM mesh has {geometry.value} patches, but the coupled faces are not one cell "
        "thick across a coordinate plane. Turn the mesh with transformPoints; a wedge must "
        "straddle such a plane, and have a coordinate axis as its axis."
    )


def _is_slab(heights: Array) -> bool:
    half = np.ptp(heights) / 2
    return bool(half > 0 and np.ptp(np.abs(heights - heights.min() - half)) <= FLAT * half)


def _is_wedge(points: Array, thin: int, radial: int) -> bool:
    """Whether the thickness grows in proportion to that coordinate."""
    half, radius = np.abs(points[:, thin]), np.abs(points[:, radial])
    if not 0 < half.max() <= WIDEST_WEDGE * radius.max():
        return False
    return bool(np.abs(half / half.max() - radius / radius.max()).max() <= FLAT)
