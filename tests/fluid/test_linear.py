"""The sampled Jacobian, its factors and GMRES, against dense linear algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluid_participant.graph import Graph
from fluid_participant.linear.gmres import gmres
from fluid_participant.linear.jacobian import Sampler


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

    sampler = Sampler(Graph.of(*np.nonzero(pattern | pattern.T), pattern.shape))
    factors = sampler.factor(residual, np.zeros_like(wanted), np.ones_like(wanted))
    assert factors.solve(residual(wanted)) == pytest.approx(wanted, abs=1e-4)


def test_gmres_reports_the_residual_it_leaves():
    random = np.random.default_rng(0)
    matrix, right = np.eye(50) + random.normal(size=(50, 50)) / 15, random.normal(size=50)
    for limit, goal in ((3, 1e-9), (50, 1e-9)):
        solution = gmres(lambda x: matrix @ x, right, goal, limit)
        left = np.linalg.norm(matrix @ solution.values - right) / np.linalg.norm(right)
        assert solution.reduction == pytest.approx(left, rel=1e-3)
        assert (left <= goal) == (limit == 50)
