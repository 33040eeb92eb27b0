"""Starting a case's participants, watching them, and leaving none behind."""

import math
import os
import signal
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from adapters.coupler import MET
from adapters.errors import InputError, RunError, cause_of
from adapters.settings import Coupler
from heatseam.case import Case
from heatseam.estimation.table import Table
from heatseam.output.history import newest_row
from heatseam.output.layout import Layout, read_json, write_json, write_whole
from heatseam.output.terminal.notes import Notes
from heatseam.output.terminal.progress import Progress, say
from heatseam.output.terminal.text import closing_text
from heatseam.running import mpiexec
from heatseam.running.claim import LAUNCHER, Claim
from heatseam.running.closing import close_run
from heatseam.running.parallel.partitioning import Preparation
from heatseam.running.parallel.request import Request, ranks_of
from heatseam.running.plan import results_folder
from heatseam.running.programs import ProgramProcess, clear_the_way, last_words
from heatseam.running.resume import closing_hint
from heatseam.running.signals import interrupted_once
from heatseam.running.starting import Process, environment, hand_over, start

GRACE = 2.0  # s that a participant gets to end by itself, and again once it is told to
LOOK = 0.05  # s between looks at the progress

Processes = Mapping[str, Process]


def launch(
    case: Case,
    out: str | os.PathLike[str] | None,
    coupler: Coupler,
    overwrite: bool,
    show: bool,
    resume: bool = False,
    early: dict[str, Process] | None = None,
    cpu_spent: float = 0.0,
    ranks: Request | None = None,
    parts: Path | None = None,
) -> Path:
    """Run the case and return its folder. With `show`, print the progress and the outcome.

    Participants that were started `early` are taken out of that mapping.
    `cpu_spent` is what this process has used for this run so far, s.
    """
    cpu_before, children_before = time.process_time() - cpu_spent, _children_seconds()
    case.ranks = ranks_of(case, ranks)
    if case.ranks or parts:
        mpiexec.require_petsc()
        mpiexec.command(1, [])
    prepared, layout = Preparation(case, coupler, parts), results_folder(case, out)
    claim = Claim(layout, LAUNCHER)
    tell = say if show else lambda text: None
    if not (plan := claim.enter(case, prepared.plan, overwrite, resume, tell)):
        return layout.root
    early = {} if early is None else early
    processes: dict[str, Process] = {}
    progress = Progress(case.time.end) if show else None
    cause = None
    with interrupted_once() as disarm:
        try:
            for name, program in case.programs.items():
                clear_the_way(program, case.configuration)
                briefing = plan.briefing(case, name, layout)
                processes[name] = ProgramProcess(name, program, briefing, layout, environment())
            for name in case.participants:
                with layout.log(name).open("ab") as log:
                    if name in case.ranks:
                        processes[name] = mpiexec.Ranks(name, case.ranks[name], layout.root, log)
                        continue
                    waiting = name in early and early[name].poll() is None
                    processes[name] = early.pop(name) if waiting else start(name, layout.case, log)
            _supply(processes, case, prepared, layout)
            cause = _watch(processes, layout, progress) or _cause(processes, layout)
        except BaseException as error:
            cause = cause_of(error)
            raise
        finally:
            disarm()
            _stop(processes)
            _stand_in_for_programs(case, layout, _children_seconds() - children_before)
            if progress:
                progress.close()
            if cause and (hint := closing_hint(case, layout)):
                tell(hint)
            with claim.leaving():
                cpu_seconds = time.process_time() - cpu_before
                sides = [*case.programs, *case.participants]
                summary = close_run(layout, sides, cause, cpu_seconds, case, plan.vast)
    if summary["status"] != "done":
        if any(read_json(layout.part(name)).get("bad-input") for name in processes):
            raise InputError(f"{case.path}: {summary['cause']}")
        raise RunError(f"{summary['cause']}\nThe logs and the results so far are in {layout.root}")
    if not case.participants:
        write_whole(layout.history(), "time\n")
    if show and case.participants:
        say(closing_text(summary, layout.root))
    elif show:
        say(f"{case.title}: the programs are done. Their logs are in {layout.root}")
    return layout.root


def _supply(processes: Processes, case: Case, prepared: Preparation, layout: Layout) -> None:
    """Give each participant its mesh, or its ranks their parts."""
    meshes = {
        key: x for key, x in case.source.meshes.items() if key != "fluid" or key not in case.ranks
    }
    for name in sorted(case.participants, key="fluid".__eq__):  # it takes longest to listen
        if name in case.ranks:
            prepared.provide(name, layout)
        else:
            hand_over(processes[name], layout.root, meshes)


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _stand_in_for_programs(case: Case, layout: Layout, cpu_seconds: float) -> None:
    """They need not write a share of the summary. The CPU time that nobody claims is theirs."""
    parts = {name: read_json(layout.part(name)) for name in case.sides}
    unclaimed = max(cpu_seconds - sum(p.get("cpu-seconds", 0.0) for p in parts.values()), 0.0)
    for name in case.programs:
        share = {"cpu-seconds": unclaimed / len(case.programs)}
        write_json(layout.part(name), share | parts[name])


def _watch(processes: Processes, layout: Layout, progress: Progress | None) -> str | None:
    """Wait until all have ended or one has failed, or say why waiting is in vain."""
    left: dict[str, float] = {}  # when each ended
    table, notes = Table(progress), Notes(map(layout.log, processes))
    while True:
        statuses = {name: process.poll() for name, process in processes.items()}
        row = newest_row(layout.history(list(processes)[-1]))
        if progress:
            for text in notes.new():
                progress.tell(text)
            table.follow(layout.cycles)
            progress.show(row)
        if any(statuses.values()) or None not in statuses.values():
            break
        for name in (n for n in statuses if statuses[n] == 0):
            if time.monotonic() > left.setdefault(name, time.monotonic()) + 2 * GRACE:
                if _still_waiting(processes, layout):
                    return f"The {name} ended without coupling. See {layout.log(name)}."
                left[name] = math.inf
        with suppress(subprocess.TimeoutExpired):
            next(processes[name] for name in statuses if statuses[name] is None).wait(LOOK)
    _wait(processes)
    return None


def _still_waiting(processes: Processes, layout: Layout) -> bool:
    """Whether one of our participants has yet to meet its partner."""
    ours = (name for name, process in processes.items() if not isinstance(process, ProgramProcess))
    return any(MET.encode() not in layout.log(name).read_bytes() for name in ours)


def _cause(processes: Processes, layout: Layout) -> str | None:
    """Why the run failed, if only we can know it."""
    ended = {name: process.returncode for name, process in processes.items() if process.returncode}
    parts = {name: read_json(layout.part(name)) for name in processes}
    silent = [name for name in ended if "cause" not in parts[name]]
    own = [p["cause"] for p in parts.values() if "cause" in p and not p.get("from-partner")]
    # A program that loses its partner fails too, and what is said once we stop it would mislead.
    for name in silent:
        if not (own and isinstance(processes[name], ProgramProcess)):
            return _obituary(name, processes[name], layout)
    return own[0] if own else None


def _obituary(name: str, process: Process, layout: Layout) -> str:
    who, status = f"The {name} participant", process.returncode
    if isinstance(process, mpiexec.Ranks) and (victim := process.victim()):
        who, status = f"{victim[0]} of the {name} participant", -victim[1]
    if status > 0:
        return f"{who} ended with status {status}: {last_words(layout.log(name))}"
    hint = " The system does that when memory runs out." if -status == signal.SIGKILL else ""
    return f"{who} was killed by signal {-status} ({signal.strsignal(-status)}).{hint}"


def _wait(processes: Processes) -> None:
    deadline = time.monotonic() + GRACE
    for process in processes.values():
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(deadline - time.monotonic(), 0))


def _stop(processes: Processes) -> None:
    try:
        for process in processes.values():
            process.terminate()
        _wait(processes)
    finally:
        for process in processes.values():
            process.kill()
            process.wait()
