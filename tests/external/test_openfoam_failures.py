"""What goes wrong around OpenFOAM is named, and leaves no process behind."""

import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from adapters.configuration import stage_configuration
from adapters.errors import InputError
from adapters.settings import TimeSettings
from openfoam_participant.process import FoamDied, FoamStalled
from openfoam_participant.solver import FoamUnsettled, has_settled, running_openfoam
from openfoam_participant.workspace import working_copy
from tests.adapters.pair import wait_until
from tests.external import layers
from tests.external.layers import FAR, layer, needs_openfoam, processes_in, settings_for, steady
from tests.runs.cases import finish, start

long = pytest.mark.validation
WARM = np.full(24, FAR + 10.0)


def test_missing_openfoam_is_bad_input(tmp_path):
    words = f"{layers.command_for(layer(tmp_path / 'case'))} --config c.xml --participant Fluid"
    environment = os.environ | {"PATH": str(tmp_path)}
    status, text = finish(start("openfoam_participant", *words.split(), env=environment))
    assert status == 2 and "`foamDictionary` is not on the PATH" in text


def test_the_copy_replaces_nothing_but_an_earlier_copy(tmp_path):
    settings = settings_for(layer(tmp_path / "case"))
    again = replace(settings, overwrite=True)

    def refusal(chosen):
        with pytest.raises(InputError) as caught, working_copy(chosen):
            pass
        return str(caught.value)

    with working_copy(settings):
        (settings.out / "old").touch()
        assert "Another run" in refusal(again)
    assert "--overwrite" in refusal(settings)
    with working_copy(again):
        assert not (settings.out / "old").exists()
    for out in tmp_path, settings.case, settings.case / "system/copy":
        assert "overlap" in refusal(replace(again, out=out))
    assert "no earlier run made" in refusal(replace(again, out=layer(tmp_path / "precious")))
    assert "no OpenFOAM case" in refusal(replace(again, case=tmp_path / "nothing"))


@pytest.mark.parametrize("rate", [0.1, 0.9, 0.99])
def test_a_slow_drift_is_not_taken_for_convergence(rate):
    changes = []
    while not has_settled(changes, 1e-6):
        changes.append(1e-5 * rate ** len(changes))
    assert 1e-9 < changes[-1] * rate / (1 - rate) <= 1e-6


@needs_openfoam
@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("system/blockMeshDict", "first", "other", "no wall 'first'.*other, second"),
        pytest.param("system/fvSchemes", "steadyState", "Euler", "is not steady", marks=long),
        pytest.param("system/blockMeshDict", "blocks", "b", "blockMesh ended.*blocks", marks=long),
    ],
)
def test_unfit_cases_are_refused(tmp_path, file, old, new, message):
    path = layer(tmp_path / "case") / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message), running_openfoam(settings_for(path.parents[1])):
        pass


@needs_openfoam
@pytest.mark.parametrize(
    ("number", "error", "message"),
    [
        (signal.SIGKILL, FoamDied, "killed by signal 9"),
        (signal.SIGSTOP, FoamStalled, "wrote nothing"),
    ],
)
def test_death_and_stall(tmp_path, number, error, message):
    settings = settings_for(layer(tmp_path / "case"))
    with pytest.raises(error, match=message), running_openfoam(settings) as solver:
        solver._process.patience = 0.5  # only now, since a busy machine may start it slowly
        (pid,) = processes_in(settings.out)
        os.kill(pid, number)
        steady(solver, WARM)
    assert processes_in(settings.out) == []


@long
@needs_openfoam
@pytest.mark.parametrize(
    ("options", "most", "message"),
    [
        ({"relaxation": 0.5}, 6, "did not settle"),
        ({"tolerance": 1e-2, "relaxation": 0.999}, 60, "stopped solving for h"),
    ],
)
def test_no_flux_unless_openfoam_converges(tmp_path, options, most, message):
    settings = settings_for(layer(tmp_path / "case", **options), max_iterations=most)
    with pytest.raises(FoamUnsettled, match=message), running_openfoam(settings) as solver:
        steady(solver, WARM)


@long
@needs_openfoam
def test_openfoams_own_complaint_is_passed_on(tmp_path):
    case = layer(tmp_path / "case")
    (case / "0/U").unlink()
    with (
        pytest.raises(FoamDied, match=r"cannot find file.*0/U"),
        running_openfoam(settings_for(case)),
    ):
        pass


@needs_openfoam
@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=long)])
def test_openfoam_ends_when_the_participant_is_killed(tmp_path, monkeypatch, ranks):
    layers.allow_ranks(ranks, monkeypatch)
    config, out = tmp_path / "config.xml", tmp_path / "copy"
    config.write_text(stage_configuration("Fluid", "Solid", TimeSettings(None), str(tmp_path)))
    options = f"--out {out} --ranks {ranks} --config {config} --participant Fluid"
    words = f"{layers.command_for(layer(tmp_path / 'case'))} {options} --coupler embedded".split()
    with start("openfoam_participant", *words) as participant:
        try:
            wait_until(lambda: list(out.glob("*/first/T.out")))
            assert len(processes_in(out)) >= ranks
        finally:
            participant.kill()
    wait_until(lambda: not processes_in(out), seconds=20)
