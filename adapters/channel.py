"""Stage coupling's question and answer, carried by preCICE's serial-implicit scheme.

One iteration is one order and its report. A window lasts until the master settles it.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from adapters.arrays import Array, Indices
from adapters.configuration import CONTROL_MESH, CORNER_MESH, interface_mesh
from adapters.coupler import initialize, open_participant, partner_watched
from adapters.errors import RunError
from adapters.messages import CONTROL_SIZE, Order, Report, decode, encode
from adapters.settings import Connection

EVERYWHERE = [-1e30, 1e30]  # along one axis


class _Channel:
    def __init__(self, connection: Connection, follower: str, partner: str) -> None:
        self._participant = open_participant(connection)
        self._mesh, self._partner = interface_mesh(follower), partner
        self._ids: dict[str, Indices] = {}
        self._read_time = 0.0
        self.alive = True

    def read(self, name: str) -> Array:
        """The partner's newest data at the follower's points."""
        return self._read(self._mesh, name)

    def _read(self, mesh: str, name: str) -> Array:
        return np.array(self._participant.read_data(mesh, name, self._ids[mesh], self._read_time))

    def _write(self, mesh: str, data: Mapping[str, Array]) -> None:
        for name, values in data.items():
            self._participant.write_data(mesh, name, self._ids[mesh], np.ascontiguousarray(values))

    def _advance(self, size: float) -> bool:
        """Exchange, and tell whether the window is repeated."""
        self._participant.requires_writing_checkpoint()  # states are immutable: nothing to save
        with self._partner_watched():
            self._participant.advance(size)
        return bool(self._participant.requires_reading_checkpoint())

    def _finalize(self) -> None:
        with self._partner_watched():
            self._participant.finalize()

    @contextmanager
    def _partner_watched(self) -> Iterator[None]:
        try:
            with partner_watched(self._partner):
                yield
        except RunError:
            self.alive = False
            raise


class FollowerChannel(_Channel):
    """The first participant, which sets the size of each window."""

    def __init__(
        self,
        connection: Connection,
        master: str,
        points: Array,
        span: float,
        corners: Array | None = None,  # of the faces, in 3-D
    ) -> None:
        super().__init__(connection, connection.participant, master)
        control = np.column_stack([np.arange(CONTROL_SIZE, dtype=float), np.zeros(CONTROL_SIZE)])
        for mesh, vertices in (self._mesh, points), (CONTROL_MESH, control):
            self._ids[mesh] = self._participant.set_mesh_vertices(mesh, vertices)
        if corners is not None:
            self._participant.set_mesh_vertices(CORNER_MESH, corners.reshape(-1, 3))
        initialize(self._participant, connection)
        self._span = span
        self._clock = 0.0  # preCICE's time at the start of the window
        self._window: float | None = None

    def exchange(self, report: Report, data: Mapping[str, Array], window_end: float) -> Order:
        """Send a report, and wait for the next order. `window_end` counts if a window starts."""
        if self._window is None:
            # Multiples of the end's last digit add without rounding, so they land on the end.
            digit = math.ulp(self._span)
            self._window = round(min(window_end, self._span) / digit) * digit - self._clock
        self._write(self._mesh, data)
        self._write(CONTROL_MESH, {"Report": encode(report)})
        if self._advance(self._window):
            self._read_time = self._window
        else:
            self._clock, self._window, self._read_time = self._clock + self._window, None, 0.0
        return decode(Order, self._read(CONTROL_MESH, "Order"))

    def close(self) -> None:
        """Pass whatever time is left, once the master has finished or aborted."""
        while self._participant.is_coupling_ongoing():
            self._advance(self._participant.get_max_time_step_size())
        self._finalize()


class MasterChannel(_Channel):
    """The second participant, which reads the follower's meshes directly."""

    def __init__(self, connection: Connection, follower: str) -> None:
        super().__init__(connection, follower, follower)
        dimensions = self._participant.get_mesh_dimensions
        spatial = dimensions(self._mesh) == 3
        for mesh in self._mesh, CONTROL_MESH, *[CORNER_MESH] * spatial:
            self._participant.set_mesh_access_region(mesh, EVERYWHERE * dimensions(mesh))
        initialize(self._participant, connection)
        access = self._participant.get_mesh_vertex_ids_and_coordinates
        self._ids[self._mesh], self.points = access(self._mesh)
        self._ids[CONTROL_MESH], _ = access(CONTROL_MESH)
        self.corners: Array | None = np.array(access(CORNER_MESH)[1]) if spatial else None
        self._unsettled = 0

    def report(self) -> Report:
        self._read_time = self._participant.get_max_time_step_size()
        return decode(Report, self._read(CONTROL_MESH, "Report"))

    def send(self, order: Order, temperature: Array | None, settle: bool) -> None:
        """Send an order and wait for its report. To `settle` ends the window."""
        self._unsettled += not settle
        unsettled = np.zeros(CONTROL_SIZE)
        unsettled[0] = self._unsettled
        if temperature is not None:
            self._write(self._mesh, {"Temperature": temperature})
        self._write(CONTROL_MESH, {"Order": encode(order), "Unsettled": unsettled})
        self._advance(self._participant.get_max_time_step_size())

    def close(self, order: Order) -> None:
        """Settle every window that is left with this last order."""
        while self._participant.is_coupling_ongoing():
            self.send(order, None, settle=True)
        self._finalize()
