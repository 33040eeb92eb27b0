"""The coupled faces of an OpenFOAM mesh as an interface, in two or three dimensions."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError, RunError
from adapters.interface import Interface

FLAT = 1e-4  # relative: meshes are often written with six digits
WIDEST_WEDGE = 0.2  # half its thickness over the radius


class Geometry(Enum):
    """By the type of the patches that make a mesh two-dimensional."""

    PLANAR = "empty"
    AXISYMMETRIC = "wedge"
    SOLID = "solid"


@dataclass(frozen=True, eq=False)
class Surface:
    interface: Interface
    owners: Indices  # OpenFOAM's face for each of the interface's

    @classmethod
    def of(cls, polygons: list[Array], areas: Array, geometry: Geometry) -> "Surface":
        """`areas` are OpenFOAM's, in the order of its data; they check that of the polygons."""
        if len(areas) != len(polygons) or not np.allclose(
            [_area(polygon) for polygon in polygons], areas, rtol=1e-3, atol=0
        ):
            raise RunError(
                "OpenFOAM's faces do not have the areas that its data have, so their order is "
                "unknown. Use a mesh that does not move, and OpenFOAM from openfoam.com."
            )
        owners = np.arange(len(polygons))
        if geometry is not Geometry.SOLID:
            corners = _edges(polygons, geometry)
        elif {len(polygon) for polygon in polygons} in ({3}, {4}):
            corners = np.array(polygons)
        else:
            owners = np.repeat(owners, [len(polygon) for polygon in polygons])
            corners = np.concatenate([_fan(polygon) for polygon in polygons])
        vertices, faces = np.unique(np.concatenate(corners), axis=0, return_inverse=True)
        axisymmetric = geometry is Geometry.AXISYMMETRIC
        return cls(Interface(vertices, faces.reshape(len(corners), -1), 0, axisymmetric), owners)

    def per_face(self, values: Array) -> Array:
        """Means over OpenFOAM's faces, from values on the interface."""
        areas = self.interface.areas
        return np.bincount(self.owners, areas * values) / np.bincount(self.owners, areas)


def _fan(polygon: Array) -> Array:
    centre = np.broadcast_to(polygon.mean(axis=0), polygon.shape)
    return np.stack([centre, polygon, np.roll(polygon, -1, axis=0)], axis=1)


def _area(polygon: Array) -> float:
    spokes = polygon - polygon.mean(axis=0)
    return float(np.linalg.norm(np.cross(spokes, np.roll(spokes, -1, axis=0)).sum(axis=0)) / 2)


def _edges(polygons: list[Array], geometry: Geometry) -> Array:
    """Each face as the edge in which it meets the mesh's front: (faces, 2 ends, 2 coordinates)."""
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
        edges = ends[..., orders[0]]
        if geometry is Geometry.AXISYMMETRIC:
            edges[..., 0] = np.hypot(edges[..., 0], ends[..., thin])
        return edges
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
