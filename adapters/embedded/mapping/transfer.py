"""A configured mapping: an interpolation under a constraint."""

from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.embedded.config import MappingConfig
from adapters.embedded.mapping import projection, rbf
from adapters.embedded.mesh import Mesh
from adapters.errors import RunError


class Transfer:
    """Consistent mappings interpolate; conservative ones are the reverse one, transposed."""

    def __init__(self, config: MappingConfig, source: Mesh, target: Mesh) -> None:
        if config.constraint == "conservative":
            self._matrix = _interpolation(config, target, source.points).T
        else:
            self._matrix = _interpolation(config, source, target.points)
        self._weights: list[Array] = []
        if config.constraint.startswith("scaled-consistent"):
            corners = source.dimensions + config.constraint.endswith("volume")
            self._weights = [mesh.quadrature_weights(corners) for mesh in (source, target)]

    def __call__(self, values: Array) -> Array:
        mapped = self._matrix @ values
        if self._weights:
            before, after = self._weights[0] @ values, self._weights[1] @ mapped
            mapped *= np.divide(before, after, out=np.ones_like(after), where=after != 0)
        return mapped


def _interpolation(config: MappingConfig, mesh: Mesh, points: Array) -> Any:
    """The dense or sparse matrix that takes values on the mesh to the points."""
    if len(points) == 0:
        return np.zeros((0, mesh.size))
    if mesh.size == 0:
        raise RunError(
            f'Mesh "{mesh.name}" has no vertices, so {config} cannot be made. '
            "Its participant must call set_mesh_vertices() before initialize()."
        )
    if config.kind == "nearest-neighbor":
        return projection.nearest_neighbor(mesh, points)
    if config.kind == "nearest-projection":
        return projection.nearest_projection(mesh, points)
    if config.kind.startswith("rbf-global"):
        return rbf.global_interpolation(config, mesh.points, points)
    return rbf.partition_of_unity(config, mesh.points, points)
