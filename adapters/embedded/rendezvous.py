"""How two participants find each other, in either order and within a deadline.

Each proves, by a keyed hash of the other's random challenge, that it knows the secret in the
address file. A stranger is dropped, and a stale file is tried again until it has been replaced.
"""

import contextlib
import hmac
import math
import os
import secrets
import socket
import struct
import time

from adapters.embedded.address import (
    Address,
    address_file,
    is_listening,
    listening_host,
    published,
    read_address,
)
from adapters.embedded.channel import Channel, receive_exactly
from adapters.embedded.config import Connection
from adapters.embedded.errors import ConfigurationError
from adapters.errors import RunError

DEFAULT_TIMEOUT = 120.0
GREETING = b"hsm1"
RANK_ZERO, ONE_RANK = struct.pack("=i", 0), struct.pack("=i", 1)
WELCOME = b"\x01"
CHALLENGE_BYTES = PROOF_BYTES = 32
PATIENCE = 2.0  # seconds that a silent peer may hold up the handshake
POLL = 0.003


def chosen_timeout(timeout: float | None) -> float:
    """Seconds to wait for the partner: the argument, else HEATSEAM_TIMEOUT, else the default."""
    given = (
        timeout if timeout is not None else os.environ.get("HEATSEAM_TIMEOUT") or DEFAULT_TIMEOUT
    )
    try:
        seconds = float(given)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        source = "HEATSEAM_TIMEOUT" if timeout is None else "The timeout"
        raise ConfigurationError(f'{source} is "{given}". Give a number of seconds above zero.')
    return seconds


def meet(link: Connection, name: str, timeout: float) -> Channel:
    listening = name == link.connector
    partner = link.acceptor if listening else link.connector
    connection = (_listen if listening else _call)(link, time.monotonic() + timeout)
    if connection is not None:
        return Channel(connection, partner)
    run = address_file(link).parents[2]
    stale = ""
    if not listening and (address := read_address(link)):
        origin = "an earlier run" if address.secret else "the real preCICE library"
        stale = f" The address there is stale or out of reach; it comes from {origin}."
    raise RunError(
        f'Participant "{partner}" did not appear within {timeout:g} s. Start it on the embedded '
        f"coupler too, so that both use {os.path.normpath(run)}, or raise HEATSEAM_TIMEOUT.{stale}"
    )


def _proof(address: Address, role: bytes, challenge: bytes) -> bytes:
    return hmac.digest(str(address.secret).encode(), role + challenge, "sha256")


def _mixed_couplers(partner: str) -> RunError:
    return RunError(
        f'Participant "{partner}" runs on the real preCICE library, and this one on the embedded '
        "coupler. The two cannot talk to each other: start both on the same coupler."
    )


def _listen(link: Connection, deadline: float) -> socket.socket | None:
    host = listening_host(link)
    try:
        server = socket.create_server((host, link.port))
    except OSError as error:
        raise RunError(
            f"Cannot listen on {host}:{link.port}: {error.strerror}. "
            "Choose another port in <m2n:sockets>, or leave it out."
        ) from None
    address = Address(host, server.getsockname()[1], secrets.token_hex(32))
    with server, published(link, address):
        while (remaining := deadline - time.monotonic()) > 0:
            server.settimeout(min(remaining, 1.0))
            with contextlib.suppress(OSError), contextlib.ExitStack() as cleanup:
                connection = cleanup.enter_context(server.accept()[0])
                if _admit(connection, address, link.acceptor):
                    cleanup.pop_all()
                    return connection
    return None


def _admit(connection: socket.socket, address: Address, partner: str) -> bool:
    connection.settimeout(PATIENCE)
    greeting = receive_exactly(connection, len(GREETING))
    if greeting == RANK_ZERO:  # the real library trades ranks, then says how many it has
        connection.sendall(RANK_ZERO)
        if receive_exactly(connection, len(ONE_RANK)) == ONE_RANK:
            raise _mixed_couplers(partner)
    if greeting != GREETING:
        return False
    theirs, ours = receive_exactly(connection, CHALLENGE_BYTES), os.urandom(CHALLENGE_BYTES)
    connection.sendall(ours + _proof(address, b"listener", theirs))
    proof = receive_exactly(connection, PROOF_BYTES)
    if not hmac.compare_digest(proof, _proof(address, b"caller", ours)):
        return False
    connection.sendall(WELCOME)
    return True


def _call(link: Connection, deadline: float) -> socket.socket | None:
    real_library_since = math.inf
    while (now := time.monotonic()) < deadline:
        address = read_address(link)
        if address and address.secret is None and is_listening(address):
            real_library_since = min(real_library_since, now)
            if now - real_library_since > 0.5:  # else our partner may be about to replace it
                raise _mixed_couplers(link.connector)
        else:
            real_library_since = math.inf
        if address and address.secret:
            with contextlib.suppress(OSError), contextlib.ExitStack() as cleanup:
                connection = socket.create_connection((address.host, address.port), PATIENCE)
                if _apply(cleanup.enter_context(connection), address):
                    cleanup.pop_all()
                    return connection
        time.sleep(POLL)
    return None


def _apply(connection: socket.socket, address: Address) -> bool:
    ours = os.urandom(CHALLENGE_BYTES)
    connection.sendall(GREETING + ours)
    theirs = receive_exactly(connection, CHALLENGE_BYTES)
    proof = receive_exactly(connection, PROOF_BYTES)
    if not hmac.compare_digest(proof, _proof(address, b"listener", ours)):
        return False
    connection.settimeout(None)  # the partner is known now, and answers or hangs up
    connection.sendall(_proof(address, b"caller", theirs))
    return receive_exactly(connection, len(WELCOME)) == WELCOME
