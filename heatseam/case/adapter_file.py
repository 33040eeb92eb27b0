"""A precice-adapter-config.json in preCICE's adapter schema, as keys of a case.

The earlier spellings of the schema, and the FEniCS adapter's, are read too.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adapters.embedded.config import Configuration, Field, read_configuration
from adapters.errors import InputError
from adapters.window.ports import quantity_of
from heatseam.case.document import MAX_BYTES
from heatseam.inputs.text import read_text

ADAPTER_FILE = "precice-adapter-config.json"
CONFIG_KEYS = ("precice_config_file_path", "precice_config_file_name", "config_file_name")


@dataclass(frozen=True)
class AdapterFile:
    config: Path
    keys: dict[str, Any]  # as under `coupling`
    patches: list[str]


def read_adapter_file(path: Path) -> AdapterFile:
    """Raises `InputError` where the file disagrees with the configuration that it names."""
    try:
        content = json.loads(read_text(path, MAX_BYTES, strict=True))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Correct it.") from None
    name = _entry(content, ("participant_name",), str, path)
    config = read_configuration((path.parent / _entry(content, CONFIG_KEYS, str, path)).resolve())
    if name not in (names := [each.name for each in config.participants]):
        raise InputError(
            f'{path} names the participant "{name}", but {config.path} has {" and ".join(names)}. '
            "Use one of those."
        )
    interfaces = _entry(content, ("interfaces", "interface"), list | dict, path)
    keys: dict[str, Any] = {"participant": name}
    patches = set()
    for interface in interfaces if isinstance(interfaces, list) else [interfaces]:
        _add_interface(interface, keys, config, path)
        if named := _entry(interface, ("patches",), list, path, []):
            patches.add(tuple(sorted(map(str, named))))
    if len(patches) > 1:
        raise InputError(
            f"{path} has interfaces on different patches, but a heatseam participant has one "
            "coupling surface. List the same patches for each mesh."
        )
    return AdapterFile(config.path, keys, list(patches.pop()) if patches else [])


def _add_interface(interface: Any, keys: dict[str, Any], config: Configuration, path: Path) -> None:
    own = config.participant(keys["participant"])
    mesh = _entry(interface, ("mesh_name", "coupling_mesh_name"), str, path)
    if mesh not in own.provides:
        raise InputError(
            f'{path} names the mesh "{mesh}", but in {config.path} "{own.name}" provides '
            f"{', '.join(own.provides) or 'none'}. Name a mesh that it provides."
        )
    if location := _entry(interface, ("location",), str, path, ""):
        keys.setdefault("location", {})[mesh] = location
    for action, fields in ("read", own.reads), ("write", own.writes):
        spellings = tuple(f"{action}_data{ending}" for ending in ("", "_names", "_name"))
        listed = _entry(interface, spellings, list | str, path, [])
        for item in [listed] if isinstance(listed, str) else listed:
            data = {"name": item} if isinstance(item, str) else item
            if (field := Field(mesh, _entry(data, ("name",), str, path))) not in fields:
                raise InputError(
                    f'{path} has "{own.name}" {action} {field}, but in {config.path} it {action}s '
                    f"{' and '.join(map(str, fields)) or 'nothing'}. Make them agree."
                )
            meaning = _entry(data, ("solver_name",), str, path, "").lower()
            quantity = quantity_of(meaning) or quantity_of(field.data)
            if quantity:
                keys.setdefault(action, {})[quantity] = field.data
            if _entry(data, ("flip-normal", "flip_normal"), bool, path, False):
                keys["flip-normal"] = True


def _entry(
    holder: Any, spellings: tuple[str, ...], kind: Any, path: Path, default: Any = None
) -> Any:
    found = [holder[key] for key in spellings if isinstance(holder, dict) and key in holder]
    value = found[0] if found else default
    if not isinstance(value, kind):
        fault = "has the wrong type" if found else "is missing"
        raise InputError(
            f'{path}: "{spellings[0]}" {fault}. Write the file in preCICE\'s adapter schema.'
        )
    return value
