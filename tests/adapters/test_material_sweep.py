"""With its defaults the coupling converges for any materials and any step."""

from itertools import product

import numpy as np
import pytest

from adapters.settings import IterationSettings
from tests.adapters.materials import STEPS, as_run, block_case
from tests.adapters.pair import couple_all

CORNERS = [  # conductivity ratio, heat-capacity ratio, step, held
    (1e-3, 1e4, 1e4, False),
    (1e4, 1e-4, 1e-4, True),
    (1.0, 1e-4, 0.1, True),
    (3.0, 1.0, None, False),
]
SWEEP = [
    (conductivity, capacity, step, held)
    for conductivity, held in product((1e-4, 1e-3, 0.03, 0.3, 1.0, 3.0, 30.0, 1e4), (True, False))
    for capacity, step in [*product((1e-4, 1.0, 1e4), (1e-4, 1e-2, 1.0, 1e4)), (1.0, None)]
]


def check_work(point, sides):
    """Returns the sweeps per stage."""
    assert not isinstance(sides[0], str), (point, sides[0])
    follower, master = (records[-1] for records in sides)
    steady = point[2] is None
    assert (master.steps, master.rejected_steps) == (1 if steady else STEPS, 0), point
    sweeps = follower.stage_solves / (1 if steady else 2 * STEPS)
    assert sweeps <= 8, point
    return sweeps


def test_the_corners_converge_to_the_fully_iterated_result(tmp_path):
    runs = [as_run(block_case(tmp_path, *point)) for point in CORNERS]
    tight = [(*run[:3], IterationSettings(tolerance=1e-10)) for run in runs]
    outcomes = couple_all(tmp_path, runs + tight)
    for point, sides, exact in zip(CORNERS, outcomes, outcomes[len(runs) :], strict=False):
        check_work(point, sides)
        found, expected = (run[1][-1].state.temperature for run in (sides, exact))
        assert np.sqrt(np.mean((found / expected - 1) ** 2)) < 1e-4 / 5, point


@pytest.mark.validation
def test_every_case_of_the_sweep_takes_at_most_eight_sweeps_per_stage(tmp_path):
    outcomes = couple_all(tmp_path, [as_run(block_case(tmp_path, *point)) for point in SWEEP])
    sweeps = {point: check_work(point, sides) for point, sides in zip(SWEEP, outcomes, strict=True)}
    for label, steady in ("in time", False), ("steady", True):
        counts = [count for point, count in sweeps.items() if (point[2] is None) == steady]
        print(f"{len(counts)} cases {label}: mean {np.mean(counts):.2f}, most {max(counts):.2f}")
