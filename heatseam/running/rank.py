"""The life of one rank. The first holds the claim on the results folder, for all."""

import ctypes
import gc
import logging
import resource
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, cast

import numpy as np

from adapters.environment import Briefing
from adapters.errors import InputError
from adapters.settings import Coupler
from adapters.window.settings import ExchangeSettings
from heatseam.case import Case, load_case
from heatseam.output.checkpoints import Checkpoints
from heatseam.output.layout import Layout, read_json, write_json
from heatseam.output.recorder import Recorder
from heatseam.output.share import Share
from heatseam.output.terminal.progress import Progress, say
from heatseam.ranks.checkpoints import RankCheckpoints
from heatseam.ranks.partition import RankPartition
from heatseam.ranks.parts import Part
from heatseam.ranks.solvers import Watched, WholeInterface
from heatseam.ranks.team import Team
from heatseam.ranks.world import MPI, communicator
from heatseam.running import mpiexec
from heatseam.running.claim import POLL, Claim
from heatseam.running.parallel.partitioning import Preparation, adopt, facts_file, part_file
from heatseam.running.parallel.request import require_able
from heatseam.running.participant import Build, Participant, Viewed, outcome_of, tell_outcome
from heatseam.running.plan import Plan, results_folder
from heatseam.running.starting import PR_SET_PDEATHSIG, module_of

log = logging.getLogger(__name__)


def team_of(name: str, expected: int) -> Team:
    """`expected` is how many processes the MPI launcher says that it has started."""
    # Signals end a rank at once: it may be waiting in MPI, where no handler of Python's would run.
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(number) is signal.default_int_handler:
            signal.signal(number, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if MPI.COMM_WORLD.size != expected:
        raise InputError(
            f"{expected} ranks were started, but MPI knows of {MPI.COMM_WORLD.size}: the launcher "
            f"is not that of the MPI which mpi4py uses ({MPI.get_vendor()[0]}). Start them with "
            f"that one's mpiexec, and name it in {mpiexec.VARIABLE}."
        )
    return Team(communicator(name))


def join_launched(name: str, build: Build, launcher: int, results: Path, team: Team) -> None:
    layout = Layout(results)
    claim = Claim(layout, name) if team.first else None
    team.relay(lambda: claim.enter_launched(launcher, directly=False) if claim else None)
    _Rank(name, layout, claim, team).run(build, launched=True)


def join_by_hand(
    name: str,
    build: Build,
    load: Callable[[], Case],
    out: Path | None,
    how: tuple[Coupler, bool, bool],
    parts: Path | None,
    team: Team,
) -> None:
    """The first rank checks the case and cuts the mesh, and drops the whole before it solves."""
    claims: list[Claim] = []

    def prepare() -> Layout | None:
        case, (coupler, overwrite, resume) = load(), how
        require_able(case, name)
        case.ranks = {name: team.comm.size}
        prepared = Preparation(case, coupler, parts, [name])
        claims.append(claim := Claim(results_folder(case, out), name))
        if not claim.enter(case, prepared.plan, overwrite, resume, say):
            return None
        prepared.provide(name, claim.layout)
        return claim.layout

    if layout := team.relay(prepare):
        gc.collect()
        rank = _Rank(name, layout, next(iter(claims), None), team)
        rank.progress = Progress(rank.case.time.end) if team.first else None
        summary = rank.run(build)
        if team.first:
            tell_outcome(name, summary, layout)


class _Rank(Participant):
    """Its case has the problem on its part, and none of a whole mesh."""

    def __init__(self, name: str, layout: Layout, claim: Claim | None, team: Team) -> None:
        case = load_case(layout.case, completed=True)
        super().__init__(name, case, Plan.read(layout), layout, claim, None)
        self._team, team.last_words = team, self._leave_cause
        self._facts: dict[str, Any] = {}
        self._figures: dict[str, Any] = {}  # for the summary

    def _follow_launcher(self) -> None:
        """mpiexec does that for all ranks."""

    def _open_log(self) -> None:
        if self._team.first:
            super()._open_log()
        else:
            logging.disable()

    def _work(self, build: Build) -> None:
        with self._team.watched():
            self._solve(self._built(build))

    def _built(self, build: Build) -> Viewed:
        name, team, keys = self.name, self._team, self.case.keys_of(self.name)
        with suppress(Exception):  # use the wait; `build` meets it again
            import_module(f"{module_of(name)[0]}.solver")
        self._facts = team.relay(self._awaited_facts)
        part = Part.read(part_file(Path(self._facts["folder"]), name, team.comm.rank))
        partition = RankPartition(team.comm, part, keys.interfaces)
        if name == "fluid":
            from heatseam.ranks.linalg.engine import Engine

            partition.engine = Engine(partition)
        adopt(self.case, name, part.mesh, partition, self._facts)
        self.solver = solver = cast(Any, build(self.case.side(name)))
        own, skin = part.cells[: part.owned], partition.skin(list(keys.boundaries))[0]
        if name == "fluid":
            owned = np.arange(len(part.cells)) < part.owned
            self.share = Share(partition, part.cells, owned, own, part.points, skin)
        else:
            self.share = Share(partition, solver.numbers, solver.owned, own, solver.numbers, skin)
            solver = WholeInterface(solver, partition)
        cells, halo = partition.max(part.owned), partition.max(len(part.sources))
        self._figures = {"most-cells": round(cells), "most-halo-cells": round(halo)}
        log.info("%d ranks, with at most %d cells and %d in a halo", team.comm.size, cells, halo)
        return Watched(solver, partition, team)

    def _awaited_facts(self) -> dict[str, Any]:
        """The launcher cuts the mesh while the ranks start."""
        while not (facts := read_json(facts_file(self.layout, self.name))):
            time.sleep(POLL)
        return facts

    def _guard(self) -> AbstractContextManager[None]:
        return self._team.watched()

    def _by_first(self, call: Callable[[], None]) -> None:
        self._team.relay(call)

    def _keeper(self, recorder: Recorder) -> Checkpoints:
        assert self.share is not None
        plan, ranks = self.plan, (self.share, self._team)
        return RankCheckpoints(
            self.name, self.layout, plan.essence, recorder, plan.resume_from, *ranks
        )

    def _briefing(self) -> Briefing:
        exchange = ExchangeSettings(**self._facts["exchange"])
        told = self.plan.briefing(self.case, self.name, self.layout, exchange)
        return replace(told, connection=replace(told.connection, relay=self._team.relay))

    def _leave_cause(self, cause: str, error: BaseException) -> None:
        """Of a rank that is about to end all."""
        with self.layout.log(self.name).open("a", encoding="utf-8") as file:
            traceback.print_exception(error, file=file)
        write_json(self.layout.part(self.name), outcome_of(error) | {"cause": cause})

    def _leave(self, outcome: dict[str, Any]) -> dict[str, Any] | None:
        comm, usage = self._team.comm, resource.getrusage(resource.RUSAGE_SELF)
        with self._team.watched():
            part = self._part(outcome)
        peak = comm.allreduce(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), MPI.MAX)
        part["cpu-seconds"] = comm.allreduce(time.process_time())
        part["ranks"] = {self.name: comm.size}
        part["parts"] = {self.name: self._figures | {"most-memory": peak}}
        self.recorder = self.share = self.solver = None
        gc.collect()
        if not self._team.first:
            return None
        return self._close(part, self._whole_case)

    def _whole_case(self) -> Case:
        case = load_case(self.layout.case)
        case.ranks = {self.name: self._team.comm.size}
        return case
