"""The mesh of a domain, from its keys."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.errors import InputError
from heatseam.case.schema.mesh import GridKeys, MeshKeys
from heatseam.case.source import Source
from heatseam.inputs.expressions import Expression
from heatseam.inputs.text import did_you_mean
from heatseam.mesh.grid import DEPTH_SIDES, SIDES, Axis, grid_mesh
from heatseam.mesh.limits import require_cell_count
from heatseam.mesh.model import Mesh
from heatseam.mesh.ordering import cells_along_a_curve, points_by_first_use
from heatseam.mesh.refine import refined
from heatseam.mesh.select import with_boundary

ON_AXIS = 1e-9  # of the mesh's extent
PAST_AXIS = 1e-6  # of it, as single precision may leave
AXIS_NAME = re.compile("axis|achse|(?<![a-z])axe|cent(er|re).?line", re.IGNORECASE)


def build_mesh(keys: MeshKeys, key: str, axisymmetric: bool, source: Source) -> Mesh:
    """`key` is fluid.mesh or solid.mesh."""
    mesh = _from_grid(keys.grid, keys, key, source) if keys.grid else _from_file(keys, key, source)
    if axisymmetric:
        _require_axis_along_y(mesh, keys, key, source)
        mesh = _as_radii(mesh, key, source)
    elif keys.axis:
        raise source.error(
            f"{key}.axis",
            "is given, but the case is planar. Set geometry: axisymmetric, or remove it.",
        )
    for name, condition in keys.boundaries.items():
        with source.blame(f"{key}.boundaries.{name}"):
            mesh = _with_boundary(mesh, name, condition)
    return mesh


def require_boundaries(mesh: Mesh, names: Iterable[str], domain: str, source: Source) -> None:
    for name in names:
        if name not in mesh.boundaries:
            raise source.error(
                f"{domain}.boundaries.{name}",
                f"the mesh has no such boundary.{did_you_mean(name, mesh.boundaries)} Use one of "
                f"its names ({', '.join(mesh.boundaries) or 'it has none'}), or pick the boundary "
                f"by an expression under {domain}.mesh.boundaries.",
            )


def region_cells(mesh: Mesh, name: str, key: str, source: Source) -> Indices:
    """Of the region that stands under this key."""
    if name not in mesh.regions:
        raise source.error(
            f"{key}.{name}",
            f"the mesh has no such region.{did_you_mean(name, mesh.regions)} Use one of its "
            f"names ({', '.join(mesh.regions) or 'it has none'}).",
        )
    return mesh.regions[name]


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
            "with x the radius: move the mesh, or change the type. If a mesh file has its axis "
            "along x, add axis: x beside it.",
        )


def _from_grid(grid: GridKeys, keys: MeshKeys, key: str, source: Source) -> Mesh:
    axes = [
        Axis([keys.scale * point for point in axis.points], axis.cells, axis.grading)
        for axis in (grid.x, grid.y, grid.z)
        if axis
    ]
    with source.blame(key):
        require_cell_count(math.prod(sum(axis.counts(keys.refine)) for axis in axes))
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
    names = _side_names(grid, f"{key}.grid.names", source)
    with source.blame(key):
        return grid_mesh(axes[0], axes[1], names, grid.triangles, keys.refine, *axes[2:])


def _side_names(grid: GridKeys, key: str, source: Source) -> dict[str, str | list[str]]:
    sides = SIDES | DEPTH_SIDES if grid.z else SIDES
    for side, names in grid.names.items():
        if side not in sides:
            raise source.error(
                f"{key}.{side}",
                f"is not a side of the grid.{did_you_mean(side, sides)} "
                f"Use one of {', '.join(sides)}.",
            )
        axes = [own for at, own in enumerate((grid.x, grid.y, grid.z)) if at != sides[side][0]]
        spans = dict.fromkeys(len(axis.cells) for axis in axes if axis)
        if len(names) not in (1, *spans):
            raise source.error(
                f"{key}.{side}",
                f"has {len(names)} names for {' or '.join(map(str, spans))} span(s). Give one "
                "name, or one per span.",
            )
    return {side: names[0] if len(names) == 1 else names for side, names in grid.names.items()}


def _from_file(keys: MeshKeys, key: str, source: Source) -> Mesh:
    from heatseam.mesh.checks import require_sound, twisted
    from heatseam.mesh.files import read_mesh

    with source.blame(f"{key}.file"), source.collect(f"{key}.file", "heatseam.mesh"):
        file, kept = str(keys.file), source.shared_mesh
        scale = keys.scale if keys.given("scale") else None
        is_fluid, fluid = key == "fluid.mesh", source.meshes.get("fluid")
        mesh = read_mesh(
            file,
            scale=scale,
            regions=keys.regions,
            kept=kept,
            axis=keys.axis,
            plane=source.plane and not (fluid and fluid.dimension == 3),
            finite_volumes=is_fluid,
        )
    counts = Counter[str]()
    for block in mesh.blocks:
        counts[block.kind] += round(len(block.corners) * keys.refine**mesh.dimension)
    for check in source.size_checks:
        check("fluid" if is_fluid else source.solid, counts)
    with source.blame(f"{key}.refine"):
        if not is_fluid or mesh.dimension == 2:  # their numbering is that of stored checkpoints
            return refined(mesh, keys.refine)
        fine = points_by_first_use(refined(cells_along_a_curve(mesh), keys.refine, any_order=True))
        if keys.refine > 1 and any(twisted(mesh.points, block).any() for block in mesh.blocks):
            require_sound(fine, finite_volumes=True)
        return fine


def _with_boundary(mesh: Mesh, name: str, condition: Expression) -> Mesh:
    if "z" in condition.names and mesh.dimension == 2 and mesh.axes[1] != "z":
        raise InputError("uses z, but the mesh has two dimensions. Use x and y.")

    def holds(points: Array) -> Mask:
        given = dict(zip("xyz", np.moveaxis(points, -1, 0), strict=False))
        given.setdefault("z", given["y"])  # of a plane mesh that its file draws in x and z
        return np.broadcast_to(condition(given) != 0, points.shape[:-1])

    return with_boundary(mesh, name, holds)


def _require_axis_along_y(mesh: Mesh, keys: MeshKeys, key: str, source: Source) -> None:
    """Flow codes lay the axis along x. About y, such a mesh of a pipe would be a disc."""
    if keys.axis or keys.grid or mesh.dimension != 2:
        return
    slack = PAST_AXIS * np.ptp(mesh.points, axis=0).max()
    for name, facets in mesh.boundaries.items():
        if AXIS_NAME.search(name) and (np.abs(mesh.points[facets, 1]) <= slack).all():
            raise source.error(
                key,
                f"has its boundary '{name}' along {mesh.axes[0]}, but the axis of symmetry is "
                f"taken along {mesh.axes[1]}. Say which it is: add axis: {mesh.axes[0]} or "
                f"axis: {mesh.axes[1]}.",
            )


def _as_radii(mesh: Mesh, key: str, source: Source) -> Mesh:
    """The mesh with points that miss the axis by rounding put on it."""
    if mesh.dimension != 2:
        raise source.error(
            "geometry", f"is axisymmetric, but {key} has three dimensions. Remove one of the two."
        )
    radii, extent = mesh.points[:, 0], np.ptp(mesh.points, axis=0).max()
    if radii.min() < -PAST_AXIS * extent:
        raise source.error(
            key,
            f"reaches x = {radii.min():g}, but x is the radius of an axisymmetric case. "
            "Mesh only the half with x >= 0. If the axis lies along x in the file, add axis: x.",
        )
    points = mesh.points.copy()
    points[radii <= ON_AXIS * extent, 0] = 0.0
    return replace(mesh, points=points)
