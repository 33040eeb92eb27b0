"""What lets one participant go on after an accepted step, and who keeps it."""

import math
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from adapters.contract import State
from adapters.controller import Controller, Pace
from adapters.experience import Experience
from adapters.records import Record, Tally
from adapters.settings import TimeSettings
from adapters.stepper import Attempt, Track


@dataclass(frozen=True, eq=False)
class Lead:
    """What only the master of stage coupling knows."""

    experience: Experience = field(default_factory=Experience)
    last_step: Attempt | None = None  # its interface values are enough: see `outline`
    window_end: float = math.inf  # s
    stuck: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Checkpoint:
    track: Track
    tally: Tally
    solves: int
    pace: Pace | None = None  # of the side that chooses the steps
    lead: Lead | None = None

    @property
    def time(self) -> float:
        return self.track.state.time

    def tally_under(self, settings: TimeSettings) -> Tally:
        """The run's end may have moved since."""
        controller = Controller(settings)
        return replace(self.tally, last=self.time >= controller.end - controller.floor)

    def record_under(self, settings: TimeSettings) -> Record:
        return self.tally_under(settings).record(self.track.state, self.track.books, self.solves)

    def pace_under(self, settings: TimeSettings) -> Pace:
        """The limits of the step may have changed since, and so may the side that chooses it."""
        controller = Controller(settings)
        if settings.step or not self.tally.steps:
            return controller.start()
        pace = self.pace or Pace(self.tally.step)
        return replace(pace, step=min(max(pace.step, controller.floor), controller.ceiling))


class Keeper(Protocol):
    """Stores checkpoints: at the start, at the end, and after a step when one is due.

    The observer has seen a step before it is kept, and does not see it again in a resumed run.
    """

    @property
    def start(self) -> Checkpoint | None:
        """Where to resume."""

    def due(self, steps: int) -> bool:
        """Asked only of the side that chooses the steps, so that both keep the same ones."""

    def keep(self, checkpoint: Checkpoint) -> None: ...


class NoKeeper:
    start = None

    def due(self, steps: int) -> bool:
        return False

    def keep(self, checkpoint: Checkpoint) -> None:
        pass


def lean(checkpoint: Checkpoint) -> Checkpoint:
    """Without what the state before stored: that state serves first guesses only."""
    track = checkpoint.track
    if track.previous is None:
        return checkpoint
    previous = replace(track.previous, stored=np.zeros(0))
    return replace(checkpoint, track=replace(track, previous=previous))


def outline(step: Attempt) -> Attempt:
    """A step without its fields, which the next step's first guess does not need."""

    def surface(state: State) -> State:
        return State(state.time, np.zeros(0), np.zeros(0), state.temperature, state.flux)

    track = Track.starting(surface(step.track.state))
    return Attempt(step.tableau, track, step.end, tuple(map(surface, step.states)))
