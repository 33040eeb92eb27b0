"""The overlap of pairs of faces, by clipping in a plane between them (Puso, 2004)."""

from dataclasses import dataclass, fields

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.interface import corner_shapes, face_rule
from adapters.mortar.basis import FaceBasis
from adapters.mortar.clipping import Plane, clip, cross, fans
from adapters.mortar.surface import Surface
from adapters.polygons import dot, unit

SLIVER = 1e-13  # of the smaller face: an overlap this small is rounding


@dataclass(frozen=True, eq=False)
class Overlaps:
    """A row for each pair of faces. The second axis, of length 2, is the side."""

    faces: Indices
    areas: Array  # m2, on each side's face
    spots: Array  # the overlap's centroid on each side's face
    blocks: Array  # the integrals of the first side's functions times the second's

    def __getitem__(self, chosen: Mask) -> "Overlaps":
        return Overlaps(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def joined(cls, parts: list["Overlaps"]) -> "Overlaps":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


class _Planes:
    """One for each pair, nearly parallel to the smaller face, which the others then tile."""

    def __init__(self, a: Surface, b: Surface, faces: Indices) -> None:
        i, j = faces.T
        ours, theirs = a.normals[i], b.normals[j]
        share = (b.areas[j] / (a.areas[i] + b.areas[j]))[:, None]
        turned = np.sign(dot(ours, theirs))[:, None] * theirs
        self.normals = unit(share * ours + (1 - share) * turned)
        self.origins = np.where(share > 0.5, a.centres[i], b.centres[j])
        x = unit(np.cross(self.normals, np.eye(3)[np.abs(self.normals).argmin(axis=1)]))
        self.axes = np.stack([x, np.cross(self.normals, x)], axis=-1)
        self.cosines = np.column_stack([dot(self.normals, ours), dot(self.normals, theirs)])
        # Each face lies at height + slope . (x, y) above the plane.
        normals = np.stack([ours, theirs], axis=1) / self.cosines[..., None]
        centres = np.stack([a.centres[i], b.centres[j]], axis=1) - self.origins[:, None]
        self.heights, self.slopes = dot(centres, normals), -normals @ self.axes

    def project(self, pairs: Indices, points: Array) -> Plane:
        local = (points - self.origins[pairs, None]) @ self.axes[pairs]
        return local[..., 0] + 1j * local[..., 1]

    def height(self, side: int, pairs: Indices, points: Plane) -> Array:
        x, y = self.slopes[pairs, side].T[..., None]
        return self.heights[pairs, side, None] + x * points.real + y * points.imag

    def lift(self, side: int, pairs: Indices, points: Plane) -> Array:
        """Onto the mean plane of one side's face."""
        normals = self.normals[pairs]
        origins = self.origins[pairs] + self.heights[pairs, side, None] * normals
        tilted = (
            self.axes[pairs].swapaxes(1, 2) + self.slopes[pairs, side, :, None] * normals[:, None]
        )
        return origins[:, None] + np.stack([points.real, points.imag], axis=-1) @ tilted


def overlaps_of(
    sides: tuple[Surface, Surface], bases: tuple[FaceBasis, FaceBasis], faces: Indices
) -> Overlaps:
    """Of those pairs of `faces` that overlap, no further apart there than both may bulge."""
    a, b = sides
    planes = _Planes(a, b, faces)
    triangles, areas, pairs = _clipped(sides, faces, planes)
    totals, gaps = np.bincount(pairs, areas, len(faces)), np.zeros(len(faces))
    apart = np.abs(planes.height(0, pairs, triangles) - planes.height(1, pairs, triangles))
    np.maximum.at(gaps, pairs, apart.max(axis=1) * np.abs(planes.cosines[pairs]).min(axis=1))
    i, j = faces.T
    real = totals > SLIVER * np.minimum(a.areas[i], b.areas[j])
    real &= gaps <= a.bulges[i] + b.bulges[j]
    triangles, areas, pairs = (part[real[pairs]] for part in (triangles, areas, pairs))
    kept, starts = np.flatnonzero(real), np.flatnonzero(np.diff(pairs, prepend=-1))
    centroids = np.add.reduceat(areas * triangles.mean(axis=1), starts) / totals[kept]
    spots = np.hstack(
        [planes.lift(side, kept, centroids[:, None].astype(complex)) for side in (0, 1)]
    )

    if degree := sum(basis.total_degree for basis in bases):
        local, weights = face_rule(3, degree // 2)
        shapes = corner_shapes(3, local)
        ours, theirs = (
            basis.monomials(faces[pairs, side], shapes @ planes.lift(side, pairs, triangles))
            for side, basis in enumerate(bases)
        )
        moments = (ours * (2 * areas[:, None] * weights)[..., None]).swapaxes(1, 2) @ theirs
        blocks = bases[0].coefficients(i[kept]).swapaxes(1, 2) @ np.add.reduceat(moments, starts)
        blocks = blocks @ bases[1].coefficients(j[kept])
    else:
        blocks = totals[kept, None, None].astype(float)
    return Overlaps(faces[kept], totals[kept, None] / np.abs(planes.cosines[kept]), spots, blocks)


def _clipped(
    sides: tuple[Surface, Surface], faces: Indices, planes: _Planes
) -> tuple[Plane, Array, Indices]:
    """Triangles whose signed areas add up to each overlap, and the pair of each, rising."""
    window = int(sides[1].corners.shape[1] <= sides[0].corners.shape[1])
    parts, starts = sides[window].convex_parts
    first = starts[faces[:, window]]
    counts = starts[faces[:, window] + 1] - first
    pairs = np.arange(len(faces)).repeat(counts)
    numbers = np.arange(len(pairs)) + (first - np.cumsum(counts) + counts)[pairs]
    windows = planes.project(pairs, parts[numbers])
    subjects = planes.project(pairs, sides[1 - window].corners[faces[pairs, 1 - window]])
    triangles, areas, owners = fans(*clip(subjects, windows))
    turns = cross(windows[:, 2] - windows[:, 0], windows[:, -1] - windows[:, 1])
    signs = np.sign(turns * planes.cosines.prod(axis=1)[pairs])
    return triangles, areas * signs[owners], pairs[owners]
