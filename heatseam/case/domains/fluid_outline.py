"""The fluid's boundaries must cover its outline exactly once."""

import numpy as np

from heatseam.case.domains.meshes import on_axis, require_axis
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.source import Source
from heatseam.mesh.facets import corner_means
from heatseam.mesh.geometry import outline, place
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import find_rows


def check_outline(keys: FluidKeys, mesh: Mesh, axisymmetric: bool, source: Source) -> None:
    boundary_facets = outline(mesh)
    names = list(keys.boundaries)
    owner = np.full(len(boundary_facets), -1)
    for number, name in enumerate(names):
        faces = find_rows(mesh.boundaries[name], boundary_facets)
        if (taken := owner[faces].max(initial=-1)) >= 0:
            raise source.error(
                f"fluid.boundaries.{name}",
                f"shares faces with '{names[taken]}', and a face takes one condition. "
                "Use boundaries that do not overlap.",
            )
        owner[faces] = number
    if len(bare := boundary_facets[owner < 0]):
        missing = [n for n, faces in mesh.boundaries.items() if (find_rows(faces, bare) >= 0).any()]
        if missing:
            raise source.error(
                "fluid.boundaries",
                f"has no condition for the mesh's boundary {', '.join(map(repr, missing))}. "
                f"Add one, such as {missing[0]}: {{type: wall}}.",
            )
        raise source.error(
            "fluid.boundaries",
            f"leaves {len(bare)} unnamed faces of the outline without a condition, one at "
            f"{place(corner_means(mesh.points, bare)[0])}. Name them by an expression under "
            "fluid.mesh.boundaries, and give them a type.",
        )
    _check_axis(keys, mesh, axisymmetric, source)


def _check_axis(keys: FluidKeys, mesh: Mesh, axisymmetric: bool, source: Source) -> None:
    for name, boundary in keys.boundaries.items():
        key = f"fluid.boundaries.{name}"
        is_plain_slip = boundary.type == "slip" and boundary.given() == ["type"]
        if boundary.type == "axis":
            require_axis(mesh, name, key, axisymmetric, source)
        elif axisymmetric and not is_plain_slip and on_axis(mesh, mesh.boundaries[name]).any():
            raise source.error(
                key, "lies on the axis x = 0, which has no area. Give that part type: axis."
            )
