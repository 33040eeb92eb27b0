"""The copy of the user's case that OpenFOAM runs in."""

import fcntl
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from adapters.errors import InputError
from openfoam_participant.handshake import FOLDER
from openfoam_participant.settings import FoamSettings

MARK = ".heatseam-copy"  # only a folder with this file is ever emptied
RESULTS = ("processor*", "postProcessing", "log.*", "VTK", "precice-run", FOLDER)
INPUTS = ("system", "constant", "0", "0.orig")


@contextmanager
def working_copy(settings: FoamSettings) -> Iterator[None]:
    """Copy all but the time folders, and keep other runs out meanwhile."""
    case, out = settings.case, settings.out
    if not (case / "system/controlDict").is_file():
        raise InputError(
            f"{case} is no OpenFOAM case: it has no system/controlDict. Name the case's folder."
        )
    if case.is_relative_to(out) or any(out.is_relative_to(case / name) for name in INPUTS):
        raise InputError(f"The copy {out} would overlap the case {case}. Name another --out.")
    used = out.exists() and (not out.is_dir() or any(out.iterdir()))
    if used and not (out / MARK).exists():
        raise InputError(f"{out} holds files that no earlier run made. Name another --out.")
    if used and not settings.overwrite:
        raise InputError(f"{out} holds earlier results. Pass --overwrite, or name another --out.")
    out.mkdir(parents=True, exist_ok=True)
    with (out / MARK).open("a") as mark:
        try:
            fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another run is using {out}. Name another --out.") from None
        _empty(out)
        for path in case.iterdir():
            if _is_input(path, out):
                copy_writable(path, out / path.name)
        yield


def time_folders(case: Path) -> dict[float, Path]:
    times = {}
    for path in case.iterdir():
        with suppress(ValueError):
            times[float(path.name)] = path
    return {time: path for time, path in times.items() if path.is_dir()}


def copy_writable(source: Path, target: Path) -> None:
    """Links are followed, so that nothing is written through them."""
    if source.is_dir():
        target.mkdir()
        for path in source.iterdir():
            copy_writable(path, target / path.name)
    elif source.is_file():
        shutil.copyfile(source, target)


def _is_input(path: Path, out: Path) -> bool:
    result = any(map(path.match, RESULTS)) or (path / MARK).exists()
    timed = path.is_dir() and path.name.lstrip("-")[:1].isdigit()
    return not (result or timed or path.name.startswith(".") or out.is_relative_to(path.resolve()))


def _empty(out: Path) -> None:
    for path in out.iterdir():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        elif path.name != MARK:
            path.unlink()
