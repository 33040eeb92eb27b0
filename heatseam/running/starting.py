"""Starting one of heatseam's participants: as a copy of this process, or as a new Python."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path

from adapters.coupler import end_mpi
from heatseam.case import Case
from heatseam.cli import guarded, single_threaded
from heatseam.output.layout import Layout
from heatseam.running.forking import ForkedProcess, can_fork
from heatseam.running.plan import module_of

HOME = Path(__file__).resolve().parents[2]

Process = subprocess.Popen[bytes] | ForkedProcess


def environment() -> dict[str, str]:
    # The children import this very copy of the packages, and nothing from the user's folder.
    paths = [*_own_paths(), os.environ.get("PYTHONPATH")]
    return os.environ | single_threaded() | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}


def start(name: str, case: Case, layout: Layout, command_line: Sequence[str] | None) -> Process:
    """`command_line` is what follows the command's name, if this process is heatseam's own."""
    with layout.log(name).open("ab") as log:
        if command_line is not None and can_fork():
            return ForkedProcess(
                _as_copy(name, case, layout), [*module_of(name), *command_line], log
            )
        command = [sys.executable, "-P", "-m", *module_of(name), str(layout.case)]
        return subprocess.Popen(
            [*command, "--out", str(layout.root), "--launched", str(os.getpid())],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=environment(),
        )


def _own_paths() -> list[str]:
    return [] if HOME.name in ("site-packages", "dist-packages") else [str(HOME)]


def _as_copy(name: str, case: Case, layout: Layout) -> Callable[[], int]:
    from heatseam.running.participant import join_launched  # once, for both copies

    launcher = os.getpid()

    def take_part() -> None:
        build = import_module(f"{module_of(name)[0]}.__main__").build
        join_launched(name, build, layout.root, launcher, case)

    def work() -> int:
        os.environ.update(environment())
        sys.path[: 0 if sys.flags.safe_path else 1] = _own_paths()
        if signal.getsignal(signal.SIGINT) == signal.SIG_DFL:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            return guarded(take_part)
        finally:
            end_mpi()

    return work
