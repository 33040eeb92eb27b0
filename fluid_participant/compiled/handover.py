"""What two threads need to hand work over inside kernels, which get these from `instructions`."""

import os

from adapters.arrays import Indices
from fluid_participant.compiled.arguments import Entry


def swap(words: Indices, old: int, new: int) -> bool:
    """At one stroke: if the first word is `old`, make it `new`. Tell whether it was."""
    found = bool(words[0] == old)
    words[0] = new if found else words[0]
    return found


def give_way() -> None:
    """To any other thread that waits for this core."""
    os.sched_yield()


def call(entry: int, words: int) -> float:
    """Run the kernel at one address on the arguments at another."""
    return float(Entry(entry)(words, words))
