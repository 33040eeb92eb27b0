"""One OpenFOAM program at work: watched while we wait for it, and never left behind."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from adapters.errors import InputError, RunError
from openfoam_participant.installation import foam_environment

POLL = 0.01  # s
GRACE = 5.0  # s to end once told to; mpirun needs two to end its ranks
TAIL = 20_000  # bytes of a log that say how it ended
PR_SET_PDEATHSIG = 1


class FoamDied(RunError):
    """An OpenFOAM program ended before its work was done."""


class FoamStalled(RunError):
    """An OpenFOAM program lives, but has gone silent."""


class FoamProcess:
    def __init__(self, name: str, command: Sequence[str], case: Path, patience: float) -> None:
        """`patience` is the seconds for which its log may stand still."""
        self.name, self.patience, self.log = name, patience, case / f"log.{name}"
        with self.log.open("wb") as output:
            self._process = subprocess.Popen(
                command,
                cwd=case,
                env=foam_environment(case),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                process_group=0,
                preexec_fn=_end_with_parent(),
            )

    def wait_until(self, ready: Callable[[], bool]) -> None:
        size, heard = -1, time.monotonic()
        while True:
            status = self._process.poll()
            if ready():
                return
            if status is not None:
                raise FoamDied(self._obituary(status))
            if (grown := self.log.stat().st_size) != size:
                size, heard = grown, time.monotonic()
            elif time.monotonic() - heard > self.patience:
                raise FoamStalled(
                    f"OpenFOAM's {self.name} stalled: it wrote nothing to {self.log} for "
                    f"{self.patience:g} s. If it needs longer for one iteration, raise --stall."
                )
            time.sleep(POLL)

    def wait_for_success(self) -> None:
        self.wait_until(lambda: self._process.returncode == 0)

    def stop(self) -> None:
        for number in signal.SIGTERM, signal.SIGKILL:
            if self._process.poll() is None:
                os.killpg(self._process.pid, number)
                os.killpg(self._process.pid, signal.SIGCONT)
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(GRACE)

    def log_ending(self) -> str:
        with self.log.open("rb") as file:
            file.seek(max(self.log.stat().st_size - TAIL, 0))
            return file.read().decode(errors="replace")

    def _obituary(self, status: int) -> str:
        how = f"ended with status {status}" if status else "ended early"
        if status < 0:
            how = f"was killed by signal {-status} ({signal.strsignal(-status)})"
        return f"OpenFOAM's {self.name} {how}. {last_words(self.log_ending())}See {self.log}."


def run_utility(command: Sequence[str], case: Path, patience: float, judges: bool = True) -> None:
    """If it `judges` the user's case, its failure is bad input."""
    process = FoamProcess(command[0], command, case, patience)
    try:
        process.wait_for_success()
    except FoamDied as error:
        raise (InputError(str(error)) if judges else error) from None
    finally:
        process.stop()


def last_words(log: str) -> str:
    """What OpenFOAM or mpirun gave as the reason, as a sentence to follow another."""
    log = re.sub(r"^\[\d+\] ?", "", log, flags=re.M)  # the rank
    fatal = re.search(r"FOAM FATAL[^\n]*\n(.*?)(\n\s*From |\nFOAM (exit|abort)|\Z)", log, re.S)
    boxed = re.search(r"^-{70,}\n(.*?)\n(\n|-{70})", log, re.S | re.M)
    if not fatal and "sigFpe::sigHandler" in log and "Solving for" in log:
        return "A floating-point exception means that it diverged: relax it more in fvSolution. "
    found = fatal or boxed
    return f'It said: "{" ".join(found[1].split())[:400]}" ' if found else ""


def _end_with_parent() -> Callable[[], None] | None:
    """Has the system end the child even if this process is killed."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, int(signal.SIGTERM))
