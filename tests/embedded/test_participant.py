"""The API, called from the test against a partner process."""

import inspect
import json
import subprocess
import sys

import numpy as np
import pytest

from adapters.embedded import ConfigurationError, Participant
from adapters.errors import RunError
from tests.embedded.cases import CASES, FIRST_SETS, Case
from tests.embedded.processes import needs_real_library, result_of, solver

POINTS = [[0, 0], [0.5, 0], [1, 0]]
THREE_ITERATIONS = '<max-iterations value="3" />'


@pytest.fixture
def create(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def participant(case, name="A"):
        case.write(tmp_path)
        return Participant(name, "precice-config.xml", 0, 1, timeout=30)

    return participant


def refused(message, call, *arguments):
    with pytest.raises(RuntimeError, match=message):
        call(*arguments)


@pytest.mark.parametrize(("windows", "size", "end"), [(500, 0.01, 5), (1000, 0.3, 300)])
def test_many_windows_end_exactly_on_time(tmp_path, create, windows, size, end):
    a = create(
        Case(time=f'<time-window-size value="{size}" /><max-time value="{end}" />', watch="0;0")
    )
    a.set_mesh_vertices("A-Mesh", POINTS)
    steps = []
    with solver(tmp_path, "B") as b:
        a.initialize()
        while a.is_coupling_ongoing():
            steps.append(a.get_max_time_step_size())
            a.advance(steps[-1])
        assert a.get_max_time_step_size() == 0
        refused("has ended", a.advance, size)
        refused("has ended", a.write_data, "A-Mesh", "X", [0], [1.0])
        a.finalize()
        assert len(result_of(b, tmp_path, "B")["windows"]) == len(steps) == windows
    assert steps == pytest.approx([size] * windows, abs=2 * np.spacing(float(end)))
    assert np.loadtxt("precice-A-watchpoint-P.log", skiprows=1)[-1, 0] == end


def test_calls_out_of_turn_are_refused_and_harm_nothing(tmp_path, create):
    a = create(Case("serial-implicit", THREE_ITERATIONS, exchange='initialize="true"'))
    ids = a.set_mesh_vertices("A-Mesh", POINTS)
    refused("before initialize", a.advance, 0.1)
    refused("before initialize", a.read_data, "A-Mesh", "Y", ids, 0)
    refused("requires_initial_data", a.initialize)
    assert a.requires_initial_data()
    with solver(tmp_path, "B") as b:
        a.initialize()
        refused("after initialize", a.initialize)
        refused("after initialize", a.set_mesh_vertex, "A-Mesh", [2, 0])
        refused("requires_writing_checkpoint", a.advance, 0.25)
        assert a.requires_writing_checkpoint()
        for step in (0, -1, np.nan, np.inf, 0.26):
            refused("step", a.advance, step)
        for time in (-0.1, 0.26, np.nan):
            refused("outside of the window", a.read_data, "A-Mesh", "Y", ids, time)
        a.advance(0.25)
        refused("requires_reading_checkpoint", a.advance, 0.25)
        while a.is_coupling_ongoing():
            assert a.requires_reading_checkpoint() != a.requires_writing_checkpoint()
            a.advance(0.25)
        a.finalize()
        refused("after finalize", a.finalize)
        assert [window[0] for window in result_of(b, tmp_path, "B")["windows"]] == [3] * 4


def test_the_window_size_cannot_change_between_iterations(tmp_path, create):
    a = create(Case("serial-implicit", THREE_ITERATIONS, FIRST_SETS))
    a.set_mesh_vertices("A-Mesh", POINTS)
    with solver(tmp_path, "B"):
        a.initialize()
        a.requires_writing_checkpoint()
        a.advance(0.2)
        a.requires_reading_checkpoint()
        refused(r"changed the window size from 0\.2 to 0\.1", a.advance, 0.1)
        a.finalize()


def test_direct_access_needs_a_region(tmp_path, create):
    b = create(CASES["direct-access-first-participant"], "B")
    refused("before initialize", b.get_mesh_vertex_ids_and_coordinates, "A-Mesh")
    refused("does not suit", b.set_mesh_access_region, "A-Mesh", [1, 0, 0, 1])
    with solver(tmp_path, "A") as a:
        refused("set_mesh_access_region", b.initialize)
        assert "access region" in result_of(a, tmp_path, "A")["error"]


def test_scalar_data_of_any_shape_are_flattened(create):
    a = create(CASES["projection-3d"])
    ids = a.set_mesh_vertices("A-Mesh", np.random.default_rng(0).random((6, 3)))
    a.write_data("A-Mesh", "X", ids, np.arange(6.0).reshape(2, 3))
    assert a._buffer(a._field("A-Mesh", "X", "write")).ravel().tolist() == [0, 1, 2, 3, 4, 5]
    refused(r"shape \(2, 2\)", a.write_data, "A-Mesh", "X", ids, np.ones((2, 2)))


def test_wrong_names_and_shapes_are_refused(create):
    a = create(CASES["projection-3d"])
    ids = a.set_mesh_vertices("A-Mesh", [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1], [0.1, 0.1, 0]])
    assert ids.dtype == np.int32
    refused('mesh "C-Mesh"', a.get_mesh_dimensions, "C-Mesh")
    refused("cannot change it", a.set_mesh_vertices, "B-Mesh", [[0, 0, 0]])
    refused("no direct access", a.set_mesh_access_region, "B-Mesh", [0, 1] * 3)
    refused(r"shape \(3, 2\)", a.set_mesh_vertices, "A-Mesh", POINTS)
    refused("finite", a.set_mesh_vertex, "A-Mesh", [0, np.nan, 0])
    refused('does not write data "Y"', a.write_data, "A-Mesh", "Y", ids, np.ones(5))
    refused(r"shape \(4,\)", a.write_data, "A-Mesh", "X", ids, np.ones(4))
    refused("invalid vertex ID", a.write_data, "A-Mesh", "X", [-1], [1.0])
    refused("invalid vertex ID", a.set_mesh_edge, "A-Mesh", 0, 5)
    refused("different vertices", a.set_mesh_triangle, "A-Mesh", 0, 1, 1)
    refused("not planar", a.set_mesh_quad, "A-Mesh", 0, 1, 2, 3)
    refused("not convex", a.set_mesh_quad, "A-Mesh", 0, 1, 2, 4)
    with pytest.raises(ConfigurationError, match="remeshing"):
        a.reset_mesh("A-Mesh")
    with pytest.raises(RunError, match="No profiling section"):
        a.stop_last_profiling_section()


@needs_real_library
def test_every_method_of_pyprecice_exists_with_its_parameters():
    listing = (
        "import inspect, json, precice\n"
        "methods = inspect.getmembers(precice.Participant)\n"
        "print(json.dumps({n: list(inspect.signature(m).parameters) "
        "for n, m in methods if n[0] != '_'}))"
    )
    real = json.loads(subprocess.check_output([sys.executable, "-c", listing], timeout=60))
    methods = {name: m for name, m in inspect.getmembers(Participant) if name[0] != "_"}
    del methods["abandon"]  # our one addition
    assert {name: list(inspect.signature(m).parameters) for name, m in methods.items()} == real
