"""Meshes of surfaces in space, for the tests of the transfer."""

from dataclasses import replace

import numpy as np
from scipy.spatial import ConvexHull, SphericalVoronoi
from scipy.spatial.transform import Rotation

from adapters.interface import Interface

ASKEW = Rotation.from_rotvec([0.3, 0.7, 0.5]).as_matrix()


def table(polygons):
    width = max(map(len, polygons))
    return np.array([[*p, *[p[-1]] * (width - len(p))] for p in map(list, polygons)])


def sheet(nx, ny, kind="quad", degree=0, shape=None, shake=0.0, grading=1.0):
    """The unit square under the map `shape(u, v)`, turning towards u cross v."""
    u, v = np.meshgrid(np.linspace(0, 1, nx + 1), np.linspace(0, 1, ny + 1), indexing="ij")
    random = np.random.default_rng(nx + 100 * ny)
    u[1:-1] += shake / nx * random.uniform(-1, 1, u[1:-1].shape)
    v[:, 1:-1] += shake / ny * random.uniform(-1, 1, v[:, 1:-1].shape)
    u, v = u.ravel(), v.ravel() ** grading
    a = (np.arange(nx)[:, None] * (ny + 1) + np.arange(ny)).ravel()
    b, c, d = a + ny + 1, a + ny + 2, a + 1
    faces = np.column_stack([a, b, c, d])
    if kind == "triangle":
        faces = np.vstack([faces[:, :3], faces[:, [0, 2, 3]]])
    if kind == "mixed":
        faces = np.vstack([faces[::2], faces[1::2, [0, 1, 2, 2]], faces[1::2, [0, 2, 3, 3]]])
    if kind == "hooks":  # of each four squares, three make an L with hanging nodes
        a, step = faces.reshape(nx, ny, 4)[::2, ::2, 0].ravel(), ny + 1
        hook = [2 * step + 1, step + 1, step + 2, 2, 1, 0, step, 2 * step]
        rest = [step + 1, 2 * step + 1, 2 * step + 2, *[step + 2] * 5]
        faces = np.vstack([a[:, None] + hook, a[:, None] + rest])
    points = np.column_stack(np.broadcast_arrays(*(shape(u, v) if shape else (u, v, 0.0))))
    return Interface(points, faces, degree)


def turned(side):
    polygons = [list(dict.fromkeys(face))[::-1] for face in side.faces.tolist()]
    faces = table([*polygons, side.faces[0]])[:-1]
    return replace(side, faces=faces)


def joined(*sides):
    starts = np.cumsum([0] + [len(side.vertices) for side in sides])
    faces = table([f for side, start in zip(sides, starts) for f in side.faces + start])  # noqa: B905
    return replace(sides[0], vertices=np.vstack([side.vertices for side in sides]), faces=faces)


def moved(side, matrix=ASKEW, shift=0.0):
    return replace(side, vertices=side.vertices @ np.transpose(matrix) + shift)


def box(n, kind="quad", degree=0, size=(1, 1, 1)):
    """From -size to size, turning outwards."""
    top = sheet(n, n, kind, degree, lambda u, v: (2 * u - 1, 2 * v - 1, 1.0))
    ends = joined(top, moved(top, np.diag([1, -1, -1])))
    return moved(joined(*(moved(ends, np.roll(np.eye(3), k, 0)) for k in range(3))), np.diag(size))


def sphere(n, kind="quad", degree=0):
    """Of radius 1, with about 6 n^2 squares or polygons, or twice as many triangles."""
    if kind not in ("triangle", "polygon"):
        cube = box(n, kind, degree)
        points = np.tan(cube.vertices * np.pi / 4)
        return replace(cube, vertices=points / np.linalg.norm(points, axis=1, keepdims=True))
    k = np.arange(6 * n**2) + 0.5
    z, angle = 1 - 2 * k / len(k), np.pi * (1 + 5**0.5) * k
    points = np.column_stack([*(np.sqrt(1 - z**2) * [np.cos(angle), np.sin(angle)]), z])
    if kind == "triangle":
        return moved(Interface(points, ConvexHull(points).simplices.astype(np.int64), degree))
    cells = SphericalVoronoi(points)
    cells.sort_vertices_of_regions()
    return Interface(cells.vertices, table(cells.regions))


def tube(around, along, kind="quad", degree=0, radius=1.0, phase=0.0):
    def shape(u, v):
        return radius * np.cos(2 * np.pi * u + phase), radius * np.sin(2 * np.pi * u + phase), v

    return sheet(around, along, kind, degree, shape)


def ring(around, across, kind="quad", degree=0, height=0.0, phase=0.0, grading=1.0):
    """Flat, from radius 1 to 2, turning downwards."""

    def shape(u, v):
        angle = 2 * np.pi * u + phase
        return (1 + v) * np.cos(angle), (1 + v) * np.sin(angle), height

    return sheet(around, across, kind, degree, shape, grading=grading)
