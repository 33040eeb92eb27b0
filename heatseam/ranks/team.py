"""The ranks of one participant: the first speaks for all, and they fail together."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from adapters.errors import InputError, PartnerStopped, RunError, SolveFailed, cause_of
from heatseam.ranks.world import MPI

MEETING = 5.0  # s that a rank which has failed waits for the others to fail too
NAP = 2e-3  # s, at most, between looks at a wait that may be long
KINDS = (InputError, PartnerStopped, SolveFailed, RunError)

Result = TypeVar("Result")


class Team:
    def __init__(self, comm: Any) -> None:
        self.comm, self.first = comm, comm.rank == 0
        self._failures = comm.Dup()  # the other ranks may be in any call on `comm`
        self.last_words: Callable[[str, BaseException], None] = lambda cause, error: None

    def relay(self, call: Callable[[], Result]) -> Result:
        """Call it on the first rank, and give all its result or error. The others sleep."""
        result, failure = None, None
        if self.first:
            try:
                result = call()
            except Exception as error:
                failure = error
        _wait(self.comm.Ibarrier())
        result, copy = self.comm.bcast((result, failure and _portable(failure)))
        if copy:
            raise failure or copy
        return result  # type: ignore[return-value]

    @contextmanager
    def watched(self) -> Iterator[None]:
        """An error leaves this on all ranks at once. If the others go on, all are ended."""
        try:
            yield
        except Exception as error:
            if not _wait(self._failures.Ibarrier(), MEETING):
                self._abort(error)
            errors = self._failures.allgather(_portable(error))
            if len({type(each) for each in errors}) > 1:
                raise next(each for each in errors if type(each) is not SolveFailed) from error
            raise

    def _abort(self, error: Exception) -> None:
        cause = f"{cause_of(error)} (on rank {self.comm.rank} of {self.comm.size})"
        with suppress(OSError):
            self.last_words(cause, error)
        with suppress(OSError):
            print(f"error: {cause}", file=sys.stderr, flush=True)
        MPI.COMM_WORLD.Abort(status := 2 if isinstance(error, InputError) else 1)
        os._exit(status)


def _wait(request: Any, patience: float = float("inf")) -> bool:
    """MPI's own wait would spin, on a core that the partner needs."""
    began = time.monotonic()
    while not request.Test():
        if (waited := time.monotonic() - began) > patience:
            return False
        if waited > NAP / 20:
            time.sleep(min(waited / 10, NAP))
    return True


def _portable(error: Exception) -> Exception:
    """An error that every rank handles as it would this one, and that pickle can carry."""
    for kind in KINDS:
        if isinstance(error, kind):
            return kind(str(error))
    if type(error) in (RuntimeError, MemoryError):  # the first is preCICE's
        return type(error)(str(error))
    return OSError(str(error)) if isinstance(error, OSError) else RunError(cause_of(error))
