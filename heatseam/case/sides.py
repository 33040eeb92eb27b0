"""The sides of a case: a fluid and a solid, or two named solids. Any may be someone's program."""

import re
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adapters.errors import InputError
from heatseam.case.source import Source

NAME = re.compile("[A-Za-z][A-Za-z0-9_-]{0,39}")
RESERVED = (  # they name something else in the results
    *("auto", "control", "door", "exchanges", "fluid", "interface"),
    *("launcher", "plan", "probes", "solid", "unit", "warnings"),
)
SHELL_SIGNS = re.compile(r"[|&;<>$`*~\n]|^\w+=")


@dataclass(frozen=True)
class Program:
    command: str | list[str]
    directory: Path

    def words(self) -> list[str]:
        """What to execute, with `python` as this interpreter. Raises `InputError` if nothing."""
        if isinstance(self.command, str) and SHELL_SIGNS.search(self.command):
            python = f'python() {{ {shlex.quote(sys.executable)} "$@"; }}'
            return ["/bin/sh", "-c", f"{python}\n{self.command}"]
        try:
            words = shlex.split(self.command) if isinstance(self.command, str) else self.command
        except ValueError as error:
            raise InputError(f"cannot be split into words: {error}. Pair its quotes.") from None
        if words[0] == "python":
            return [sys.executable, *words[1:]]
        if not shutil.which(self.directory / words[0] if "/" in words[0] else words[0]):
            raise InputError(
                f"'{words[0]}' is no executable program, on the PATH or in {self.directory}. "
                "Give its path, as in ./run.sh, or its interpreter, as in python solver.py."
            )
        return words


def sections(data: dict[str, Any]) -> dict[str, Any]:
    """What the case says of each side, by its dotted key."""
    solids = data["solids"] if isinstance(data.get("solids"), dict) else {}
    found = {name: data[name] for name in ("fluid", "solid") if name in data}
    return found | {f"solids.{name}": section for name, section in solids.items()}


def side_name(key: str) -> str:
    return key.removeprefix("solids.")


def is_program(section: Any) -> bool:
    return isinstance(section, dict) and "command" in section


def without_programs(data: dict[str, Any]) -> dict[str, Any]:
    rest = {k: v for k, v in data.items() if k not in ("fluid", "solid") or not is_program(v)}
    if isinstance(solids := rest.get("solids"), dict):
        rest["solids"] = {name: given for name, given in solids.items() if not is_program(given)}
    return rest


def check_sides(data: dict[str, Any], source: Source) -> None:
    if not sections(data) and "solids" not in data:
        raise source.error("fluid", "is missing. Give fluid or solid, or both.")
    if not isinstance(solids := data.get("solids"), dict):
        return
    if len(solids) != 2 or "fluid" in data or "solid" in data:
        raise source.error(
            "solids",
            "couples exactly two solids, and nothing else. Give two, each under its name, or "
            "use fluid and solid. One solid may have several materials.",
        )
    taken = list(RESERVED)
    for name in solids:
        if not NAME.fullmatch(name) or name.lower() in taken:
            raise source.error(
                f"solids.{name}",
                "cannot name a solid's files and results. Use letters, digits and hyphens, "
                f"starting with a letter, and none of {', '.join(taken)}.",
            )
        taken.append(name.lower())
