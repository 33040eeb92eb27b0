"""The multigrid, the choice between it and factors, and solves that rely on it."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from adapters.contract import Stage
from fluid_participant.solver import FluidSolver
from heatseam.fluid_problem import FluidProblem
from heatseam.kernels import parallel
from heatseam.linalg.colouring import colouring
from heatseam.linalg.gmres import gmres
from heatseam.linalg.graph import Graph
from heatseam.linalg.multifrontal import Multifrontal
from heatseam.linalg.multigrid.aggregation import aggregate, strengths
from heatseam.linalg.multigrid.cycle import Cycle
from heatseam.linalg.multigrid.hierarchy import Multigrid
from heatseam.linalg.solvers import Choice
from heatseam.mesh.grid import Axis, grid_mesh
from tests.fluid.tools import NO_INTERFACE, boundary, material
from tests.mesh.solids import cube, shaken


def laplacian(counts, weights=(1, 1, 1)):
    matrix = sparse.csr_array((1, 1))
    for count, weight in zip(counts, weights, strict=False):
        line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(count, count))
        matrix = sparse.kronsum(matrix, weight * line, "csr")
    matrix.eliminate_zeros()
    return matrix


def cycle_of(matrix):
    return Multigrid(Graph.of_matrix(matrix)).setup(matrix.data[:, None, None])


@pytest.mark.parametrize("weights", [(1, 1, 1), (1, 1e8, 1), (1e4, 1, 1e4)])
@pytest.mark.parametrize("side", [16, 40])
def test_ten_cycles_gain_four_digits_on_any_size_and_aspect_ratio(side, weights):
    matrix = laplacian([side] * 3, weights)
    wanted, cycle = 1 + np.random.default_rng(0).random((1, side**3)), cycle_of(matrix)

    def product(x):
        return cycle.solve(x @ matrix)

    found = gmres(product, product(wanted), 0.0, 10).values
    assert np.abs(found - wanted).max() < 1e-4
    assert not cycle.stalls(wanted @ matrix)


def test_groups_follow_the_strong_links():
    matrix = laplacian([8, 6, 5], (1, 100, 1))
    groups, _ = aggregate(strengths(Graph.of_matrix(matrix), matrix.data), passes=1)
    pairs = np.argsort(groups, kind="stable").reshape(-1, 2)
    assert (groups[pairs[:, 0]] == np.arange(120)).all()
    assert (np.diff(pairs) == 8).all()


def test_two_threads_give_the_cycle_of_one(monkeypatch):
    matrix = laplacian([30, 30, 20])
    right = np.random.default_rng(0).random((1, matrix.shape[0]))
    monkeypatch.setattr(parallel, "WORTH_A_THREAD", 0.0)
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(parallel, "second_thread", lambda: pool)
        shared = cycle_of(matrix).solve(right)
    monkeypatch.setattr(parallel, "second_thread", lambda: None)
    assert np.array_equal(shared, cycle_of(matrix).solve(right))


def test_a_cycle_knows_that_it_stalls_on_an_indefinite_matrix():
    matrix = sparse.csr_array(laplacian([16] * 3) - 1.7 * sparse.eye_array(16**3))
    assert cycle_of(matrix).stalls(np.ones((1, 16**3)))


@pytest.mark.parametrize(
    ("counts", "first"),
    [((150, 100), Multifrontal), ((8, 8, 8), Multifrontal), ((20, 20, 20), Multigrid)],
)
def test_factors_are_chosen_where_they_are_cheap(counts, first):
    assert type(Choice(Graph.of_matrix(laplacian(counts))).solver(4)) is first


@pytest.mark.parametrize(("side", "last"), [(24, Multifrontal), (56, Multigrid)])
def test_a_multigrid_grows_sturdier_and_yields_only_to_factors_that_fit(side, last):
    choice = Choice(Graph.of_matrix(laplacian([side] * 3)))
    choice.fall_back(6)
    assert (type(choice.solver(6)), choice.solver(6).precision) == (Multigrid, np.float64)
    while choice.can_fall_back(6):
        choice.fall_back(6)
    assert type(choice.solver(6)) is last
    assert choice.solver(1).precision == np.float32


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    counts=st.lists(st.integers(1, 8), min_size=2, max_size=3),
    holes=st.sampled_from([0, 0.02, 0.3]),
    seed=st.integers(0, 99),
)
def test_no_row_meets_a_colour_twice_and_a_grid_needs_the_fewest(counts, holes, seed):
    matrix = laplacian(counts)
    kept = np.random.default_rng(seed).permutation(count := matrix.shape[0])[int(holes * count) :]
    graph = Graph.of_matrix(matrix[kept][:, kept])
    colours = colouring(graph)
    assert colours.min() == 0
    assert len(set(zip(graph.rows, colours[graph.entries], strict=True))) == len(graph.entries)
    if not holes and min(counts) > 2:
        assert colours.max() == 2 * len(counts)


def driven_cavity(mesh):
    sides = {name: boundary("wall", temperature=300) for name in mesh.boundaries}
    sides["top"] = boundary("wall", (1, 0, 0), temperature=310)
    return FluidProblem(mesh, material(conductivity=0.01, viscosity=0.01), sides, 300)


def thin_layers():
    """The first cells are ten thousand times as long as they are high."""
    mesh = grid_mesh(Axis([0, 4], [16]), Axis([0, 1], [24], [1e4]), z=Axis([0, 1], [8]))
    sides = {name: boundary("slip") for name in mesh.boundaries}
    sides["left"] = boundary("inlet", (1, 0, 0), temperature=300)
    sides["right"], sides["back"] = boundary("outlet"), boundary("wall")
    sides["bottom"] = boundary("wall", temperature=310)
    return FluidProblem(mesh, material(conductivity=1e-3, viscosity=1e-3), sides, 300)


def solved(problem, step, tolerance):
    solver = FluidSolver(problem)
    start = solver.initial_state(None)
    state = solver.solve(Stage(start.stored, step, 0.0, NO_INTERFACE, start.values, tolerance))
    return solver, state.values.reshape(5, -1)[[0, 1, 2, 4]] / np.array([[1], [1], [1], [10]])


PROBLEMS = {
    "tetrahedra": lambda: driven_cavity(shaken(cube("tetra", 8), 0.01)),
    "thin": thin_layers,
}


@pytest.mark.parametrize("step", [math.inf, 1e-4])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_solve_with_the_multigrid_meets_its_tolerance(name, step, monkeypatch):
    monkeypatch.setenv("HEATSEAM_LINEAR_SOLVER", "multigrid")
    solver, found = solved(PROBLEMS[name](), step, 1e-6)
    exact = solved(PROBLEMS[name](), step, 1e-10)[1]
    assert np.sqrt(np.mean((found - exact) ** 2)) < 1e-6
    assert solver.linear_iterations < 150


def test_a_useless_multigrid_is_replaced_by_factors(monkeypatch):
    problem = driven_cavity(cube("hexahedron", 14))
    exact = solved(problem, math.inf, 1e-6)[1]
    visit = Cycle._visit

    def spoilt(self, depth, from_zero):
        visit(self, depth, from_zero)
        x = self._vectors[depth][1]
        x *= np.cos(np.arange(len(x)))[:, None]

    monkeypatch.setattr(Cycle, "_visit", spoilt)
    solver, found = solved(problem, math.inf, 1e-6)
    assert type(solver.domain.jacobian(1).solvers.solver(4)) is Multifrontal
    assert found == pytest.approx(exact, abs=2e-5)
