"""The stopping criteria of inner solves, on the paper's transmission problem."""

import numpy as np
import pytest

from adapters.criteria import Criterion
from heatseam.study.transmission import Transmission


def test_the_discrete_solution_is_of_second_order():
    errors = []
    for cells in 16, 32:
        problem = Transmission(cells)
        exact = np.sin(np.pi * problem.y**2) * np.sin(np.pi * problem.x**2 / 2)
        errors.append(np.abs(problem.solution - exact).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("ratio", [1.0, 0.01])
def test_only_the_residual_criterion_reaches_the_discrete_solution(ratio):
    problem = Transmission(16, ratio)
    assert problem.iterate(Criterion("residual", 0.1), 1e-11).errors[-1] < 1e-11
    for name in "right-hand-side", "absolute":
        loose, tight = (problem.iterate(Criterion(name, x), 1e-11).errors[-1] for x in (0.1, 1e-5))
        assert 1e-10 < tight < loose / 100
