"""The tutorials that ship with the package."""

import shutil
from pathlib import Path

from adapters.errors import InputError
from heatseam.inputs.text import did_you_mean

LEFT_OUT = ("results", "__pycache__", "precice-run")


def tutorials() -> dict[str, Path]:
    """Each tutorial's folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    root = (
        package / "tutorials" if (package / "tutorials").is_dir() else package.parent / "tutorials"
    )
    folders = (path for path in sorted(root.iterdir()) if path.name not in LEFT_OUT)
    return {path.name: path for path in folders if path.is_dir()}


def copy_tutorial(name: str, folder: Path | None = None) -> Path:
    """Copy into `folder`, or ./NAME, replacing no file."""
    known = tutorials()
    if name not in known:
        raise InputError(
            f"There is no tutorial '{name}'.{did_you_mean(name, known)} "
            f"Choose from {', '.join(known)}."
        )
    folder = folder or Path(name)
    for source in known[name].iterdir():
        if source.name not in LEFT_OUT and (folder / source.name).exists():
            raise InputError(f"{folder / source.name} exists already. Name another folder.")
    try:
        ignore = shutil.ignore_patterns(*LEFT_OUT)
        shutil.copytree(
            known[name], folder, ignore=ignore, copy_function=shutil.copyfile, dirs_exist_ok=True
        )
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error}. Name another folder.") from error
    return folder
