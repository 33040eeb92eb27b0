"""Someone else's program as a side of the run, in a process group that cannot outlive us."""

import os
import re
import shutil
import signal
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import adapters
from adapters.embedded.address import remove_stale
from adapters.embedded.config import Configuration
from adapters.environment import SUMMARY, Briefing
from adapters.errors import InputError
from heatseam.case.sides import Program
from heatseam.output.layout import Layout

# Leads the group, and ends it when its input closes: that is, however the launcher ends.
_KEEPER = 'trap "" TERM; read -r _; kill -s TERM 0; sleep 2; kill -s KILL 0'
_PRECICE = '''\
"""pyprecice, served by heatseam's embedded coupler."""

from adapters.embedded import Participant, get_version_information
from adapters.embedded.script import PYPRECICE_VERSION as __version__
'''
MESSAGE_LINES = 10  # if more follow a traceback, the program went on after it
_LIBRARY_LINE = re.compile(r"(\x1b\[[\d;]*m)*(---\[precice\]|preCICE:|\(\d+\) [\d:]+ \[)")


class ProgramProcess(subprocess.Popen[bytes]):
    """Signals reach all that the program has started."""

    def __init__(
        self,
        name: str,
        program: Program,
        briefing: Briefing,
        layout: Layout,
        environment: Mapping[str, str],
    ) -> None:
        paths = [str(_modules(layout, briefing)), environment.get("PYTHONPATH")]
        told = briefing.variables() | {
            "HEATSEAM_SIDE": name,
            "HEATSEAM_RESULTS": str(layout.root),
            SUMMARY: str(layout.part(name)),
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            "PYTHONUNBUFFERED": "1",
            "PWD": str(program.directory),
        }
        words = program.words()
        quiet = subprocess.DEVNULL
        self._keeper = subprocess.Popen(
            ["/bin/sh", "-c", _KEEPER],
            stdin=subprocess.PIPE,
            stdout=quiet,
            stderr=quiet,
            process_group=0,
        )
        try:
            with layout.log(name).open("ab") as log:
                super().__init__(
                    words,
                    stdin=quiet,
                    stdout=log,
                    stderr=log,
                    cwd=program.directory,
                    env={**environment, **told},
                    process_group=self._keeper.pid,
                )
        except OSError as error:
            self.kill()
            raise InputError(
                f"The {name}'s command {words[0]} cannot be started: {error.strerror}. "
                "A script needs a first line such as #!/bin/sh, or its interpreter in the command."
            ) from None

    def terminate(self) -> None:
        self._signal(signal.SIGTERM)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)
        self._keeper.communicate()

    def _signal(self, number: int) -> None:
        if self._keeper.returncode is None:  # until it is reaped, the group's number is ours
            with suppress(OSError):
                os.killpg(self._keeper.pid, number)


def clear_the_way(program: Program, config: Configuration | None) -> None:
    """Remove stale addresses, which a program on the real library does not survive."""
    for link in config.connections if config else ():
        folder = program.directory / link.exchange_directory
        remove_stale(replace(link, exchange_directory=str(folder)), listener=False)


def last_words(log: Path) -> str:
    """Why a process ended, by its log. preCICE logs on after an exception, as it is torn down."""
    lines = [line for line in log.read_text(errors="replace").splitlines() if line.strip()]
    own = [line for line in lines if not _LIBRARY_LINE.match(line) or "ERROR" in line]
    starts = [at for at, line in enumerate(own) if line.startswith("Traceback (most recent")]
    raised = [line for line in own[starts[-1] + 1 :] if not line[0].isspace()] if starts else []
    last = raised[0] if 0 < len(raised) <= MESSAGE_LINES else (own or lines or ["no message"])[-1]
    return re.sub(r"\x1b\[[\d;]*m", "", last).strip().removeprefix("error: ")


def _modules(layout: Layout, briefing: Briefing) -> Path:
    """A folder that gives any Python `adapters`, and `precice` if the coupler is embedded."""
    folder, package = layout.exchange / "python", Path(adapters.__file__).resolve().parent
    if not folder.exists():
        folder.mkdir()
        try:
            (folder / "adapters").symlink_to(package)
        except OSError:
            shutil.copytree(package, folder / "adapters")
        if briefing.connection.coupler == "embedded":
            (folder / "precice.py").write_text(_PRECICE, encoding="utf-8")
    return folder
