"""Ending in good order when several signals come at once."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def interrupted_once() -> Iterator[None]:
    """Only the first interrupt raises, so that the next does not cut the tidying short."""
    fired = False

    def interrupt(*_: object) -> None:
        nonlocal fired
        if not fired:
            fired = True
            raise KeyboardInterrupt

    with ExitStack() as stack:
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            main = threading.current_thread() is threading.main_thread()
            if main and signal.getsignal(number) is signal.default_int_handler:
                stack.callback(signal.signal, number, signal.signal(number, interrupt))
        yield
