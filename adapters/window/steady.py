"""A steady solver among windows: each iteration is one solve, and time only counts them."""

import logging
import math

from adapters.errors import RunError, SolveFailed
from adapters.records import Observer, Record, Tally
from adapters.stepper import Attempt, Track
from adapters.tableau import TABLEAUX
from adapters.window.audit import Audit
from adapters.window.boundary import Boundary
from adapters.window.divergence import Divergence

log = logging.getLogger(__name__)


def run_steady(boundary: Boundary, tolerance: float, observe: Observer) -> Record:
    link, ports, limit = boundary.link, boundary.ports, boundary.time.tolerance
    track = Track.starting(boundary.state)
    observe(Tally().record(track.state, track.books, 0))
    within, across = Audit(ports, limit), Audit(ports, limit)
    divergence = Divergence(ports, track.state.temperature, limit)
    window, iteration, solves = 1, 1, 0
    while link.ongoing:
        size = link.remaining
        if ports.sets_windows and ports.scheme.max_windows:
            size = min(size, (ports.scheme.max_time or 1.0) / ports.scheme.max_windows)
        ahead = 0.0 if ports.sets_windows and iteration == 1 else size
        if iteration == 1:
            within.begin_window()
        boundary.begin(window, iteration, ahead)
        track, solves = _solved(boundary, track, ahead, tolerance), solves + 1
        within.see(track.state.temperature)
        log.info("window %d, iteration %d: change %.3g K", window, iteration, within.residual)
        if link.advance(size, boundary.values(track.state, track.state.flux)):
            iteration += 1
        else:
            across.see(track.state.temperature)
            divergence.see(track.state.temperature, f"in window {window}")
            window, iteration = window + 1, 1
    judged = _judge(within, across)
    tally = Tally(steps=1, last=True, sweeps=solves, interface_residual=judged.residual)
    observe(last := tally.record(track.state, track.books, solves))
    return last


def _solved(boundary: Boundary, track: Track, ahead: float, tolerance: float) -> Track:
    attempt = Attempt(TABLEAUX["implicit-euler"], track, math.inf)
    stage = attempt.next_stage(boundary.condition(0.0, ahead), tolerance, None)
    try:
        return attempt.solve(boundary.solver, stage).accepted(boundary.solver.interface.areas)
    except SolveFailed as failure:
        raise RunError(
            f"No steady state was found: {str(failure).rstrip('.')}. Check that heat has a way "
            "in and out beside a given heat flux, and that the coupling does not diverge."
        ) from failure


def _judge(within: Audit, across: Audit) -> Audit:
    """The last window must have converged. An explicit scheme iterates by its windows."""
    moving = bool(across.changes) and across.changes[-1] > across.tolerance
    if not within.changes:
        if moving and within.ports.reads:
            raise across.failure("to a steady state in its windows")
        return across
    if within.cut_short:
        raise within.failure("to a steady state")
    if moving:
        log.warning(
            "The last window still changed the interface temperature by %.3g K, so the partner "
            "has not reached a steady state. Let the coupling run longer.",
            across.residual,
        )
    return within
