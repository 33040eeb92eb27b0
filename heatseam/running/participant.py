"""The life of one participant's process, started by the launcher or by hand."""

import contextlib
import ctypes
import logging
import os
import pickle
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, Protocol, cast

from adapters.contract import Solver
from adapters.coupled import run_coupled
from adapters.errors import InputError, PartnerStopped, RunError, cause_of
from adapters.marching import run_alone
from adapters.records import Record
from adapters.settings import Connection, Coupler
from heatseam.case import Case, load_case
from heatseam.case.rules.goal import runs_in_cycles
from heatseam.output.checkpoints import Checkpoints
from heatseam.output.layout import Layout, write_json
from heatseam.output.recorder import Recorder
from heatseam.output.terminal.notes import pass_on_progress
from heatseam.output.terminal.progress import Progress, say
from heatseam.output.terminal.text import closing_text
from heatseam.running.claim import Claim
from heatseam.running.closing import close_run
from heatseam.running.plan import Plan, results_folder
from heatseam.running.resume import closing_hint, obstacle, opening_text
from heatseam.running.signals import AGAIN, interrupted_once
from heatseam.running.starting import collect_as_usual, module_of
from heatseam.view import View

PR_SET_PDEATHSIG = 1
DYING = 0.5  # s

log = logging.getLogger(__name__)


class Viewed(Protocol):
    """A `Solver` that can show its states."""

    @property
    def view(self) -> View: ...


Build = Callable[[Case], Viewed]


def join_launched(name: str, build: Build, launcher: int) -> None:
    """Run in the folder that the launcher prepares, and then hands over on the standard input."""
    if not select.select([sys.stdin], [], [], 0)[0]:  # use the wait
        with contextlib.suppress(Exception):  # `build` meets it again, once there is a log
            import_module(f"{module_of(name)[0]}.solver")
    try:
        folder, meshes = pickle.load(sys.stdin.buffer)
    except EOFError:
        return  # the launcher has given up
    layout = Layout(folder)
    with layout.log(name).open("ab") as file:
        for stream in sys.stdout, sys.stderr:
            os.dup2(file.fileno(), stream.fileno())
    claim = Claim(layout, name)
    claim.enter_launched(launcher)
    case = load_case(layout.case)
    case.source.meshes.update(meshes)
    _Participant(name, case, Plan.read(layout), claim, None).run(build, launched=True)


def join_by_hand(
    name: str,
    build: Build,
    case: Case,
    out: Path | None,
    coupler: Coupler,
    overwrite: bool,
    resume: bool,
) -> None:
    if name not in case.participants:
        others = (
            f"choose from {', '.join(case.keys.solids)} with --name"
            if case.keys.solids
            else "add one"
        )
        raise InputError(
            f"{case.path} has no {name} for heatseam to solve. Run the case with `heatseam run`, "
            f"or {others}."
        )
    made, solver = Plan.make(case, coupler), build(case.side(name))
    claim = Claim(results_folder(case, out), name)
    if not (plan := claim.enter(case, made, overwrite, resume, say)):
        return
    summary = _Participant(name, case, plan, claim, Progress(case.time.end)).run(lambda _: solver)
    if summary is None:
        say(f"The {name} is done. Its partner sums up the results in {claim.layout.root}.")
    elif summary["status"] == "done":
        say(closing_text(summary, claim.layout.root))
    else:
        raise RunError(summary["cause"])


class _Participant:
    def __init__(
        self, name: str, case: Case, plan: Plan, claim: Claim, progress: Progress | None
    ) -> None:
        self.name, self.case, self.plan, self.claim = name, case, plan, claim
        self.layout, self.progress = claim.layout, progress
        self.recorder: Recorder | None = None
        self.warnings: list[str] = []

    def run(self, build: Build, launched: bool = False) -> dict[str, Any] | None:
        """Return the summary, if this process was the last of the run."""
        orphaned = None
        with interrupted_once() as disarm:
            try:
                self._open_log()
                orphaned = _end_with_launcher(self.claim) if launched else None
                self._solve(build(self.case.side(self.name)))
            except (Exception, KeyboardInterrupt) as error:
                disarm()
                if orphaned and isinstance(error, KeyboardInterrupt):
                    orphaned.wait(DYING)  # a killed launcher's signal comes before its lock goes
                if not launched and isinstance(error, PartnerStopped):
                    self.claim.let_others_end(DYING)
                expected = isinstance(error, InputError | RunError | KeyboardInterrupt | OSError)
                log.error("%s", cause_of(error), exc_info=not expected)
                outcome = {"cause": cause_of(error), "bad-input": isinstance(error, InputError)}
                self._leave(outcome | {"from-partner": isinstance(error, PartnerStopped)})
                raise
            disarm()
            log.info("done")
            return self._leave({})

    def _open_log(self) -> None:
        logging.basicConfig(
            filename=self.layout.log(self.name),
            encoding="utf-8",
            level=logging.INFO,
            format="%(asctime)s %(message)s",
            force=True,
        )
        logging.captureWarnings(True)
        pass_on_progress(self.progress.tell if self.progress else say)
        logging.raiseExceptions = False  # a full disk is reported once, as the run's cause
        log.info("the %s of %s; coupler: %s", self.name, self.case.title, self.plan.coupler)
        if self.plan.resume_from is not None:
            log.info("%s", opening_text(self.plan, self.layout))

    def _solve(self, viewed: Viewed) -> None:
        case, solver = self.case, cast(Solver, viewed)
        if runs_in_cycles(case.keys):
            from heatseam.estimation.cycles import Cycles

            with self._connected() as connection:
                cycles = Cycles(self.name, case, connection, self.layout, self.progress)
                collect_as_usual()
                cycles.run(solver, self._start_recorder)
            return
        recorder, keeper = self._start_recorder(viewed), None
        if not case.time.steady and not obstacle(case):
            plan = self.plan
            keeper = Checkpoints(self.name, self.layout, plan.essence, recorder, plan.resume_from)

        def observe(record: Record) -> None:
            recorder(record)
            collect_as_usual()
            if self.progress:
                row = {"time": record.state.time, "step": record.step, "sweeps": record.sweeps}
                self.progress.show(dict(row))

        with self._connected() as connection:
            if connection is None:
                run_alone(solver, case.time, observe, keeper)
            else:
                exchange = self.plan.briefing(case, self.name, self.layout).exchange
                run_coupled(
                    solver, case.time, case.iteration, connection, observe, exchange, keeper
                )

    def _start_recorder(self, viewed: Viewed) -> Recorder:
        probes = [probe for probe, side in self.plan.probes.items() if side == self.name]
        areas = cast(Solver, viewed).interface.areas
        self.recorder = Recorder(self.name, viewed.view, areas, self.case, probes, self.layout)
        return self.recorder

    @contextlib.contextmanager
    def _connected(self) -> Iterator[Connection | None]:
        """Wait for the partner, if there is one, and work in the exchange folder."""
        case = self.case
        if self.plan.coupler is None:
            yield None
            return
        connection = self.plan.briefing(case, self.name, self.layout).connection
        for partner in set(case.participants) - {self.name}:
            if self.progress:
                say(f"Waiting up to {case.timeout:g} s for the {partner} in {self.layout.root}")
            self.claim.wait_for(partner, case.timeout)
        folder = self.plan.working_folder(case, self.layout)
        folder.mkdir(exist_ok=True)
        if self.progress and len(case.participants) == 1:
            say(f"Waiting up to {case.timeout:g} s for the partner in {connection.config}")
        with contextlib.chdir(folder), self._warnings_kept():
            yield connection

    @contextlib.contextmanager
    def _warnings_kept(self) -> Iterator[None]:
        """What window coupling warns of belongs in the summary."""
        handler, logger = BufferingHandler(capacity=1000), logging.getLogger("adapters.window")
        handler.setLevel(logging.WARNING)
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)
            self.warnings += [record.getMessage() for record in handler.buffer]

    def _leave(self, outcome: dict[str, Any]) -> dict[str, Any] | None:
        if self.progress:
            self.progress.close()
            if outcome and (hint := closing_hint(self.case, self.layout)):
                say(hint)
        part = (self.recorder.part if self.recorder else {}) | outcome
        part["warnings"] = [*part.get("warnings", []), *self.warnings]
        write_json(self.layout.part(self.name), part | {"cpu-seconds": time.process_time()})
        with self.claim.leaving() as last:
            sides = list(self.case.participants)
            return close_run(self.layout, sides, case=self.case) if last else None


def _end_with_launcher(claim: Claim) -> threading.Event:
    """The event is set once the launcher has gone."""
    gone = threading.Event()

    def watch() -> None:
        claim.outlive_launcher()
        gone.set()
        while True:
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(AGAIN)

    threading.Thread(target=watch, daemon=True).start()
    if sys.platform == "linux":  # no thread runs while the real preCICE waits
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGTERM))
    return gone
