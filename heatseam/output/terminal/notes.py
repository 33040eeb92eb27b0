"""Remarks of a participant for the person who waits, passed on by the launcher from its log."""

import logging
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from adapters import progress

MARK = "note: "
PASSING = "status: "  # of a line that the next one outdates


def note(text: str) -> None:
    print(MARK + text, flush=True)


def pass_on_progress(show: Callable[[str], None]) -> None:
    """Hand `show` what the solvers and the time loop tell, marked as a note or a status."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            show((MARK if record.levelno >= logging.INFO else PASSING) + record.getMessage())

    progress.log.handlers, progress.log.propagate = [Handler()], False
    progress.log.setLevel(logging.DEBUG)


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
            yield from (text for text in texts if text.startswith((MARK, PASSING)))
