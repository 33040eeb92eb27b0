"""What a precice-config.xml says. A `kind` is a tag's name after its prefix."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

from adapters.embedded.errors import ConfigurationError


class Field(NamedTuple):
    """One data on one mesh."""

    mesh: str
    data: str

    def __str__(self) -> str:
        return f'data "{self.data}" on mesh "{self.mesh}"'


@dataclass(frozen=True)
class DataConfig:
    name: str
    vector: bool
    waveform_degree: int


@dataclass(frozen=True)
class MeshConfig:
    name: str
    dimensions: int
    data: tuple[str, ...]


@dataclass(frozen=True)
class ReceivedMesh:
    name: str
    provider: str
    api_access: bool


@dataclass(frozen=True)
class BasisFunction:
    kind: str
    support_radius: float | None = None
    shape_parameter: float | None = None


@dataclass(frozen=True)
class MappingConfig:
    kind: str
    direction: str  # "read" or "write"
    source: str  # a just-in-time mapping leaves source or target empty
    target: str
    constraint: str
    basis: BasisFunction | None = None
    polynomial: str = "separate"
    dead_axes: tuple[bool, ...] = (False, False, False)
    vertices_per_cluster: int = 50
    relative_overlap: float = 0.15
    project_to_input: bool = True

    def __str__(self) -> str:
        return f'<mapping:{self.kind}> from "{self.source}" to "{self.target}"'

    @property
    def connected_meshes(self) -> tuple[str, ...]:
        """The meshes whose edges or faces this mapping needs."""
        if self.constraint.startswith("scaled-consistent"):
            return self.source, self.target
        if self.kind in ("nearest-projection", "linear-cell-interpolation"):
            return (self.target if self.constraint == "conservative" else self.source,)
        return ()


@dataclass(frozen=True)
class WatchPointConfig:
    name: str
    mesh: str
    coordinate: tuple[float, ...]


@dataclass(frozen=True)
class ParticipantConfig:
    name: str
    provides: tuple[str, ...]
    receives: tuple[ReceivedMesh, ...]
    reads: tuple[Field, ...]
    writes: tuple[Field, ...]
    mappings: tuple[MappingConfig, ...]
    watch_points: tuple[WatchPointConfig, ...]
    exports: tuple[str, ...]

    @property
    def meshes(self) -> tuple[str, ...]:
        return self.provides + tuple(mesh.name for mesh in self.receives)

    def has_api_access(self, mesh: str) -> bool:
        return any(received.name == mesh and received.api_access for received in self.receives)


@dataclass(frozen=True)
class Connection:
    """An <m2n:...> tag. A relative directory starts at the participant's working directory."""

    kind: str
    acceptor: str
    connector: str
    exchange_directory: str = "."
    network: str = "lo"
    port: int = 0
    two_level: bool = False


@dataclass(frozen=True)
class Exchange:
    field: Field
    sender: str
    receiver: str
    initialize: bool
    substeps: bool


@dataclass(frozen=True)
class Measure:
    kind: str  # "absolute", "relative", "absolute-or-relative" or "residual-relative"
    field: Field
    absolute_limit: float | None
    relative_limit: float | None
    suffices: bool
    strict: bool


@dataclass(frozen=True)
class AccelerationConfig:
    kind: str
    relaxation: float
    fields: tuple[Field, ...] = ()
    factors: tuple[float, ...] = ()
    enforce_relaxation: bool = False
    max_columns: int = 100
    windows_reused: int = 10
    filter: str = "QR3"
    filter_limit: float = 1e-2
    preconditioner: str = "residual-sum"
    freeze_after: int = -1
    update_on_threshold: bool = True
    reduced_time_grid: bool = True
    on_bound_violation: str = "ignore"


@dataclass(frozen=True)
class SchemeConfig:
    kind: str
    participants: tuple[str, ...]  # first and second; any number in a multi scheme
    window_size: float | None  # None: the first participant's step sets it
    max_time: float | None
    max_windows: int | None
    exchanges: tuple[Exchange, ...]
    measures: tuple[Measure, ...] = ()
    min_iterations: int | None = None
    max_iterations: int | None = None
    acceleration: AccelerationConfig | None = None

    @property
    def implicit(self) -> bool:
        return not self.kind.endswith("explicit")

    @property
    def serial(self) -> bool:
        return self.kind.startswith("serial")


Named = TypeVar("Named", DataConfig, MeshConfig, ParticipantConfig)


@dataclass(frozen=True)
class Configuration:
    path: Path
    data: tuple[DataConfig, ...]
    meshes: tuple[MeshConfig, ...]
    participants: tuple[ParticipantConfig, ...]
    connections: tuple[Connection, ...]
    schemes: tuple[SchemeConfig, ...]
    wait_in_finalize: bool
    allow_remeshing: bool
    diagnostics: tuple[str, ...]  # "log" and "profiling", where present and switched on
    unread: tuple[str, ...]  # tags and attributes this model has no place for, with their lines

    def participant(self, name: str) -> ParticipantConfig:
        return self._find("participant", self.participants, name)

    def mesh(self, name: str) -> MeshConfig:
        return self._find("mesh", self.meshes, name)

    def datum(self, name: str) -> DataConfig:
        return self._find("data", self.data, name)

    def components(self, field: Field) -> int:
        """1 for scalar data, the mesh's dimensions for vector data."""
        mesh = self.mesh(field.mesh)
        if field.data not in mesh.data:
            raise self.error(
                f'mesh "{mesh.name}" does not use data "{field.data}". '
                f'Correct the name, or add <use-data name="{field.data}" /> to the mesh.'
            )
        return mesh.dimensions if self.datum(field.data).vector else 1

    def schemes_of(self, participant: str) -> tuple[SchemeConfig, ...]:
        return tuple(scheme for scheme in self.schemes if participant in scheme.participants)

    def needs_connectivity(self, mesh: str) -> bool:
        mappings = (mapping for each in self.participants for mapping in each.mappings)
        return any(mesh in mapping.connected_meshes for mapping in mappings)

    def error(self, message: str) -> ConfigurationError:
        return ConfigurationError(f"{self.path}: {message}")

    def _find(self, what: str, items: tuple[Named, ...], name: str) -> Named:
        for item in items:
            if item.name == name:
                return item
        known = ", ".join(item.name for item in items) or "none"
        raise self.error(f'there is no {what} "{name}". Use a defined one ({known}), or define it.')
