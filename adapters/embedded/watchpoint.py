"""The history of a mesh's data at one point."""

import numpy as np

from adapters.embedded.config import Configuration, Field, WatchPointConfig
from adapters.embedded.mapping.projection import projection_matrix
from adapters.embedded.mesh import Mesh
from adapters.embedded.tables import Table
from adapters.embedded.waveform import Waveform
from adapters.errors import RunError


class WatchPoint:
    def __init__(
        self, config: Configuration, participant: str, point: WatchPointConfig, mesh: Mesh
    ) -> None:
        if mesh.size == 0:
            raise RunError(
                f'Watch point "{point.name}" is on mesh "{mesh.name}", which has no vertices. '
                "Call set_mesh_vertices() before initialize()."
            )
        self._weights = projection_matrix(mesh, np.array([point.coordinate]), mesh.dimensions + 1)
        self._position = (self._weights @ mesh.points)[0]
        fields = (Field(mesh.name, data) for data in config.mesh(mesh.name).data)
        self._components = {field: config.components(field) for field in fields}
        columns = ["Time", *(f"Coordinate{axis}" for axis in range(mesh.dimensions))]
        for field, count in self._components.items():
            columns += [f"{field.data}{i}" for i in range(count)] if count > 1 else [field.data]
        self.log = Table(participant, f"watchpoint-{point.name}", columns)

    def record(self, time: float, data: dict[Field, Waveform]) -> None:
        row = [time, *self._position]
        for field, count in self._components.items():
            known = field in data
            row.extend((self._weights @ data[field].at(time))[0] if known else np.zeros(count))
        self.log.add_row(row)
