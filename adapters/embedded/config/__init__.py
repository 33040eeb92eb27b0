"""A precice-config.xml as typed data.

`read_configuration` takes any configuration, also one that only the real library can run. What
the embedded coupler refuses is decided in `adapters.embedded.support`.
"""

from adapters.embedded.config.model import (
    AccelerationConfig,
    BasisFunction,
    Configuration,
    Connection,
    DataConfig,
    Exchange,
    Field,
    MappingConfig,
    Measure,
    MeshConfig,
    ParticipantConfig,
    ReceivedMesh,
    SchemeConfig,
    WatchPointConfig,
)
from adapters.embedded.config.parse import read_configuration

__all__ = [
    "AccelerationConfig",
    "BasisFunction",
    "Configuration",
    "Connection",
    "DataConfig",
    "Exchange",
    "Field",
    "MappingConfig",
    "Measure",
    "MeshConfig",
    "ParticipantConfig",
    "ReceivedMesh",
    "SchemeConfig",
    "WatchPointConfig",
    "read_configuration",
]
