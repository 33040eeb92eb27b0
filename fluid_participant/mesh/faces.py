"""The faces as kernels see them, and a field's values on one face.

Values and gradients cover the cells and then the ghosts.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adapters.arrays import Array, Mask
from fluid_participant.mesh.vectors import Vector, inner, plus, row, scaled
from heatseam.kernels import Bundle, inlined
from heatseam.linalg.graph import Cells, unsigned

KAPPA = 1 / 3  # the share of central interpolation in the upwind value


@dataclass(frozen=True, eq=False)
class Faces(Bundle):
    """Vectors are (faces, dimension)."""

    owner: Cells
    neighbour: Cells
    normal: Array  # unit, out of the owner
    area: Array
    distance: Array  # offset . normal
    weight: Array  # the neighbour's share in linear interpolation
    orthogonal: Mask  # both centres lie on the normal through its own, so the rest need not be read
    offset: Array  # from the owner's centre to the neighbour's
    reach: Array  # from the owner's centre to the face's
    skew: Array  # from the interpolation point to the face's centre
    warp: Array  # the mean of n (x - centre) over each face, m; empty if all faces are flat
    zero: Vector  # its length is the dimension


class Face(NamedTuple):
    """One of `Faces`, and the cell that is upwind of it."""

    owner: int
    neighbour: int
    upwind: int
    normal: Vector
    area: float
    distance: float
    weight: float
    orthogonal: bool
    offset: Vector
    reach: Vector
    skew: Vector


@inlined
def face_at(faces: Faces, f: int, upwind: Cells) -> Face:
    """Face number f. Where nothing is convected, pass `faces.owner` as `upwind`."""
    zero, f = faces.zero, unsigned(f)
    normal, distance, weight = row(faces.normal, f, zero), faces.distance[f], faces.weight[f]
    offset, reach, skew = scaled(distance, normal), scaled(weight * distance, normal), zero
    if not faces.orthogonal[f]:
        offset, reach = row(faces.offset, f, zero), row(faces.reach, f, zero)
        skew = row(faces.skew, f, zero)
    p, n, area, orthogonal = (
        int(faces.owner[f]),
        int(faces.neighbour[f]),
        faces.area[f],
        faces.orthogonal[f],
    )
    return Face(p, n, upwind[f], normal, area, distance, weight, orthogonal, offset, reach, skew)


@inlined
def between(values: Array, face: Face) -> float:
    """Linear interpolation between the two centres; it keeps a positive coefficient positive."""
    return values[face.owner] + face.weight * (values[face.neighbour] - values[face.owner])


@inlined
def across(coefficient: Array, face: Face, outer: bool) -> float:
    """A molecular coefficient; at the boundary, its mean from cell to face."""
    value = between(coefficient, face)
    return (value + coefficient[face.owner]) / 2 if outer else value


@inlined
def centre_value(values: Array, gradient: Array, face: Face) -> float:
    """The value at the face's centre: linear interpolation, plus gradient . skew."""
    if face.orthogonal:
        return between(values, face)
    own, other = row(gradient, face.owner, face.normal), row(gradient, face.neighbour, face.normal)
    slope = plus(scaled(1 - face.weight, own), face.weight, other)
    return between(values, face) + inner(slope, face.skew)


@inlined
def mean_gradient(gradient: Array, face: Face) -> Vector:
    own = row(gradient, face.owner, face.normal)
    return scaled(0.5, plus(own, 1.0, row(gradient, face.neighbour, own)))


@inlined
def slope_excess(values: Array, gradient: Array, face: Face) -> float:
    """The slope across the face less what the cell gradients predict: zero for linear fields."""
    jump = values[face.neighbour] - values[face.owner]
    return (jump - inner(mean_gradient(gradient, face), face.offset)) * (1 / face.distance)


@inlined
def face_gradient(values: Array, gradient: Array, face: Face) -> Vector:
    """Along the normal, the two-point difference, corrected where the centres are off it."""
    return plus(mean_gradient(gradient, face), slope_excess(values, gradient, face), face.normal)


@inlined
def upwind_increment(values: Array, gradient: Array, face: Face) -> float:
    """From the upwind value to the face's centre, by the kappa scheme."""
    reach = plus(face.reach, 0.0 if face.upwind == face.owner else -1.0, face.offset)
    linear = inner(row(gradient, face.upwind, reach), reach)
    central = centre_value(values, gradient, face) - values[face.upwind]
    return (1 - KAPPA) * linear + KAPPA * central


@inlined
def scatter_flux(outflow: Array, face: Face, flux: float) -> None:
    """Add a flux to the owner's `outflow`, and subtract it from the neighbour's unless a ghost."""
    outflow[face.owner] += flux
    if face.neighbour < len(outflow):
        outflow[face.neighbour] -= flux
