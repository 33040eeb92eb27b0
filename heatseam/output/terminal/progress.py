"""Progress in the terminal: one line that is redrawn, or plain lines in a log."""

import math
import shutil
import sys
import time
from contextlib import suppress

from heatseam.output.history import Row
from heatseam.output.terminal.notes import PASSING

BAR = 20  # characters
REDRAW = 0.1  # s
PATIENCE = 10.0  # s between plain lines, unless another tenth of the run has passed
STEADY_PATIENCE = 2.0  # s


class Progress:
    """`end` is the simulated time to reach, or None in a steady run."""

    def __init__(self, end: float | None) -> None:
        self._end, self._live = end, sys.stdout.isatty()
        self._started = self._shown = time.monotonic()
        self._tenth = -1
        self._row: Row = {}
        self._status = ""  # of the solve under way

    def tell(self, line: str) -> None:
        """A note stays on the screen, and a status joins the line of progress."""
        if not line.startswith(PASSING):
            self.close()
            say(line)
            return
        if not self._status and not self._row.get("step"):  # the first of a steady solve
            self._shown = -math.inf
        self._status = line.removeprefix(PASSING)
        self.show(self._row)

    def show(self, row: Row) -> None:
        """`row` is the newest of a history; it is empty before the first."""
        now = time.monotonic()
        if row.get("step") and row != self._row:
            self._status = ""
        self._row, patience = row, PATIENCE if row.get("step") else STEADY_PATIENCE
        share = (row.get("time") or 0.0) / self._end if self._end else 0.0
        tenth = math.floor(10 * share) if row.get("step") else -1
        if now - self._shown < (REDRAW if self._live else patience) and tenth <= self._tenth:
            return
        self._shown, self._tenth = now, max(tenth, self._tenth)
        text = "  ".join(filter(None, [self._describe(row, share), self._status]))
        text += f"  [{now - self._started:.0f} s]"
        if self._live:
            bar = f"|{'#' * round(BAR * share):{BAR}}| " if self._end else ""
            _write(f"\r{(bar + text)[: shutil.get_terminal_size().columns - 1]}\x1b[K")
        else:
            _write(f"{text}\n")

    def close(self) -> None:
        if self._live:
            _write("\r\x1b[K")

    def _describe(self, row: Row, share: float) -> str:
        if self._end is None:
            return "solving for the steady state"
        if not row.get("step"):
            return "taking the first step" if row else "finding the initial state"
        sweeps = f"  sweeps {row['sweeps']:.0f}" if row.get("sweeps") else ""
        return f"{share:4.0%}  t = {row['time']:.5g} s  step {row['step']:.3g} s{sweeps}"


def say(text: str) -> None:
    _write(f"{text}\n")


def _write(text: str) -> None:
    with suppress(OSError):  # a closed pipe is no reason to lose the run
        sys.stdout.write(text)
        sys.stdout.flush()
