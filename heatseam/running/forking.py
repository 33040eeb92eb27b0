"""A participant as a copy of the launcher, which has the libraries imported and the case loaded."""

import contextlib
import gc
import os
import select
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, NoReturn

ENDINGS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
ARGUMENTS_FIELD = 48  # of /proc/PID/stat: where the command line starts in memory
OURSELVES = Path("/proc/self")


def can_fork() -> bool:
    """Only Linux is known to bear a copy, and only of a process without threads, such as MPI's."""
    if sys.platform != "linux" or (sys.stdout, sys.stderr) != (sys.__stdout__, sys.__stderr__):
        return False
    try:
        os.close(os.pidfd_open(os.getpid()))
        alone = len(list((OURSELVES / "task").iterdir())) == 1
        with (OURSELVES / "mem").open("r+b", buffering=0) as memory:
            line = (OURSELVES / "cmdline").read_bytes()
            return alone and os.pread(memory.fileno(), len(line), _command_address()) == line
    except (OSError, AttributeError, IndexError):
        return False


class ForkedProcess:
    """Runs `work`, which returns an exit status. It has what the launcher uses of a `Popen`.

    `ps` shows it as `python -m` and `words`, as far as the launcher's command line has room.
    """

    def __init__(self, work: Callable[[], int], words: Sequence[str], log: IO[bytes]) -> None:
        self.args = words
        self.returncode: int | None = None
        _flush()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, ENDINGS)
        try:
            self.pid = os.fork()
            if not self.pid:
                _live(work, words, log, mask)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self, timeout: float | None = None) -> int | None:
        if timeout is not None and self.returncode is None:
            await_ending([self.pid], timeout)
            if self.poll() is None:
                raise subprocess.TimeoutExpired(self.args, timeout)
        return self._reap(0)

    def terminate(self) -> None:
        self._signal(signal.SIGTERM)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)

    def _signal(self, number: int) -> None:
        if self.poll() is None:  # until it is reaped, the number is ours
            os.kill(self.pid, number)

    def _reap(self, options: int) -> int | None:
        if self.returncode is None:
            try:
                ended, status = os.waitpid(self.pid, options)
            except ChildProcessError:  # SIGCHLD is ignored; the summary still tells the outcome
                ended, status = self.pid, 0
            if ended:
                self.returncode = os.waitstatus_to_exitcode(status)
        return self.returncode


def await_ending(children: Sequence[int], timeout: float) -> None:
    """Sleep, but wake when one of these processes ends, where the system can tell."""
    with contextlib.ExitStack() as stack:
        endings = select.poll()
        try:
            for child in children:
                descriptor = os.pidfd_open(child)
                stack.callback(os.close, descriptor)
                endings.register(descriptor)
        except (OSError, AttributeError):
            time.sleep(timeout)
        else:
            endings.poll(1000 * timeout)


def _live(
    work: Callable[[], int], words: Sequence[str], log: IO[bytes], mask: set[int]
) -> NoReturn:
    """The copy never returns into the launcher's code."""
    status = 1
    try:
        gc.freeze()  # a collection would copy every page that it looks at
        _let_go_of_files(log)
        _show_as(words)
        for number in ENDINGS:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        status = work()
        for thread in threading.enumerate():
            if not thread.daemon and thread is not threading.current_thread():
                thread.join()
    except BaseException:
        traceback.print_exc()
    finally:
        try:
            _flush()
        finally:
            os._exit(status)


def _let_go_of_files(log: IO[bytes]) -> None:
    """The launcher's lock and pipes must close when it ends.

    Their numbers stay taken, since objects here still hold them.
    """
    os.dup2(log.fileno(), 1)
    os.dup2(log.fileno(), 2)
    null = os.open(os.devnull, os.O_RDWR)
    for number in {0, *(int(path.name) for path in (OURSELVES / "fd").iterdir())} - {1, 2, null}:
        os.dup2(null, number, inheritable=number == 0)


def _show_as(words: Sequence[str]) -> None:
    """Write over the command line. A longer one would spoil the environment that follows it."""
    room = len((OURSELVES / "cmdline").read_bytes())
    lines = [
        b"\0".join(map(os.fsencode, [*start, *words]))
        for start in ([sys.executable, "-m"], ["python", "-m"], [])
    ]
    line = next((line for line in lines if len(line) < room), lines[-1][: room - 1])
    with (OURSELVES / "mem").open("r+b", buffering=0) as memory:
        os.pwrite(memory.fileno(), line.ljust(room, b"\0"), _command_address())
    with contextlib.suppress(OSError):
        (OURSELVES / "comm").write_bytes(os.fsencode(Path(sys.executable).name))


def _command_address() -> int:
    from_third = (OURSELVES / "stat").read_bytes().rpartition(b")")[2].split()
    return int(from_third[ARGUMENTS_FIELD - 3])


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with contextlib.suppress(OSError):
            stream.flush()
