"""The warning of a steady wake, on made-up backflow behind real bodies."""

import math
from dataclasses import replace
from types import SimpleNamespace as Plain

import numpy as np
import pytest

from fluid_participant.output.shedding import bodies_in, shedding_warnings
from heatseam.partition import WHOLE, Partition
from tests.regime.spaces import carved, problem
from tests.regime.test_space import FLOOR, TUNNEL, WALLS, X, ball, box


def warnings(fluid, reynolds, backflow, step=math.inf):
    """One cell flows backwards, at a place in mm; one inlet face blows at 1 m/s."""
    along = X[: fluid.mesh.dimension]
    geometry = Plain(cells=slice(1), ghosts=slice(1, None), axisymmetric=False)
    geometry.centres, geometry.boundary_faces = 1e-3 * np.array([backflow]), Plain(area=np.ones(1))
    boundaries = Plain(inlet=np.array([True]), gathered=lambda table, chosen: table[chosen])
    domain = Plain(problem=fluid, geometry=geometry, boundaries=boundaries, partition=WHOLE)
    flow = Plain(velocity=np.outer(along, [-0.1, 1]), density=np.ones(2))
    flow.viscosity = np.full(2, 0.01 / reynolds)  # on a width of 10 mm
    return shedding_warnings(domain, flow, step)


@pytest.mark.parametrize(
    ("spans", "solid", "types", "behind", "onset"),
    [
        (TUNNEL[:2], box(5, 5), {}, [10, 1], 47),
        (TUNNEL, box(5, 5), {}, [10, 1, 20], 47),
        (TUNNEL, ball, {}, [15, 1, 1], 135),  # it is 20 mm wide
        (FLOOR, box(5, 10, 5), WALLS | {"back": "slip"}, [10, 5, 1], 493),
    ],
)
def test_a_wake_sheds_from_its_bodys_own_reynolds_number(spans, solid, types, behind, onset):
    fluid = problem(carved(spans, solid), **types)
    assert warnings(fluid, 0.95 * onset, behind) == []
    (text,) = warnings(fluid, 1.05 * onset, behind)
    assert "The wake of the body at (0, " in text
    assert warnings(fluid, 2 * onset, [-20, *behind[1:]]) == []  # the backflow is not behind it
    halved = "back" in types
    assert len(warnings(fluid, 2 * onset, behind, step=1e-3)) == halved


def test_a_rank_finds_the_body_in_the_joined_outline():
    class Alone(Partition):
        owned = 10**9

    fluid = problem(carved(TUNNEL, box(5, 20, 5)))
    (whole,), (joined,) = (bodies_in(x, X)[1] for x in (fluid, replace(fluid, partition=Alone())))
    assert [joined.onset, *joined.low, *joined.high] == pytest.approx(
        [whole.onset, *whole.low, *whole.high]
    )
