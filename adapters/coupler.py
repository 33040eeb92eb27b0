"""The door to preCICE: the real library or the embedded coupler, behind one API."""

import faulthandler
import functools
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from adapters.embedded import Participant
from adapters.embedded.config import read_configuration
from adapters.errors import InputError, RunError
from adapters.settings import Connection, Coupler

GRACE = 1.0  # s between the watchdog's message and the exit
# Its input closes when the partner arrives, or when this process ends.
_WATCHDOG = """\
import select, sys
if not select.select([sys.stdin], [], [], float(sys.argv[1]))[0]:
    print(sys.argv[2], file=sys.stderr)
"""


@functools.cache
def _library() -> Any:
    """pyprecice, or the reason why it does not import."""
    try:
        import precice
    except ImportError as error:
        return error
    if getattr(precice, "Participant", None) is Participant:
        return ImportError("`precice` is served by the embedded coupler here")
    return precice


def resolve_coupler(choice: Coupler) -> Coupler:
    """`precice` or `embedded`; `auto` takes the real library if it imports."""
    if choice not in ("auto", "embedded", "precice"):
        raise InputError(f"There is no coupler {choice!r}. Choose auto, embedded or precice.")
    if choice == "embedded":
        return choice
    if not isinstance(_library(), ImportError):
        return "precice"
    if choice == "auto":
        return "embedded"
    raise InputError(
        f"The coupler `precice` needs pyprecice, which does not import ({_library()}). "
        "Install preCICE and heatseam's `precice` extra, or choose the coupler `embedded`."
    )


def open_participant(connection: Connection) -> Any:
    """A serial participant with pyprecice's API. Define its meshes, then call `initialize`."""
    arguments = connection.participant, str(connection.config), 0, 1
    if resolve_coupler(connection.coupler) == "precice":
        try:
            return _library().Participant(*arguments)
        except RuntimeError as error:
            raise InputError(f"preCICE refuses {connection.config}: {error}") from error
    return Participant(*arguments, timeout=connection.timeout)


def initialize(participant: Any, connection: Connection) -> None:
    """Meet the partner within the deadline."""
    with ExitStack() as stack:
        if resolve_coupler(connection.coupler) == "precice":
            _remove_stale_addresses(connection)
            stack.enter_context(_deadline(connection))
        try:
            participant.initialize()
        except RunError:
            raise
        except RuntimeError as error:
            raise RunError(f"preCICE could not connect the participants: {error}") from error


@contextmanager
def _deadline(connection: Connection) -> Iterator[None]:
    """End this process with status 1 if the body outlasts the timeout.

    The real library waits for ever and holds the GIL, so no Python code can run meanwhile:
    another process gives the message, faulthandler's own thread exits, and signals kill.
    """
    message = (
        f"error: the partner of {connection.participant} did not appear within "
        f"{connection.timeout:g} s. Start it with the same configuration and exchange directory, "
        "or allow a longer timeout."
    )
    command = [sys.executable, "-IS", "-c", _WATCHDOG, str(connection.timeout), message]
    with ExitStack() as stack:
        stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0))
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGINT, signal.SIGTERM:
                stack.callback(signal.signal, number, signal.signal(number, signal.SIG_DFL))
        null = stack.enter_context(Path(os.devnull).open("w"))
        faulthandler.dump_traceback_later(connection.timeout + GRACE, exit=True, file=null)
        stack.callback(faulthandler.cancel_dump_traceback_later)
        yield


def _remove_stale_addresses(connection: Connection) -> None:
    """A killed run leaves addresses at which the real library would call for ever."""
    for link in read_configuration(connection.config).connections:
        # Despite the names, it is the connector that listens and publishes its address.
        listener, caller = link.connector, link.acceptor
        if connection.participant not in (listener, caller):
            continue
        folder = Path(link.exchange_directory, "precice-run")
        for path in (folder / f"{listener}-{caller}").glob("*/*"):
            with suppress(OSError, ValueError, OverflowError):
                if connection.participant == listener or _is_free(path.read_text()):
                    path.unlink()


def _is_free(address: str) -> bool:
    """Whether the address is one of this machine's, and nobody listens there."""
    host, _, port = address.partition("\n")[0].strip().rpartition(":")
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((host, int(port)))
        except OSError:
            return False
    return True
