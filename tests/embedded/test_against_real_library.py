"""The embedded coupler against results recorded from the real preCICE library."""

import json

import numpy as np
import pytest

from tests.embedded.cases import CASES
from tests.embedded.processes import needs_real_library
from tests.embedded.record import EMBEDDED, FORMAT, REAL, RECORDED, run_cases


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    return run_cases(CASES, tmp_path_factory.mktemp("embedded"), EMBEDDED)


def recorded(name):
    result = json.loads((RECORDED / f"{name}.json").read_text())
    assert result["format"] == FORMAT
    return result


def assert_same_results(case, ours, real):
    for side in "AB":
        assert "error" not in ours[side], ours[side]
        found, expected = np.array(ours[side]["windows"]), np.array(real[side]["windows"])
        np.testing.assert_array_equal(found[:, 1], expected[:, 1])  # times, to the last bit
        np.testing.assert_allclose(found[:, 2:], expected[:, 2:], rtol=0, atol=1e-8)
        np.testing.assert_allclose(ours[side]["final"], real[side]["final"], rtol=0, atol=1e-8)
        assert np.abs(found[:, 0] - expected[:, 0]).mean() <= (0 if case.exact else 1)


@pytest.mark.parametrize("name", CASES)
def test_values_and_iterations(embedded, name):
    assert_same_results(CASES[name], embedded[name], recorded(name))


@pytest.mark.parametrize("name", [name for name in CASES if recorded(name)["logs"]])
def test_log_files(embedded, name):
    ours, real = embedded[name]["logs"], recorded(name)["logs"]
    assert ours.keys() == real.keys()
    for file, lines in real.items():
        assert ours[file][0] == lines[0]
        assert [len(line) for line in ours[file]] == [len(line) for line in lines]
        if CASES[name].exact or "iterations" not in file:
            found, expected = np.loadtxt(ours[file][1:]), np.loadtxt(lines[1:])
            np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-12)


def test_quasi_newton_column_counts_are_logged(embedded):
    name, file = "iqn-parallel-scaled-substeps", "precice-B-iterations.log"
    assert embedded[name]["logs"][file][:2] == recorded(name)["logs"][file][:2]


@needs_real_library
def test_the_recordings_are_what_the_real_library_gives(tmp_path):
    for name, result in run_cases(CASES, tmp_path, REAL).items():
        assert_same_results(CASES[name], result, recorded(name))
