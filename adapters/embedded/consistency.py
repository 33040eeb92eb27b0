"""Mistakes in a two-participant configuration, which the real library refuses as well."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator

from adapters.embedded.config import (
    Configuration,
    Exchange,
    Field,
    MappingConfig,
    ParticipantConfig,
    SchemeConfig,
)
from adapters.embedded.mapping.basis import basis_mistakes


def first_mistake(config: Configuration) -> str | None:
    """Later checks rely on earlier ones. An undefined name raises ConfigurationError itself."""
    return next(_mistakes(config), None)


def mapped_data(config: Configuration, owner: ParticipantConfig, m: MappingConfig) -> list[str]:
    """The names of the data that a mapping carries."""
    if m.direction == "read":
        fields, own, other = owner.reads, m.target, m.source
    else:
        fields, own, other = owner.writes, m.source, m.target
    return [f.data for f in fields if f.mesh == own and f.data in config.mesh(other).data]


def _mistakes(config: Configuration) -> Iterator[str]:
    yield from _definitions(config)
    for participant in config.participants:
        yield from _meshes(config, participant)
        for mapping in participant.mappings:
            yield from _mapping(config, participant, mapping)
    (scheme,) = config.schemes
    yield from _time_limits(scheme)
    yield from _repeats("the exchange of", (exchange.field for exchange in scheme.exchanges))
    for exchange in scheme.exchanges:
        yield from _exchange(config, exchange)
    if scheme.implicit:
        yield from _iteration(scheme)
        yield from _acceleration(scheme)


def _repeats(what: str, names: Iterable[Hashable]) -> Iterator[str]:
    for name, count in Counter(names).items():
        if count > 1:
            yield f"{what} {name} is given {count} times. Keep one."


def _definitions(config: Configuration) -> Iterator[str]:
    names = [participant.name for participant in config.participants]
    yield from _repeats("data", (data.name for data in config.data))
    yield from _repeats("mesh", (mesh.name for mesh in config.meshes))
    yield from _repeats("participant", names)
    yield from _repeats("<provide-mesh> for", (m for p in config.participants for m in p.provides))
    for data in config.data:
        if data.waveform_degree < 0:
            yield f'data "{data.name}" has a negative waveform-degree. Use 0 to 3.'
    for mesh in config.meshes:
        yield from _repeats("<use-data> for", (config.datum(name).name for name in mesh.data))
    if len(names) < 2:
        yield "a coupling needs two participants. Add a <participant>."
    pair = " and ".join(names)
    if not config.schemes or sorted(config.schemes[0].participants) != sorted(names):
        yield f"no <coupling-scheme:...> couples {pair}. Add one, or correct its <participants>."
    if [sorted((c.acceptor, c.connector)) for c in config.connections] != [sorted(names)]:
        yield f"exactly one <m2n:sockets> must connect {pair}. Add or correct it."
    if not 0 <= config.connections[0].port <= 65535:
        yield "the port of <m2n:sockets> is out of range. Use 0 (any free port) to 65535."


def _meshes(config: Configuration, participant: ParticipantConfig) -> Iterator[str]:
    who = f'participant "{participant.name}"'
    yield from _repeats(f"in {who}, mesh", (config.mesh(m).name for m in participant.meshes))
    yield from _repeats(f"in {who}, reading or writing", participant.reads + participant.writes)
    for mesh in participant.receives:
        if mesh.name not in config.participant(mesh.provider).provides:
            yield (
                f'{who} receives mesh "{mesh.name}" from "{mesh.provider}", which does not '
                "provide it. Add <provide-mesh> there."
            )
    for field in participant.reads + participant.writes:
        config.components(field)
        if field.mesh not in participant.provides and not participant.has_api_access(field.mesh):
            yield (
                f"{who} reads or writes {field} without access to that mesh. "
                'Provide the mesh, or receive it with api-access="true".'
            )
    for point in participant.watch_points:
        if point.mesh not in participant.provides:
            yield f'watch point "{point.name}" is not on a mesh that {who} provides. Move it.'
        if len(point.coordinate) != (dimensions := config.mesh(point.mesh).dimensions):
            yield f'watch point "{point.name}" needs {dimensions} coordinates, separated by ";".'


def _mapping(config: Configuration, owner: ParticipantConfig, m: MappingConfig) -> Iterator[str]:
    own, other = (m.target, m.source) if m.direction == "read" else (m.source, m.target)
    dimensions = config.mesh(own).dimensions
    if dimensions != config.mesh(other).dimensions:
        yield f"{m} joins meshes of different dimensions. Give both the same."
    if own not in owner.provides or other not in (mesh.name for mesh in owner.receives):
        yield (
            f'{m} in {m.direction} direction needs participant "{owner.name}" to provide "{own}" '
            f'and receive "{other}". Add the missing tag, or correct the direction.'
        )
    if not mapped_data(config, owner, m):
        yield f"{m} carries no data. Add <{m.direction}-data> for data that both meshes use."
    targets = (
        Field(each.target, data)
        for each in owner.mappings
        for data in mapped_data(config, owner, each)
    )
    yield from _repeats("a mapping to", targets)
    if m.kind == "nearest-projection" and m.constraint == "scaled-consistent-volume":
        yield f"{m} projects onto a surface. Use scaled-consistent-surface."
    if m.kind.startswith("rbf"):
        yield from (f"{m} {mistake}" for mistake in basis_mistakes(m, dimensions))


def _time_limits(scheme: SchemeConfig) -> Iterator[str]:
    limits = {
        "time-window-size": scheme.window_size,
        "max-time": scheme.max_time,
        "max-time-windows": scheme.max_windows,
        "min-iterations": scheme.min_iterations,
        "max-iterations": scheme.max_iterations,
    }
    for tag, value in limits.items():
        if value is not None and value < 1e-14:
            yield f"<{tag}> is {value}. Give a value above zero."
    if scheme.max_time is None and scheme.max_windows is None:
        yield "the coupling never ends. Add <max-time> or <max-time-windows>."
    if scheme.window_size is None and not scheme.serial:
        yield 'method="first-participant" needs a serial scheme. Use one, or a fixed window size.'
    if not scheme.exchanges:
        yield "the coupling scheme exchanges nothing. Add an <exchange>."


def _exchange(config: Configuration, exchange: Exchange) -> Iterator[str]:
    field, what = exchange.field, f"the <exchange> of {exchange.field}"
    config.components(field)
    sender, receiver = config.participant(exchange.sender), config.participant(exchange.receiver)
    if sender is receiver:
        yield f"{what} goes from a participant to itself. Correct it."
    for participant in (sender, receiver):
        if field.mesh not in participant.meshes:
            yield f'{what} needs "{participant.name}" to provide or receive that mesh. Add it.'
    mapped = (
        Field(m.target, data)
        for m in sender.mappings
        if m.direction == "write"
        for data in mapped_data(config, sender, m)
    )
    if field not in (*sender.writes, *mapped):
        yield f'{what} has nothing to send. Give "{sender.name}" <write-data> or a mapping for it.'
    if exchange.initialize and sender.has_api_access(field.mesh):
        yield f'{what} cannot initialize a directly accessed mesh. Set initialize="false".'
    degree = config.datum(field.data).waveform_degree
    is_read = any(read.data == field.data for read in receiver.reads)
    if is_read and degree != 1 and exchange.substeps != (degree > 1):
        needed = "true" if degree else "false"
        yield f'{what} does not suit waveform-degree="{degree}". Set substeps="{needed}".'


def _iteration(scheme: SchemeConfig) -> Iterator[str]:
    if len({exchange.sender for exchange in scheme.exchanges}) < 2:
        yield "an implicit scheme needs data in both directions. Use an explicit one for one way."
    if not scheme.measures and scheme.max_iterations is None:
        yield "the iteration never ends. Add a convergence measure or <max-iterations>."
    if scheme.max_iterations and (scheme.min_iterations or 0) > scheme.max_iterations:
        yield "<min-iterations> exceeds <max-iterations>. Lower it."
    for measure in scheme.measures:
        what = f"the {measure.kind} convergence measure of {measure.field}"
        if measure.field not in (exchange.field for exchange in scheme.exchanges):
            yield f"{what} watches data that is not exchanged. Use the mesh of its <exchange>."
        if measure.absolute_limit is not None and measure.absolute_limit <= 1e-14:
            yield f"{what} has the limit {measure.absolute_limit}. Give one above 1e-14."
        if measure.relative_limit is not None and not 1e-14 < measure.relative_limit <= 1:
            yield f"{what} has the limit {measure.relative_limit}. Give one in (1e-14, 1]."


def _acceleration(scheme: SchemeConfig) -> Iterator[str]:
    if (config := scheme.acceleration) is None:
        return
    what = f"<acceleration:{config.kind}>"
    senders = {exchange.field: exchange.sender for exchange in scheme.exchanges}
    if not 0 < config.relaxation <= 1:
        yield f"{what} has the relaxation {config.relaxation}. Give one above 0 and at most 1."
    if config.max_columns < 1 or config.windows_reused < 0:
        yield f"{what} needs <max-used-iterations> from 1 and <time-windows-reused> from 0."
    if config.kind != "constant" and not config.fields:
        yield f"{what} names no data. Add <data name=... mesh=... />."
    if 0 in config.factors:
        yield f"{what} divides data by a scaling of zero. Give another."
    yield from _repeats(f"in {what},", config.fields)
    for field in config.fields:
        if field not in senders:
            yield f"{what} uses {field}, which is not exchanged. Use the mesh of its <exchange>."
        if scheme.serial and senders[field] == scheme.participants[0]:
            yield (
                f"{what} uses {field}, but a serial scheme accelerates only what the second "
                "participant sends. Name that data, or use parallel-implicit."
            )
