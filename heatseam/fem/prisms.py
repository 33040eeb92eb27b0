"""Lagrange functions and quadrature on the prism and the pyramid, which scikit-fem lacks.

On their faces the functions are those of the tetrahedron and the hexahedron, so all four kinds
meet without gaps. For that the pyramid's are rational (Bergot, Cohen and Durufle, 2010).
"""

from itertools import product

import numpy as np

from adapters.arrays import Array
from adapters.interface import face_rule, unit_gauss
from heatseam.mesh.shapes import APEX

KINDS = ("wedge", "pyramid")


class NodalFunctions:
    """Sums of x^i y^j z^k / (1 - z)^m, each 1 at its own node and 0 at the others."""

    def __init__(self, kind: str, order: int, nodes: Array) -> None:
        powers = product(range(order + 1), repeat=3)
        if kind == "wedge":
            rows = [(i, j, k, 0) for i, j, k in powers if i + j <= order]
        else:
            rows = [(i, j, k, min(i, j)) for i, j, k in powers if max(i, j) + k <= order]
        self._powers = np.array(rows)
        self._coefficients = np.linalg.inv(self._terms(nodes)[0])

    def __call__(self, local: Array) -> Array:
        """The values, then the derivatives by x, y and z: (4, points, nodes)."""
        return self._terms(local) @ self._coefficients

    def _terms(self, local: Array) -> Array:
        bases = np.column_stack([local, 1 / np.maximum(1 - local[:, 2], APEX)])[:, None]
        powers, units = self._powers, np.eye(4, dtype=np.int64)
        values = (bases**powers).prod(axis=-1)
        x, y, z = ((bases ** np.maximum(powers - u, 0)).prod(-1) * (powers @ u) for u in units[:3])
        return np.stack([values, x, y, z + powers[:, 3] * values * bases[..., 3]])


def extruded_rule(triangle: Array, weights: Array, degree: int) -> tuple[Array, Array]:
    """The prism's points and weights, from those of a triangle."""
    heights, shares = unit_gauss(degree // 2 + 1)
    points = np.column_stack([triangle.repeat(len(heights), 0), np.tile(heights, len(triangle))])
    return points, np.outer(weights, shares).ravel()


def pyramid_rule(degree: int) -> tuple[Array, Array]:
    """Gauss-Jacobi points on the cube, collapsed onto the pyramid."""
    from scipy.special import roots_jacobi

    square, weights = face_rule(4, degree // 2)
    roots, shares = roots_jacobi(degree // 2 + 1, 2, 0)
    heights = np.tile((roots + 1) / 2, len(square))
    points = np.column_stack([square.repeat(len(roots), 0) * (1 - heights[:, None]), heights])
    return points, np.outer(weights, shares / 8).ravel()
