"""The package works outside the checkout. Its dependencies are borrowed from this environment."""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.runs.cases import CHECKOUT, summary


@pytest.mark.validation
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_init_and_run_once_installed(tmp_path, source):
    def call(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True, timeout=600).strip()

    requirement = f"git+{CHECKOUT.as_uri()}"
    if source == "wheel":
        call(sys.executable, "-m", "pip", "wheel", "--no-deps", CHECKOUT)
        (requirement,) = tmp_path.glob("heatseam-*.whl")
    elif not (CHECKOUT / ".git").exists():
        pytest.skip("this copy is not a git repository")
    venv.create(tmp_path / "env")
    python, heatseam = tmp_path / "env/bin/python", tmp_path / "env/bin/heatseam"
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", requirement)
    packages = call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))")
    Path(packages, "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    assert call(python, "-c", "import heatseam; print(heatseam.__file__)").startswith(packages)

    call(heatseam, "init", "quench-plate")
    call(heatseam, "run", "quench-plate")
    mean = summary(tmp_path / "quench-plate/results")["solid-mean-temperature"]
    assert mean == pytest.approx(708.0, abs=2)
