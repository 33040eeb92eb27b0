"""Finding OpenFOAM's programs, and the environment they need."""

import os
import shutil
from pathlib import Path

from adapters.errors import InputError

DEBIAN_PROJECT = Path("/usr/share/openfoam")


def foam_environment(folder: Path) -> dict[str, str]:
    """For a program that runs in `folder`. Debian's package needs no sourced script but this."""
    debian = {"WM_PROJECT_DIR": str(DEBIAN_PROJECT)} if DEBIAN_PROJECT.is_dir() else {}
    return {**debian, **os.environ, "PWD": str(folder)}


def require(program: str) -> None:
    if shutil.which(program) is None:
        raise InputError(
            f"`{program}` is not on the PATH. Install OpenFOAM with its MPI (on Debian: apt "
            "install openfoam), or source the etc/bashrc of your installation."
        )
