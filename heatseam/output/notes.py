"""Remarks of a participant for the person who waits, passed on by the launcher from its log."""

from collections.abc import Iterable, Iterator
from pathlib import Path

MARK = "note: "


def note(text: str) -> None:
    print(MARK + text, flush=True)


class Notes:
    def __init__(self, logs: Iterable[Path]) -> None:
        self._read = {log: log.stat().st_size for log in logs}

    def new(self) -> Iterator[str]:
        for log, start in self._read.items():
            with log.open("rb") as file:
                file.seek(start)
                lines = [line for line in file if line.endswith(b"\n")]
            self._read[log] += sum(map(len, lines))
            texts = (line.decode(errors="replace").strip() for line in lines)
            yield from (text for text in texts if text.startswith(MARK))
