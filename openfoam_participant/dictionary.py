"""Writing OpenFOAM's dictionary format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

Entries = dict[str, Any]


def render(entries: Mapping[str, Any]) -> str:
    return "".join(
        f"{key}\n{{\n{render(value)}}}\n" if isinstance(value, dict) else f"{key} {value};\n"
        for key, value in entries.items()
    )


def listed(*items: object) -> str:
    return "(" + " ".join(map(str, items)) + ")"


def write_dictionary(path: Path, entries: Entries, kind: str = "dictionary") -> None:
    header = {"version": "2.0", "format": "ascii", "class": kind, "object": path.name}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(render({"FoamFile": header, **entries}))
