"""Each way to solve with the Jacobian, and what the solid's process loads for them."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

from adapters.contract import Robin
from heatseam.fem import band_cholesky as band
from heatseam.fem import linear_solvers as linear
from heatseam.fem.band_cholesky import Band
from heatseam.fem.linear_solvers import LinearSolvers
from solid_participant.heat.equations import HeatEquation
from tests.mesh.samples import box
from tests.solid.tools import INTERFACE, cooled, first_stage, fixed, solid


def strip(turn=0.0):
    """The five-point matrix of 5 by 60 nodes in random order, and their places."""
    lines = [
        sparse.diags_array([-1.0, 2.1, -1.0], offsets=[-1, 0, 1], shape=(n, n)) for n in (5, 60)
    ]
    order = np.random.default_rng(0).permutation(300)
    matrix = sparse.csr_array(sparse.kronsum(*lines))[order][:, order]
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return matrix, np.column_stack(np.divmod(order, 5)) @ rotation


@pytest.mark.parametrize(("turn", "widest"), [(0.0, 5), (np.pi / 2, 5), (0.7, 7)])
def test_the_band_runs_along_a_strip(turn, widest):
    matrix, nodes = strip(turn)
    assert 5 <= Band.of(matrix, np.ones(300, dtype=bool), nodes).width <= widest


@pytest.mark.parametrize("held", [0, 40, 300])
@pytest.mark.parametrize(
    "kind", ["banded", "wide", "indefinite", "unsymmetric", "cg", "bicgstab", "multigrid"]
)
def test_every_method_solves_on_the_free_unknowns(monkeypatch, kind, held):
    (matrix, nodes), free = strip(), np.arange(300) >= held
    if kind == "wide":
        monkeypatch.setattr(band, "NARROW", 2)
        monkeypatch.setattr(band, "CACHED_ENTRIES", 600)
    elif kind == "indefinite":
        matrix.setdiag(1.2345)
    elif kind in ("unsymmetric", "bicgstab"):
        matrix.data *= np.linspace(0.9, 1.1, matrix.nnz)
    if kind in ("cg", "bicgstab", "multigrid"):
        monkeypatch.setattr(linear, "MAX_DIRECT", {2: 0})
        monkeypatch.setattr(linear, "DIAGONAL_ITERATIONS", 2 if kind == "multigrid" else 500)
    solvers, load = LinearSolvers(nodes), np.cos(np.arange(300.0))
    symmetric, expected = kind not in ("unsymmetric", "bicgstab"), np.zeros(300)
    solvers.of(matrix, np.arange(300) > 7, symmetric)  # its band must not be reused
    if kind == "banded" and held < 300:
        monkeypatch.delattr(linear, "sparse_lu")
    expected[free] = np.linalg.solve(matrix.toarray()[free][:, free], load[free])
    assert solvers.of(matrix, free, symmetric)(load, 1e-12) == pytest.approx(expected, abs=1e-9)


def test_the_jacobian_holds_the_robin_term_of_each_interface():
    mesh = box("quad", 3)
    first, second, third, fourth = mesh.boundaries
    conditions = {first: cooled(3, 0), third: INTERFACE, second: INTERFACE, fourth: fixed(1)}
    solver = solid(mesh, conditions)
    film = 1 + solver.interface.points @ [2.0, 5.0]
    stage = first_stage(solver, Robin(0 * film, film, 0 * film), step=0.5)
    equations, change = HeatEquation(solver.model, stage), np.sin(np.arange(len(stage.guess)))
    before, after = equations.at(stage.guess), equations.at(stage.guess + change)
    found = equations.jacobian(before, exact=False) @ change
    assert found == pytest.approx(after.residual - before.residual, abs=1e-12)


def test_the_solver_loads_no_mesh_reader():
    script = "import sys, solid_participant.solver; assert 'meshio' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
