"""Where each key of a case came from, for messages."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from adapters.errors import InputError


class CaseError(InputError):
    """An input error that names its file, line and key."""


@dataclass(frozen=True)
class Source:
    """Keys are dotted, as in `fluid.mesh.grid.x.cells.0`."""

    path: Path
    lines: Mapping[str, int]
    overridden: frozenset[str] = frozenset()
    warnings: list[str] = field(default_factory=list)
    solid: str = "solid"  # the key that `solid` stands for
    shared_mesh: dict[Path, Any] | None = None  # for `read_mesh`: files that are parsed already
    # As built, by the side's key. A launcher hands them to its participants.
    meshes: dict[str, Any] = field(default_factory=dict)
    plane: bool = False  # the solid is coupled in two dimensions
    # Each is told a side's key and its cells by kind before they are made, and may refuse them.
    size_checks: list[Callable[[str, Mapping[str, int]], None]] = field(default_factory=list)

    def is_overridden(self, key: str) -> bool:
        return any(f"{key}.".startswith(f"{given}.") for given in self.overridden)

    def place(self, key: str) -> str:
        """A key that is absent is placed at the nearest section that holds it."""
        if key.partition(".")[0] == "solid":
            key = self.solid + key.removeprefix("solid")
        parts = key.split(".")
        for length in range(len(parts), 0, -1):
            holder = ".".join(parts[:length])
            if self.is_overridden(holder):
                return f"{self.path}, as overridden: {key}"
            if holder in self.lines:
                return f"{self.path}, line {self.lines[holder]}: {key}"
            if any(given.startswith(f"{holder}.") for given in self.overridden):
                return f"{self.path}, as overridden: {key}"
        return f"{self.path}: {key}" if key else str(self.path)

    def error(self, key: str, text: str) -> CaseError:
        return CaseError(f"{self.place(key)}: {text}")

    def warn(self, key: str, text: str) -> None:
        if (warning := f"{self.place(key)}: {text}") not in self.warnings:
            self.warnings.append(warning)

    @contextmanager
    def blame(self, key: str) -> Iterator[None]:
        """Lay input errors from other modules at this key's door."""
        try:
            yield
        except CaseError:
            raise
        except InputError as error:
            raise self.error(key, str(error)) from None

    @contextmanager
    def collect(self, key: str, logger: str) -> Iterator[None]:
        """Take what this logger says meanwhile as warnings about the key."""
        handler = BufferingHandler(capacity=1000)
        handler.setLevel(logging.WARNING)
        logging.getLogger(logger).addHandler(handler)
        try:
            yield
        finally:
            logging.getLogger(logger).removeHandler(handler)
        for record in handler.buffer:
            self.warn(key, record.getMessage())
