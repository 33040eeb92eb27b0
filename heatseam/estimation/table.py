"""The table of cycles, as a file and in the terminal."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from heatseam.output.history import flattened
from heatseam.output.layout import write_whole
from heatseam.output.terminal.progress import Progress, say

LABELS = {"estimated-error": "estimate", "unknowns.fluid": "N fluid", "unknowns.solid": "N solid"}
LABELS |= dict.fromkeys(("parts.momentum", "parts.continuity", "parts.fluid-energy"), "fluid")


def write_table(path: Path, cycles: Sequence[Mapping[str, Any]]) -> None:
    rows, text = [flattened(cycle) for cycle in cycles], io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_whole(path, text.getvalue())


class Table:
    """Prints each cycle once, as soon as it is known."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._shown = progress, 0

    def show(self, cycles: Sequence[Mapping[str, Any]]) -> None:
        for cycle in cycles[self._shown :] if self._progress else ():
            assert self._progress is not None
            cells = dict(_cells(flattened(cycle)))
            self._progress.close()
            if not self._shown:
                say("  ".join(f"{label:>{len(text)}}" for label, text in cells.items()))
            say("  ".join(cells.values()))
            self._shown += 1

    def follow(self, path: Path) -> None:
        """Show what another process has written."""
        with suppress(OSError):
            rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
            self.show([{name: float(text) for name, text in row.items()} for row in rows])


def _cells(row: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """To fit a terminal, the fluid's parts are summed and the tolerances left to the file."""
    shown: dict[str, float] = {}
    for name, number in row.items():
        if not name.startswith("tolerance."):
            label = LABELS.get(name, name.removeprefix("parts."))
            shown[label] = shown.get(label, 0.0) + number
    for label, number in shown.items():
        if label == "cycle" or label.startswith("N "):
            text = f"{number:.0f}"
        else:
            text = f"{number:#12.7g}" if label == "value" else f"{number:8.1e}"
        yield label, text.rjust(len(label))
