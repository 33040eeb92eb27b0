"""The first run compiles, says so, and keeps the result even if the installation is read-only."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.validation
def test_compilation_is_announced_once_and_cached_outside_an_unwritable_installation(tmp_path):
    home = tmp_path / "installed"
    for package in ("adapters", "heatseam", "fluid_participant"):
        shutil.copytree(
            ROOT / package, home / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for module in home.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()  # a file in the folder's place stops root too
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path)}
    case = Path(__file__).parent / "cases" / "pipe.yaml"
    command = [
        sys.executable,
        "-m",
        "heatseam",
        "run",
        case,
        "--out",
        tmp_path / "out",
        "--overwrite",
    ]
    first, second = (
        subprocess.run(
            command, cwd=home, env=environment, capture_output=True, text=True, check=True
        )
        for _ in range(2)
    )
    assert first.stdout.count("note: Compiling") == 1
    assert "note:" not in second.stdout
