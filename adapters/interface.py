"""A solver's side of the coupling surface, and the points where its data live."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from adapters.polygons import centroids_and_area_vectors, length, unit


@cache
def unit_gauss(count: int) -> tuple[Array, Array]:
    """Gauss points and weights on [0, 1]. All callers share them, so they are read-only."""
    points, weights = np.polynomial.legendre.leggauss(count)
    points, weights = (points + 1) / 2, weights / 2
    points.flags.writeable = weights.flags.writeable = False
    return points, weights


def face_rule(corners: int, degree: int) -> tuple[Array, Array]:
    """Points and weights, exact to 2 degree + 1, on the unit edge, triangle or square."""
    s, ws = unit_gauss(degree + 1)
    if corners == 2:
        return s[:, None], ws
    if corners == 4:
        return np.stack(np.meshgrid(s, s, indexing="ij"), -1).reshape(-1, 2), np.outer(
            ws, ws
        ).ravel()
    from scipy.special import roots_jacobi

    roots, weights = roots_jacobi(degree + 1, 1, 0)  # the square collapsed onto the triangle
    r = (roots + 1) / 2
    points = np.column_stack([np.repeat(r, len(s)), np.outer(1 - r, s).ravel()])
    return points, np.outer(weights / 4, ws).ravel()


def corner_shapes(corners: int, local: Array) -> Array:
    """Linear shape functions of a face's corners at local points: (points, corners)."""
    r = local[:, 0]
    if corners == 2:
        return np.column_stack([1 - r, r])
    s = local[:, 1]
    if corners == 3:
        return np.column_stack([1 - r - s, r, s])
    return np.column_stack([(1 - r) * (1 - s), r * (1 - s), r * s, (1 - r) * s])


@dataclass(frozen=True, eq=False)
class Interface:
    """Faces that carry data of one polynomial degree, sampled at their Gauss points.

    Degree 0 is one value per face, at its centroid, as in finite volumes. Finite elements give
    their order. Interface arrays hold one value per entry of `points`, face by face.

    In 3-D a face with fewer corners than the table is wide repeats its last one. Degree 0 takes
    any polygons. Higher degrees take triangles and quadrilaterals, and among quadrilaterals a
    triangle is the collapsed square, with as many points.
    """

    vertices: Array  # (vertices, dimension), m
    faces: Indices  # (faces, corners): edges in 2-D, polygons in 3-D
    degree: int = 0
    axisymmetric: bool = False  # x is the radius
    # Of all faces or of each: 1 if it turns anticlockwise seen from outside the solver's domain,
    # or in 2-D has the domain on its left; -1 if it is the other way; 0 if that is not known.
    # Where both sides know, the two sides of a curved wall stay apart however thin it is.
    outward: Array | float = 0.0
    patches: ArrayLike | None = None  # the name of each face's boundary

    @classmethod
    def none(cls, dimension: int = 2) -> "Interface":
        """The interface of a solver that runs alone."""
        return cls(np.zeros((0, dimension)), np.zeros((0, dimension), dtype=np.int64))

    @property
    def dimension(self) -> int:
        return self.vertices.shape[1]

    @property
    def senses(self) -> Array:
        """`outward`, for each face."""
        return np.full(len(self.faces), self.outward, dtype=float)

    def part(self, faces: Indices) -> "Interface":
        patches = None if self.patches is None else np.asarray(self.patches)[faces]
        return replace(self, faces=self.faces[faces], outward=self.senses[faces], patches=patches)

    @cached_property
    def normals(self) -> Array:
        """Of each face, out of the solver's domain; zero where that way is not known."""
        if self.dimension == 3:
            return self.senses[:, None] * unit(self.polygons[1])
        along = self.vertices[self.faces[:, 1]] - self.vertices[self.faces[:, 0]]
        return self.senses[:, None] * unit(along[:, ::-1] * [1, -1])

    @cached_property
    def local_points(self) -> Array:
        """Where the points of each face lie on the unit face."""
        if self.degree and self.faces.shape[1] > 4:
            raise InputError(
                f"An interface of degree {self.degree} has faces of {self.faces.shape[1]} corners. "
                "Give it triangles or quadrilaterals, or degree 0."
            )
        return face_rule(self.faces.shape[1], self.degree)[0]

    @cached_property
    def points(self) -> Array:
        if self.dimension == 3 and not self.degree:
            return self.polygons[0]
        shapes = corner_shapes(self.faces.shape[1], self.local_points)
        return (shapes @ self.vertices[self.faces]).reshape(-1, self.dimension)

    @cached_property
    def areas(self) -> Array:
        """Area of each point: m2 per metre when planar, of the whole ring when axisymmetric."""
        if self.dimension == 3 and not self.degree:
            return length(self.polygons[1])
        corners, local = self.faces.shape[1], self.local_points
        weights = face_rule(corners, self.degree)[1]
        shapes = corner_shapes(corners, local)
        # The shapes are linear in each coordinate, so a unit difference is the derivative.
        tangents = [
            (corner_shapes(corners, local + step) - shapes) @ self.vertices[self.faces]
            for step in np.eye(local.shape[1])
        ]
        span = tangents[0] if corners == 2 else np.cross(tangents[0], tangents[1])
        areas = (np.linalg.norm(span, axis=-1) * weights).ravel()
        return areas * 2 * np.pi * self.points[:, 0] if self.axisymmetric else areas

    @cached_property
    def polygons(self) -> tuple[Array, Array]:
        """In 3-D: the centroid of each face, and its area times its normal."""
        return centroids_and_area_vectors(self.vertices[self.faces])
