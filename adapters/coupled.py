"""Running one solver against a partner in another process."""

import json
import os
from pathlib import Path
from typing import Any

from adapters.channel import FollowerChannel, MasterChannel
from adapters.checkpoint import Keeper
from adapters.configuration import check_dimension, coupling_span, end_time, is_staged, stage_roles
from adapters.contract import Solver
from adapters.embedded.config import read_configuration
from adapters.environment import SUMMARY, connection_from_environment, settings_from_environment
from adapters.errors import InputError, PartnerStopped, cause_of
from adapters.follower import Follower
from adapters.master import Master
from adapters.records import Observer, Record
from adapters.settings import Connection, Coupler, IterationSettings, TimeSettings
from adapters.window.settings import ExchangeSettings


def couple(
    solver: Solver,
    participant: str | None = None,
    config: str | os.PathLike[str] | None = None,
    *,
    time: TimeSettings | None = None,
    iteration: IterationSettings | None = None,
    exchange: ExchangeSettings | None = None,
    coupler: Coupler | None = None,
    timeout: float | None = None,
    observer: Observer | None = None,
) -> Record:
    """Integrate `solver` as a participant of a preCICE configuration; return its last record.

    What is not given comes from the launcher's environment variables, and failing that from
    the configuration and the defaults. `observer` sees the start and every accepted step.
    """
    try:
        connection = connection_from_environment(participant, config, coupler, timeout)
        time = time or settings_from_environment(TimeSettings) or _time_of(connection)
        iteration = iteration or settings_from_environment(IterationSettings) or IterationSettings()
        exchange = exchange or settings_from_environment(ExchangeSettings)
        last = run_coupled(solver, time, iteration, connection, observer, exchange)
    except Exception as error:
        blame = {"bad-input": isinstance(error, InputError)}
        _report(
            blame | {"from-partner": isinstance(error, PartnerStopped), "cause": cause_of(error)}
        )
        raise
    side = os.environ.get("HEATSEAM_SIDE", connection.participant)
    counts = {"steps": last.steps, "rejected-steps": last.rejected_steps}
    _report(counts | {"time": last.state.time, "stage-solves": {side: last.stage_solves}})
    return last


def run_coupled(
    solver: Solver,
    time: TimeSettings,
    iteration: IterationSettings,
    connection: Connection,
    observer: Observer | None = None,
    exchange: ExchangeSettings | None = None,
    keeper: Keeper | None = None,
) -> Record:
    """Stage coupling if the configuration has a control mesh, and window coupling otherwise.

    A `keeper` serves stage coupling only, and both participants need one.
    """
    config = read_configuration(connection.config)
    if not is_staged(config):
        from adapters.window.loop import run_windows

        if keeper:
            raise InputError(
                f"{connection.config} couples by windows, and preCICE cannot save its own state. "
                "Run without a keeper of checkpoints, or couple by stages."
            )
        return run_windows(solver, time, exchange or ExchangeSettings(), connection, observer)
    follower, master = stage_roles(config, connection.participant, time)
    interface = solver.interface
    if not len(interface.faces):
        raise InputError(
            f"Stage coupling needs an interface, and {connection.participant} has none. Give its "
            "solver one, or run it alone."
        )
    check_dimension(config, follower, interface.dimension)
    if connection.participant == master:
        lead = MasterChannel(connection, follower)
        return Master(solver, time, iteration, lead, observer, keeper).run()
    corners = interface.vertices[interface.faces] if interface.dimension == 3 else None
    channel = FollowerChannel(connection, master, interface.points, coupling_span(time), corners)
    return Follower(solver, time, iteration, channel, observer, keeper).run()


def _time_of(connection: Connection) -> TimeSettings:
    end = end_time(read_configuration(connection.config), connection.participant)
    if end is None:
        raise InputError(
            f"{connection.config} does not say at which time the run ends. "
            "Pass time=TimeSettings(end=...), or give it a <max-time>."
        )
    return TimeSettings(end)


def _report(part: dict[str, Any]) -> None:
    """Tell the launcher, if there is one."""
    if path := os.environ.get(SUMMARY):
        Path(path).write_text(json.dumps(part), encoding="utf-8")
