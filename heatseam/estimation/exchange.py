"""A session of the coupler in which the participants exchange one array each."""

from collections.abc import Callable

import numpy as np

from adapters.arrays import Array
from adapters.channel import FollowerChannel, MasterChannel
from adapters.configuration import STEADY_SPAN, stage_roles
from adapters.embedded.config import read_configuration
from adapters.errors import PartnerStopped, cause_of
from adapters.messages import Action, Order, Outcome, Report
from adapters.settings import Connection, TimeSettings

CHUNK = 2048  # numbers per exchange; the master's array must fit in one


def roles(connection: Connection) -> tuple[str, str]:
    """The follower's name and the master's."""
    config = read_configuration(connection.config)
    return stage_roles(config, connection.participant, TimeSettings(None))


def exchange(connection: Connection, work: Callable[[], Array]) -> tuple[Array, Array]:
    """The result of `work`, and the partner's.

    The work is done while connected, so it may take any time, and the partner hears of a failure.
    """
    follower, master = roles(connection)
    if connection.participant == master:
        return _lead(MasterChannel(connection, follower), work)
    points = np.column_stack([np.arange(CHUNK, dtype=float), np.zeros(CHUNK)])
    return _follow(FollowerChannel(connection, master, points, STEADY_SPAN), work)


def _lead(channel: MasterChannel, work: Callable[[], Array]) -> tuple[Array, Array]:
    try:
        own = work()
    except Exception as error:  # the follower must hear of it, whatever it is
        channel.close(Order(Action.ABORT, cause=cause_of(error)))
        raise
    order, chunks = Order(Action.START, stage=len(own)), []
    while True:
        channel.send(order, _padded(own), settle=False)
        report = channel.report()
        if report.outcome is Outcome.FATAL:
            channel.close(Order(Action.ABORT))
            raise PartnerStopped(report.cause)
        chunks.append(channel.read("Heat-Flux"))
        if CHUNK * len(chunks) >= report.count:
            channel.close(Order(Action.FINISH))
            return own, np.concatenate(chunks)[: report.count]


def _follow(channel: FollowerChannel, work: Callable[[], Array]) -> tuple[Array, Array]:
    order = channel.exchange(Report(), {}, STEADY_SPAN)
    if order.action is Action.ABORT:
        channel.close()
        raise PartnerStopped(order.cause)
    theirs = channel.read("Temperature")[: order.stage]
    try:
        own = work()
    except Exception as error:  # the master must hear of it, whatever it is
        channel.exchange(Report(Outcome.FATAL, cause=cause_of(error)), {}, STEADY_SPAN)
        channel.close()
        raise
    for first in range(0, max(len(own), 1), CHUNK):
        chunk = {"Heat-Flux": _padded(own[first : first + CHUNK])}
        channel.exchange(Report(count=len(own)), chunk, STEADY_SPAN)
    channel.close()
    return own, theirs


def _padded(values: Array) -> Array:
    return np.pad(np.asarray(values, dtype=float), (0, CHUNK - len(values)))
