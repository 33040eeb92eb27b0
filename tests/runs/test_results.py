"""What a run leaves, however it is started."""

import numpy as np
import pytest

import heatseam
from heatseam.output.results import Results
from tests.adapters.pair import wait_until
from tests.runs.cases import block, channel, finish, start, summary, write


@pytest.fixture(scope="module")
def case():
    return channel() | {"output": {"times": [7.5], "frames": 2}}


@pytest.fixture(scope="module")
def launched(tmp_path_factory, case):
    return heatseam.run(write(tmp_path_factory.mktemp("pièce à") / "x", case), coupler="embedded")


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.glob("[!.]*"))


def test_summary_history_and_books_agree(launched):
    result, history = launched.summary, launched.history
    assert launched.folder.name == "results"
    assert launched.report.exists()
    assert (result["status"], result["coupler"], result["time"]) == ("done", "embedded", 20)
    assert len(launched.time) == result["steps"] + 1
    assert np.diff(launched.time) == pytest.approx(history["step"][1:])
    assert launched.probes["wall"][[0, -1]] == pytest.approx([500, result["probes"]["wall"]])
    assert 300 < result["probes"]["stream"] < result["probes"]["wall"] < 500
    assert history["stage-solves.fluid"][-1] == result["stage-solves"]["fluid"]

    flows, energy = result["heat-flow"], result["energy"]
    assert flows["solid"]["bottom"] == pytest.approx(-100)
    assert flows["solid"]["top"] == pytest.approx(-flows["fluid"]["bottom"], rel=1e-3)
    cooling = 2e5 * 1e-3 * (500 - result["solid-mean-temperature"])
    assert energy["solid"]["to-interface"] == pytest.approx(cooling + 100 * 20, rel=1e-8)
    assert energy["solid"]["relative-imbalance"] < 1e-8
    assert 0 < energy["interface"]["relative-imbalance"] < 1e-3


def test_fields_and_surfaces(launched):
    for name in "fluid", "solid":
        assert {0, 7.5, 20} < set(launched.frames(name))
        assert len(launched.frames(name)) == 4
    assert launched.fields("solid", 0).point_data["temperature"] == pytest.approx(500)
    assert launched.fields("fluid").cell_data["temperature"].shape == (54,)
    with pytest.raises(heatseam.InputError, match=r"output\.times"):
        launched.fields("solid", 1.234)
    top = launched.surface("solid", "top")
    assert top["area"] @ top["heat-flux"] == pytest.approx(
        launched.summary["heat-flow"]["solid"]["top"]
    )


def test_two_terminals_leave_the_same_results(tmp_path, case, launched, coupler):
    first, second = ("fluid", "solid") if coupler == "precice" else ("solid", "fluid")
    arguments = write(tmp_path, case), "--coupler", coupler
    waiting = start(f"{first}_participant", *arguments)
    wait_until((tmp_path / "results" / f"{first}.log").exists)
    if coupler == "embedded":
        status, text = finish(start(f"{second}_participant", *arguments, "--set", "time.end=5"))
        assert status == 2
        assert "different case" in text
    outcomes = [finish(start(f"{second}_participant", *arguments)), finish(waiting)]
    assert [status for status, _ in outcomes] == [0, 0]
    assert sum("probe wall" in text for _, text in outcomes) == 1

    by_hand = Results.load(tmp_path / "results")
    assert files(by_hand.folder) == files(launched.folder)
    assert by_hand.summary.keys() == launched.summary.keys()
    for name in "time", "sweeps", "probes.wall", "probes.stream":
        assert by_hand.history[name] == pytest.approx(launched.history[name], rel=0, abs=1e-9)


def test_the_solid_may_take_the_temperature(tmp_path, case, launched):
    swapped = heatseam.run(write(tmp_path, case), overrides={"coupling.dirichlet": "solid"})
    assert swapped.summary["coupling"]["dirichlet"] == "solid"
    assert swapped.summary["probes"] == pytest.approx(launched.summary["probes"], abs=0.5)


def test_turning_and_mirroring_change_no_heat_flow(tmp_path, case, launched):
    turned = channel() | {"output": case["output"], "probes": {}}
    for domain in turned["fluid"], turned["solid"]:  # (x, y) becomes (-y, x), then (-y, -x)
        x, y = (domain["mesh"]["grid"][axis] for axis in "xy")
        x, y = ({**axis, "points": [-p for p in reversed(axis["points"])]} for axis in (y, x))
        names = {"top": "left", "bottom": "right", "left": "top", "right": "bottom"}
        domain["mesh"]["grid"] = {"x": x, "y": y, "names": names}
    turned["fluid"]["boundaries"]["left"]["velocity"] = [0, -0.5]
    flows = heatseam.run(write(tmp_path, turned)).summary["heat-flow"]
    for name, expected in launched.summary["heat-flow"].items():
        assert flows[name] == pytest.approx(expected, rel=1e-5, abs=1e-4)


def test_a_steady_run_passes_on_all_the_heating(tmp_path):
    results = heatseam.run(write(tmp_path, channel() | {"time": "steady"}))
    flows = results.summary["heat-flow"]
    assert flows["solid"]["top"] == pytest.approx(100, rel=1e-7)
    assert flows["fluid"]["left"] + flows["fluid"]["right"] == pytest.approx(100, rel=1e-5)
    assert len(results.time) == len(results.frames("fluid")) == 1


def test_one_participant_and_earlier_results(tmp_path):
    case, out = write(tmp_path, block(), "warming.yaml"), tmp_path / "results/warming"
    status, text = finish(start("heatseam", "run", case))
    assert status == 0
    assert "t = 20 s  step" in text
    assert "510.00 K" in text

    (out / "notes.txt").write_text("mine")
    with pytest.raises(heatseam.InputError, match="--overwrite"):
        heatseam.run(case)
    assert summary(out)["time"] == 20
    changes = "--set", "time.end=2", "--set", "output.frames=0"
    changes += "--set", "solid.boundaries.bottom.heat-flux=-1e6"
    assert finish(start("solid_participant", case, "--overwrite", *changes))[0] == 0
    assert summary(out)["solid-mean-temperature"] == pytest.approx(-500)
    assert "below absolute zero" in summary(out)["warnings"][0]
    assert len(list((out / "frames").iterdir())) == 2
    assert (out / "notes.txt").read_text() == "mine"
