"""Running a solver through the windows of a preCICE configuration."""

import math

from adapters.contract import Solver
from adapters.embedded.config import read_configuration
from adapters.errors import cause_of
from adapters.marching import solve_tolerance
from adapters.records import Observer, Record
from adapters.settings import Connection, TimeSettings
from adapters.window.boundary import Boundary
from adapters.window.link import Link
from adapters.window.ports import Ports, find_ports
from adapters.window.settings import ExchangeSettings
from adapters.window.steady import run_steady
from adapters.window.transient import Windows


def run_windows(
    solver: Solver,
    time: TimeSettings,
    settings: ExchangeSettings,
    connection: Connection,
    observer: Observer | None = None,
) -> Record:
    """The observer sees a step only once its window has converged."""
    config = read_configuration(connection.config)
    ports = find_ports(config, connection.participant, settings, solver.interface, time)
    link = Link(connection, ports, solver.interface)
    observe, tolerance = observer or (lambda _: None), _solve_tolerance(ports, time)
    try:
        boundary = Boundary(solver, time, link)
        if time.steady:
            last = run_steady(boundary, tolerance, observe)
        else:
            last = Windows(boundary, tolerance, observe).run()
    except BaseException as error:
        link.abandon(cause_of(error))
        raise
    link.close()
    return last


def _solve_tolerance(ports: Ports, time: TimeSettings) -> float:
    """Well below the convergence limits, or the solver's noise would keep them out of reach."""
    limits = [
        m.relative_limit or (m.absolute_limit or math.inf) / 1e3 for m in ports.scheme.measures
    ]
    return solve_tolerance(time, min(limits, default=math.inf) / 10)
