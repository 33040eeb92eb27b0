"""What the embedded coupler implements, and its refusal of everything else."""

from collections.abc import Iterator

from adapters.embedded.config import Configuration, MappingConfig
from adapters.embedded.consistency import first_mistake
from adapters.embedded.errors import USE_REAL_LIBRARY
from adapters.embedded.mapping.basis import PARAMETERS

SCHEMES = ("serial-explicit", "serial-implicit", "parallel-explicit", "parallel-implicit")
ACCELERATIONS = ("constant", "aitken", "IQN-ILS")
MAPPINGS = (
    "nearest-neighbor",
    "nearest-projection",
    "rbf",
    "rbf-global-direct",
    "rbf-global-iterative",
    "rbf-pum-direct",
)
MAX_WAVEFORM_DEGREE = 3


def check_supported(config: Configuration) -> None:
    """Raise ConfigurationError unless the embedded coupler can run this configuration."""
    if missing := unsupported_features(config):
        raise config.error(
            f"the embedded coupler does not implement {'; '.join(missing)}. "
            f"{USE_REAL_LIBRARY}, or correct it if it is misspelt or misplaced."
        )
    if mistake := first_mistake(config):
        raise config.error(mistake)


def unsupported_features(config: Configuration) -> list[str]:
    """The names of everything in the configuration that needs the real library."""
    features = [*_structure(config), *_schemes(config)]
    for participant in config.participants:
        for mapping in participant.mappings:
            features += _mapping(mapping)
    return list(dict.fromkeys([*features, *config.unread]))


def tags_without_effect(config: Configuration, participant: str) -> list[str]:
    return list(dict.fromkeys(config.diagnostics + config.participant(participant).exports))


def _structure(config: Configuration) -> Iterator[str]:
    if len(config.participants) > 2:
        yield f"more than two participants ({', '.join(p.name for p in config.participants)})"
    if config.allow_remeshing:
        yield "allow-remeshing"
    for data in config.data:
        if data.waveform_degree > MAX_WAVEFORM_DEGREE:
            yield f'waveform-degree="{data.waveform_degree}"'
    for connection in config.connections:
        if connection.kind != "sockets":
            yield f"<m2n:{connection.kind}>"
        if connection.two_level:
            yield "use-two-level-initialization"


def _schemes(config: Configuration) -> Iterator[str]:
    if len(config.schemes) > 1:
        yield "more than one <coupling-scheme:...>"
    for scheme in config.schemes:
        if scheme.kind not in SCHEMES:
            yield f"<coupling-scheme:{scheme.kind}>"
        if acceleration := scheme.acceleration:
            if acceleration.kind not in ACCELERATIONS:
                yield f"<acceleration:{acceleration.kind}>"
            if acceleration.on_bound_violation != "ignore":
                yield f'on-bound-violation="{acceleration.on_bound_violation}"'


def _mapping(mapping: MappingConfig) -> Iterator[str]:
    if mapping.kind not in MAPPINGS:
        yield f"<mapping:{mapping.kind}>"
    if not (mapping.source and mapping.target):
        yield 'just-in-time mapping (a mapping without "from" or "to")'
    if mapping.basis and mapping.basis.kind not in PARAMETERS:
        yield f"<basis-function:{mapping.basis.kind}>"
