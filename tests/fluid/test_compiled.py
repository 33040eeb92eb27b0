"""Kernels: their arguments, their cache, and the second thread."""

import copy
import os
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from fluid_participant.compiled import Bundle, Split, kernel, lanes, shared, span

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True, eq=False)
class Line(Bundle):
    slope: float
    offsets: np.ndarray


@kernel
def apply_line(line, count, values) -> float:
    for i in range(count):
        for j in range(values.shape[1]):
            values[i, j] = line.slope * values[i, j] + line.offsets[j]
    return values[0, 0] / 0.0


@kernel
def subtract_products(tile, strip, left, right, singles, depth) -> float:
    lanes.subtract_tile((tile, 3, 11), (left, 1, 7), (right, 2, 9), depth)
    lanes.subtract_strip((strip, 1, 0), (left, 2, 0), (singles, 1, 5), depth)
    return lanes.overlap(left, right[: len(left)])


@shared
def count_visits(begin, end, visits) -> int:
    for i in span(begin, end):
        visits[i] += 1
    return end - begin


def test_a_kernel_sees_numbers_arrays_and_bundles_as_python_does():
    line, values = Line(0.5, np.array([1, 2], np.uint32)), np.arange(8.0).reshape(4, 2)
    assert apply_line(line, np.int32(2), values[1:]) == np.inf
    assert values.tolist() == [[0, 1], [2, 3.5], [3, 4.5], [6, 7]]

    other = copy.deepcopy(line)
    other.offsets[:] = 0
    apply_line(other, 1, values)
    assert values[0].tolist() == [0, 0.5]

    with pytest.raises(TypeError, match="not contiguous"):
        apply_line(line, 1, values[::2])


@pytest.mark.parametrize("depth", [0, 1, 5])
def test_vector_instructions_do_what_their_python_forms_do(depth):
    random = np.random.default_rng(depth)
    arrays = [*random.normal(size=(4, 60)), random.normal(size=60).astype(np.float32)]
    expected = copy.deepcopy(arrays)
    overlap = subtract_products.__wrapped__(*expected, depth)
    assert subtract_products(*arrays, depth) == pytest.approx(overlap, abs=1e-13)
    assert np.array(arrays) == pytest.approx(np.array(expected), abs=1e-13)


def test_a_shared_loop_visits_its_range_once_however_it_is_split():
    visits, expected = np.zeros(5000, np.int64), np.zeros(5000, np.int64)
    for ends in np.sort(np.random.default_rng(0).choice([0, 1, 2500, 4000, 5000], (3000, 4))):
        assert count_visits(Split(*ends.tolist()), visits) == ends[3] - ends[0]
        expected[ends[0] : ends[3]] += 1
        assert np.array_equal(visits, expected)


def test_machine_code_is_kept_until_its_source_changes_or_it_is_damaged(tmp_path):
    def run(factor, cache=tmp_path / "cache"):
        (tmp_path / "case_of_one.py").write_text(
            textwrap.dedent(f"""
            import sys
            from fluid_participant.compiled import inlined, kernel
            FACTOR = {factor}
            @inlined
            def scaled(x): return FACTOR * x
            @kernel
            def outer(x) -> int: return scaled(x) + 1
            print(outer(10), "numba" in sys.modules)
            """)
        )
        variables = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(ROOT)}
        command = [sys.executable, tmp_path / "case_of_one.py"]
        done = subprocess.run(command, env=variables, capture_output=True, text=True, check=True)
        return done.stdout.splitlines()

    note, answer = run(2)
    assert note.startswith("note: Compiling")
    assert answer == "21 True"
    assert run(2) == ["21 False"]

    (stored,) = (tmp_path / "cache").rglob("*.o")
    stored.write_bytes(stored.read_bytes()[:-40])
    assert run(2) == [note, "21 True"]
    assert run(3) == [note, "31 True"]

    _, complaint, answer = run(3, cache=tmp_path / "case_of_one.py" / "below a file")
    assert "No folder can keep" in complaint
    assert answer == "31 True"
