"""Two boundaries of a mesh that a translation or a rotation lays onto each other."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.facets import area_vectors
from heatseam.mesh.geometry import outline, place
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import find_rows

MISMATCH = 1e-3  # of the distance to the next point


@dataclass(frozen=True, eq=False)
class Periodicity:
    """x -> rotation x + shift takes the boundary `name` onto its `partner`."""

    name: str
    partner: str
    rotation: Array
    shift: Array

    @property
    def turns(self) -> bool:
        return not np.array_equal(self.rotation, np.eye(len(self.shift)))

    def moved(self, points: Array, times: int = 1) -> Array:
        for _ in range(abs(times)):
            if times > 0:
                points = points @ self.rotation.T + self.shift
            else:
                points = (points - self.shift) @ self.rotation
        return points

    def twins(self, mesh: Mesh) -> tuple[Indices, Indices] | None:
        """The boundary's points and those of the partner on which they fall, if all faces do."""
        from scipy.spatial import KDTree

        facets, others = mesh.boundaries[self.name], mesh.boundaries[self.partner]
        own, theirs = np.unique(facets), np.unique(others)
        gaps, nearest = KDTree(mesh.points[theirs]).query(self.moved(mesh.points[own]), 2)
        if (gaps[:, 0] > MISMATCH * gaps[:, 1]).any():
            return None
        twins = theirs[nearest[:, 0]]
        laid = find_rows(twins[np.searchsorted(own, facets)], others)
        return (own, twins) if (laid >= 0).all() else None


def periodicity(mesh: Mesh, name: str, partner: str) -> Periodicity:
    """Raises `InputError` unless the two are meshed alike."""
    outer, sides = outline(mesh), [mesh.boundaries[name], mesh.boundaries[partner]]
    remedy = "Mesh both alike, as Gmsh does with Periodic Curve or Periodic Surface."
    if len(sides[0]) != len(sides[1]):
        raise InputError(
            f"has {len(sides[0])} faces, and its partner '{partner}' has {len(sides[1])}. {remedy}"
        )
    start, end = (mesh.points[np.unique(side)].mean(axis=0) for side in sides)
    leaving, arriving = (
        area_vectors(mesh.points, outer[find_rows(x, outer)]).sum(0) for x in sides
    )
    for rotation in _rotations(-leaving, arriving):
        found = Periodicity(name, partner, rotation, end - rotation @ start)
        if found.twins(mesh):
            return found
    raise InputError(
        f"around {place(start)} does not fall on its partner '{partner}' around {place(end)}, face "
        f"for face, by any translation or rotation. {remedy}"
    )


def _rotations(a: Array, b: Array) -> Iterator[Array]:
    """None, then those that turn a towards b: about the normal to both, and about x, y and z."""
    dimension = len(a)
    if a @ b >= (1 - 1e-6) * np.linalg.norm(a) * np.linalg.norm(b):
        yield np.eye(dimension)
    a, b = (np.pad(vector, (0, 3 - dimension)) for vector in (a, b))
    for axis in (np.cross(a, b), *np.eye(3)) if dimension == 3 else np.eye(3)[2:]:
        if axis.any():
            axis = axis / np.linalg.norm(axis)
            angle = np.arctan2(axis @ np.cross(a, b), a @ b - (a @ axis) * (b @ axis))
            crossing = np.cross(np.eye(3), axis)  # Rodrigues' formula
            turn = np.eye(3) + np.sin(angle) * crossing + (1 - np.cos(angle)) * crossing @ crossing
            yield turn[:dimension, :dimension]
