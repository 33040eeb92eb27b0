"""The fluid's outline as triangles in space, and rays through it, traced by Embree.

A plane outline is drawn out along z, and an axisymmetric one is turned round its axis.
"""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.errors import InputError
from fluid_participant.domain.domain import Domain

LIFT = 2e-6  # of the domain: rays start so far off a surface, for single precision's sake
BOUNCES = 400
SECTORS, FEWER_SECTORS, MANY_EDGES = 128, 48, 4000  # round the axis


@dataclass(frozen=True, eq=False)
class Pieces:
    corners: Array  # (triangles, 3, 3), turning about the normal into the fluid
    faces: Indices  # the boundary face of each, rising

    @property
    def area_vectors(self) -> Array:
        a, b, c = np.moveaxis(self.corners, 1, 0)
        return np.cross(b - a, c - a) / 2


class Scene:
    """`emitters` are the pieces of the `surfaces` from which rays stand for all: one sector's."""

    def __init__(self, domain: Domain, surfaces: Mask, mirrors: Mask) -> None:
        try:
            from embreex import mesh_construction, rtcore_scene
        except ImportError:
            raise InputError(
                "radiation.enclosure traces rays with embreex, which is not installed; it has no "
                "wheel for some processors. Install it, or give the radiation an ambient instead."
            ) from None
        geometry, kinds = domain.geometry, domain.boundaries
        self._pairs, self._size = domain.problem.periodic, domain.size
        self._span = None  # a direction in which nothing varies, and rays need not travel
        if geometry.dimension == 2 and not geometry.axisymmetric:
            self._span = np.array([0.0, 0.0, 1.0])
        elif kinds.spanwise[kinds.own].sum() == 2 * domain.own[geometry.cells].sum():
            self._span = geometry.boundary_faces.normal[kinds.spanwise][0]
        self.emitters = _pieces(domain, geometry.inner_count + np.flatnonzero(surfaces), 1)
        shown = [geometry.inner_count + np.flatnonzero(x) for x in (surfaces, mirrors)]
        shown += [domain.periodic_faces[x] for p in self._pairs for x in (p.name, p.partner)]
        parts = [_pieces(domain, faces) for faces in shown]
        # What a triangle does: 0 absorbs, 1 mirrors, and the rest pass a ray on to their partner.
        self._roles = np.repeat(np.arange(len(parts)), [len(part.faces) for part in parts])
        self._faces = np.concatenate([part.faces for part in parts])
        normals = np.concatenate([part.area_vectors for part in parts])
        self._normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        corners = np.concatenate([part.corners for part in parts])
        self._centre = corners.mean(axis=(0, 1))
        self._scene = rtcore_scene.EmbreeScene(robust=True)
        mesh_construction.TriangleMesh(self._scene, self._scaled(corners))

    def trace(self, origins: Array, normals: Array, directions: Array) -> Indices:
        """The boundary face on which each ray from a surface ends, or -1 if it is lost."""
        if self._span is not None:
            directions = directions - np.outer(directions @ self._span, self._span)
        ends, rays = np.full(len(origins), -1), np.arange(len(origins))
        for _ in range(BOUNCES):
            origins = origins + LIFT * self._size * normals
            found = self._scene.run(self._scaled(origins), directions.astype(np.float32), output=1)
            hit = found["primID"]
            normals, roles = self._normals[hit], self._roles[hit]
            approach = np.einsum("ij,ij->i", directions, normals)
            met = (hit >= 0) & (approach < 0)
            ends[rays[met & (roles == 0)]] = self._faces[hit[met & (roles == 0)]]
            if not len(on := np.flatnonzero(met & (roles > 0))):
                break
            rays, roles, normals, directions = rays[on], roles[on], normals[on], directions[on]
            origins = origins[on] + self._size * found["tfar"][on, None] * directions
            directions -= 2 * (approach[on] * (roles == 1))[:, None] * normals
            self._pass_on(roles, origins, normals, directions)
        return ends

    def _pass_on(self, roles: Indices, origins: Array, normals: Array, directions: Array) -> None:
        """From each periodic boundary to its partner, in place."""
        for number, pair in enumerate(self._pairs):
            axes = slice(len(pair.shift))
            for side, times, turn in (0, 1, pair.rotation.T), (1, -1, pair.rotation):
                at = roles == 2 + 2 * number + side
                origins[at, axes] = pair.moved(origins[at, axes], times)
                directions[at, axes] = directions[at, axes] @ turn
                normals[at, axes] = normals[at, axes] @ turn
                normals[at] *= -1

    def _scaled(self, points: Array) -> Array:
        return ((points - self._centre) / self._size).astype(np.float32)


def _pieces(domain: Domain, faces: Indices, sectors: int | None = None) -> Pieces:
    """Of these among all faces; round an axis, of so many sectors, or of all."""
    geometry = domain.geometry
    corners, faces = geometry.simplices(faces)
    if geometry.dimension == 2:
        if geometry.axisymmetric:
            count = SECTORS if len(geometry.sideways) < MANY_EDGES else FEWER_SECTORS
            angles = 2 * np.pi * (np.arange((sectors or count) + 1) % count) / count
            radii, depths = np.cos(angles), np.sin(angles)
        else:
            radii, depths = np.ones(2), np.array([-0.5, 0.5])
        x, y = corners[:, None, :, 0], corners[:, None, :, 1]  # (edges, stations, ends)
        z = (x if geometry.axisymmetric else domain.size) * depths[:, None]
        rim = np.stack(np.broadcast_arrays(x * radii[:, None], y, z), axis=-1)
        quads = np.concatenate([rim[:, :-1], rim[:, 1:, ::-1]], axis=2)
        corners = quads[:, :, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3)
        faces = faces.repeat(2 * quads.shape[1])
    pieces = Pieces(corners[:, ::-1], faces - geometry.inner_count)
    real = pieces.area_vectors.any(axis=1)
    return Pieces(pieces.corners[real], pieces.faces[real])
