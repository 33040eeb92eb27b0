"""The cycles that multigrid needs do not grow with the mesh, nor with the thinness of its cells."""

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, cg

from heatseam.fem.multigrid import multigrid
from solid_participant.heat.equations import HeatEquation
from tests.mesh.samples import mapped
from tests.mesh.solids import cube
from tests.solid.tools import cooled, first_stage, fixed, solid


def cycles(kind, cells, order=2, sizes=(1, 1, 1), step=np.inf):
    mesh = mapped(cube(kind, cells), lambda points: points * sizes)
    solver = solid(mesh, {"left": cooled(1, 0), "right": fixed(1)}, order=order)
    equations = HeatEquation(solver.model, first_stage(solver, step=step))
    matrix, free = equations.jacobian(equations.at(equations.first_guess()), False), equations.free
    cycle = multigrid(matrix, free, solver.model.coarsening() if order == 2 else None)
    exact, steps = free * (1 + np.random.default_rng(0).random(len(free))), []
    operators = (lambda x: free * (matrix @ x), cycle)
    inner, inverse = (LinearOperator(matrix.shape, f, dtype=float) for f in operators)
    found = cg(inner, inner @ exact, rtol=1e-9, M=inverse, maxiter=60, callback=steps.append)[0]
    assert found == pytest.approx(exact, abs=1e-4)
    return len(steps)


@pytest.mark.parametrize("order", [1, 2])
def test_cycles_do_not_grow_with_the_mesh(order):
    assert (
        cycles("hexahedron", 24 // order, order)
        <= cycles("hexahedron", 16 // order, order) + 2
        < 17
    )


@pytest.mark.parametrize("kind", ["hexahedron", "tetra", "wedge"])
@pytest.mark.parametrize("sizes", [(1, 1, 0.02), (30, 1, 1)])
def test_thin_and_long_cells_take_few_cycles(kind, sizes):
    assert cycles(kind, 9, sizes=sizes) < 30


def test_a_short_step_leaves_nothing_to_coarsen():
    assert cycles("hexahedron", 9, order=1, step=1e-7) < 15
