"""The kinds of case. To add one, write a module with a function like theirs, and list it here."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from benchmarks.survey.arrangement import Arrangement
from benchmarks.survey.conditions import Conditions
from benchmarks.survey.coolants import COOLANTS
from benchmarks.survey.families import (
    axial_flow,
    batches,
    cross_flow,
    exchangers,
    fins,
    jets,
    pipes,
    plates,
    rooms,
)


@dataclass(frozen=True)
class Family:
    arrange: Callable[[Random, Conditions], Arrangement]
    forced: bool = True
    coolants: tuple[str, ...] = COOLANTS
    starts: tuple[str, ...] = ()  # if not all that suit a forced or a still fluid


FAMILIES = {
    "plate": Family(plates.arrange),
    "cross-flow": Family(cross_flow.arrange),
    "axial-flow": Family(axial_flow.arrange),
    "batch": Family(batches.arrange),
    "jet": Family(jets.arrange),
    "pipe": Family(pipes.arrange),
    "fan-fins": Family(fins.in_a_duct),
    "room-fins": Family(fins.in_a_room, forced=False, coolants=("air", "nitrogen", "helium")),
    "room": Family(rooms.arrange, forced=False),
    "exchanger": Family(exchangers.in_counterflow, starts=("steady", "steady-run")),
    "period": Family(exchangers.one_period, starts=("steady-run",)),
}
