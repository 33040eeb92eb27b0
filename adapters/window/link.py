"""A participant's connection, in terms of quantities at the solver's points."""

from collections.abc import Callable, Mapping

import numpy as np

from adapters.arrays import Array, Indices
from adapters.coupler import abandon, initialize, open_participant, partner_watched
from adapters.errors import RunError
from adapters.interface import Interface
from adapters.settings import Connection
from adapters.window.ports import Ports, Surface
from adapters.window.settings import Quantity
from adapters.window.sites import sites_of
from adapters.window.vectors import FluxVectors

Values = Mapping[Quantity, Array]  # a heat flux leaves the one who writes it


class Link:
    def __init__(self, connection: Connection, ports: Ports, interface: Interface) -> None:
        self.ports, self._connection = ports, connection
        self._participant = participant = open_participant(connection)
        parts = {mesh: ports.interface_of(mesh, interface) for mesh in ports.locations}
        self._sites = {mesh: sites_of(parts[mesh], at) for mesh, at in ports.locations.items()}
        self._vectors = {
            field: FluxVectors(parts[field.mesh], self._sites[field.mesh])
            for field in ports.participant.reads + ports.participant.writes
            if ports.config.components(field) > 1
        }
        self._ids: dict[str, Indices] = {}
        for mesh, sites in self._sites.items():
            ids = np.asarray(participant.set_mesh_vertices(mesh, sites.vertices))
            self._ids[mesh] = ids
            if participant.requires_mesh_connectivity_for(mesh) and len(sites.elements):
                plane = interface.dimension == 2
                define = participant.set_mesh_edges if plane else participant.set_mesh_triangles
                define(mesh, np.ascontiguousarray(ids[sites.elements]))

    def open(self, initial: Callable[[], Values]) -> Values:
        """Meet the partner. Returns the initial data, if it asks for them."""
        values = initial() if self._participant.requires_initial_data() else {}
        if values:
            self._write(values)
        initialize(self._participant, self._connection)
        return values

    @property
    def ongoing(self) -> bool:
        return bool(self._participant.is_coupling_ongoing())

    @property
    def remaining(self) -> float:
        """Of the window, s; of the run, for the participant that sets the windows."""
        return float(self._participant.get_max_time_step_size())

    def read(self, quantity: Quantity, ahead: float, surface: Surface | None = None) -> Array:
        """The partner's waveform on a surface, `ahead` seconds after the last advance."""
        mesh, data = field = (surface or self.ports).reads[quantity]
        ahead = min(max(ahead, 0.0), self.remaining)
        values = np.asarray(self._participant.read_data(mesh, data, self._ids[mesh], ahead))
        if not np.isfinite(values).all():
            raise RunError(
                f"{self.ports.partner} sent {data} that is not finite. See its log, and check "
                "that the coupling converges."
            )
        if vectors := self._vectors.get(field):
            return self._sign(quantity) * vectors.inflow(values)
        return self._sign(quantity) * (self._sites[mesh].to_solver @ values)

    def advance(self, size: float, values: Values) -> bool:
        """Pass `size` seconds that end with these values, and tell whether the window repeats."""
        self._write(values)
        self._participant.requires_writing_checkpoint()  # the caller keeps each window's start
        with partner_watched(self.ports.partner):
            self._participant.advance(size)
        return bool(self._participant.requires_reading_checkpoint())

    def close(self) -> None:
        with partner_watched(self.ports.partner):
            self._participant.finalize()

    def abandon(self, cause: str) -> None:
        abandon(self._participant, cause)

    def _write(self, values: Values) -> None:
        for surface in self.ports.surfaces:
            for quantity, field in surface.writes.items():
                own, vectors = (
                    self._sign(quantity) * values[quantity][surface.points],
                    self._vectors.get(field),
                )
                at_sites = vectors.of(own) if vectors else self._sites[field.mesh].from_solver @ own
                self._participant.write_data(*field, self._ids[field.mesh], at_sites)

    def _sign(self, quantity: Quantity) -> float:
        return self.ports.sign if quantity == "heat-flux" else 1.0
