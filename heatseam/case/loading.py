"""Read a case file, apply overrides, and validate its keys."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from adapters.errors import InputError
from heatseam.case.document import MAX_BYTES, parse_yaml
from heatseam.case.domains.mesh_files import heed_mesh_files
from heatseam.case.model import Case
from heatseam.case.overrides import apply_override
from heatseam.case.partners.given_coupling import complete_coupling
from heatseam.case.rules.advice import advise
from heatseam.case.schema.partners import ProgramKeys
from heatseam.case.schema.root import CaseKeys
from heatseam.case.schema.section import KeyFault, Section, hyphenated
from heatseam.case.schema.values import TABLE_SUFFIXES
from heatseam.case.sides import (
    Program,
    check_sides,
    is_program,
    sections,
    side_name,
    without_programs,
)
from heatseam.case.source import CaseError, Source
from heatseam.fields import Field
from heatseam.inputs.quantities import described
from heatseam.inputs.text import read_text

CASE_FILE = "case.yaml"
ERRORS_SHOWN = 8
# No-break spaces where YAML needs plain ones, as in text copied from a web page.
PASTED_SPACES = re.compile("(?:^|(?<=[-:,]))[ \u00a0]+", re.MULTILINE)

Keys = TypeVar("Keys", bound=Section)


def load_case(
    path: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    completed: bool = False,
) -> Case:
    """`path` is a YAML file or a folder with case.yaml; `overrides` maps dotted keys to values.

    A `completed` case is a run's effective one, which has what its mesh files state already.
    """
    file = _case_file(Path(path))
    text = PASTED_SPACES.sub(
        lambda found: " " * len(found[0]), read_text(file, MAX_BYTES, strict=True)
    )
    data, lines = parse_yaml(text, str(file))
    if not isinstance(data, dict):
        raise InputError(
            f"{file}: holds {described(data)}, not the keys of a case. Give time, and fluid or "
            "solid; `heatseam init` copies an example."
        )
    source = Source(file, lines, frozenset(overrides or ()))
    for key, value in (overrides or {}).items():
        with source.blame(key):
            apply_override(data, key, value)
    file = file.parent.resolve() / file.name
    title = data.pop("title", None)
    name = (file.parent.name if file.name == CASE_FILE else "") or file.stem
    data = {"title": name if title is None else title} | _anchored(data, (), file.parent, source)
    check_sides(data, source)

    def locate(key: str, typed: str) -> Path:
        return _existing(typed, [file.parent, *[Path.cwd()] * source.is_overridden(key)])

    complete_coupling(data, locate, source)
    programs = {
        side_name(key): _program(section, key, file.parent, source)
        for key, section in sections(data).items()
        if is_program(section)
    }
    keys = _validated(CaseKeys, without_programs(data), "", source)
    _named(keys, "")
    advise(keys, source)
    source = source if completed else heed_mesh_files(keys, data, source)
    return Case(file, keys, source, data, programs)


def _validated(kind: type[Keys], data: Any, key: str, source: Source) -> Keys:
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        messages = [_message(fault, key, source) for fault in error.errors()[:ERRORS_SHOWN]]
        raise CaseError("\n".join(messages)) from None


def _program(section: dict[str, Any], key: str, folder: Path, source: Source) -> Program:
    """Its directory goes back into the section, so that the effective case keeps it."""
    keys = _validated(ProgramKeys, section, key, source)
    directory = _existing(keys.directory, [folder])
    section["directory"] = str(directory)
    if not directory.is_dir():
        raise source.error(f"{key}.directory", f"{directory} is no folder. Check the path.")
    return Program(keys.command, directory)


def _case_file(path: Path) -> Path:
    try:
        file = path / CASE_FILE if path.is_dir() else path
        found = file.is_file()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if not found:
        raise InputError(
            f"{file}: there is no such file. Give a YAML file, or a folder that holds {CASE_FILE}."
        )
    return file


def _anchored(value: Any, key: tuple[str, ...], folder: Path, source: Source) -> Any:
    """The data with every file's path absolute."""
    if isinstance(value, dict):
        return {name: _anchored(item, (*key, name), folder, source) for name, item in value.items()}
    if isinstance(value, list):
        return [_anchored(item, key, folder, source) for item in value]
    if not isinstance(value, str):
        return value
    if key[-1] == "command" and key[-2:-1] not in [("boundaries",), ("materials",)]:
        return value
    is_table = key[-1] == "table" and key[-2:-1] not in [("boundaries",), ("materials",)]
    if is_table or key[-2:] == ("mesh", "file") or value.lower().endswith(TABLE_SUFFIXES):
        folders = [folder, Path.cwd()] if source.is_overridden(".".join(key)) else [folder]
        return str(_existing(value, folders))
    return value


def _existing(path: str, folders: list[Path]) -> Path:
    """The first reading of the path that names a file; it may have been typed on Windows."""
    path = str(Path.home() / path[2:]) if path.startswith("~/") else path
    readings = [folder / typed for folder in folders for typed in (path, path.replace("\\", "/"))]
    with suppress(OSError):
        return next((reading for reading in readings if reading.exists()), readings[0])
    return readings[0]


def _named(value: Any, key: str) -> Any:
    """Give every field its dotted key as its name."""
    if isinstance(value, Field):
        return replace(value, name=key)
    if isinstance(value, list):
        return [_named(item, f"{key}.{place}") for place, item in enumerate(value)]
    if isinstance(value, dict):
        return {name: _named(item, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, Section):
        for name in value.model_fields_set.copy():
            inner = f"{key}.{hyphenated(name)}".lstrip(".")
            setattr(value, name, _named(getattr(value, name), inner))
    return value


def _message(fault: Any, key: str, source: Source) -> str:
    parts = [str(part) for part in (key, *fault["loc"]) if part != ""]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, KeyFault) and cause.key:
        parts.append(cause.key)
    if cause is not None:
        text = str(cause)
    elif fault["type"] == "missing":
        text = "is missing. Add it."
    else:
        text = (
            f"expected names and values, but found {described(fault['input'])}. "
            "Write them as name: value."
        )
    return f"{source.place('.'.join(parts))}: {text}"
