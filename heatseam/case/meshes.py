"""The mesh of a domain, from its keys."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from adapters.arrays import Array, Indices, Mask
from heatseam.case.schema.mesh import GridKeys, MeshKeys
from heatseam.case.source import Source
from heatseam.inputs.expressions import Expression
from heatseam.inputs.text import did_you_mean
from heatseam.mesh.grid import SIDES, Axis, grid_mesh
from heatseam.mesh.model import Mesh

MAX_CELLS = 10_000_000
ON_AXIS = 1e-9  # of the mesh's extent


def build_mesh(keys: MeshKeys, key: str, axisymmetric: bool, source: Source) -> Mesh:
    """`key` is fluid.mesh or solid.mesh."""
    mesh = _from_grid(keys.grid, keys, key, source) if keys.grid else _from_file(keys, key, source)
    for name, condition in keys.boundaries.items():
        with source.blame(f"{key}.boundaries.{name}"):
            mesh = _with_boundary(mesh, name, condition)
    return _as_radii(mesh, key, source) if axisymmetric else mesh


def require_boundaries(mesh: Mesh, names: Iterable[str], domain: str, source: Source) -> None:
    for name in names:
        if name not in mesh.boundaries:
            raise source.error(
                f"{domain}.boundaries.{name}",
                f"the mesh has no such boundary.{did_you_mean(name, mesh.boundaries)} Use one of "
                f"its names ({', '.join(mesh.boundaries) or 'it has none'}), or pick the boundary "
                f"by an expression under {domain}.mesh.boundaries.",
            )


def on_axis(mesh: Mesh, facets: Indices) -> Mask:
    return (np.abs(mesh.points[facets, 0]) <= ON_AXIS * np.ptp(mesh.points, axis=0).max()).all(1)


def require_axis(mesh: Mesh, name: str, key: str, axisymmetric: bool, source: Source) -> None:
    if not axisymmetric:
        raise source.error(
            key, "is an axis, but the case is planar. Set geometry: axisymmetric, or change it."
        )
    facets = mesh.boundaries[name]
    if not on_axis(mesh, facets).all():
        raise source.error(
            key,
            f"is an axis, but reaches x = {mesh.points[facets, 0].max():g}. The axis is x = 0, "
            "with x the radius: move the mesh, or change the type.",
        )


def _limit_cells(count: float, key: str, source: Source) -> None:
    if count > MAX_CELLS:
        raise source.error(
            key,
            f"would have {count:.3g} cells, above the limit of {MAX_CELLS:,}. "
            "Use fewer cells or a smaller refine.",
        )


def _from_grid(grid: GridKeys, keys: MeshKeys, key: str, source: Source) -> Mesh:
    axes = [
        Axis([keys.scale * point for point in axis.points], axis.cells, axis.grading)
        for axis in (grid.x, grid.y, grid.z)
        if axis
    ]
    boxes = math.prod(sum(axis.counts(keys.refine)) for axis in axes)
    _limit_cells(boxes * (math.factorial(len(axes)) if grid.triangles else 1), key, source)
    for name, axis in zip("xyz", axes, strict=False):
        with np.errstate(all="ignore"):
            lines = axis.coordinates(keys.refine)
            resolved = np.diff(lines) > 1e-13 * np.abs(lines).max()
        if not resolved.all() or not 1e-50 < np.ptp(lines) < 1e50:
            raise source.error(
                f"{key}.grid.{name}",
                "makes cells too thin or too large to compute with. Ease the grading, or check "
                "the points.",
            )
    names = _side_names(grid, axes, f"{key}.grid.names", source)
    third = {"z": axes[2]} if grid.z else {}
    with source.blame(f"{key}.grid"):
        return grid_mesh(
            axes[0], axes[1], names=names, triangles=grid.triangles, refine=keys.refine, **third
        )


def _side_names(
    grid: GridKeys, axes: list[Axis], key: str, source: Source
) -> dict[str, str | list[str]]:
    sides = [side for side, (axis, _) in SIDES.items() if axis < len(axes)]
    for side, names in grid.names.items():
        if side not in sides:
            raise source.error(
                f"{key}.{side}",
                f"is not a side of the grid.{did_you_mean(side, sides)} "
                f"Use one of {', '.join(sides)}.",
            )
        spans = math.prod(len(axis.cells) for i, axis in enumerate(axes) if i != SIDES[side][0])
        if len(names) not in (1, spans):
            raise source.error(
                f"{key}.{side}",
                f"has {len(names)} names for {spans} span(s). Give one name, or one per span.",
            )
    return {side: names[0] if len(names) == 1 else names for side, names in grid.names.items()}


def _from_file(keys: MeshKeys, key: str, source: Source) -> Mesh:
    from heatseam.mesh.files import read_mesh
    from heatseam.mesh.refine import refined

    with source.blame(f"{key}.file"):
        mesh = read_mesh(Path(str(keys.file)), scale=keys.scale, regions=keys.regions)
    if keys.refine == 1:
        return mesh
    if keys.refine != int(keys.refine):
        raise source.error(
            f"{key}.refine", "must be whole for a mesh from a file. Give 1, 2, 3 and so on."
        )
    _limit_cells(mesh.cell_count * keys.refine**mesh.dimension, f"{key}.refine", source)
    with source.blame(f"{key}.refine"):
        return refined(mesh, int(keys.refine))


def _with_boundary(mesh: Mesh, name: str, condition: Expression) -> Mesh:
    from heatseam.mesh.select import with_boundary

    def holds(points: Array) -> Mask:
        given = {"z": 0.0, **dict(zip("xyz", np.moveaxis(points, -1, 0), strict=False))}
        return np.broadcast_to(condition(given) != 0, points.shape[:-1])

    return with_boundary(mesh, name, holds)


def _as_radii(mesh: Mesh, key: str, source: Source) -> Mesh:
    """The mesh with points that miss the axis by rounding put on it."""
    if mesh.dimension != 2:
        raise source.error(
            "geometry", f"is axisymmetric, but {key} has three dimensions. Remove one of the two."
        )
    radii, slack = mesh.points[:, 0], ON_AXIS * np.ptp(mesh.points, axis=0).max()
    if radii.min() < -slack:
        raise source.error(
            key,
            f"reaches x = {radii.min():g}, but x is the radius of an axisymmetric case. "
            "Mesh only the half with x >= 0, and put the axis along y.",
        )
    points = mesh.points.copy()
    points[np.abs(radii) <= slack, 0] = 0.0
    return replace(mesh, points=points)
