"""Commands that solve nothing."""

import json
import subprocess
import sys

import pytest

from heatseam.cli import main
from tests.runs.cases import CHECKOUT, TUTORIALS, block, channel, write


def test_help_imports_nothing_heavy():
    code = "import sys, heatseam.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=CHECKOUT, text=True).split()
    assert "heatseam.cli" in loaded
    assert not {"numpy", "scipy", "pydantic", "yaml"} & set(loaded)


def test_the_checked_in_configuration_is_the_generated_one(capsys, monkeypatch):
    monkeypatch.delenv("HEATSEAM_NETWORK", raising=False)
    assert main(["config", str(TUTORIALS / "quench-plate")]) == 0
    assert capsys.readouterr().out == (CHECKOUT / "precice-config.xml").read_text()


@pytest.mark.parametrize(
    ("setting", "first"),
    [
        ("fluid.material.conductivity=1", "Fluid"),
        ("fluid.material.conductivity=25", "Solid"),
        ("coupling.dirichlet=solid", "Solid"),
    ],
)
def test_the_poorer_conductor_takes_the_temperature(tmp_path, capsys, setting, first):
    assert main(["config", str(write(tmp_path, channel())), "--set", setting]) == 0
    assert f'first="{first}"' in capsys.readouterr().out


def test_the_network_is_settable_and_checked(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("HEATSEAM_NETWORK", "nowhere0")
    case = str(write(tmp_path, channel()))
    assert main(["config", case]) == 0
    assert 'network="nowhere0"' in capsys.readouterr().out
    assert main(["run", case]) == 2
    assert "no such network interface" in capsys.readouterr().err


def test_check(tmp_path, capsys):
    write(tmp_path, channel())
    assert main(["check", str(tmp_path), "--json"]) == 0
    findings = json.loads(capsys.readouterr().out)
    assert (findings["fluid"]["cells"], findings["solid"]["volume"]) == (54, pytest.approx(1e-3))
    assert main(["check", str(tmp_path)]) == 0
    assert "54 cells" in capsys.readouterr().out


def test_init_copies_and_never_replaces(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "quench-plate"]) == 0
    copy = tmp_path / "quench-plate/case.yaml"
    assert copy.read_text() == (TUTORIALS / "quench-plate/case.yaml").read_text()
    copy.write_text("mine")
    assert main(["init", "quench-plate"]) == 2
    assert copy.read_text() == "mine"
    assert main(["init", "quench-plat"]) == 2
    assert "Did you mean 'quench-plate'" in capsys.readouterr().err


def test_exec_serves_precice_and_passes_arguments_and_status(tmp_path, capsys):
    script = tmp_path / "script.py"
    script.write_text("import precice, sys; print(precice.Participant, sys.argv[1:]); sys.exit(3)")
    assert main(["exec", str(script), "--side", "left"]) == 3
    printed = capsys.readouterr().out
    assert "adapters.embedded" in printed
    assert "['--side', 'left']" in printed


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("time.tolerence=1e-3", "tolerance"),
        ("fluid.boundaries.top=null", "top"),
        ("solid.material.density=-1", "solid.material.density"),
        ("solid.mesh.grid.x.points=[0, 0.09]", "do not meet"),
    ],
)
def test_bad_input_exits_2_before_anything_is_written(tmp_path, capsys, setting, named):
    case = write(tmp_path, channel())
    assert main(["run", str(case), "--set", setting]) == 2
    message = capsys.readouterr().err
    assert named in message
    assert "case.yaml" in message
    assert list(tmp_path.iterdir()) == [case]


def test_a_folder_that_cannot_be_made_is_bad_input(tmp_path, capsys):
    case = write(tmp_path, block())
    assert main(["run", str(case), "--out", str(case / "results")]) == 2
    assert "--out" in capsys.readouterr().err
