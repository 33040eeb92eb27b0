"""Loops whose halves may run on two cores. Results do not depend on whether they do."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, wraps
from time import thread_time
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar, cast

from heatseam.kernels.cache import inlined
from heatseam.kernels.jit import kernel
from heatseam.threads import allowed_threads

Rest = ParamSpec("Rest")
Result = TypeVar("Result", int, None)

FEWEST = 4000  # cells that are worth splitting
WORTH_A_THREAD = 3e-4  # s; a shorter half is over before the second thread has woken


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
    """A kernel whose first arguments are a range. It is called with a `Split`, and results add.

    If the second thread has not begun its half when the first is done, as on a busy machine, the
    first takes that half too.
    """
    loop: Callable[..., Any] = kernel(function)
    seconds: dict[Split, float] = {}  # that the first half took last time

    @wraps(function)
    def run(split: Split, *arguments: Any) -> int | None:
        begin, middle, join, end = split
        ranges, results = [(begin, middle), (middle, join), (join, end)], []
        if begin < middle < join and (pool := second_thread()):
            if split not in seconds:  # load the code on this thread, by an empty range
                loop(begin, begin, *arguments)
            worthwhile = seconds.get(split, WORTH_A_THREAD) >= WORTH_A_THREAD
            other = pool.submit(loop, middle, join, *arguments) if worthwhile else None
            started = thread_time()
            results.append(loop(*ranges.pop(0), *arguments))
            seconds[split] = thread_time() - started
            if other and not other.cancel():
                results.append(other.result())
                ranges.pop(0)
        results += [loop(first, last, *arguments) for first, last in ranges if first < last]
        return None if None in results else sum(results)

    return cast(Any, run)


@inlined
def span(begin: int, end: int) -> range:
    """Known to be positive, its members are spared the test for a negative index."""
    return range(max(begin, 0), end)


@cache
def second_thread() -> ThreadPoolExecutor | None:
    return ThreadPoolExecutor(1) if allowed_threads() > 1 else None


os.register_at_fork(after_in_child=second_thread.cache_clear)
