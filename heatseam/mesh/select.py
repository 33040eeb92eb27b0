"""Name a part of the outline by where it lies."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Mask
from adapters.errors import InputError
from heatseam.mesh.facets import corner_means
from heatseam.mesh.geometry import outline
from heatseam.mesh.model import Mesh


def with_boundary(mesh: Mesh, name: str, predicate: Callable[[Array], Mask]) -> Mesh:
    """The mesh with `name` for the outer facets whose centres meet `predicate`.

    The centres of a curved wall's facets lie off the curve, so a facet also counts if all its
    corners meet it; but not if it merely spans the corners of facets chosen by their centres.
    """

    def meets(points: Array) -> Mask:
        return np.broadcast_to(np.asarray(predicate(points), dtype=bool), len(points))

    facets = outline(mesh)
    corners = mesh.points[facets]
    chosen = meets(corner_means(mesh.points, facets))
    by_corners = meets(corners.reshape(-1, mesh.dimension)).reshape(facets.shape).all(axis=1)
    chosen = chosen | (by_corners & ~np.isin(facets, facets[chosen]).all(axis=1))
    if not chosen.any():
        spans = zip("xyz", mesh.points.min(axis=0), mesh.points.max(axis=0), strict=False)
        extent = ", ".join(f"{axis} from {low:.9g} to {high:.9g}" for axis, low, high in spans)
        raise InputError(
            f"no facet of the outline meets the condition for '{name}'. The mesh has {extent} m; "
            "allow a small tolerance."
        )
    return replace(mesh, boundaries={**mesh.boundaries, name: facets[chosen]})
