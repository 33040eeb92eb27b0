"""Small cases on ranks, and what it means that two runs agree."""

import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from heatseam.output.results import Results
from tests.resume.cases import stream
from tests.runs.cases import finish, grid, start

needs_petsc = pytest.mark.skipif(
    not (find_spec("petsc4py") and find_spec("mpi4py")),
    reason="this Python has no petsc4py; `make test-ranks` runs these in one that has",
)


def channel(dirichlet="fluid"):
    """With enough cells for two levels of the multigrid."""
    case = stream(dirichlet)
    case["fluid"]["mesh"] = {"grid": grid([0, 0.1], 36, [0, 0.02], 14)}
    case["solid"]["mesh"] = {"grid": grid([0, 0.1], 12, [-0.01, 0], 3)}
    case["time"]["max-step"] = 2
    return case


def run(case, out, *words):
    status, text = finish(start("heatseam", "run", case, "--out", out, *words))
    assert status == 0, text
    return Results.load(out)


def differences(results, reference):
    """The largest in each field at the end, over that field's largest value."""
    found = {}
    for name in reference.summary["participants"]:
        ours, theirs = results.fields(name), reference.fields(name)
        assert np.allclose(ours.points, theirs.points, rtol=0, atol=1e-12)
        assert [(k, c.tolist()) for k, c in ours.blocks] == [
            (k, c.tolist()) for k, c in theirs.blocks
        ]
        fields = {**ours.point_data, **ours.cell_data}
        for key, known in {**theirs.point_data, **theirs.cell_data}.items():
            if key in ("temperature", "velocity", "pressure"):
                found[name, key] = np.abs(fields[key] - known).max() / np.abs(known).max()
    return found


def assert_agree(results, reference, tolerance):
    assert max(differences(results, reference).values()) < tolerance
    assert results.history.keys() == reference.history.keys()
    for name, flows in reference.summary["heat-flow"].items():
        slack = 100 * tolerance * max(map(abs, flows.values()))
        assert results.summary["heat-flow"][name] == pytest.approx(flows, abs=slack)
        for boundary in reference.summary["surfaces"][name]:
            ours, theirs = results.surface(name, boundary), reference.surface(name, boundary)
            for column in "x", "y", "area", "temperature":
                assert ours[column] == pytest.approx(theirs[column], rel=tolerance)
    assert results.summary["probes"] == pytest.approx(reference.summary["probes"], rel=tolerance)
    assert results.report.exists()


def processes_of(results):
    """The process ids of the run in this folder, by participant. mpiexec is not among them."""
    found = {"fluid": [], "solid": []}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            words = (folder / "cmdline").read_text().split("\0")
            if words[0] == sys.executable and any(w.startswith(str(results)) for w in words):
                for name, numbers in found.items():
                    numbers += [int(folder.name)] * (f"{name}_participant" in words)
    return found
