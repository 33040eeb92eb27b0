"""Two threads give the answer of one, on any numbering of the cells."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from adapters.errors import InputError
from fluid_participant.mesh.geometry import build_geometry
from heatseam.kernels import parallel
from heatseam.mesh.model import CellBlock
from heatseam.problems import FluidProblem
from heatseam.threads import allowed_threads
from tests.fluid.tools import boundary, box, cell_fields, jittered, material, steady

MESH = jittered(box([0, 3], [0, 1], (120, 40)), 0.004)
ORDER = np.random.default_rng(0).permutation(MESH.cell_count)
SHUFFLED = replace(MESH, blocks=(CellBlock("quad", MESH.blocks[0].corners[ORDER]),))


def channel(mesh):
    boundaries = {
        "left": boundary("inlet", (1, 0), temperature=300),
        "right": boundary("outlet"),
        "bottom": boundary("wall", temperature=400),
        "top": boundary("slip"),
    }
    problem = FluidProblem(mesh, material(conductivity=0.02, viscosity=0.02), boundaries, 300)
    return cell_fields(*steady(problem), problem)


@pytest.mark.parametrize("mesh", [MESH, SHUFFLED], ids=["in order", "shuffled"])
def test_the_halves_of_the_faces_share_no_cell_and_leave_few_faces_over(mesh):
    geometry = build_geometry(mesh, False)
    _, middle, join, end = geometry.split
    cells = np.array([geometry.faces.owner, geometry.faces.neighbour])
    assert not np.intersect1d(cells[:, :middle], cells[:, middle:join]).size
    assert min(middle, join - middle) > 0.45 * end


def test_neither_threads_nor_the_numbering_change_the_answer(monkeypatch):
    assert MESH.cell_count >= parallel.FEWEST
    monkeypatch.setattr(parallel, "WORTH_A_THREAD", 0.0)
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(parallel, "second_thread", lambda: pool)
        shared, shuffled = channel(MESH), channel(SHUFFLED)
    monkeypatch.setattr(parallel, "second_thread", lambda: None)
    alone = channel(MESH)
    for name in "temperature", "velocity", "pressure":
        assert np.array_equal(shared[name], alone[name])
        assert shuffled[name] == pytest.approx(shared[name][ORDER], abs=1e-4)


def test_the_user_can_ask_for_one_thread_and_is_told_of_a_wrong_count(monkeypatch):
    monkeypatch.setenv("HEATSEAM_THREADS", " 1")
    assert allowed_threads() == 1
    assert parallel.second_thread.__wrapped__() is None
    for wrong in "0", "-1", "two", "1.5":
        monkeypatch.setenv("HEATSEAM_THREADS", wrong)
        with pytest.raises(InputError, match=f"'{wrong}', which is no number of threads"):
            allowed_threads()
