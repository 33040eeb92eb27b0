"""What master and follower tell each other, as numbers on the control mesh."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, TypeVar, get_type_hints

import numpy as np

from adapters.arrays import Array
from adapters.records import Tally

CONTROL_SIZE = 192  # vertices: the scalars of a message, then its text
PACKING = 6  # bytes of text that one double holds exactly
NOTHING = -1.0  # stands for None; like infinity, it has no number that preCICE interpolates
INFINITY = -2.0


class Action(IntEnum):
    START = 0  # make the initial state, unless the run is resumed
    SOLVE = 1
    FINISH = 2
    ABORT = 3


class Outcome(IntEnum):
    DONE = 0
    FAILED = 1  # a shorter step may succeed
    FATAL = 2


@dataclass(frozen=True)
class Order:
    """From the master. No number in it is negative."""

    action: Action
    window_end: float = 0.0  # s
    end: float = 0.0  # of the step, s
    stage: int = 0
    sweep: int = 0
    tolerance: float = 0.0  # of the solve
    respond: bool = False  # send the heat transfer coefficient too
    commit: bool = False  # first accept the step before, whose tally follows
    keep: bool = False  # and store a checkpoint of it, or of the initial state
    tally: Tally = Tally()  # noqa: RUF009 (immutable)
    cause: str = ""


@dataclass(frozen=True)
class Report:
    """From the follower."""

    outcome: Outcome = Outcome.DONE
    squares: float = 0.0  # of the scaled errors, after the last stage
    count: int = 0  # of those errors; at the start, of the unknowns
    retained: float | None = None  # of `Response`, if one was sent
    # The greeting:
    degree: int = 0
    axisymmetric: bool = False
    has_surface: bool = False  # its initial temperature is sent along
    stages: int = 0
    window_end: float = 0.0
    resumed_at: float | None = None  # the time of the checkpoint that it starts from
    cause: str = ""


Message = TypeVar("Message", Order, Report)


def encode(message: Order | Report) -> Array:
    *flat, cause = _entries(message)
    numbers = [NOTHING if x is None else INFINITY if math.isinf(x) else float(x) for x in flat]
    size = PACKING * (CONTROL_SIZE - len(numbers))
    text = cause.encode(errors="replace")[:size].rstrip(b"\0")
    words = [int.from_bytes(text[i : i + PACKING], "little") for i in range(0, len(text), PACKING)]
    values = np.zeros(CONTROL_SIZE)
    values[: len(numbers) + len(words)] = numbers + words
    return values


def _entries(value: Any) -> Iterator[Any]:
    for entry in vars(value).values():
        yield from _entries(entry) if type(entry) in _FIELDS else (entry,)


def decode(kind: type[Message], values: Array) -> Message:
    return _take(kind, values.tolist())


def _take(kind: Any, numbers: list[float]) -> Any:
    """Remove a value of this type from the front of `numbers`."""
    if kind in _FIELDS:
        return kind(*(_take(field, numbers) for field in _FIELDS[kind]))
    if kind is str:
        text = b"".join(round(word).to_bytes(PACKING, "little") for word in numbers if word)
        return text.rstrip(b"\0").decode(errors="ignore")
    number = numbers.pop(0)
    if kind in (int, bool, Action, Outcome):
        return kind(round(number))
    return {NOTHING: None, INFINITY: math.inf}.get(number, number)


_FIELDS = {
    kind: [get_type_hints(kind)[field.name] for field in fields(kind)]
    for kind in (Order, Report, Tally)
}
