"""The interface temperature that a stage's iteration starts from."""

from adapters.arrays import Array
from adapters.stepper import Attempt


def newest_temperature(attempt: Attempt) -> Array:
    return (attempt.states[-1] if attempt.states else attempt.track.state).temperature


def linear_temperature(attempt: Attempt) -> Array:
    """The line through the two newest values: equations 5.7 and 5.8 of Birken and Monge."""
    track = attempt.track
    known = [state for state in (track.previous, track.state, *attempt.states) if state]
    if len(known) < 2:
        return track.state.temperature
    older, newer = known[-2:]
    reach = (attempt.stage_time - newer.time) / (newer.time - older.time)
    return newer.temperature + reach * (newer.temperature - older.temperature)
