"""How a participant's command joins a run: as one process, as a rank, or by starting ranks."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from heatseam.running import mpiexec
from heatseam.running.starting import module_of

if TYPE_CHECKING:
    from heatseam.case import Case
    from heatseam.running.participant import Build

STARTED = "HEATSEAM_STARTED_RANKS"  # tells them that we have become their mpiexec


def join(
    options: Namespace, build: "Build", load: Callable[[], "Case"], words: Sequence[str] | None
) -> None:
    """`words` are the arguments if a program has passed them; else the process is ours alone."""
    ours = options.ranks if options.launched else os.environ.pop(STARTED, None)
    if ours or (not options.launched and mpiexec.ranks_around() > 1):
        _as_rank(options, build, load, int(ours or mpiexec.ranks_around()), asked=bool(ours))
        return
    if not options.launched and (ranks := _ranks_wanted(options, load)):
        mpiexec.require_petsc()
        arguments = [*module_of(options.name), *(sys.argv[1:] if words is None else words)]
        command = mpiexec.command(ranks, arguments)
        os.execve(command[0], command, mpiexec.variables() | {STARTED: str(ranks)})
    if words is None:
        from adapters.coupler import put_off_mpi

        put_off_mpi()
    _as_process(options, build, load)


def _ranks_wanted(options: Namespace, load: Callable[[], "Case"]) -> int | None:
    if request := options.ranks or os.environ.get(mpiexec.RANKS):
        from heatseam.running.parallel.request import ranks_of

        return ranks_of(load(), request).get(options.name)
    if options.parts:
        from heatseam.running.parallel.partitioning import read_index

        return read_index(options.parts.expanduser())["ranks"].get(options.name)
    return None


def _as_process(options: Namespace, build: "Build", load: Callable[[], "Case"]) -> None:
    from heatseam.running.participant import join_by_hand, join_launched

    if options.launched:
        join_launched(options.name, build, options.launched)
    else:
        how = options.coupler, options.overwrite, options.resume
        join_by_hand(options.name, build, load(), options.out, *how, options.parts)


def _as_rank(
    options: Namespace, build: "Build", load: Callable[[], "Case"], started: int, asked: bool
) -> None:
    mpiexec.require_petsc()
    os.environ.update(mpiexec.IN_A_RANK | os.environ)
    from heatseam.running import rank

    name, team = options.name, rank.team_of(options.name, started)
    try:
        if options.launched:
            rank.join_launched(name, build, options.launched, Path(options.case), team)
        elif team.comm.size == 1 and not asked:  # the other ranks are the partner's
            _as_process(options, build, load)
        else:
            how = options.coupler, options.overwrite, options.resume
            rank.join_by_hand(name, build, load, options.out, how, options.parts, team)
    except Exception:
        if team.first:  # it gives the message and the exit status for all
            raise
    finally:
        team.relay(lambda: None)  # mpiexec would end the first rank while it sums up
