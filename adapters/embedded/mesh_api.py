"""The part of pyprecice's Participant that defines and queries meshes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adapters.arrays import Array, Indices
from adapters.embedded.config import Configuration, Field
from adapters.embedded.mesh import Mesh
from adapters.errors import RunError


def as_text(name: str | bytes) -> str:
    return name.decode() if isinstance(name, bytes) else name


def vertex_indices(mesh: Mesh, vertex_ids: ArrayLike) -> Indices:
    ids = np.asarray(vertex_ids, dtype=np.int64)
    if ids.ndim == 0:
        raise TypeError("Vertex IDs must be given as a sequence or an array, not as one number.")
    if ids.size and not 0 <= ids.min() <= ids.max() < mesh.size:
        raise RunError(
            f'Mesh "{mesh.name}" has {mesh.size} vertices, so an invalid vertex ID was given. '
            "Use the IDs that set_mesh_vertices() or get_mesh_vertex_ids_and_coordinates() returns."
        )
    return ids


class MeshApi:
    def __init__(self, config: Configuration, name: str) -> None:
        self._config, self._me = config, config.participant(name)
        self._meshes = {m: Mesh(m, config.mesh(m).dimensions) for m in self._me.meshes}
        self._regions: dict[str, Array] = {}
        self._state = "new"  # then "running", perhaps "failed", and "finalized"

    def get_mesh_dimensions(self, mesh_name: str) -> int:
        return self._mesh(mesh_name).dimensions

    def get_data_dimensions(self, mesh_name: str, data_name: str) -> int:
        return self._config.components(Field(self._mesh(mesh_name).name, as_text(data_name)))

    def requires_mesh_connectivity_for(self, mesh_name: str) -> bool:
        return self._config.needs_connectivity(self._mesh(mesh_name).name)

    def get_mesh_vertex_size(self, mesh_name: str) -> int:
        mesh = self._mesh(mesh_name)
        return mesh.size if mesh.name in self._me.provides else len(self._visible(mesh))

    def set_mesh_vertex(self, mesh_name: str, position: ArrayLike) -> int:
        return int(self.set_mesh_vertices(mesh_name, np.asarray(position)[None])[0])

    def set_mesh_vertices(self, mesh_name: str, positions: ArrayLike) -> NDArray[np.int32]:
        mesh = self._editable(mesh_name)
        points = np.array(positions, dtype=float)
        if len(points) and (
            points.shape[1:] != (mesh.dimensions,) or not np.isfinite(points).all()
        ):
            raise RunError(
                f"Vertices of shape {points.shape} do not suit the {mesh.dimensions}-D mesh "
                f'"{mesh.name}". Give finite coordinates of shape (n, {mesh.dimensions}).'
            )
        mesh.add_points(points.reshape(-1, mesh.dimensions))
        return np.arange(mesh.size - len(points), mesh.size, dtype=np.int32)

    def set_mesh_edge(self, mesh_name: str, first_vertex_id: int, second_vertex_id: int) -> None:
        self.set_mesh_edges(mesh_name, [[first_vertex_id, second_vertex_id]])

    def set_mesh_edges(self, mesh_name: str, vertices: ArrayLike) -> None:
        self._editable(mesh_name).add_simplices(self._elements(mesh_name, vertices, 2))

    def set_mesh_triangle(
        self, mesh_name: str, first_vertex_id: int, second_vertex_id: int, third_vertex_id: int
    ) -> None:
        self.set_mesh_triangles(mesh_name, [[first_vertex_id, second_vertex_id, third_vertex_id]])

    def set_mesh_triangles(self, mesh_name: str, vertices: ArrayLike) -> None:
        self._editable(mesh_name).add_simplices(self._elements(mesh_name, vertices, 3))

    def set_mesh_quad(
        self,
        mesh_name: str,
        first_vertex_id: int,
        second_vertex_id: int,
        third_vertex_id: int,
        fourth_vertex_id: int,
    ) -> None:
        ids = [first_vertex_id, second_vertex_id, third_vertex_id, fourth_vertex_id]
        self.set_mesh_quads(mesh_name, [ids])

    def set_mesh_quads(self, mesh_name: str, vertices: ArrayLike) -> None:
        mesh, quads = self._editable(mesh_name), self._elements(mesh_name, vertices, 4)
        if len(quads):
            mesh.add_quads(quads)

    def set_mesh_tetrahedron(
        self,
        mesh_name: str,
        first_vertex_id: int,
        second_vertex_id: int,
        third_vertex_id: int,
        fourth_vertex_id: int,
    ) -> None:
        ids = [first_vertex_id, second_vertex_id, third_vertex_id, fourth_vertex_id]
        self.set_mesh_tetrahedra(mesh_name, [ids])

    def set_mesh_tetrahedra(self, mesh_name: str, vertices: ArrayLike) -> None:
        mesh = self._editable(mesh_name)
        if mesh.dimensions != 3:
            raise RunError(f'Mesh "{mesh.name}" is 2-D and has no tetrahedra. Set triangles.')
        mesh.add_simplices(self._elements(mesh_name, vertices, 4))

    def set_mesh_access_region(self, mesh_name: str, bounding_box: ArrayLike) -> None:
        """Limit direct access to the box [x_min, x_max, y_min, y_max, ...]."""
        mesh = self._accessible(mesh_name)
        self._require("set_mesh_access_region", "new")
        if mesh.name in self._regions:
            raise RunError(f'Mesh "{mesh.name}" already has an access region. Set it only once.')
        box = np.array(bounding_box, dtype=float).ravel()
        if box.size != 2 * mesh.dimensions or not np.all(box[::2] <= box[1::2]):
            raise RunError(
                f'The region {box} does not suit the {mesh.dimensions}-D mesh "{mesh.name}". '
                "Give [x_min, x_max, y_min, y_max, ...]."
            )
        self._regions[mesh.name] = box

    def get_mesh_vertex_ids_and_coordinates(
        self, mesh_name: str
    ) -> tuple[NDArray[np.int32], Array]:
        mesh = self._accessible(mesh_name)
        ids = self._visible(mesh)
        return ids.astype(np.int32), mesh.points[ids]

    def _check_access_regions(self) -> None:
        """preCICE wants a region of some extent, unless a mapping implies one."""
        mapped = {name for m in self._me.mappings for name in (m.source, m.target)}
        for mesh in self._me.receives:
            box = self._regions.get(mesh.name, np.zeros(2))
            if mesh.api_access and mesh.name not in mapped and max(box[1::2] - box[::2]) <= 1e-12:
                raise RunError(
                    f'The access region of mesh "{mesh.name}" is empty. '
                    "Call set_mesh_access_region() with a box before initialize()."
                )

    def _require(self, call: str, *states: str) -> None:
        if self._state not in states:
            when = {
                "new": "before initialize()",
                "running": "after initialize()",
                "failed": "after the coupling has failed",
                "finalized": "after finalize()",
            }
            raise RunError(f"{call}() cannot be called {when[self._state]}. Reorder the calls.")

    def _mesh(self, mesh_name: str) -> Mesh:
        name = as_text(mesh_name)
        if name not in self._meshes:
            raise self._config.error(
                f'participant "{self._me.name}" does not use a mesh "{name}". '
                f"Use one of {', '.join(self._meshes)}, or provide or receive it."
            )
        return self._meshes[name]

    def _editable(self, mesh_name: str) -> Mesh:
        mesh = self._mesh(mesh_name)
        if mesh.name not in self._me.provides:
            raise self._config.error(
                f'participant "{self._me.name}" receives mesh "{mesh.name}" and cannot change it. '
                "Define a mesh that it provides."
            )
        self._require("set_mesh_...", "new")
        return mesh

    def _accessible(self, mesh_name: str) -> Mesh:
        mesh = self._mesh(mesh_name)
        if not self._me.has_api_access(mesh.name):
            raise self._config.error(
                f'participant "{self._me.name}" has no direct access to mesh "{mesh.name}". '
                'Receive it with api-access="true".'
            )
        return mesh

    def _visible(self, mesh: Mesh) -> Indices:
        self._require(f'On the received mesh "{mesh.name}", get_mesh_vertex_...', "running")
        if (box := self._regions.get(mesh.name)) is None:
            return np.arange(mesh.size)
        return np.flatnonzero(((mesh.points >= box[::2]) & (mesh.points <= box[1::2])).all(axis=1))

    def _elements(self, mesh_name: str, vertices: ArrayLike, corners: int) -> Indices:
        """Checked vertex IDs; none if no mapping needs them, since preCICE then drops them."""
        if np.size(vertices) == 0 or not self.requires_mesh_connectivity_for(mesh_name):
            return np.empty((0, corners), dtype=np.int64)
        ids = vertex_indices(self._mesh(mesh_name), vertices).copy()
        if ids.shape[1:] != (corners,) or np.any(np.diff(np.sort(ids), axis=1) == 0):
            raise RunError(
                f'The elements of mesh "{mesh_name}" need {corners} different vertices each. '
                f"Give vertex IDs of shape (n, {corners})."
            )
        return ids
