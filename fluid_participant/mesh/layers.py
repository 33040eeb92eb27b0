"""Layers of thin cells along a curved wall, which the schemes take as straight.

Fields follow such a layer, while the line between two centres may leave it by many cell
thicknesses. Finer meshes leave it by less, so the schemes' order is untouched.
"""

from typing import NamedTuple

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.mesh.faces import Faces
from heatseam.linalg.graph import Cells

SLENDER = 3.0  # length over width of a face that crosses a layer
CURVED = 0.25  # of a layer's thickness: cells two faces apart then lie at the height of another


class Bends(NamedTuple):
    """What to add to the offsets from some cells to others."""

    cells: Cells
    others: Cells
    shifts: Array


def straighten(faces: Faces, points: Array, corners: Cells, count: int) -> tuple[Bends, Cells]:
    """Lessen the skew of the first `count` faces. Also gives the cells where a layer curves."""
    crosses = ~faces.orthogonal[:count]
    if points.shape[1] == 3:  # a layer's sides are quadrilaterals
        crosses &= corners.shape[1] > 3 and corners[:count, 3] != corners[:count, 2]
    at = np.flatnonzero(crosses)
    across, width, slender = _widths(points, corners[at], faces.normal[at], faces.area[at])
    own, weight = faces.reach[at], faces.weight[at]
    ratio = np.abs((1 - weight) / weight)
    # From the neighbour's centre to where a straight layer has it.
    aside = np.einsum("ij,ij->i", (1 + ratio[:, None]) * own - faces.offset[at], across)
    departure = np.abs(aside) / np.maximum(ratio, 1) / width
    curved = at[slender & (departure > CURVED)]
    bent = np.flatnonzero(slender & (departure > 1))
    at, ratio = at[bent], ratio[bent, None]
    across, share = across[bent], np.minimum(departure[bent, None] - 1, 1)
    faces.skew[at] -= share * across * (faces.skew[at] * across).sum(axis=1, keepdims=True)
    owner, neighbour, shifts = faces.owner[at], faces.neighbour[at], aside[bent, None] * across
    shifts = np.concatenate([share * shifts, share * shifts / ratio])
    bends = Bends(np.r_[owner, neighbour], np.r_[neighbour, owner], shifts)
    return bends, np.r_[faces.owner[curved], faces.neighbour[curved]]


def _widths(points: Array, corners: Cells, normal: Array, area: Array) -> tuple[Array, Array, Mask]:
    """The direction in which each face is narrowest, that width, and whether it is much longer."""
    if points.shape[1] == 2:
        return normal[:, ::-1] * [-1, 1], area, np.ones(len(area), bool)
    longest, length = np.zeros_like(normal), np.zeros(len(area))
    for i in range(corners.shape[1]):
        edge = points[corners[:, i]] - points[corners[:, i - 1]]
        size = np.sqrt(np.einsum("ij,ij->i", edge, edge))
        longer = size > length
        longest[longer], length[longer] = edge[longer], size[longer]
    across = np.cross(normal, longest)
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    return across, area / length, length**2 > SLENDER * area
