"""A running coupling: the way of data from the solver through mappings and scheme, and back."""

import hashlib
from typing import NamedTuple

import numpy as np

from adapters.arrays import Array
from adapters.embedded.channel import Channel
from adapters.embedded.clock import Clock
from adapters.embedded.config import Configuration, Field, ParticipantConfig
from adapters.embedded.consistency import mapped_data
from adapters.embedded.mapping.transfer import Transfer
from adapters.embedded.mesh import SIMPLEX_NAMES, Mesh
from adapters.embedded.scheme import Scheme
from adapters.embedded.watchpoint import WatchPoint
from adapters.embedded.waveform import Waveform


class _Route(NamedTuple):
    source: Field
    target: Field
    transfer: Transfer


class Session:
    def __init__(
        self,
        config: Configuration,
        me: ParticipantConfig,
        meshes: dict[str, Mesh],
        channel: Channel,
    ) -> None:
        self._config, self._me, self._meshes, self._channel = config, me, meshes, channel
        self.clock = Clock(config.schemes[0])
        self.data: dict[Field, Waveform] = {}
        self._routes: dict[str, list[_Route]] = {"read": [], "write": []}
        self._watch_points: list[WatchPoint] = []
        self._scheme: Scheme | None = None

    def start(self, written: dict[Field, Array]) -> None:
        """`written` holds the initial values; what it lacks is zero."""
        scheme = self._config.schemes[0]
        self._share_meshes()
        incoming = [e.field for e in scheme.exchanges if e.receiver == self._me.name]
        for field in (*self._me.writes, *incoming):
            self._waveform(field)
        self._make_routes(incoming)
        self._sample(written)
        for source, target, transfer in self._routes["write"]:
            self.data[target].put(0.0, transfer(self.data[source].samples[0]))
        for point in self._me.watch_points:
            mesh = self._meshes[point.mesh]
            self._watch_points.append(WatchPoint(self._config, self._me.name, point, mesh))
        self._scheme = Scheme(scheme, self._me.name, self.clock, self._channel, self.data)
        self._scheme.start()
        self._begin_window()

    def advance(self, step: float, written: dict[Field, Array]) -> bool | None:
        """None inside a window. At its end, True if it is done and False if it is repeated."""
        assert self._scheme is not None
        self.clock.advance(step)
        at_end = self.clock.at_window_end
        if at_end or self._scheme.sends_substeps:
            self._sample(written)
        if not at_end:
            return None
        self._map("write", keep_start=True)
        done = self._scheme.end_iteration()
        for field in (*self._me.writes, *(route.target for route in self._routes["write"])):
            if done:
                self.data[field].keep_last()
            else:
                self.data[field].keep_first()
        if done:
            self._begin_window()
        else:
            self._map("read", keep_start=True)
        return done

    def await_partner(self) -> None:
        self._channel.send([])
        self._channel.receive(0)

    def close(self, cause: str | None = None) -> None:
        self._channel.close(cause)
        for point in self._watch_points:
            point.log.close()
        if self._scheme:
            self._scheme.close()

    def _begin_window(self) -> None:
        self._map("read", keep_start=False)
        for point in self._watch_points:
            point.record(self.clock.time, self.data)

    def _zeros(self, field: Field) -> Array:
        return np.zeros((self._meshes[field.mesh].size, self._config.components(field)))

    def _waveform(self, field: Field) -> None:
        self.data[field] = Waveform(self._config.datum(field.data).waveform_degree)
        self.data[field].put(0.0, self._zeros(field))

    def _sample(self, written: dict[Field, Array]) -> None:
        time = self.clock.time
        for field in self._me.writes:
            self.data[field].put(time, written[field] if field in written else self._zeros(field))

    def _make_routes(self, incoming: list[Field]) -> None:
        for mapping in self._me.mappings:
            transfer = Transfer(mapping, self._meshes[mapping.source], self._meshes[mapping.target])
            for data in mapped_data(self._config, self._me, mapping):
                source, target = Field(mapping.source, data), Field(mapping.target, data)
                if mapping.direction == "read" and source not in incoming:
                    raise self._config.error(
                        f'{mapping} needs {source}, which never reaches "{self._me.name}". '
                        "Add an <exchange> for it."
                    )
                self._waveform(target)
                self._routes[mapping.direction].append(_Route(source, target, transfer))

    def _map(self, direction: str, keep_start: bool) -> None:
        for source, target, transfer in self._routes[direction]:
            given, mapped = self.data[source], self.data[target]
            start = mapped.samples[0] if keep_start else transfer(given.samples[0])
            mapped.replace(given.times, [start, *map(transfer, given.samples[1:])])

    def _share_meshes(self) -> None:
        """One side sends first, since two large messages could block each other."""
        config, partner = self._config, self._config.participant(self._channel.partner)
        wanted = [p.receives for p in config.participants]
        digest = hashlib.sha256(repr((config.meshes, config.data, config.schemes, wanted)).encode())
        fingerprint = np.frombuffer(digest.digest(), dtype=np.uint8)
        self._channel.send([fingerprint])
        if not np.array_equal(self._channel.receive(1)[0], fingerprint):
            raise config.error(
                f'participant "{partner.name}" has a configuration with other data, meshes or '
                "coupling scheme. Give both the same file."
            )
        for receiver in config.participants:
            for received in receiver.receives:
                mesh = self._meshes[received.name]
                if receiver is partner:
                    self._channel.send([mesh.points, *map(mesh.simplices, SIMPLEX_NAMES)])
                else:
                    self._receive_mesh(mesh)

    def _receive_mesh(self, mesh: Mesh) -> None:
        points, *simplices = self._channel.receive(1 + len(SIMPLEX_NAMES))
        if points.size % mesh.dimensions or not np.isfinite(points).all():
            raise self._channel.garbled(f'malformed vertices of mesh "{mesh.name}"')
        mesh.add_points(points.reshape(-1, mesh.dimensions))
        for corners, ids in zip(SIMPLEX_NAMES, simplices, strict=True):
            if ids.size % corners or not np.all((ids >= 0) & (ids < mesh.size)):
                raise self._channel.garbled(f'malformed connectivity of mesh "{mesh.name}"')
            mesh.add_simplices(ids.astype(np.int64).reshape(-1, corners))
