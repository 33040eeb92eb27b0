import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial import KDTree

from adapters import proximity
from adapters.proximity import cheapest_faces, close_pairs


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("shift", [0.0, 1e4])
def test_close_pairs_are_those_of_a_tree(dimension, shift):
    random = np.random.default_rng(dimension)
    others = shift + random.integers(0, 12, (500, dimension)).astype(float)
    points = others[:300] + random.normal(0, 7e-7, (300, dimension))
    found = KDTree(others).query_ball_point(points, 1e-6)
    expected = {(row, column) for row, columns in enumerate(found) for column in columns}
    assert 0 < sum(map(bool, found)) < len(points)
    assert set(zip(*close_pairs(points, others, 1e-6), strict=True)) == expected


@pytest.mark.parametrize("count", [1, 2, 3, 17, 600])
def test_the_cheapest_face_is_the_first_of_a_full_search(count, monkeypatch):
    """Whole coordinates make ties, and the surcharge makes the nearest face a dear one."""
    monkeypatch.setattr(proximity, "PAIRS", 1000)
    random = np.random.default_rng(count)
    starts = random.integers(0, 30, (count, 1, 2))
    corners = (starts + random.integers(0, 3, (count, 2, 2))).astype(float)
    points, surcharge = random.integers(-9, 40, (400, 2)), random.integers(0, 2, count) * 8

    def cost(asked, faces):
        gaps = np.linalg.norm(points[asked, None] - corners[faces], axis=-1)
        return gaps.min(axis=-1) + surcharge[faces]

    expected = cost(np.arange(len(points))[:, None], np.arange(count)).argmin(axis=1)
    assert np.array_equal(cheapest_faces(points, corners, cost), expected)


def test_stage_coupling_loads_no_scipy():
    script = "import sys, adapters.coupled; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
