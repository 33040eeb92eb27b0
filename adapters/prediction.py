"""The interface temperature that a stage's iteration starts from."""

import numpy as np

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


def curved_temperature(attempt: Attempt, before: Attempt | None) -> Array:
    """The stage's own formula, with the line through the two newest stage derivatives.

    A first stage is only of first order, so a line through the values misses every stage by
    about the step's error estimate. `before` is the last accepted step.
    """
    if before is None or attempt.track.previous is None:
        return linear_temperature(attempt)
    own = _slopes(attempt)
    known = _slopes(before) + own
    if len(known) < 2:
        return linear_temperature(attempt)
    (then, older), (now, newer) = known[-2:]
    expected = newer + (attempt.stage_time - now) / (now - then) * (newer - older)
    slopes = [*(slope for _, slope in own), expected]
    row = attempt.tableau.rows[len(attempt.states)]
    return attempt.track.state.temperature + attempt.step * np.dot(row, slopes)


def expected_miss(misses: tuple[tuple[Array, ...], ...], stage: int) -> Array | float:
    """Extrapolation misses a stage by much the same in every step of a smooth run.

    So expect the last miss, times the share of the one before that it repeated.
    """
    if len(misses) < 2:
        return 0.0
    newer, older = misses[0][stage], misses[1][stage]
    size = max(float(older @ older), float(newer @ newer))
    return max(float(newer @ older) / size, 0.0) * newer if size else 0.0


def _slopes(attempt: Attempt) -> list[tuple[float, Array]]:
    """The time and the derivative of the interface temperature in each solved stage."""
    found: list[tuple[float, Array]] = []
    for row, state in zip(attempt.tableau.rows, attempt.states, strict=False):
        rest = (state.temperature - attempt.track.state.temperature) / attempt.step
        for weight, (_, slope) in zip(row[:-1], found, strict=True):
            rest = rest - weight * slope
        found.append((state.time, rest / row[-1]))
    return found
