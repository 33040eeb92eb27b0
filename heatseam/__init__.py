"""Conjugate heat transfer by co-simulation."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adapters.errors import InputError, RunError
from adapters.settings import Coupler

if TYPE_CHECKING:
    from heatseam.output.results import Results

__all__ = ["InputError", "RunError", "run"]


def run(
    case: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    coupler: Coupler = "auto",
    overwrite: bool = False,
    resume: bool = False,
    progress: bool = False,
    ranks: int | Mapping[str, int] | None = None,
    parts: str | os.PathLike[str] | None = None,
) -> "Results":
    """Run a case as `heatseam run` does, and return its results as arrays.

    `overrides` maps dotted keys to values. Bad input raises `InputError` before anything is
    solved; a failed run raises `RunError`.
    """
    from heatseam.case import load_case
    from heatseam.output.results import Results
    from heatseam.running.launcher import launch

    loaded = load_case(case, overrides)
    folder = None if parts is None else Path(parts)
    how = coupler, overwrite, progress, resume
    return Results.load(launch(loaded, out, *how, ranks=ranks, parts=folder))
