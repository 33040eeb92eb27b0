"""A precice-adapter-config.json in preCICE's adapter schema, as keys of a case.

The earlier spellings of the schema, and the FEniCS adapter's, are read too.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adapters.embedded.config import Configuration, Field, read_configuration
from adapters.errors import InputError
from adapters.window.ports import quantity_of
from adapters.window.settings import Quantity
from heatseam.case.document import MAX_BYTES
from heatseam.inputs.text import did_you_mean, read_text

ADAPTER_FILE = "precice-adapter-config.json"
CONFIG_KEYS = ("precice_config_file_path", "precice_config_file_name", "config_file_name")
TEMPERATURES = {"temperature", "sink-temperature"}


@dataclass(frozen=True)
class AdapterFile:
    config: Path
    keys: dict[str, Any]  # as under `coupling`
    patches: list[str]
    doubts: list[str]


class _Object:
    """A JSON object that knows which of its keys were asked for."""

    def __init__(self, content: Any, path: Path) -> None:
        self._content, self._path = content if isinstance(content, dict) else {}, path
        self._known = ["$schema"]

    def get(self, spellings: tuple[str, ...], kind: Any, default: Any = None) -> Any:
        self._known += spellings
        given = [key for key in spellings if key in self._content]
        value = self._content[given[0]] if given else default
        if not isinstance(value, kind):
            fault = "has the wrong type" if given else "is missing"
            raise InputError(
                f'{self._path}: "{spellings[0]}" {fault}. Write the file in preCICE\'s adapter '
                "schema."
            )
        for other in (key for key in given if self._content[key] != value):
            raise InputError(f'{self._path}: "{given[0]}" and "{other}" disagree. Keep one.')
        return value

    def unread(self) -> list[str]:
        return [
            f'{self._path}: "{key}" is not used.{did_you_mean(key, self._known)} If it bears on '
            "the result, say the same in the case."
            for key in self._content
            if key not in self._known
        ]


def read_adapter_file(path: Path, working: Sequence[Path] = ()) -> AdapterFile:
    """Raises `InputError` where the file disagrees with the configuration that it names.

    That is looked for from the file's own folder, and then from each of the `working` ones.
    """
    try:
        text = read_text(path, MAX_BYTES, strict=True)
        top = _Object(json.loads(text, object_pairs_hook=lambda pairs: _unique(pairs, path)), path)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Correct it.") from None
    name, typed = top.get(("participant_name",), str), top.get(CONFIG_KEYS, str)
    places = list(dict.fromkeys((folder / typed).resolve() for folder in (path.parent, *working)))
    found = [place for place in places if place.is_file()] or places[:1]
    config = read_configuration(found[0])
    if name not in (names := [each.name for each in config.participants]):
        raise InputError(
            f'{path} names the participant "{name}", but {config.path} has {" and ".join(names)}. '
            "Use one of those."
        )
    interfaces = top.get(("interfaces", "interface"), list | dict)
    reader = _Interfaces(config, name, path)
    for interface in interfaces if isinstance(interfaces, list) else [interfaces]:
        reader.add(_Object(interface, path))
    if len(set(reader.patches.values())) > 1:
        reader.keys["surfaces"] = {mesh: list(on) for mesh, on in reader.patches.items()}
    doubts = top.unread() + reader.doubts
    if len(found) > 1:
        doubts.append(
            f'{path}: "{typed}" is read as {found[0]}, though from the working directory it is '
            f"{found[1]}. Remove the one that is not meant."
        )
    patches = sorted({patch for on in reader.patches.values() for patch in on})
    return AdapterFile(config.path, reader.keys, patches, doubts)


def _unique(pairs: list[tuple[str, Any]], path: Path) -> dict[str, Any]:
    content = dict(pairs)
    for key in (key for key, value in pairs if value != content[key]):
        raise InputError(f'{path} gives "{key}" twice. Keep one.')
    return content


class _Interfaces:
    def __init__(self, config: Configuration, name: str, path: Path) -> None:
        self.config, self.own, self.path = config, config.participant(name), path
        self.keys: dict[str, Any] = {"participant": name}
        self.patches: dict[str, tuple[str, ...]] = {}  # by mesh
        self._names: dict[tuple[str, str, Quantity], str] = {}  # by mesh, action and quantity
        self.doubts: list[str] = []
        self._flips: set[bool] = set()  # of the heat fluxes

    def add(self, interface: _Object) -> None:
        own, path = self.own, self.path
        mesh = interface.get(("mesh_name", "coupling_mesh_name"), str)
        if interface.get(("is_received",), bool, False):
            raise InputError(
                f'{path} has "is_received" for "{mesh}", but heatseam does not access a partner\'s '
                "mesh directly. Let it provide a mesh, and add a mapping."
            )
        if mesh not in own.provides:
            raise InputError(
                f'{path} names the mesh "{mesh}", but in {self.config.path} "{own.name}" provides '
                f"{', '.join(own.provides) or 'none'}. Name a mesh that it provides."
            )
        if location := interface.get(("location_type", "location", "locations"), str, ""):
            self.keys.setdefault("location", {})[mesh] = location
        if named := interface.get(("location_names", "patches"), list, []):
            patches = tuple(sorted(map(str, named)))
            if self.patches.setdefault(mesh, patches) != patches:
                raise InputError(f'{path} puts "{mesh}" on different patches. List them together.')
        for action, fields in ("read", own.reads), ("write", own.writes):
            spellings = tuple(f"{action}_data{ending}" for ending in ("", "_names", "_name"))
            listed = interface.get(spellings, list | str, [])
            for item in [listed] if isinstance(listed, str) else listed:
                data = _Object({"name": item} if isinstance(item, str) else item, path)
                if (field := Field(mesh, data.get(("name",), str))) not in fields:
                    raise InputError(
                        f'{path} has "{own.name}" {action} {field}, but in {self.config.path} it '
                        f"{action}s {' and '.join(map(str, fields)) or 'nothing'}. Make them agree."
                    )
                self._add_data(action, field, data)
        self.doubts += interface.unread()

    def _add_data(self, action: str, field: Field, data: _Object) -> None:
        name = field.data
        quantity = self._quantity(name, data)
        if quantity and self._names.setdefault((field.mesh, action, quantity), name) != name:
            raise InputError(
                f'{self.path} has "{name}" as a second {quantity} to {action}. Tell them apart by '
                '"solver_name".'
            )
        if quantity:
            own = {n: None for (_, *kind), n in self._names.items() if kind == [action, quantity]}
            self.keys.setdefault(action, {})[quantity] = list(own) if len(own) > 1 else name
        flips = data.get(("flip-normal", "flip_normal"), bool, False)
        if quantity in ("heat-flux", None):
            self._flips.add(flips)
        elif flips:
            self.doubts.append(
                f'{self.path}: "flip-normal" has no effect on the {quantity} "{name}". Put it on '
                "the heat flux."
            )
        if len(self._flips) > 1 and quantity:
            raise InputError(
                f'{self.path} has "flip-normal" on only some fluxes. Flip all or none.'
            )
        if True in self._flips:
            self.keys["flip-normal"] = True
        self.doubts += data.unread()

    def _quantity(self, name: str, data: _Object) -> Quantity | None:
        """By `solver_name` and `operation`. The data's own name must not say otherwise."""
        field, operation = (
            data.get(("solver_name",), str, ""),
            data.get(("operation",), str, "value"),
        )
        meant, named = quantity_of(field), quantity_of(name)
        if (
            operation.lower() == "gradient"
            and (meant or "temperature") == "temperature"
            and named == "heat-flux"
        ):
            return "heat-flux"  # the conductivity times the gradient, as other adapters write it
        if operation.lower() != "value":
            raise InputError(
                f'{self.path} has the "operation" "{operation}" on "{name}". heatseam knows '
                '"value", and "gradient" of the temperature for data that are named as a flux, in '
                'W/m2. For such a flux, write "solver_name": "heat-flux" without an operation.'
            )
        if meant and named and meant != named and {meant, named} != TEMPERATURES:
            raise InputError(
                f'{self.path} gives "{name}" the "solver_name" "{field}", a {meant}, but its name '
                f'says {named}. Correct one of them; a flux of "T" needs "operation": "gradient".'
            )
        if field and not meant and named:
            self.doubts.append(
                f'{self.path}: the "solver_name" "{field}" is not known, so "{name}" is taken as '
                f"the {named}. Give that word instead."
            )
        return meant or named
