"""The keys for partners that are not heatseam's: their programs, and the data they exchange."""

# ruff: noqa: RUF012  (pydantic copies defaults)
from typing import Annotated, Any, get_args

from adapters.errors import InputError
from adapters.window.settings import Location, Quantity
from heatseam.case.schema.section import Section
from heatseam.case.schema.values import Choice, Flag, Kind, Several, Text, check_keys
from heatseam.inputs.quantities import described

LOCATIONS = {  # as other adapters spell them, without hyphens and in lower case
    "facecenters": "face-centres",
    "facecentres": "face-centres",
    "facenodes": "nodes",
    "vertices": "nodes",
}


class Command(Kind):
    """One line, or its words."""

    def read(self, value: Any) -> str | list[str]:
        if not isinstance(value, list):
            return Text().read(value)
        if not value or any(isinstance(word, dict | list) or word is None for word in value):
            raise InputError(
                f"expected a command, but found {described(value)}. Write it as one line, or as "
                "a list of words."
            )
        return [str(word) for word in value]

    def json(self) -> dict[str, Any]:
        return {"type": ["string", "array"], "items": {"type": ["string", "number"]}}


class DataNames(Kind):
    """The name of the preCICE data for each quantity; on several surfaces, their names."""

    def read(self, value: Any) -> dict[str, str | list[str]]:
        check_keys(value, get_args(Quantity), [])
        return {
            quantity: (Several(Text()) if isinstance(name, list) else Text()).read(name)
            for quantity, name in value.items()
        }

    def json(self) -> dict[str, Any]:
        names = {quantity: Several(Text()).json() for quantity in get_args(Quantity)}
        return {"type": "object", "properties": names, "additionalProperties": False}


class Locations(Choice):
    """One location, or one for each mesh."""

    def read(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {mesh: self.read(str(word)) for mesh, word in value.items()}
        return super().read(LOCATIONS.get(str(value).lower().replace("-", ""), value))

    def json(self) -> dict[str, Any]:
        word = super().json()
        return {"anyOf": [word, {"type": "object", "additionalProperties": word}]}


class ProgramKeys(Section):
    """Someone else's solver, which the launcher starts."""

    command: Annotated[str | list[str], Command()]
    directory: Annotated[str, Text()] = "."


class ExchangeKeys(Section):
    """One side's place in a preCICE configuration, where that leaves it open."""

    adapter_config: Annotated[str | None, Text()] = None
    participant: Annotated[str | None, Text()] = None
    mesh: Annotated[str | None, Text()] = None
    read: Annotated[dict[Quantity, str | list[str]], DataNames()] = {}
    write: Annotated[dict[Quantity, str | list[str]], DataNames()] = {}
    flip_normal: Annotated[bool, Flag()] = False
    matching_meshes: Annotated[bool, Flag()] = False
    location: Annotated[Location | dict[str, Location] | None, Locations(Location)] = None
    surfaces: dict[str, Annotated[list[str], Several(Text())]] = {}  # boundaries, by mesh
