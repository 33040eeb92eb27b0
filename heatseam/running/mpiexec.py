"""Starting ranks, and knowing that this process is one. Nothing heavy is imported here."""

import ctypes
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from adapters.errors import InputError
from heatseam.running.starting import MALLOC, PR_SET_PDEATHSIG, environment, module_of

RANKS = "HEATSEAM_RANKS"  # the default of --ranks
VARIABLE = "HEATSEAM_MPIEXEC"
SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")  # as launchers tell a rank
# Open MPI 4 and 5 would bind the two participants to the same cores, refuse more ranks than cores
# and a container's root, and spin while they wait.
OPEN_MPI = {
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}
IN_A_RANK = {"OMPI_MCA_mpi_yield_when_idle": "1", "HEATSEAM_THREADS": "1"}
KILLED = re.compile(
    r"process rank (\d+) .* exited on\s+signal (\d+)|EXIT STRING: .*\(signal (\d+)\)"
)
HOW_TO_GET = (
    "Install heatseam's `mpi` extra, with `pip install '.[mpi]'` in its folder, or use the "
    "cluster's own modules: see docs/cluster.md."
)


def ranks_around() -> int:
    """How many processes an MPI launcher says that it has started, with this one."""
    told = (os.environ.get(name, "") for name in SIZES)
    return next((int(size) for size in told if size.isdecimal()), 1)


def require_petsc() -> None:
    if missing := [name for name in ("petsc4py", "mpi4py") if find_spec(name) is None]:
        raise InputError(
            f"Ranks need PETSc and MPI, and this Python has no {' or '.join(missing)}. {HOW_TO_GET}"
        )


def command(ranks: int, module: list[str]) -> list[str]:
    """An `mpiexec` beside this Python is that of the MPI which its mpi4py loads."""
    words = shlex.split(os.environ.get(VARIABLE, "")) or ["mpiexec"]
    beside = "" if os.environ.get(VARIABLE) else str(Path(sys.executable).parent)
    if not (found := shutil.which(words[0], path=beside) or shutil.which(words[0])):
        raise InputError(
            f"Ranks are started by {words[0]}, which is not on the PATH. Install MPI, or name "
            f"its launcher in {VARIABLE}."
        )
    return [found, *words[1:], "-n", str(ranks), sys.executable, "-P", "-m", *module]


def variables() -> dict[str, str]:
    """The user's own settings win."""
    return OPEN_MPI | IN_A_RANK | MALLOC | environment()


class Ranks(subprocess.Popen[bytes]):
    """One participant's `mpiexec`. It ends its ranks when it is told to, or when we die."""

    def __init__(self, name: str, ranks: int, results: Path, log: IO[bytes]) -> None:
        options = ["--launched", str(os.getpid()), "--ranks", str(ranks), "--", str(results)]
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        self._log, self._start = Path(log.name), log.tell()
        super().__init__(
            command(ranks, [*module_of(name), *options]),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=variables(),
            preexec_fn=prctl and (lambda: prctl(PR_SET_PDEATHSIG, int(signal.SIGTERM))),
        )

    def victim(self) -> tuple[str, int] | None:
        """Which rank a signal has killed, and the signal."""
        if found := KILLED.search(self._log.read_bytes()[self._start :].decode(errors="replace")):
            return f"Rank {found[1]}" if found[1] else "A rank", int(found[2] or found[3])
        by_shell_rule = self.returncode - 128
        return ("A rank", by_shell_rule) if 0 < by_shell_rule < signal.NSIG else None
