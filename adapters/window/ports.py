"""Which data of a preCICE configuration mean what to one participant."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np

from adapters.arrays import Indices
from adapters.configuration import end_time
from adapters.embedded.config import Configuration, Exchange, Field, ParticipantConfig, SchemeConfig
from adapters.errors import InputError
from adapters.interface import Interface
from adapters.settings import TimeSettings
from adapters.window.meanings import SEVERAL, Fields, assign
from adapters.window.meanings import quantity_of as quantity_of
from adapters.window.settings import ExchangeSettings, Location
from adapters.window.settings import Mismatch as Mismatch
from adapters.window.settings import Quantity as Quantity
from adapters.window.surfaces import faces_of_meshes

ROLES = {
    frozenset({"temperature"}): "Dirichlet",
    frozenset({"heat-flux"}): "Neumann",
    frozenset({"sink-temperature", "heat-transfer-coefficient"}): "Robin",
    frozenset(): "insulated",
}


@dataclass(frozen=True, eq=False)
class Surface:
    """A part of the interface with data of its own."""

    points: Indices | slice  # of the interface
    reads: Fields
    writes: Fields
    scheme: SchemeConfig  # that brings what it reads
    is_first: bool  # it computes a window before its partner has

    @property
    def role(self) -> str:
        return ROLES[frozenset(self.reads)]


@dataclass(frozen=True, eq=False)
class Ports:
    config: Configuration
    participant: ParticipantConfig
    scheme: SchemeConfig  # of several, the one that may repeat a window
    reads: Fields  # of several surfaces, those of the last that has each quantity
    writes: Fields
    locations: dict[str, Location]  # of each mesh that it provides
    sign: float  # of a written heat flux that leaves the writer
    parts: tuple[Surface, ...] = ()
    faces: Mapping[str, Indices] | None = None  # of the interface, for each mesh

    @property
    def surfaces(self) -> tuple[Surface, ...]:
        """Without `parts`, the whole interface is one."""
        return self.parts or (
            Surface(slice(None), self.reads, self.writes, self.scheme, self.is_first),
        )

    @property
    def is_first(self) -> bool:
        return _is_first(self.scheme, self.participant.name)

    def interface_of(self, mesh: str, whole: Interface) -> Interface:
        return whole.part(self.faces[mesh]) if self.faces else whole

    @property
    def role(self) -> str:
        return " and ".join(dict.fromkeys(surface.role for surface in self.surfaces))

    @property
    def partner(self) -> str:
        name = self.participant.name
        others = (n for s in self.config.schemes_of(name) for n in s.participants if n != name)
        return " or ".join(dict.fromkeys(others))

    @property
    def sets_windows(self) -> bool:
        return self.scheme.window_size is None and self.is_first

    def exchange(self, field: Field) -> Exchange | None:
        return _carrier(self.config, self.participant, field)[1]


def _is_first(scheme: SchemeConfig, name: str) -> bool:
    return not scheme.serial or scheme.participants[0] == name


def _carrier(
    config: Configuration, own: ParticipantConfig, field: Field
) -> tuple[SchemeConfig | None, Exchange | None]:
    """What brings or sends a field, on its own mesh or on one that is mapped to or from it."""
    ends = [{mapping.source, mapping.target} for mapping in own.mappings]
    meshes = {field.mesh}.union(*(pair for pair in ends if field.mesh in pair))
    for scheme in config.schemes_of(own.name):
        for exchange in scheme.exchanges:
            ours = own.name in (exchange.sender, exchange.receiver)
            if ours and exchange.field.data == field.data and exchange.field.mesh in meshes:
                return scheme, exchange
    return None, None


def find_ports(
    config: Configuration,
    name: str,
    settings: ExchangeSettings,
    interface: Interface,
    time: TimeSettings,
) -> Ports:
    """Raise `InputError` unless this participant can play its part."""
    participant, scheme = config.participant(name), _ruling_scheme(config, name)
    _check_end(config, name, time)
    _check_meshes(config, participant, settings, interface)
    faces = faces_of_meshes(participant, settings, interface)
    numbers = np.arange(len(interface.points)).reshape(len(interface.faces), -1)
    groups: dict[bytes, list[str]] = {}
    for mesh in dict.fromkeys(field.mesh for field in participant.reads + participant.writes):
        groups.setdefault(faces[mesh].tobytes(), []).append(mesh)
    surfaces = []
    for meshes in groups.values():
        reads, writes = assign(config, participant, settings, meshes)
        schemes = (_carrier(config, participant, f)[0] for f in (*reads.values(), *writes.values()))
        own, points = next(filter(None, schemes), scheme), numbers[faces[meshes[0]]].ravel()
        surfaces.append(Surface(points, reads, writes, own, _is_first(own, name)))
    _check_roles(config, name, surfaces)
    fields = [field for each in surfaces for field in (*each.reads.values(), *each.writes.values())]
    for field in fields:
        if config.components(field) > 1 and not interface.senses[faces[field.mesh]].all():
            raise config.error(
                f"{field} is a vector, but the interface of {name} does not say which way its "
                "faces turn. Set its `outward`, or use <data:scalar>."
            )
    locations = {m: _location(config, m, settings, interface) for m in participant.provides}
    if not settings.matching_meshes:
        _refuse_conservative(config, {field.data for field in fields})
    sign = -1.0 if settings.flip_normal else 1.0
    reads = {quantity: field for each in surfaces for quantity, field in each.reads.items()}
    writes = {quantity: field for each in surfaces for quantity, field in each.writes.items()}
    return Ports(
        config, participant, scheme, reads, writes, locations, sign, tuple(surfaces), faces
    )


def _ruling_scheme(config: Configuration, name: str) -> SchemeConfig:
    schemes = config.schemes_of(name)
    if not schemes:
        raise config.error(f'participant "{name}" takes part in no coupling scheme. Put it in one.')
    clocks = {(scheme.window_size, scheme.max_time, scheme.max_windows) for scheme in schemes}
    if len(schemes) > 1 and (len(clocks) > 1 or schemes[0].window_size is None):
        raise config.error(
            f'participant "{name}" takes part in {len(schemes)} coupling schemes, whose windows '
            "or ends may differ. Give them the same fixed window size and the same end."
        )
    if sum(scheme.implicit for scheme in schemes) > 1:
        raise config.error(
            f'participant "{name}" takes part in several implicit coupling schemes, which cannot '
            "repeat a window together. Use one <coupling-scheme:multi>."
        )
    return max(schemes, key=lambda scheme: scheme.implicit)


def _check_roles(config: Configuration, name: str, surfaces: list[Surface]) -> None:
    for reads in (surface.reads for surface in surfaces if frozenset(surface.reads) not in ROLES):
        apart = len({field.mesh for field in reads.values()}) > 1
        raise Mismatch(
            "read",
            f'in {config.path}, "{name}" reads {" and ".join(reads)}, which make no boundary '
            "condition. Name a temperature, a heat-flux, or a sink-temperature and a "
            f"heat-transfer-coefficient under `read`.{f' {SEVERAL}' * apart}",
        )
    if len({surface.role == "Dirichlet" for surface in surfaces}) > 1:
        raise config.error(
            f'"{name}" reads a temperature on only some of its coupling surfaces, which heatseam '
            "cannot do. Let it read one on all or on none; heat fluxes and Robin data may be mixed."
        )


def _refuse_conservative(config: Configuration, data: set[str]) -> None:
    for each in config.participants:
        for mapping in each.mappings:
            fields = each.reads if mapping.direction == "read" else each.writes
            mapped = {f.data for f in fields if f.mesh in (mapping.source, mapping.target)} & data
            if mapping.constraint == "conservative" and mapped:
                raise Mismatch(
                    "matching-meshes",
                    f"in {config.path}, {mapping} is conservative, so it adds values up; but "
                    f"{', '.join(sorted(mapped))} is per area or a temperature, and heat would be "
                    "lost or made. Make the mapping consistent. If both sides have the same "
                    "vertices, matching-meshes: true says so.",
                )


def _check_end(config: Configuration, name: str, time: TimeSettings) -> None:
    end = end_time(config, name)
    if end and time.end and not math.isclose(end, time.end, rel_tol=1e-12):
        raise Mismatch(
            "time.end",
            f"the run is to end at {time.end:.15g} s, but the coupling in {config.path} ends at "
            f"{end:.15g} s. Make them equal, or leave the end to that file.",
        )
    if not end and not config.schemes_of(name)[0].max_windows:
        raise config.error("the coupling never ends. Add <max-time> or <max-time-windows>.")


def _check_meshes(
    config: Configuration, own: ParticipantConfig, settings: ExchangeSettings, interface: Interface
) -> None:
    by_mesh = settings.location if isinstance(settings.location, Mapping) else {}
    named = [("location", mesh) for mesh in by_mesh] + [("surfaces", m) for m in settings.surfaces]
    for key, mesh in [("mesh", settings.mesh), *named]:
        if mesh and mesh not in own.provides:
            raise Mismatch(
                key,
                f'names the mesh "{mesh}", but in {config.path} "{own.name}" provides '
                f"{', '.join(own.provides) or 'none'}. Correct the name, or leave it out.",
            )
    if not len(interface.faces):
        raise InputError(f"{own.name} has no interface to couple. Give its solver one.")
    for mesh in own.provides:
        if (dimensions := config.mesh(mesh).dimensions) != interface.dimension:
            raise Mismatch(
                "config",
                f'the solver\'s mesh has {interface.dimension} dimensions, but "{mesh}" in '
                f"{config.path} has {dimensions}. Make them equal.",
            )
    for field in own.reads + own.writes:
        if field.mesh not in own.provides:
            raise config.error(
                f'"{own.name}" accesses {field} directly, which heatseam does not do. '
                "Let it provide a mesh, and add a mapping."
            )


def _location(
    config: Configuration, mesh: str, settings: ExchangeSettings, interface: Interface
) -> Location:
    given = settings.location
    given = given.get(mesh) if isinstance(given, Mapping) else given
    connected = config.needs_connectivity(mesh)
    # Only nodes span a surface; the centres of edges can be chained too.
    usable = ["nodes", "face-centres"][: 4 - interface.dimension] if connected else None
    usable = usable or list(get_args(Location))
    if given is None:
        central = re.search("cent(er|re)s|faces", mesh.lower()) or (
            interface.degree == 0 and "nodes" not in mesh.lower()
        )
        return "face-centres" if central and "face-centres" in usable else "nodes"
    if given not in usable:
        reason = f'a mapping in {config.path} needs the connectivity of "{mesh}"'
        raise Mismatch(
            "location",
            f"cannot be {given}{f', since {reason}' if connected else ''}. "
            f"Use {' or '.join(usable)}.",
        )
    return given
