"""What a preCICE configuration leaves open about a participant's data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from adapters.errors import InputError

Quantity = Literal["temperature", "heat-flux", "sink-temperature", "heat-transfer-coefficient"]
Location = Literal["nodes", "face-centres", "gauss-points"]
Names = str | Sequence[str]


class Mismatch(InputError):
    """A setting, named as in a case, disagrees with the configuration."""

    def __init__(self, key: str, text: str) -> None:
        super().__init__(text)
        self.key = key


@dataclass(frozen=True)
class ExchangeSettings:
    """`read` and `write` give the data's name for a quantity, where the name does not tell it.

    A heat flux is positive out of its writer, unless `flip_normal`. Several surfaces may have
    several names for a quantity.
    """

    mesh: str | None = None  # checked against the configuration
    read: Mapping[Quantity, Names] = field(default_factory=dict)
    write: Mapping[Quantity, Names] = field(default_factory=dict)
    flip_normal: bool = False
    location: Location | Mapping[str, Location] | None = None  # of all meshes, or by mesh
    matching_meshes: bool = False  # the partner has our vertices, so any mapping only copies
    surfaces: Mapping[str, Names] = field(default_factory=dict)  # the interface's patches, by mesh
