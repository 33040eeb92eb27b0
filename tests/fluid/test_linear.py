"""The sampled Jacobian, its factors and GMRES, against dense linear algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from adapters.errors import InputError
from fluid_participant.mesh.geometry import build_geometry
from fluid_participant.nonlinear.secants import KEPT, Secants
from heatseam.linalg.gmres import gmres
from heatseam.linalg.graph import Graph
from heatseam.linalg.jacobian import ColouredJacobian
from heatseam.linalg.multifrontal import Multifrontal
from heatseam.linalg.solvers import SOLVERS, chosen_solver
from tests.fluid.tools import box, mixed, ring


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    cells=st.integers(1, 70), rows=st.integers(1, 5), links=st.floats(0, 4), seed=st.integers(0, 99)
)
def test_the_factors_invert_a_matrix_of_any_pattern(cells, rows, links, seed):
    random = np.random.default_rng(seed)
    pattern = (random.random((cells, cells)) < links / cells) | np.eye(cells, dtype=bool)
    matrix = np.tile(pattern, (rows, rows)) * random.normal(size=(rows * cells,) * 2)
    # Dominant within each cell, but not on the diagonal, and badly scaled.
    matrix += (
        np.kron(np.roll(np.eye(rows), 1, axis=1), np.eye(cells)) * 2 * np.abs(matrix).sum(1).max()
    )
    matrix *= 10.0 ** random.integers(-8, 8, (len(matrix), 1))
    wanted = random.normal(size=(rows, cells))

    def residual(unknowns):
        return (matrix @ unknowns.ravel()).reshape(rows, cells)

    jacobian = ColouredJacobian(Graph.of(*np.nonzero(pattern | pattern.T), pattern.shape))
    factors = jacobian.factor(residual, np.zeros_like(wanted), np.ones_like(wanted))
    assert factors.solve(residual(wanted)) == pytest.approx(wanted, abs=1e-4)


def test_gmres_reports_the_residual_it_leaves():
    random = np.random.default_rng(0)
    matrix, right = np.eye(50) + random.normal(size=(50, 50)) / 15, random.normal(size=50)
    for limit, goal in ((3, 1e-9), (50, 1e-9)):
        solution = gmres(lambda x: matrix @ x, right, goal, limit)
        left = np.linalg.norm(matrix @ solution.values - right) / np.linalg.norm(right)
        assert solution.reduction == pytest.approx(left, rel=1e-3)
        assert (left <= goal) == (limit == 50)


def links_of(mesh):
    return build_geometry(mesh, False).adjacency


def as_matrix(graph):
    shape = len(graph), graph.width
    return sparse.csr_array((np.ones(len(graph.entries)), graph.entries, graph.starts), shape)


def twice(graph):
    """Two pieces that are not linked."""
    rows, columns = (np.r_[each, each + len(graph)] for each in (graph.rows, graph.entries))
    return Graph.of(rows, columns, (2 * len(graph),) * 2)


LARGE = {
    "grid": lambda: links_of(box([0, 1], [0, 1], (90, 50))),
    "second neighbours": lambda: (links := LARGE["grid"]()) @ links,
    "ring": lambda: links_of(ring(1, 2, (30, 150))),
    "mixed": lambda: links_of(mixed(box([0, 1], [0, 1], (70, 50)))),
    "chain": lambda: links_of(box([0, 1], [0, 1], (4500, 1))),
    "two pieces": lambda: twice(links_of(box([0, 1], [0, 1], (50, 45)))),
}


@pytest.mark.parametrize("solver", ["multifrontal", "superlu"])
@pytest.mark.parametrize("rows", [1, 3, 5])
@pytest.mark.parametrize("kind", LARGE)
def test_each_solver_inverts_a_large_matrix(kind, rows, solver):
    graph, random = LARGE[kind](), np.random.default_rng(rows)
    blocks = random.normal(size=(len(graph.entries), rows, rows))
    blocks[graph.rows == graph.entries] += 8 * rows**0.5 * np.roll(np.eye(rows), 1, axis=0)
    wanted = random.normal(size=(len(graph), rows))
    right = sparse.bsr_array((blocks, graph.entries, graph.starts)) @ wanted.ravel()
    found = SOLVERS[solver](graph).setup(blocks).solve(right.reshape(-1, rows).T)
    assert np.abs(found.T - wanted).max() < 1e-4


@pytest.mark.parametrize("kind", LARGE)
def test_the_fronts_fall_into_even_halves_that_meet_only_in_the_last(kind):
    graph = LARGE[kind]()
    fronts = Multifrontal(graph).fronts(3)
    cut, root = fronts.first[[fronts.middle, -2]]
    touched = fronts.border[: fronts.border_at[fronts.middle]]
    assert not ((cut <= touched) & (touched < root)).any()
    assert min(cut, root - cut) > 0.35 * len(graph)


def test_the_user_can_choose_the_solver_and_is_told_of_a_wrong_name(monkeypatch):
    monkeypatch.setenv("HEATSEAM_LINEAR_SOLVER", "superlu")
    assert chosen_solver() is SOLVERS["superlu"]
    monkeypatch.setenv("HEATSEAM_LINEAR_SOLVER", "lu")
    with pytest.raises(InputError, match="multifrontal or superlu"):
        chosen_solver()


@pytest.mark.parametrize("solver", ["multifrontal", "superlu"])
def test_a_singular_matrix_is_refused(solver):
    graph = LARGE["grid"]()
    blocks = 1.0 + 9 * (graph.rows == graph.entries)
    blocks[graph.entries == len(graph) - 1] = 0.0
    with pytest.raises(np.linalg.LinAlgError):
        SOLVERS[solver](graph).setup(blocks[:, None, None])


def test_dissection_fills_in_like_n_log_n_on_a_grid():
    """Then each doubling of the side adds the same to a cell's share; in a band it would double."""
    shares = []
    for side in 64, 128, 256:
        graph = links_of(box([0, 1], [0, 1], (side, side)))
        fronts = Multifrontal(graph).fronts(3)
        own = np.diff(fronts.first)
        shares.append(own @ (own + 2 * np.diff(fronts.border_at)) / side**2)
    # George's separators along the grid's lines add 31/2 in the limit, and diagonal ones half that.
    assert np.diff(shares).mean() < 31 / 2


@settings(derandomize=True, deadline=None, max_examples=25)
@given(shape=st.tuples(*[st.integers(1, 12)] * 3), seed=st.integers(0, 99))
def test_graphs_drop_repeats_and_multiply_as_matrices_do(shape, seed):
    random, graphs, dense = np.random.default_rng(seed), [], []
    for size in shape[:2], shape[1:]:
        rows, columns = (random.integers(0, each, seed % 30) for each in size)
        graphs.append(Graph.of(rows, columns, size))
        dense.append(np.zeros(size))
        dense[-1][rows, columns] = 1
    assert np.array_equal(as_matrix(graphs[0].transposed).toarray(), dense[0].T)
    assert np.array_equal(as_matrix(graphs[0] @ graphs[1]).toarray(), dense[0] @ dense[1] > 0)


def test_secants_solve_where_plain_iteration_diverges_and_remember_it():
    random = np.random.default_rng(0)
    gains = random.choice([0.5, 1.0, 3.0], 5000)
    secants = Secants(len(gains))

    def steps_to(wanted):
        x = np.zeros_like(wanted)
        first = secants.begin(gains * (x - wanted))
        for steps in range(1, KEPT):
            x += secants.move()
            left, way = secants.learn(gains * (x - wanted))
            assert (left, way) == pytest.approx(np.linalg.norm([gains * (x - wanted), x], axis=1))
            if left < 1e-2 * first:
                return steps
        return None

    wanted = random.normal(size=len(gains))
    assert steps_to(wanted) == 4  # one for each distinct gain, after the first move
    assert steps_to(2 * wanted) == 1
