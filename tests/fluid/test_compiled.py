"""Kernels: their arguments, their cache, numba's switches, and the second thread."""

import copy
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numba
import numpy as np
import pytest

from heatseam.kernels import Bundle, Split, cache, inlined, kernel, parallel, shared, span
from heatseam.kernels.borrowing import borrowing

ROOT = Path(__file__).parents[2]
HELPERS = """
from dataclasses import dataclass
from heatseam.kernels import Bundle, inlined
import constants
@dataclass(frozen=True)
class Pair(Bundle):
    {first}: int
    {second}: int
@inlined
def scaled(x): return constants.FACTOR * x {sign} 1
"""
PROGRAM = """
import sys, numpy as np
from heatseam.kernels import kernel
from helpers import Pair, scaled
@kernel
def outer(pair, values, at): return scaled(pair.a) + values[at]
try: print(outer(Pair(a=10, b=1000), np.zeros(9, int)[:3], int(sys.argv[1])))
except IndexError: print("out of bounds")
"""
COMPILING = "note: Compiling the fluid's loops, which takes up to a minute on a first run."


@dataclass(frozen=True, eq=False)
class Line(Bundle):
    slope: float
    offsets: np.ndarray


@inlined
def on_line(line, values, i, j):
    return line.slope * values[i, j] + line.offsets[j] if line.slope else values[i, j]


@kernel
def apply_line(line, count, values):
    for i in range(count):
        for j in range(values.shape[1]):
            values[i, j] = on_line(line, values, i, j)
    return values[0, 0] / 0.0


@shared
def count_visits(begin, end, visits):
    for i in span(begin, end):
        visits[i] += 1
    return end - begin


def test_a_kernel_sees_numbers_arrays_and_bundles_as_python_does():
    line, values = Line(0.5, np.array([1, 2], np.uint32)), np.arange(8.0).reshape(4, 2)
    assert apply_line(line, 2, values[1:]) == np.inf
    assert values.tolist() == [[0, 1], [2, 3.5], [3, 4.5], [6, 7]]
    other = copy.deepcopy(line)
    other.offsets[:] = 0
    apply_line(other, 2, values[::2])
    assert values.tolist() == [[0, 0.5], [2, 3.5], [1.5, 2.25], [6, 7]]


def test_loops_on_borrowed_arrays_count_no_references():
    arguments = Line(0.5, np.ones(2)).packed, 1, np.ones((1, 2))
    apply_line(*arguments)
    entry = numba.njit(error_model="numpy")(borrowing(apply_line.__wrapped__))
    entry(*arguments)
    body = entry.inspect_llvm(entry.signatures[0]).partition("\ndefine ")[2].partition("\n}")[0]
    assert "fdiv" in body
    assert "NRT_incref" not in body


def test_a_shared_loop_visits_its_range_once_however_it_is_split(monkeypatch):
    visits, expected = np.zeros(5000, np.int64), np.zeros(5000, np.int64)
    monkeypatch.setattr(parallel, "WORTH_A_THREAD", 0.0)
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(parallel, "second_thread", lambda: pool)
        for ends in np.sort(np.random.default_rng(0).choice([0, 1, 2500, 4000, 5000], (3000, 4))):
            assert count_visits(Split(*ends.tolist()), visits) == ends[3] - ends[0]
            expected[ends[0] : ends[3]] += 1
            assert np.array_equal(visits, expected)


def test_a_second_thread_that_gets_no_core_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(parallel, "WORTH_A_THREAD", 0.0)
    visits, released = np.zeros(5000, np.int64), threading.Event()
    count_visits(Split(0, 0, 0, 5000), visits)
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(parallel, "second_thread", lambda: pool)
        busy = pool.submit(released.wait, 30)
        assert count_visits(Split.evenly(5000), visits) == 5000
        released.set()
    assert busy.result()
    assert (visits == 2).all()


@pytest.fixture
def program(tmp_path):
    """Its kernel, a helper and a constant are in three files. It returns the lines printed."""

    def run(factor=2, sign="+", fields="ab", at=0, **variables):
        (tmp_path / "constants.py").write_text(f"FACTOR = {factor}")
        helpers = HELPERS.format(sign=sign, first=fields[0], second=fields[1])
        (tmp_path / "helpers.py").write_text(helpers)
        (tmp_path / "program.py").write_text(PROGRAM)
        usual = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-B", tmp_path / "program.py", str(at)]
        done = subprocess.run(command, env=os.environ | usual | variables, capture_output=True)
        assert not done.stderr
        return done.stdout.decode().splitlines()

    return run


def test_code_is_kept_until_a_helper_a_constant_or_a_bundle_in_another_file_changes(program):
    assert program() == [COMPILING, "21"]
    assert program() == ["21"]
    assert program(factor=3) == [COMPILING, "31"]
    assert program(sign="-") == [COMPILING, "19"]
    assert program(fields="ba") == [COMPILING, "21"]


def test_a_damaged_cache_is_replaced(program, tmp_path):
    program()
    (stored,) = (tmp_path / "cache").rglob("*.nbc")
    stored.write_bytes(stored.read_bytes()[:-40])
    assert program()[-1] == "21"
    assert not stored.exists()


def test_checked_bounds_have_their_own_cache(program):
    assert program(at=5) == [COMPILING, "21"]
    assert program(at=5, NUMBA_BOUNDSCHECK="1") == [COMPILING, "out of bounds"]
    assert program(at=5, NUMBA_BOUNDSCHECK="1") == ["out of bounds"]
    assert program(at=5) == ["21"]


def test_only_a_folder_that_no_other_user_can_fill_is_used(tmp_path, monkeypatch):
    def chosen():
        return cache.cache_folder(on_line, None)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    own = chosen().parent
    assert own.parent == tmp_path
    tmp_path.chmod(0o1777)  # as /tmp
    assert chosen().parent == own
    for folder, mode, before in (tmp_path, 0o777, 0o1777), (own, 0o777, 0o700), (own, 0o770, 0o700):
        folder.chmod(mode)
        assert tmp_path not in chosen().parents
        folder.chmod(before)
    own.rename(tmp_path / "elsewhere")
    own.symlink_to(tmp_path / "elsewhere")
    assert tmp_path not in chosen().parents


def test_a_folder_of_another_owner_is_passed_over(tmp_path, monkeypatch):
    """To a process that claims another user's number, every folder that it makes is foreign."""
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "installed" / "cache.py"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "named"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert cache.cache_folder(on_line, None)
    other = os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: other)
    assert cache.cache_folder(on_line, None) is None


def test_a_read_only_installation_uses_the_cache_of_the_user(tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()  # a file in the folder's place stops root too
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "cache.py"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert tmp_path / "home" in cache.cache_folder(on_line, None).parents


def test_a_kernel_runs_without_any_cache_and_says_so(monkeypatch):
    notes = []
    monkeypatch.setattr("heatseam.kernels.jit.cache_folder", lambda *_: None)
    monkeypatch.setattr("heatseam.kernels.jit._note_once", notes.append)
    assert kernel(lambda x: x + 1)(1) == 2
    assert "No folder can keep" in notes[0]
