"""Which data of a preCICE configuration mean what to one participant."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

from adapters.configuration import end_time
from adapters.embedded.config import Configuration, Exchange, Field, ParticipantConfig, SchemeConfig
from adapters.errors import InputError
from adapters.interface import Interface
from adapters.settings import TimeSettings
from adapters.window.settings import ExchangeSettings, Location, Quantity

Fields = dict[Quantity, Field]
PATTERNS: dict[Quantity, str] = {  # in the order of trying
    "heat-transfer-coefficient": "coefficient|htc",
    "sink-temperature": "sink",
    "heat-flux": "flux|^q$",
    "temperature": "temp|^t$",
}
OPPOSITE: dict[Quantity, Quantity] = {"temperature": "heat-flux", "heat-flux": "temperature"}
ROLES = {
    frozenset({"temperature"}): "Dirichlet",
    frozenset({"heat-flux"}): "Neumann",
    frozenset({"sink-temperature", "heat-transfer-coefficient"}): "Robin",
    frozenset(): "insulated",
}


class Mismatch(InputError):
    """A setting, named as in a case, disagrees with the configuration."""

    def __init__(self, key: str, text: str) -> None:
        super().__init__(text)
        self.key = key


@dataclass(frozen=True)
class Ports:
    config: Configuration
    participant: ParticipantConfig
    scheme: SchemeConfig
    reads: Fields
    writes: Fields
    locations: dict[str, Location]  # of each mesh that it provides
    sign: float  # of a written heat flux that leaves the writer

    @property
    def role(self) -> str:
        return ROLES[frozenset(self.reads)]

    @property
    def partner(self) -> str:
        return " and ".join(n for n in self.scheme.participants if n != self.participant.name)

    @property
    def is_first(self) -> bool:
        """Whether it computes a window before the partner has."""
        return not self.scheme.serial or self.scheme.participants[0] == self.participant.name

    @property
    def sets_windows(self) -> bool:
        return self.scheme.window_size is None and self.is_first

    def exchange(self, field: Field) -> Exchange | None:
        name = self.participant.name
        ours = (e for e in self.scheme.exchanges if name in (e.sender, e.receiver))
        return next((e for e in ours if e.field.data == field.data), None)


def quantity_of(name: str) -> Quantity | None:
    """What data of this name presumably are."""
    return next((q for q, pattern in PATTERNS.items() if re.search(pattern, name.lower())), None)


def find_ports(
    config: Configuration,
    name: str,
    settings: ExchangeSettings,
    interface: Interface,
    time: TimeSettings,
) -> Ports:
    """Raise `InputError` unless this participant can play its part."""
    participant, schemes = config.participant(name), config.schemes_of(name)
    if len(schemes) != 1:
        raise config.error(
            f'participant "{name}" takes part in {len(schemes)} coupling schemes. Put it in one.'
        )
    _check_end(config, name, time)
    _check_meshes(config, participant, settings, interface)
    reads, writes = _assign(config, participant, settings)
    if frozenset(reads) not in ROLES:
        raise Mismatch(
            "read",
            f'in {config.path}, "{name}" reads {" and ".join(reads)}, which make no boundary '
            "condition. Name a temperature, a heat-flux, or a sink-temperature and a "
            "heat-transfer-coefficient under `read`.",
        )
    locations = {m: _location(config, m, settings, interface) for m in participant.provides}
    if not settings.matching_meshes:
        _refuse_conservative(config, {field.data for field in (*reads.values(), *writes.values())})
    sign = -1.0 if settings.flip_normal else 1.0
    return Ports(config, participant, schemes[0], reads, writes, locations, sign)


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
    for key, mesh in [("mesh", settings.mesh), *(("location", mesh) for mesh in by_mesh)]:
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


def _assign(
    config: Configuration, own: ParticipantConfig, settings: ExchangeSettings
) -> tuple[Fields, Fields]:
    sides = {"read": (own.reads, settings.read), "write": (own.writes, settings.write)}
    found: dict[str, dict[Field, Quantity | None]] = {}
    for action, (fields, named) in sides.items():
        for quantity, name in named.items():
            if quantity not in PATTERNS or name not in [field.data for field in fields]:
                raise Mismatch(
                    f"{action}.{quantity}",
                    f'names "{name}" as the {quantity}, but in {config.path} "{own.name}" '
                    f"{action}s {', '.join(f.data for f in fields) or 'nothing'}. Use one of "
                    f"those, as one of {', '.join(PATTERNS)}.",
                )
        told = {name: quantity for quantity, name in named.items()}
        # Data may stay unread, but none unwritten.
        kept = [f for f in fields if f.data in told] if named and action == "read" else fields
        found[action] = {field: told.get(field.data) or quantity_of(field.data) for field in kept}
    if len(found["read"]) == len(found["write"]) == 1:  # one of a pair tells the other
        ((read, taken),), ((write, given),) = found["read"].items(), found["write"].items()
        found["read"][read] = taken or (OPPOSITE.get(given) if given else None)
        found["write"][write] = given or (OPPOSITE.get(taken) if taken else None)
    reads, writes = (_by_quantity(config, own.name, action, found[action]) for action in sides)
    if set(reads) == {"temperature", "heat-transfer-coefficient"}:
        reads["sink-temperature"] = reads.pop("temperature")
    return reads, writes


def _by_quantity(
    config: Configuration, name: str, action: str, found: Mapping[Field, Quantity | None]
) -> Fields:
    fields: Fields = {}
    for field, quantity in found.items():
        if config.components(field) != 1:
            raise config.error(
                f'"{name}" {action}s the vector {field}, but heatseam exchanges scalars: a heat '
                "flux is the part along the normal. Use <data:scalar>."
            )
        if quantity is None or quantity in fields:
            fault = f"a second {quantity}" if quantity else "whose name does not tell what it is"
            raise Mismatch(
                action,
                f'in {config.path}, "{name}" {action}s {field}, {fault}. Say so, as in '
                f"{action}: {{temperature: {field.data}}}, with each of {', '.join(PATTERNS)} "
                "at most once.",
            )
        fields[quantity] = field
    return fields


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
