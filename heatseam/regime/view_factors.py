"""How much of a surface's radiation misses its own body, by a few hundred rays."""

from collections.abc import Sequence

import numpy as np

from adapters.arrays import Array, Mask
from heatseam.mesh.facets import fan_triangles
from heatseam.regime.faces import Faces

RAYS = 12  # from each point
RAY_ORIGINS = 32
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
SQUARE = 1e-4  # the cosine below which two directions are at right angles


def escaping_share(faces: Faces, body: Faces, exposed: Sequence[Faces] = ()) -> float:
    """`body` is the whole outline, and `exposed` those of its boundaries that exchange heat.

    On a plane mesh, rays stay in its plane. A prism without exposed ends counts as plane.
    """
    if body.mesh.dimension == 3 and (axes := _prism_axes(body, [faces, *exposed])) is not None:
        places = body.vertices @ axes[2]
        level = float(places.min() + 0.4871 * np.ptp(places))  # off any layer of points
        faces, body = faces.section(axes, level), body.section(axes, level)
    if not len(faces):
        return 1.0
    origins = faces.spread(RAY_ORIGINS)
    reach = 1e-6 * origins.sizes[:, None] ** (1 / (body.mesh.dimension - 1))
    starts = origins.centres + reach * origins.normals
    hits = _hits_in_plane if body.mesh.dimension == 2 else _hits_in_space
    return 1 - float(hits(starts, origins.normals, body).mean())


def _prism_axes(body: Faces, exposed: Sequence[Faces]) -> Array | None:
    """Coordinate axes, the last along the prism."""
    for axis in 2, 1, 0:
        ends = body.centres[np.abs(body.normals[:, axis]) > SQUARE, axis]
        inner = np.minimum(ends - ends.min(), ends.max() - ends) > SQUARE * np.ptp(ends)
        if not inner.any() and all(np.abs(x.normals[:, axis]).max() <= SQUARE for x in exposed):
            return np.roll(np.eye(3), 2 - axis, axis=0)
    return None


def _hits_in_plane(starts: Array, normals: Array, body: Faces) -> Mask:
    edges = body.vertices
    if body.axisymmetric:
        edges = np.concatenate([edges, edges * [-1, 1]])
    sines = np.linspace(-1, 1, 2 * RAYS + 1)[1::2, None]  # equal shares, by Lambert's law
    along, hits = edges[:, 1] - edges[:, 0], []
    for start, normal in zip(starts, normals, strict=True):
        rays = np.sqrt(1 - sines**2) * normal + sines * normal[::-1] * [1, -1]
        offset, turn = edges[:, 0] - start, _cross(rays[:, None], along)
        distance, place = _cross(offset, along) / turn, _cross(offset, rays[:, None]) / turn
        hits.append(((distance > 0) & (place >= 0) & (place <= 1)).any(axis=1))
    return np.array(hits)


def _hits_in_space(starts: Array, normals: Array, body: Faces) -> Mask:
    """Nusselt's analogue: points spread evenly over a disc, lifted onto the hemisphere."""
    radii = np.linalg.norm(body.vertices - body.centres[:, None], axis=-1).max(axis=1)
    count, hits = len(starts), np.zeros((len(starts), RAYS), dtype=bool)
    for at, (start, normal) in enumerate(zip(starts, normals, strict=True)):
        squares = (np.arange(RAYS) + (at * GOLDEN_ANGLE / (2 * np.pi) + 0.5 / count) % 1) / RAYS
        disc = np.sqrt(squares) * np.exp(1j * (GOLDEN_ANGLE * np.arange(RAYS) + at))
        tangents = np.linalg.svd(normal[None])[2][1:]
        rays = np.column_stack([disc.real, disc.imag]) @ tangents
        rays += np.sqrt(1 - squares)[:, None] * normal
        arms = body.centres - start
        seen = np.flatnonzero(
            (np.einsum("fx,fx->f", arms, body.normals) < 0) & (arms @ normal > -radii)
        )
        least = np.einsum("fx,fx->f", arms[seen], arms[seen]) - radii[seen] ** 2
        near = seen[((rays @ arms[seen].T) ** 2 >= least).any(axis=0)]  # their spheres are met
        spokes = fan_triangles(body.mesh.points, body.corners[near])[0] - start
        # A ray enters a triangle if it passes all three edges on their inner side.
        turns = np.cross(spokes, np.roll(spokes, -1, axis=1)) @ rays.T
        hits[at] = (turns < 0).all(axis=1).any(axis=0)
    return hits


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
