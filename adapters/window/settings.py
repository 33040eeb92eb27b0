"""What a preCICE configuration leaves open about a participant's data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Quantity = Literal["temperature", "heat-flux", "sink-temperature", "heat-transfer-coefficient"]
Location = Literal["nodes", "face-centres", "gauss-points"]


@dataclass(frozen=True)
class ExchangeSettings:
    """`read` and `write` give the data's name for a quantity, where the name does not tell it.

    A heat flux is positive out of its writer, unless `flip_normal`.
    """

    mesh: str | None = None  # checked against the configuration
    read: Mapping[Quantity, str] = field(default_factory=dict)
    write: Mapping[Quantity, str] = field(default_factory=dict)
    flip_normal: bool = False
    location: Location | Mapping[str, Location] | None = None  # of all meshes, or by mesh
    matching_meshes: bool = False  # the partner has our vertices, so any mapping only copies
