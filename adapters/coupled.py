"""Running one solver against a partner in another process."""

from adapters.channel import FollowerChannel, MasterChannel
from adapters.configuration import Outline, coupling_span
from adapters.contract import Solver
from adapters.errors import InputError
from adapters.follower import Follower
from adapters.master import Master
from adapters.records import Observer, Record
from adapters.settings import Connection, IterationSettings, TimeSettings


def run_coupled(
    solver: Solver,
    time: TimeSettings,
    iteration: IterationSettings,
    connection: Connection,
    observer: Observer | None = None,
) -> Record:
    """Integrate by stage coupling, and return this participant's last record.

    The configuration's first participant takes the temperature, the second the heat flux.
    """
    outline = Outline.read(connection.config)
    follower, master = (outline.value("participants", place) for place in ("first", "second"))
    span, given = coupling_span(time), outline.value("max-time", "value")
    if connection.participant not in (follower, master):
        raise InputError(
            f"{connection.config} couples {follower} and {master}, not "
            f"{connection.participant}. Use one of those names."
        )
    if float(given) != span:
        raise InputError(
            f"{connection.config} has max-time {given}, but this run needs {span!r}. "
            "Make them equal."
        )
    if solver.interface.dimension != 2 or not len(solver.interface.faces):
        raise InputError(
            f"Stage coupling needs a two-dimensional interface, and {connection.participant} "
            "has none. Give its solver one, or run it alone."
        )
    if connection.participant == master:
        return Master(solver, time, iteration, MasterChannel(connection, follower), observer).run()
    channel = FollowerChannel(connection, master, solver.interface.points, span)
    return Follower(solver, time, iteration, channel, observer).run()
