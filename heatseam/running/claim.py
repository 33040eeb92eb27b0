"""Who may write in a results folder.

Each process of a run holds a lock on a file named after its role, which the system releases
however the process ends. The first to come prepares the folder; the last to go sums it up.
"""

import fcntl
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from adapters.errors import InputError, RunError
from heatseam.case import Case
from heatseam.output.layout import Layout, read_json, remove
from heatseam.output.terminal.progress import say
from heatseam.output.terminal.text import early_warnings
from heatseam.running.plan import Plan
from heatseam.running.resume import Finished, find_resumption, opening_text
from heatseam.running.starting import module_of

LAUNCHER = "launcher"
DOOR = "door"
READY = "ready"
POLL = 0.02  # s
LAST_WORDS = 15.0  # s that a resume waits for what is left of a killed run


class Claim:
    def __init__(self, layout: Layout, role: str) -> None:
        self.layout, self.role = layout, role
        try:
            layout.private.mkdir(parents=True, exist_ok=True)
            self._file = self._lock(role).open("a")
        except OSError as error:
            raise InputError(
                f"The results cannot go to {layout.root}: {error.strerror}. "
                "Name a folder that you may write in with --out."
            ) from error

    def enter(
        self,
        case: Case,
        plan: Plan,
        overwrite: bool,
        resume: bool = False,
        tell: Callable[[str], None] = say,
    ) -> Plan | None:
        """Start or resume a run here, or join the partner that waits here.

        Returns its plan, or None if there is nothing left to do.
        """
        try:
            if overwrite and resume:
                raise InputError(
                    "--resume continues earlier results, and --overwrite deletes them. Give one."
                )
            if resume:
                self._let_broken_run_end()
            with self._alone():
                if present := self._present():
                    self._check_partner(present, plan, overwrite)
                else:
                    self._prepare(case, plan, overwrite, resume)
                self._hold()
                plan = Plan.read(self.layout)
        except BaseException as error:
            self._file.close()
            if not isinstance(error, Finished):
                raise
            tell(str(error))
            return None
        opening = (
            [opening_text(plan, self.layout)] if resume or plan.resume_from is not None else []
        )
        for text in opening + early_warnings(self.layout):
            tell(text)
        return plan

    def enter_launched(self, launcher: int, directly: bool = True) -> None:
        """Join the run that the launcher, a process id, has prepared. mpiexec may stand between."""
        with self._alone():
            if directly:
                alive = os.getppid() == launcher
            else:
                alive = LAUNCHER in self._present() and self._holder(LAUNCHER) == str(launcher)
            if not alive:  # another run may have the folder by now
                raise RunError("The launcher ended before this participant had started.")
            self._hold()

    def wait_for(self, partner: str, timeout: float) -> None:
        """Until its solver is built, as ours is. Once it has joined, that may take any time."""
        self._write(READY)
        deadline = time.monotonic() + timeout
        while not self._has_joined(partner):
            if time.monotonic() > deadline:
                raise RunError(
                    f"The {partner} participant did not appear within {timeout:g} s. Start "
                    f"`python -m {' '.join(module_of(partner))}` with the same case and --out, "
                    "or raise coupling.timeout."
                )
            time.sleep(POLL)
        while READY not in self._lock(partner).read_text():
            with self._alone():
                if partner not in self._present():
                    return  # the meeting will tell of it
            time.sleep(POLL / 10)

    def outlive_launcher(self) -> None:
        """Block until the launcher has ended."""
        with self._lock(LAUNCHER).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH)

    def let_others_end(self, patience: float) -> None:
        """A killed partner's socket closes before its lock goes, and then nobody would sum up."""
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            with self._alone():
                if set(self._present()) <= {self.role}:
                    return
            time.sleep(POLL)

    @contextmanager
    def leaving(self) -> Iterator[bool]:
        """Whether this process is the last. Nobody comes or goes meanwhile."""
        with self._alone():
            self._file.close()
            last = not self._present()
            if last:
                shutil.rmtree(self.layout.exchange, ignore_errors=True)
            yield last

    def _lock(self, role: str) -> Path:
        return self.layout.private / f"{role}.lock"

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with self._lock(DOOR).open("a") as door:
            fcntl.flock(door, fcntl.LOCK_EX)
            yield

    def _hold(self) -> None:
        fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        self._write(f"joined {os.getpid()}")

    def _write(self, news: str) -> None:
        self._file.write(f"{news}\n")
        self._file.flush()

    def _holder(self, role: str) -> str:
        return self._lock(role).read_text().partition("\n")[0].removeprefix("joined ")

    def _has_joined(self, role: str) -> bool:
        return self._lock(role).exists() and self._lock(role).stat().st_size > 0

    def _roles(self) -> list[str]:
        """All that have ever claimed this folder."""
        return sorted({path.stem for path in self.layout.private.glob("*.lock")} - {DOOR})

    def _present(self) -> list[str]:
        present = []
        for role in self._roles():
            with self._lock(role).open("a+") as file:
                try:
                    fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                except BlockingIOError:
                    present.append(role)
        return present

    def _let_broken_run_end(self) -> None:
        """Once one process of a run has gone, the others follow."""
        deadline = time.monotonic() + LAST_WORDS
        while time.monotonic() < deadline:
            with self._alone():
                present, joined = self._present(), set(filter(self._has_joined, self._roles()))
            if not present or joined <= set(present):
                return
            time.sleep(POLL)

    def _check_partner(self, present: list[str], plan: Plan, overwrite: bool) -> None:
        theirs = Plan.read(self.layout)
        taken = self._has_joined(self.role) or self._has_joined(LAUNCHER)
        if self.role == LAUNCHER or taken or theirs.coupler is None:
            raise InputError(
                f"Another run is using {self.layout.root}. "
                "Wait for it to end, or name another folder with --out."
            )
        if theirs.fingerprint != plan.fingerprint:
            raise InputError(
                f"The {present[0]} participant waiting in {self.layout.root} runs a different "
                f"case: see {self.layout.case.name} there. Give both the same case and --set."
            )
        if theirs.coupler != plan.coupler:
            raise InputError(
                f"The {present[0]} participant waiting in {self.layout.root} uses the coupler "
                f"{theirs.coupler}, and this one {plan.coupler}. Give both the same --coupler."
            )
        if overwrite and theirs.resume_from is not None:
            raise InputError(
                f"The {present[0]} participant waiting in {self.layout.root} resumes the run "
                "there, which --overwrite would delete. Give both --resume."
            )

    def _prepare(self, case: Case, plan: Plan, overwrite: bool, resume: bool) -> None:
        layout = self.layout
        if resume and (resumption := find_resumption(case, plan, layout)):
            resumption.rewind(case, plan, layout)
        else:
            self._clear(overwrite or (resume and layout.plan.exists()))
            plan.write(case, layout)
        for role in self._roles():
            self._lock(role).write_text("")
        shutil.rmtree(layout.exchange, ignore_errors=True)
        layout.exchange.mkdir()

    def _clear(self, overwrite: bool) -> None:
        layout = self.layout
        earlier = layout.written()
        # A run of ours that never reached its first state left nothing to lose.
        ours = layout.plan.exists() and "format" in read_json(layout.summary)
        saved = any(layout.checkpoints.glob("*.npz"))
        begun = saved or any(layout.history(name).exists() for name in (None, *self._roles()))
        if earlier and (begun or not ours) and not overwrite:
            resume = "--resume to continue them, " if saved else ""
            raise InputError(
                f"{layout.root} holds earlier results ({earlier[0].name}). "
                f"Pass {resume}--overwrite to replace them, or name another folder with --out."
            )
        for path in earlier:
            remove(path)
