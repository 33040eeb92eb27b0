"""Stage coupling of two 3-D solids on meshes that do not match, in real processes."""

import pytest

import heatseam

CASE = """
time: steady
solids:
  a:
    mesh:
      grid:
        x: {points: [-1, 0], cells: [2]}
        y: {points: [0, 1], cells: [3]}
        z: {points: [0, 2], cells: [2]}
    material: {density: 1, heat-capacity: 1, conductivity: 1}
    boundaries: {left: {temperature: 400}, right: interface}
  b:
    mesh:
      grid:
        x: {points: [0, 1], cells: [2]}
        y: {points: [0, 1], cells: [2]}
        z: {points: [0, 2], cells: [3]}
    material: {density: 1, heat-capacity: 1, conductivity: 4}
    boundaries: {left: interface, right: {temperature: 300}}
probes: {wall: [0, 0.3, 0.4]}
"""


def test_two_walls_in_series(tmp_path, coupler):
    (tmp_path / "case.yaml").write_text(CASE)
    summary = heatseam.run(tmp_path, coupler=coupler).summary
    assert summary["probes"]["wall"] == pytest.approx(320, abs=1e-4)
