"""What `--resume` refuses, it names, and it leaves every file as it was."""

import shutil

import numpy as np
import pytest

import heatseam
from heatseam.case import load_case
from heatseam.cli import main
from heatseam.output.layout import Layout
from heatseam.output.results import Results
from heatseam.running.restart_signature import changes, restart_signature
from tests.adapters.pair import wait_until
from tests.resume import by_hand
from tests.resume.by_hand import KEEP, kill
from tests.resume.cases import assert_whole, contents, two_solids
from tests.runs.cases import block, channel, summary, write
from tests.window.cases import configured, half

TABLE = "T [K],conductivity\n200,5\n900,6\n"


def warming(folder):
    """Its mean temperature is 500 K + t / 2."""
    case = block() | {"time": {"end": 8, "step": 1}}
    case["solid"]["material"]["conductivity"] = "k.csv"
    file = write(folder, case)
    (folder / "k.csv").write_text(TABLE)
    return file


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    assert by_hand.run(warming(folder), solid=(KEEP, 7, kill))[0] == {"solid": -9}
    return folder


@pytest.fixture
def stopped(tmp_path, original):
    """A copy, under another path, of a run that holds the checkpoints of steps 3 to 5."""
    return shutil.copytree(original, tmp_path / "déplacé ici")


def refusal(case, overrides=None, **options):
    folder = case if case.is_dir() else case.parent
    before = contents(folder)
    with pytest.raises(heatseam.InputError) as caught:
        heatseam.run(case, overrides=overrides, **({"resume": True} | options))
    assert contents(folder) == before
    return str(caught.value)


def resumed(folder, *arguments):
    statuses, text = by_hand.run(folder, "--resume", *arguments)
    assert statuses == {"solid": 0}, text
    results = Results.load(folder / "results")
    assert_whole(results)
    assert results.history["solid-mean-temperature"] == pytest.approx(500 + results.time / 2)
    return results


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("solid.mesh.refine", 2, "solid.mesh was 8 cells"),
        ("solid.mesh.grid.x.grading", [1.001], "solid.mesh was 8 cells"),
        ("solid.mesh.grid.names", {"top": "bottom", "bottom": "top"}, "solid.mesh was"),
        ("solid.order", 1, "solid.order was not given, and is 1"),
        ("solid.material.density", 1001, "solid.material.density was 1000, and is 1001"),
        ("solid.boundaries.bottom.heat-flux", "1000 + t", "heat-flux was 1000, and is 1000+t"),
        ("solid.boundaries.left", {"temperature": 300}, "solid.boundaries.left.temperature"),
        ("geometry", "axisymmetric", "geometry was planar"),
        ("probes.wall", [0.04, 0], "probes.wall was"),
        ("output.quench.upper", 1100, "output.quench.upper"),
        ("time.end", 4, "has reached t = 5 s"),
    ],
)
def test_a_changed_case(stopped, key, value, words):
    assert words in refusal(stopped, {key: value})


def test_a_changed_table_under_the_same_name(stopped):
    (stopped / "k.csv").write_text(TABLE.replace("6", "6.01"))
    assert "solid.material.conductivity was a table of 2 rows" in refusal(stopped)


def test_a_fluid_and_its_formulas_count_too(tmp_path):
    file, law = write(tmp_path, channel()), "fluid.material.viscosity"

    def essence(**constants):
        given = {"viscosity": 2e-5, "temperature": 273, "constant": 110} | constants
        return restart_signature(load_case(file, {law: {"sutherland": given}}))

    assert not changes(essence(), essence())
    (change,) = changes(essence(), essence(constant=111))
    assert change.startswith(law)


def test_harmless_changes_and_deleted_frames(stopped):
    Layout(stopped / "results").frame("solid", 5).unlink()
    (stopped / "k.csv").write_text(TABLE.replace(",", ";"))
    harmless = ["title=Again", "solid.material.density=1 g/cm^3", "solid.order=2", "time.end=5"]
    results = resumed(stopped, *(f"--set={x}" for x in [*harmless, "output.times=[0.5, 2]"]))
    assert list(results.frames("solid")) == [0, 1, 2, 3, 4, 5]
    (warning,) = results.summary["warnings"]
    assert "output.times has 0.5 s" in warning


def test_a_finished_run_says_so(stopped, capsys):
    resumed(stopped)
    before = contents(stopped)
    assert main(["run", str(stopped), "--resume"]) == 0
    assert "already finished" in capsys.readouterr().out
    assert heatseam.run(stopped, resume=True).summary["steps"] == 8
    assert contents(stopped) == before
    assert "solid.mesh" in refusal(stopped, {"solid.mesh.refine": 2})


def test_damage_falls_back_and_is_refused_at_last(stopped):
    files = Layout(stopped / "results").checkpoints_of("solid")
    whole = files[3].read_bytes()
    files[5].write_bytes(files[5].read_bytes()[:-50])
    files[4].write_bytes(b"")
    files[3].write_bytes(whole[:-900] + bytes([whole[-900] ^ 1]) + whole[-899:])
    text = refusal(stopped)
    assert all(f"{path} is damaged" in text for path in files.values())
    assert "--overwrite" in text
    files[3].write_bytes(whole)
    results = resumed(stopped)
    assert results.summary["resumed"] == [3]
    assert len(results.summary["warnings"]) == 2


def test_a_later_format(stopped):
    np.savez(Layout(stopped / "results").checkpoint("solid", 5), format=2)
    assert "format 2" in refusal(stopped)


def test_missing_checkpoints_or_an_edited_history(stopped):
    history = stopped / "results/solid-history.csv"
    history.write_bytes(history.read_bytes().replace(b",", b";"))
    assert "solid-history.csv lacks rows, or was edited" in refusal(stopped)
    history.write_bytes(history.read_bytes().replace(b";", b","))
    shutil.rmtree(stopped / "results/checkpoints")
    assert "no step that all participants hold" in refusal(stopped)


def test_only_overwrite_replaces_a_stopped_run(stopped):
    assert "--resume to continue" in refusal(stopped, resume=False)
    assert "Give one" in refusal(stopped, overwrite=True)
    assert by_hand.run(stopped, "--overwrite", "--set", "time.end=1")[0] == {"solid": 0}
    assert list(Layout(stopped / "results").checkpoints_of("solid")) == [0, 1]


def test_resume_does_not_replace_files_that_are_not_a_runs(tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/solid.log").write_text("mine")
    assert "--overwrite" in refusal(warming(tmp_path))


def test_other_programs_and_windows_cannot_resume(tmp_path):
    program = write(tmp_path / "a", channel() | {"fluid": {"command": "python x.py"}, "probes": {}})
    assert "the fluid is another program" in refusal(program)
    (tmp_path / "b").mkdir()
    windows = configured(tmp_path / "b", {"solids": {"a": half(True), "b": half(False)}})
    assert "couples by the windows" in refusal(windows)


def test_a_steady_run_starts_again(tmp_path):
    case = block() | {"time": "steady"}
    case["solid"]["boundaries"]["top"] = {"temperature": 300}
    file = write(tmp_path, case)
    assert by_hand.run(file, solid=(by_hand.FRAME, 1, kill))[0] == {"solid": -9}
    assert "from the beginning" in by_hand.run(file, "--resume")[1]
    assert summary(tmp_path / "results")["solid-mean-temperature"] == pytest.approx(301)
    assert "already finished" in by_hand.run(file, "--resume")[1]
    assert not (tmp_path / "results/checkpoints").exists()


def test_runs_share_a_case_but_never_a_folder(tmp_path, coupler):
    """Both masters wait at once, so a partner could reach the wrong one."""
    case, ends = write(tmp_path, two_solids()), {tmp_path / "été 1": 0.01, tmp_path / "été 2": 0.02}

    def start(side, out):
        words = "--out", out, "--coupler", coupler, "--set", f"time.end={ends[out]}", "--resume"
        return by_hand.start(case, *words, sides=[side])

    running = [start("hot", out) for out in ends]
    for out in ends:
        wait_until((out / "hot.log").exists)
    statuses, text = by_hand.finish(start("hot", out))
    assert statuses == {"hot": 2}
    assert "Another run is using" in text
    running += [start("tile", out) for out in reversed(ends)]
    assert not any(any(by_hand.finish(each)[0].values()) for each in running)
    for out, end in ends.items():
        assert_whole(results := Results.load(out))
        assert results.summary["time"] == end
