"""Completing a case, before it is validated, from the preCICE files that it names."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from adapters.configuration import end_time
from adapters.embedded.config import read_configuration
from heatseam.case.partners.adapter_file import ADAPTER_FILE, read_adapter_file
from heatseam.case.sides import is_program, sections, side_name
from heatseam.case.source import Source

Locate = Callable[[str, str], Path]  # from a dotted key and the path typed there


def complete_coupling(data: dict[str, Any], locate: Locate, source: Source) -> None:
    """Paths become absolute, and adapter files become keys. Faults of form are left to pydantic."""
    own = {key: given for key, given in sections(data).items() if not is_program(given)}
    coupling = data.get("coupling") or {}
    if not isinstance(coupling, dict):
        return
    alone = len(sections(data)) == 1 and any(map(_interfaces, own.values()))
    if alone and "config" not in coupling and locate("", ADAPTER_FILE).is_file():
        coupling.setdefault("adapter-config", ADAPTER_FILE)
        data["coupling"] = coupling
    for key in "config", "directory":
        if isinstance(coupling.get(key), str):
            coupling[key] = str(locate(f"coupling.{key}", coupling[key]).resolve())
    sides = coupling["sides"] if isinstance(coupling.get("sides"), dict) else {}
    holders: list[tuple[str, Any, str]] = [("coupling", coupling, k) for k in own if len(own) == 1]
    holders += [(f"coupling.sides.{side_name(k)}", sides.get(side_name(k)), k) for k in own]
    for key, holder, side in holders:
        if isinstance(holder, dict) and isinstance(holder.get("adapter-config"), str):
            with source.blame(key := f"{key}.adapter-config"):
                working = [Path(str(coupling.get("directory", locate("", "."))))]
                file = read_adapter_file(locate(key, holder.pop("adapter-config")), working)
            for doubt in file.doubts:
                source.warn(key, doubt)
            if coupling.setdefault("config", str(file.config)) != str(file.config):
                raise source.error(
                    key,
                    f"leads to {file.config}, but the case to {coupling['config']}. "
                    "Name one preCICE configuration.",
                )
            holder.update(file.keys | holder)
            _mark_patches(own[side], file.patches, key, source)
    if isinstance(coupling.get("config"), str):
        _complete_time(data, Path(coupling["config"]), source)


def _interfaces(section: Any) -> list[str]:
    boundaries = section.get("boundaries") if isinstance(section, dict) else None
    return [
        name
        for name, given in (boundaries.items() if isinstance(boundaries, dict) else ())
        if str(given.get("type") if isinstance(given, dict) else given).lower() == "interface"
    ]


def _mark_patches(section: Any, patches: list[str], key: str, source: Source) -> None:
    if not patches or not isinstance(section, dict):
        return
    boundaries, marked = section.get("boundaries") or {}, _interfaces(section)
    if not marked and isinstance(boundaries, dict) and not boundaries.keys() & patches:
        section["boundaries"] = boundaries | dict.fromkeys(patches, "interface")
    elif set(marked) != set(patches):
        raise source.error(
            key,
            f"couples the patches {', '.join(patches)}, but the case's interface is "
            f"{', '.join(marked) or 'not among its boundaries'}. Make them agree.",
        )


def _complete_time(data: dict[str, Any], path: Path, source: Source) -> None:
    with source.blame("coupling.config"):
        config = read_configuration(path)
    ends = [end for each in config.participants if (end := end_time(config, each.name))]
    time = data.get("time") or {}
    if ends and isinstance(time, dict) and not time.keys() & {"end", "steady"}:
        data["time"] = time | {"end": max(ends)}
