"""A deadline for the real library, which waits for its partner for ever and holds the GIL.

It covers the meeting only. `initialize` also waits for the first participant's first window,
which may take any time.
"""

import faulthandler
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from adapters.embedded.address import address_file, is_listening, read_address, remove_stale
from adapters.embedded.config import Connection as Link
from adapters.embedded.config import read_configuration
from adapters.embedded.rendezvous import POLL
from adapters.errors import RunError
from adapters.settings import Connection

GRACE = 1.0  # s between the watchdog's message and the exit
# Its input closes when the wait is over, or when this process ends.
_WATCHDOG = """\
import select, sys
if not select.select([sys.stdin], [], [], float(sys.argv[1]))[0]:
"""
_SAY = "    print(sys.argv[2], file=sys.stderr)"
# The library removes its address once called. If that is still there, call and hang up.
_WAKE = """\
    import socket
    host, port = open(sys.argv[2]).readline().strip().split(":")
    print("woken", flush=True)
    socket.create_connection((host, int(port)), 5).close()
"""


@contextmanager
def deadline(connection: Connection) -> Iterator[None]:
    """Raise `RunError` if the partner does not come. Where that cannot be done, exit with 1."""
    name = connection.participant
    links = read_configuration(connection.config).connections
    links = tuple(link for link in links if name in (link.acceptor, link.connector))
    # Despite the names, it is the connector that listens and publishes its address.
    for link in links:
        remove_stale(link, listener=name == link.connector)
    absence = _absence(connection, links)
    with ExitStack() as stack:
        if len(links) != 1 or links[0].kind != "sockets":
            stack.enter_context(_exit_after(connection.timeout, absence))
        elif name == links[0].connector:
            stack.enter_context(_wake_after(connection.timeout, links[0], absence))
        elif not _await_address(links[0], connection.timeout, absence):
            stack.enter_context(_exit_after(connection.timeout, absence))
        if threading.current_thread() is threading.main_thread():  # no Python handler would run
            for number in signal.SIGINT, signal.SIGTERM:
                stack.callback(signal.signal, number, signal.signal(number, signal.SIG_DFL))
        yield


def _absence(connection: Connection, links: tuple[Link, ...]) -> RunError:
    names = {name for link in links for name in (link.acceptor, link.connector)}
    partners = " or ".join(f'"{name}"' for name in sorted(names - {connection.participant}))
    folders = {os.path.normpath(address_file(link).parents[2]) for link in links}
    return RunError(
        f"Participant {partners} did not appear within {connection.timeout:g} s. Start it on the "
        f"real preCICE library too, so that both use {' and '.join(sorted(folders))}, or allow a "
        "longer timeout. If it is waiting already, it may have read a stale address: restart it."
    )


def _await_address(link: Link, timeout: float, absence: RunError) -> bool:
    """Wait for the partner's address, and tell whether it is known to be alive."""
    end = time.monotonic() + timeout
    while time.monotonic() < end:
        address = read_address(link)
        alive = is_listening(address) if address else False
        if address and alive and address.secret:
            raise RunError(
                f'Participant "{link.connector}" runs on the embedded coupler, and this one on '
                "the real preCICE library. Start both on the same coupler."
            )
        if alive is not False:
            return bool(alive)
        time.sleep(POLL)
    raise absence


def _watchdog(
    action: str, timeout: float, argument: str, **streams: int
) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-IS", "-c", _WATCHDOG + action, str(timeout), argument]
    return subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0, **streams)  # type: ignore[call-overload]


@contextmanager
def _wake_after(timeout: float, link: Link, absence: RunError) -> Iterator[None]:
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with _watchdog(_WAKE, timeout, str(address_file(link)), **streams) as watchdog:
        try:
            yield
        except RunError:
            if watchdog.communicate()[0]:
                remove_stale(link, listener=True)
                raise absence from None
            raise
        watchdog.kill()  # or we would wait for it to finish starting


@contextmanager
def _exit_after(timeout: float, absence: RunError) -> Iterator[None]:
    """Another process gives the message, and faulthandler's own thread exits."""
    with (
        _watchdog(_SAY, timeout, f"error: {absence}") as watchdog,
        Path(os.devnull).open("w") as null,
    ):
        faulthandler.dump_traceback_later(timeout + GRACE, exit=True, file=null)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
        watchdog.kill()
