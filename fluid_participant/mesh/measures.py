"""Areas, volumes and centroids, from the corners of the faces.

A face in space is the fan of triangles about the mean of its corners, so it may be warped. A cell
is the sum of the cones from a point inside it to its faces.
"""

import numpy as np

from adapters.arrays import Array
from fluid_participant.mesh.faces import Faces
from fluid_participant.mesh.vectors import Vector, cross, inner, plus, row, scaled, set_row
from heatseam.kernels import inlined, kernel
from heatseam.linalg.graph import Cells

ROUNDING = 1e-9  # of the distance between two centres: less obliqueness, skew or warp is none


@inlined
def _fan(points: Array, corners: Cells, f: int, zero: Vector) -> tuple[int, Vector]:
    """The count of a face's pieces, and the mean of its corners."""
    count, total = 1, row(points, corners[f, 0], zero)
    while count < corners.shape[1] and corners[f, count] != corners[f, count - 1]:
        count, total = count + 1, plus(total, 1.0, row(points, corners[f, count], zero))
    return count if count > 2 else 1, scaled(1 / count, total)


@inlined
def _piece(
    points: Array, corners: Cells, f: int, i: int, count: int, middle: Vector
) -> tuple[Vector, Vector]:
    """Its area vector, and the way from the face's `middle` to its centroid."""
    a = plus(row(points, corners[f, i], middle), -1.0, middle)
    if len(middle) == 2:
        return (-2 * a[1], 2 * a[0]), (0.0, 0.0)
    b = plus(row(points, corners[f, i + 1 if i + 1 < count else 0], middle), -1.0, middle)
    return scaled(0.5, cross(a, b)), scaled(1 / 3, plus(a, 1.0, b))


@kernel
def measure_cells(
    points: Array, corners: Cells, faces: Faces, inside: Array, volumes: Array, centres: Array
) -> None:
    """Add each cell's volume, and its first moment about its point `inside`."""
    zero = faces.zero
    for f in range(len(corners)):
        count, middle = _fan(points, corners, f, zero)
        for i in range(count):
            area, way = _piece(points, corners, f, i, count, middle)
            for cell, sign in ((faces.owner[f], 1.0), (faces.neighbour[f], -1.0)):
                if cell < len(volumes):
                    reach = plus(plus(middle, -1.0, row(inside, cell, zero)), 1.0, way)
                    cone = sign * inner(area, reach)
                    volumes[cell] += cone / len(zero)
                    moment = plus(row(centres, cell, zero), cone / (len(zero) + 1), reach)
                    set_row(centres, cell, moment)


@kernel
def measure_faces(
    points: Array, corners: Cells, cell_count: int, centres: Array, faces: Faces, bent: Array
) -> None:
    """All but the faces' `warp`, and the ghosts' centres. `bent` is a length that measures it."""
    zero = faces.zero
    for f in range(len(corners)):
        count, middle = _fan(points, corners, f, zero)
        total, moment, height = zero, zero, 0.0
        for i in range(count):
            total = plus(total, 1.0, _piece(points, corners, f, i, count, middle)[0])
        area = np.sqrt(inner(total, total))
        normal = scaled(1 / area, total)
        for i in range(count):
            piece, way = _piece(points, corners, f, i, count, middle)
            moment = plus(moment, inner(piece, normal) / area, way)
            corner = plus(row(points, corners[f, i], zero), -1.0, middle)
            height = max(height, abs(inner(corner, normal)))
        centre, own = plus(middle, 1.0, moment), row(centres, faces.owner[f], zero)
        if faces.neighbour[f] >= cell_count:
            set_row(centres, faces.neighbour[f], centre)
        offset = plus(row(centres, faces.neighbour[f], zero), -1.0, own)
        reach = plus(centre, -1.0, own)
        distance = inner(offset, normal)
        weight = inner(reach, normal) / distance
        skew, oblique = plus(reach, -weight, offset), plus(offset, -distance, normal)
        bent[f] = height if count > 3 and height > ROUNDING * distance else 0.0
        departure = inner(skew, skew) + inner(oblique, oblique) + bent[f] ** 2
        faces.area[f], faces.distance[f], faces.weight[f] = area, distance, weight
        faces.orthogonal[f] = departure < (ROUNDING * distance) ** 2
        set_row(faces.normal, f, normal)
        set_row(faces.offset, f, offset)
        set_row(faces.reach, f, reach)
        set_row(faces.skew, f, skew)


@kernel
def measure_warp(points: Array, corners: Cells, centres: Array, faces: Faces) -> None:
    """Add the mean of n (x - centre) over each face."""
    zero = faces.zero
    for f in range(len(corners)):
        count, middle = _fan(points, corners, f, zero)
        centre = plus(row(centres, faces.owner[f], zero), 1.0, row(faces.reach, f, zero))
        for i in range(count):
            piece, way = _piece(points, corners, f, i, count, middle)
            way = plus(plus(middle, -1.0, centre), 1.0, way)
            for j in range(len(zero)):
                for k in range(len(zero)):
                    faces.warp[f, j, k] += piece[j] * way[k] / faces.area[f]
