"""Ending in good order when several signals come at once."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

AGAIN = 1.0  # s


@contextmanager
def interrupted_once() -> Iterator[Callable[[], None]]:
    """Only the first interrupt raises, and none once the yielded function is called to tidy up.

    Compiled modules swallow one that comes while they are imported, so a later one raises again.
    """
    deaf_until = -math.inf

    def disarm() -> None:
        nonlocal deaf_until
        deaf_until = math.inf

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + AGAIN
            raise KeyboardInterrupt

    with ExitStack() as stack:
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            main = threading.current_thread() is threading.main_thread()
            if main and signal.getsignal(number) is signal.default_int_handler:
                stack.callback(signal.signal, number, signal.signal(number, interrupt))
        yield disarm
