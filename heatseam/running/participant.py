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
from adapters.environment import Briefing
from adapters.errors import InputError, PartnerStopped, RunError, cause_of
from adapters.marching import run_alone
from adapters.records import Record
from adapters.settings import Connection, Coupler
from heatseam.case import Case, load_case
from heatseam.case.rules.goal import runs_in_cycles
from heatseam.output.checkpoints import Checkpoints
from heatseam.output.layout import Layout, write_json
from heatseam.output.recorder import Recorder
from heatseam.output.share import Share
from heatseam.output.terminal.notes import pass_on_progress
from heatseam.output.terminal.progress import Progress, say
from heatseam.output.terminal.text import closing_text
from heatseam.running.claim import Claim
from heatseam.running.closing import close_run
from heatseam.running.parallel.partitioning import Preparation
from heatseam.running.plan import Plan, results_folder
from heatseam.running.resume import closing_hint, obstacle, opening_text
from heatseam.running.signals import AGAIN, interrupted_once
from heatseam.running.starting import PR_SET_PDEATHSIG, collect_as_usual, module_of
from heatseam.view import View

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
    Participant(name, case, Plan.read(layout), layout, claim, None).run(build, launched=True)


def join_by_hand(
    name: str,
    build: Build,
    case: Case,
    out: Path | None,
    coupler: Coupler,
    overwrite: bool,
    resume: bool,
    parts: Path | None = None,
) -> None:
    """`parts` are those of a partner on ranks."""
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
    made, solver = Preparation(case, coupler, parts, [name]).plan, build(case.side(name))
    claim = Claim(results_folder(case, out), name)
    if not (plan := claim.enter(case, made, overwrite, resume, say)):
        return
    participant = Participant(name, case, plan, claim.layout, claim, Progress(case.time.end))
    tell_outcome(name, participant.run(lambda _: solver), claim.layout)


def tell_outcome(name: str, summary: dict[str, Any] | None, layout: Layout) -> None:
    if summary is None:
        say(f"The {name} is done. Its partner sums up the results in {layout.root}.")
    elif summary["status"] == "done":
        say(closing_text(summary, layout.root))
    else:
        raise RunError(summary["cause"])


def outcome_of(error: BaseException) -> dict[str, Any]:
    outcome = {"cause": cause_of(error), "bad-input": isinstance(error, InputError)}
    return outcome | {"from-partner": isinstance(error, PartnerStopped)}


class Participant:
    """One process. Of several ranks, only the first has the `claim` and shows `progress`."""

    def __init__(
        self,
        name: str,
        case: Case,
        plan: Plan,
        layout: Layout,
        claim: Claim | None,
        progress: Progress | None,
    ) -> None:
        self.name, self.case, self.plan, self.claim = name, case, plan, claim
        self.layout, self.progress = layout, progress
        self.solver: object = None
        self.share: Share | None = None
        self.recorder: Recorder | None = None
        self.warnings: list[str] = []

    def run(self, build: Build, launched: bool = False) -> dict[str, Any] | None:
        """Return the summary, if this process was the last of the run."""
        orphaned = None
        with interrupted_once() as disarm:
            try:
                self._open_log()
                orphaned = self._follow_launcher() if launched else None
                self._work(build)
            except (Exception, KeyboardInterrupt) as error:
                disarm()
                if orphaned and isinstance(error, KeyboardInterrupt):
                    orphaned.wait(DYING)  # a killed launcher's signal comes before its lock goes
                if not launched and self.claim and isinstance(error, PartnerStopped):
                    self.claim.let_others_end(DYING)
                expected = isinstance(error, InputError | RunError | KeyboardInterrupt | OSError)
                log.error("%s", cause_of(error), exc_info=not expected)
                self._leave(outcome_of(error))
                raise
            disarm()
            log.info("done")
            return self._leave({})

    def _follow_launcher(self) -> threading.Event | None:
        return _end_with_launcher(self.claim) if self.claim else None

    def _work(self, build: Build) -> None:
        self.solver = viewed = build(self.case.side(self.name))
        self._solve(viewed)

    def _guard(self) -> contextlib.AbstractContextManager[None]:
        """Around work whose failure the partner is told of."""
        return contextlib.nullcontext()

    def _by_first(self, call: Callable[[], None]) -> None:
        call()

    def _keeper(self, recorder: Recorder) -> Checkpoints:
        plan = self.plan
        return Checkpoints(self.name, self.layout, plan.essence, recorder, plan.resume_from)

    def _briefing(self) -> Briefing:
        return self.plan.briefing(self.case, self.name, self.layout)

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
            keeper = self._keeper(recorder)

        def observe(record: Record) -> None:
            with self._guard():
                recorder(record)
            collect_as_usual()
            if self.progress:
                row = {"time": record.state.time, "step": record.step, "sweeps": record.sweeps}
                self.progress.show(dict(row))

        with self._connected() as connection:
            if connection is None:
                run_alone(solver, case.time, observe, keeper)
            else:
                exchange = self._briefing().exchange
                run_coupled(
                    solver, case.time, case.iteration, connection, observe, exchange, keeper
                )

    def _start_recorder(self, viewed: Viewed) -> Recorder:
        probes = [probe for probe, side in self.plan.probes.items() if side == self.name]
        areas = cast(Solver, viewed).interface.areas
        self.recorder = Recorder(
            self.name, viewed.view, areas, self.case, probes, self.layout, self.share
        )
        return self.recorder

    @contextlib.contextmanager
    def _connected(self) -> Iterator[Connection | None]:
        """Wait for the partner, if there is one, and work in the exchange folder."""
        case = self.case
        if self.plan.coupler is None:
            yield None
            return
        connection, folder = (
            self._briefing().connection,
            self.plan.working_folder(case, self.layout),
        )
        self._by_first(lambda: self._await_partner(connection, folder))
        with contextlib.chdir(folder), self._warnings_kept():
            yield connection

    def _await_partner(self, connection: Connection, folder: Path) -> None:
        case = self.case
        assert self.claim is not None
        for partner in set(case.participants) - {self.name}:
            if self.progress:
                say(f"Waiting up to {case.timeout:g} s for the {partner} in {self.layout.root}")
            self.claim.wait_for(partner, case.timeout)
        folder.mkdir(exist_ok=True)
        if self.progress and len(case.participants) == 1:
            say(f"Waiting up to {case.timeout:g} s for the partner in {connection.config}")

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
        return self._close(self._part(outcome), lambda: self.case)

    def _part(self, outcome: dict[str, Any]) -> dict[str, Any]:
        """This participant's share of the summary."""
        part = (self.recorder.part if self.recorder else {}) | outcome
        part["warnings"] = [*part.get("warnings", []), *self.warnings]
        if (iterations := getattr(self.solver, "linear_iterations", None)) is not None:
            part["linear-iterations"] = {self.name: iterations}
        return part | {"ranks": {self.name: 1}, "cpu-seconds": time.process_time()}

    def _close(self, part: dict[str, Any], whole: Callable[[], Case]) -> dict[str, Any] | None:
        assert self.claim is not None
        if self.progress:
            self.progress.close()
            if "cause" in part and (hint := closing_hint(self.case, self.layout)):
                say(hint)
        write_json(self.layout.part(self.name), part)
        with self.claim.leaving() as last:
            if not last:
                return None
            sides, vast = list(self.case.participants), self.plan.vast
            return close_run(self.layout, sides, case=None if vast else whole(), vast=vast)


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
