"""Messages between two connected participants: lists of float64 arrays, or a cause of failure.

A frame is a kind (1 byte), a length (8 bytes) and a body, all little-endian. The body of an array
message is the number of arrays, their sizes and their entries, every one a float64.
"""

import contextlib
import socket
import struct
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from adapters.arrays import Array
from adapters.errors import PartnerStopped, RunError

HEADER = struct.Struct("<BQ")
ARRAYS, FAILURE = 1, 2
MAX_BYTES = {ARRAYS: 1 << 30, FAILURE: 4096}
CHUNK = 1 << 20  # memory grows with what arrives, not with what a header claims
KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 6}  # a lost host: 90 s


def receive_exactly(connection: socket.socket, size: int) -> bytes:
    """The socket's timeout covers the whole call, so that a trickle cannot prolong it."""
    parts: list[bytes] = []
    timeout, start = connection.gettimeout(), time.monotonic()
    while size:
        if parts and timeout is not None and time.monotonic() - start > timeout:
            raise TimeoutError
        part = connection.recv(min(size, CHUNK))
        if not part:
            raise ConnectionError("closed by the peer")
        parts.append(part)
        size -= len(part)
    return b"".join(parts)


class Channel:
    """Receiving waits as long as the partner lives: a solver may take any time for a step."""

    def __init__(self, connection: socket.socket, partner: str) -> None:
        self._connection, self.partner = connection, partner
        connection.settimeout(None)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in KEEPALIVE.items():
            if hasattr(socket, option):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)

    def send(self, arrays: Sequence[ArrayLike]) -> None:
        flat = [np.ravel(array) for array in arrays]
        sizes = [len(flat), *(array.size for array in flat)]
        body = np.concatenate([sizes, *flat], dtype="<f8").tobytes()
        if len(body) > MAX_BYTES[ARRAYS]:
            raise RunError(
                f"A message of {len(body) >> 20} MB exceeds the embedded coupler's limit of "
                f"{MAX_BYTES[ARRAYS] >> 20} MB. Exchange fewer substeps, or use the real library."
            )
        try:
            self._connection.sendall(HEADER.pack(ARRAYS, len(body)) + body)
        except OSError:
            self.receive()  # raises the cause, if the partner left one
            raise self._lost() from None

    def receive(self, count: int | None = None) -> list[Array]:
        """The next message, which must hold `count` arrays if that is given."""
        try:
            kind, size = HEADER.unpack(receive_exactly(self._connection, HEADER.size))
            if size > MAX_BYTES.get(kind, -1):
                raise self.garbled(f"a message of kind {kind} with {size} bytes")
            body = receive_exactly(self._connection, size)
        except OSError:
            raise self._lost() from None
        if kind == FAILURE:
            cause = "".join(c for c in body.decode(errors="replace") if c.isprintable())
            raise PartnerStopped(f'Participant "{self.partner}" stopped: {cause}')
        arrays = self._split(body)
        if count is not None and len(arrays) != count:
            raise self.garbled(f"{len(arrays)} arrays where {count} were due")
        return arrays

    def close(self, cause: str | None = None) -> None:
        """Hang up, telling the partner the cause if the coupling has failed."""
        with contextlib.suppress(OSError):
            if cause is not None:
                body = cause.encode(errors="replace")[: MAX_BYTES[FAILURE]]
                self._connection.settimeout(1)
                self._connection.sendall(HEADER.pack(FAILURE, len(body)) + body)
        self._connection.close()

    def garbled(self, what: str) -> RunError:
        return RunError(
            f'Participant "{self.partner}" sent {what}, which the protocol does not allow. '
            "Run both participants with the same version of heatseam."
        )

    def _split(self, body: bytes) -> list[Array]:
        numbers = np.frombuffer(body, dtype="<f8", count=len(body) // 8)
        if len(body) % 8 or numbers.size == 0 or not 0 <= numbers[0] < numbers.size:
            raise self.garbled("a malformed message")
        start = 1 + int(numbers[0])
        arrays = []
        for size in numbers[1:start].tolist():
            if not (size.is_integer() and 0 <= size <= numbers.size - start):
                raise self.garbled("an array that overruns its message")
            arrays.append(numbers[start : start + int(size)])
            start += int(size)
        return arrays

    def _lost(self) -> RunError:
        return PartnerStopped(
            f'The connection to participant "{self.partner}" was lost: it has died or ended '
            "before the coupling did. Its own output should give the cause."
        )
