"""Changes to a case by dotted key, made before it is validated."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from adapters.errors import InputError
from heatseam.case.document import MAX_DEPTH, parse_yaml


def parse_override(text: str) -> tuple[str, Any]:
    """`a.b=value`, with the value in YAML."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not all(key.split(".")) or not value:
        raise InputError(
            f"the override '{text}' is not KEY=VALUE. Write it as in time.end=50; "
            "KEY=null removes a key."
        )
    if key == "title" and value[0] not in "'\"":
        return key, value
    return key, parse_yaml(value, f"the override of {key}")[0]


def apply_override(data: dict[str, Any], key: str, value: Any) -> None:
    """Set `key`, making the sections above it. A value of None removes the key."""
    parts = key.split(".")
    if not all(parts) or len(parts) > MAX_DEPTH:
        raise InputError("is not a dotted key. Write it as in time.end.")
    value = _plain(value, 0)
    holder: Any = data
    above: list[str] = []
    while True:
        step, parts = _step(holder, parts)
        if not parts:
            break
        above.append(str(step))
        child = holder[step] if isinstance(holder, list) else holder.get(step)
        if not isinstance(child, dict | list):
            if value is None:
                return
            holder[step] = _opened(above, child)
        holder = holder[step]
    if value is not None:
        holder[step] = value
    elif isinstance(holder, list) or step in holder:
        del holder[step]
    if key == "time.end" and value is not None:
        holder.pop("steady", None)


def _step(holder: Any, parts: list[str]) -> tuple[Any, list[str]]:
    """The next index or name, and what is left. A name in the case may itself hold dots."""
    if isinstance(holder, list):
        if not (parts[0].isdecimal() and int(parts[0]) < len(holder)):
            raise InputError(
                f"'{parts[0]}' is not a place in a list of {len(holder)}. "
                "Count from 0, or set the whole list."
            )
        return int(parts[0]), parts[1:]
    length = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in holder), 1)
    return ".".join(parts[:length]), parts[length:]


def _opened(key: list[str], value: Any) -> dict[str, Any]:
    """The section that a single word stands for. Other single values give way."""
    if not isinstance(value, str):
        return {}
    if value.lower().endswith((".csv", ".tsv")):
        return {"table": value}
    if key == ["time"] and value.lower() == "steady":
        return {"steady": True}
    if key[1:] == ["material"] or key[1:-1] == ["materials"]:
        return {"name": value}
    return {"type": value} if key[1:-1] == ["boundaries"] else {}


def _plain(value: Any, depth: int) -> Any:
    """A copy made of what YAML can hold: tuples and arrays become lists, paths text."""
    if depth > MAX_DEPTH:
        raise InputError(f"nests deeper than the limit of {MAX_DEPTH}. Give a simpler value.")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(item, depth + 1) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, PurePath):
        value = str(value)
    if isinstance(value, str) and re.search("[\0\ud800-\udfff]", value):
        raise InputError("holds a character that is not text. Type it again, in UTF-8.")
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise InputError(f"cannot be a {type(value).__name__}. Give a number, text, a list or a dict.")
