"""The polynomials that interface data stand for on each triangle or quadrilateral."""

from itertools import product

import numpy as np

from adapters.arrays import Array, Indices
from adapters.interface import corner_shapes, face_rule
from adapters.mortar.surface import Surface
from adapters.polygons import dot


class FaceBasis:
    """One function for each point of a face. They sum to 1, and integrate to the points' areas.

    On a quadrilateral they are Lagrange's. A triangle has more points than polynomials, so there
    they give the least-squares fit, weighted by area.
    """

    def __init__(self, surface: Surface) -> None:
        self.degree = surface.interface.degree
        self.count = (self.degree + 1) ** 2
        self.total_degree = 0  # of a polynomial that is about as hard to integrate
        if not self.degree:
            return
        corners = surface.corners
        a, b, c, d = (corners[:, k] for k in (0, 1, 2, -1))
        self._is_square = (c != d).any(axis=1)
        square = self._is_square[:, None]
        # x = origin + r first + s second + r s twist, with r and s about the middle of the face.
        self._origins = np.where(square, (a + b + c + d) / 4, (a + b + c) / 3)
        first = np.where(square, (b - a + c - d) / 2, b - a)
        second = np.where(square, (d - a + c - b) / 2, c - a)
        normals = np.cross(first, second)
        duals = np.stack([np.cross(second, normals), np.cross(normals, first)], axis=1)
        self._duals = duals / dot(normals, normals)[:, None, None]
        self._twists = dot(self._duals, np.where(square, a - b + c - d, 0.0)[:, None])
        self._twisted = bool(np.abs(self._twists).max() > 1e-9)
        self.total_degree = self.degree * (1 + bool(square.any())) + 2 * self._twisted
        self._coefficients = self._fits(corners.shape[1])

    def monomials(self, faces: Indices, points: Array) -> Array:
        """At points (faces, points, 3) on or above the faces: (faces, points, count)."""
        if not self.degree:
            return np.ones((*points.shape[:2], 1))
        r, s = (self._duals[faces] @ (points - self._origins[faces, None]).swapaxes(1, 2)).swapaxes(
            0, 1
        )
        if self._twisted:  # the product r s solves a quadratic equation
            alpha, beta = self._twists[faces].T[..., None]
            linear = 1 + alpha * s + beta * r
            root = np.sqrt(np.maximum(linear**2 - 4 * alpha * beta * r * s, 0))
            both = 2 * r * s / np.maximum(linear + root, 1e-9)
            r, s = r - alpha * both, s - beta * both
        return self._powers(r, s)

    def coefficients(self, faces: Indices) -> Array:
        """Of each monomial in each function: (faces, monomials, functions)."""
        if not self.degree:
            return np.ones((len(faces), 1, 1))
        return self._coefficients[self._is_square[faces].astype(int)]

    def values(self, faces: Indices, points: Array) -> Array:
        return self.monomials(faces, points) @ self.coefficients(faces)

    def _powers(self, r: Array, s: Array) -> Array:
        powers = np.empty((self.degree + 1, self.degree + 1, *r.shape))
        powers[0, 0] = 1
        for k in range(self.degree):
            powers[0, k + 1] = powers[0, k] * s
        for k in range(self.degree):
            powers[k + 1] = powers[k] * r
        return np.moveaxis(powers.reshape(self.count, *r.shape), 0, -1)

    def _fits(self, width: int) -> Array:
        """The coefficients on a triangle, and on a quadrilateral."""
        fits = np.zeros((2, self.count, self.count))
        local, weights = face_rule(width, self.degree)
        if width == 4:
            fits[1] = np.linalg.inv(self._powers(*(local - 1 / 2).T))
            weights = weights * (1 - local[:, 1])
            local = corner_shapes(4, local) @ np.array([[0, 0], [1, 0], [0, 1], [0, 1]])
        own = [sum(p) <= self.degree for p in product(range(self.degree + 1), repeat=2)]
        values = self._powers(*(local - 1 / 3).T)[:, own]
        fits[0, own] = np.linalg.solve(values.T * weights @ values, values.T * weights)
        return fits
