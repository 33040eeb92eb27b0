"""Loops whose halves run on two cores. Results do not depend on whether they do."""

import atexit
import struct
import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar, cast

import numpy as np

from adapters.arrays import Indices
from fluid_participant.compiled.arguments import WHOLE
from fluid_participant.compiled.handover import call, give_way, swap
from fluid_participant.compiled.kernels import Variants, kernel
from fluid_participant.compiled.sources import inlined
from heatseam.threads import allowed_threads

Rest = ParamSpec("Rest")
Result = TypeVar("Result", int, None)

FEWEST = 4000  # cells that are worth a second thread
PATIENCE = 4000  # looks for work, about 2 ms, before that thread sleeps; waking it takes 0.3 ms
RANGE = struct.Struct(2 * WHOLE)
IDLE, OFFERED, TAKEN, DONE = range(4)  # the first word of the box through which work passes
ENTRY, WORDS, RESULT = 1, 2, 3  # where its other words stand


class Split(NamedTuple):
    """begin:middle and middle:join may run at the same time, and join:end follows them."""

    begin: int
    middle: int
    join: int
    end: int

    @classmethod
    def evenly(cls, count: int) -> "Split":
        return cls(0, count // 2, count, count) if count >= FEWEST else cls(0, 0, 0, count)


def shared(
    function: Callable[Concatenate[int, int, Rest], Result],
) -> Callable[Concatenate[Split, Rest], Result]:
    """A kernel whose first arguments are a range. It is called with a `Split`, and results add."""
    variants, counts = Variants(function), function.__annotations__["return"]

    @wraps(function)
    def run(split: Split, *arguments: Any) -> int | None:
        variant, words = variants.find((*split[:2], *arguments))
        begin, middle, join, end = split
        total, job = 0.0, variant.layout.pack(*words)
        rest = job[RANGE.size :]
        if begin < middle < join and (helper := _helper()) and helper.free.acquire(blocking=False):
            try:
                total = helper.share(variant.address, job, RANGE.pack(middle, join) + rest)
            finally:
                helper.free.release()
            begin = middle = join
        for first, last in (begin, middle), (middle, join), (join, end):
            if first < last:
                job = RANGE.pack(first, last) + rest
                total += variant.entry(job, job)
        return int(total) if counts else None

    return cast(Any, run)


@inlined
def span(begin: int, end: int) -> range:
    """Known to be positive, its members are spared the test for a negative index."""
    return range(max(begin, 0), end)


class _Helper:
    """The second thread. An offer that it is too late for is taken back."""

    def __init__(self) -> None:
        self.free = threading.Lock()
        self._box, self._needed, self._ending = np.zeros(4, np.int64), threading.Event(), False
        _serve(self._box, 0)  # so that it is loaded, or fails to, in the caller's thread
        self._thread = threading.Thread(target=self._live, daemon=True)
        self._thread.start()
        atexit.register(self._end)

    def share(self, entry: int, job: bytes, other: bytes) -> float:
        if not self._needed.is_set():
            self._needed.set()
        return _share(self._box, entry, np.frombuffer(job + other, np.int64))

    def _live(self) -> None:
        while self._needed.wait() and not self._ending:
            _serve(self._box, PATIENCE)
            if not self._ending:
                self._needed.clear()

    def _end(self) -> None:
        self._ending = True
        self._needed.set()
        self._thread.join(1.0)


@cache
def _helper() -> _Helper | None:
    return _Helper() if allowed_threads() > 1 else None


@kernel
def _share(box: Indices, entry: int, two_jobs: Indices) -> float:
    box[ENTRY], box[WORDS] = entry, two_jobs[len(two_jobs) // 2 :].ctypes.data
    swap(box, IDLE, OFFERED)
    result = call(entry, two_jobs.ctypes.data)
    if swap(box, OFFERED, IDLE):
        return result + call(entry, box[WORDS])
    while not swap(box, DONE, IDLE):
        give_way()
    return float(result + box[RESULT])


@kernel
def _serve(box: Indices, patience: int) -> None:
    looks = 0
    while looks < patience:
        if swap(box, OFFERED, TAKEN):
            box[RESULT], looks = call(box[ENTRY], box[WORDS]), 0
            swap(box, TAKEN, DONE)
        else:
            give_way()
            looks += 1
