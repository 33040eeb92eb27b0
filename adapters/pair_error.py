"""The time error of a coupled step, where the follower's stored heat sets the temperature.

The follower estimates its error with the interface held. So it does not see an error that moves
the interface along with it, as all of a thin plate's does; and a master that stores little does
not see it either. The interface temperature's own estimate then counts as well.
"""

from adapters.arrays import Array, rms
from adapters.experience import Experience
from adapters.stepper import Attempt, ErrorSum


def pair_error(both: ErrorSum, tried: Attempt, experience: Experience, areas: Array) -> ErrorSum:
    """`both` is the sum of the two solvers' estimates, and `tried` the master's attempt."""
    lead = 2 * _followers_share(tried, experience, areas) - 1
    if lead <= 0 or (unseen := lead * tried.interface_error()) <= both.norm:
        return both
    return ErrorSum(unseen**2 * max(both.count, 1), max(both.count, 1))


def _followers_share(tried: Attempt, experience: Experience, areas: Array) -> float:
    """Of the heat that a warmer interface takes in a stage, what the follower stores."""
    if (film := experience.film) is None:  # a plain sweep's rate is its heat over the master's
        return experience.rate / (1 + experience.rate) if experience.rate else 0.0
    conductance = tried.tableau.diagonal * float(areas @ film.coefficient)
    stored = conductance * film.retained * film.situation.step  # J/K
    passed_on = conductance * (1 - film.retained) * tried.step
    before, after = tried.track.state, tried.states[-1]
    change = rms(after.temperature - before.temperature)
    total = (stored + passed_on) * change + abs(after.energy - before.energy)
    return stored * change / total if total else 0.0
