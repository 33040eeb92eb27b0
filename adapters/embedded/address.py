"""The file in the exchange directory through which the listening participant is found.

It lies where the real library puts its own, and starts with the same line, HOST:PORT. So a
participant on one coupler notices a partner on the other. The second line holds our secret.

In preCICE 3.4 the participant named `connector` listens and the `acceptor` calls it; so here.
"""

import contextlib
import errno
import ipaddress
import secrets
import socket
import struct
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from adapters.embedded.config import Connection
from adapters.embedded.errors import ConfigurationError
from adapters.errors import RunError

FORMAT = "heatseam-embedded-1"
PRECICE_NAMESPACE = uuid.UUID("af7ce8f2-a9ee-46cb-38ee-71c318aa3580")
LOOPBACK = "127.0.0.1"
SIOCGIFADDR = 0x8915 if sys.platform == "linux" else 0xC0206921


class Address(NamedTuple):
    host: str
    port: int
    secret: str | None  # None in a file of the real library


def address_file(link: Connection) -> Path:
    name = uuid.uuid5(PRECICE_NAMESPACE, f"{link.connector}PRIMARYCOM{link.acceptor}-1").hex
    run = Path(link.exchange_directory).absolute() / "precice-run"
    return run / f"{link.connector}-{link.acceptor}" / name[:2] / name[2:]


def is_loopback(link: Connection) -> bool:
    return link.network in ("lo", "lo0", "")


def listening_host(link: Connection) -> str:
    """The IPv4 address of the network interface that the configuration names."""
    if is_loopback(link):
        return LOOPBACK
    import fcntl

    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            request = struct.pack("256s", link.network.encode())
            return socket.inet_ntoa(fcntl.ioctl(probe, SIOCGIFADDR, request)[20:24])
    except OSError:
        known = ", ".join(name for _, name in socket.if_nameindex())
        raise ConfigurationError(
            f'<m2n:sockets network="{link.network}"> names no interface with an IPv4 address. '
            f"This machine has {known}."
        ) from None


def read_address(link: Connection, path: Path | None = None) -> Address | None:
    """None if the file is missing or garbled, or points off loopback without the XML's leave."""
    try:
        with (path or address_file(link)).open() as stream:
            first, _, second = stream.read(1024).partition("\n")
        host, _, port = first.strip().partition(":")
        allowed = ipaddress.IPv4Address(host).is_loopback or not is_loopback(link)
        if not (allowed and 0 < int(port) <= 65535):
            return None
    except (OSError, ValueError):
        return None
    marker, _, secret = second.strip().partition(" ")
    return Address(host, int(port), secret if marker == FORMAT else None)


def is_listening(address: Address) -> bool | None:
    """Whether a process listens there, found out without disturbing it. None if it is not local."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((address.host, address.port))
        except OSError as error:
            return True if error.errno == errno.EADDRINUSE else None
    return False


def remove_stale(link: Connection, listener: bool) -> None:
    """Remove what a killed run left, at which the real library would call for ever.

    To the participant that is about to listen, every address is stale.
    """
    for path in address_file(link).parents[1].glob("*/*"):
        address = read_address(link, path)
        if listener or (address and is_listening(address) is False):
            with contextlib.suppress(OSError):
                path.unlink()


@contextlib.contextmanager
def published(link: Connection, address: Address) -> Iterator[None]:
    """Replace whatever an earlier run left, and clean up afterwards."""
    path = address_file(link)
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(f"{address.host}:{address.port}\n{FORMAT} {address.secret}\n")
        draft.replace(path)
    except OSError as error:
        raise RunError(
            f"The address file {path} cannot be written: {error.strerror}. "
            "Choose a writable exchange-directory in <m2n:sockets>."
        ) from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            if read_address(link) == address:
                path.unlink()
            for folder in path.parents[:3]:
                folder.rmdir()
