"""Running OpenFOAM's programs, on one core or on several ranks."""

import os
import shutil
from pathlib import Path

from benchmarks.measuring import Cost, measure
from openfoam_participant.dictionary import listed, write_dictionary
from openfoam_participant.installation import foam_environment

# Open MPI on one machine: shared memory between the ranks, and loopback to reach them.
LOCAL = "--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo"
UNPRIVILEGED = 65534  # the user `nobody`


def run_foam(folder: Path, *command: str) -> Cost:
    return measure(command, folder / f"log.{command[0]}", foam_environment(folder))


def latest(folder: Path) -> Path:
    return max(folder.glob("[0-9]*"), key=lambda path: float(path.name))


def solve(folder: Path, solver: str, parts: tuple[int, int, int] = (1, 1, 1)) -> Cost:
    """On so many ranks along x, y and z. Decomposing and reconstructing cost nothing."""
    ranks = parts[0] * parts[1] * parts[2]
    if ranks == 1:
        return run_foam(folder, solver)
    regions = [path for path in (folder / "system").iterdir() if path.is_dir()]
    cuts = {"numberOfSubdomains": ranks, "method": "simple", "coeffs": {"n": listed(*parts)}}
    for system in folder / "system", *regions:
        write_dictionary(system / "decomposeParDict", cuts)
    everywhere = ["-allRegions"] if regions else []
    run_foam(folder, "decomposePar", *everywhere)
    command = [*_mpirun(folder), *LOCAL.split(), "-np", str(ranks), solver, "-parallel"]
    environment = foam_environment(folder) | {"HOME": str(folder), "TMPDIR": str(folder)}
    cost = measure(command, folder / f"log.{solver}", environment)
    run_foam(folder, "reconstructPar", "-latestTime", *everywhere)
    return cost


def _mpirun(folder: Path) -> list[str]:
    """The system's, since a Python environment may bring another MPI's.

    Open MPI does not run as root, so root gives the case to an unprivileged user.
    """
    mpirun = shutil.which("mpirun", path="/usr/bin") or "mpirun"
    if os.geteuid():
        return [mpirun]
    for path in folder, *folder.rglob("*"):
        os.chown(path, UNPRIVILEGED, UNPRIVILEGED, follow_symlinks=False)
    return [
        "setpriv",
        f"--reuid={UNPRIVILEGED}",
        f"--regid={UNPRIVILEGED}",
        "--clear-groups",
        mpirun,
    ]
