"""OpenFOAM's faces as an interface."""

import math

import numpy as np
import pytest

from adapters.errors import InputError, RunError
from openfoam_participant.surface import Geometry, interface_of


def faces(*polygons):
    return {"wall": [np.array(polygon, dtype=float) for polygon in polygons]}


def test_a_mesh_that_is_thin_in_y_keeps_x_and_z():
    strips = faces(*([[x, 1, 5], [x + 1, 1, 5], [x + 1, 3, 5], [x, 3, 5]] for x in (1, 0)))
    interface = interface_of(strips, np.array([2.0, 2.0]), Geometry.PLANAR)
    assert interface.points == pytest.approx(np.array([[1.5, 5], [0.5, 5]]))
    assert len(interface.vertices) == 3
    assert interface.normals == pytest.approx(np.array([[0, 1]] * 2))


def test_a_wedge_that_touches_its_axis_is_a_whole_disc():
    c, s = math.cos(0.04), math.sin(0.04)
    tip = [[7, 0, 0], [7, c, -s], [7, c, s]]
    ring = [[7, c, -s], [7, 2 * c, -2 * s], [7, 2 * c, 2 * s], [7, c, s]]
    areas = np.array([1, 3]) * c * s
    interface = interface_of(faces(tip, ring), areas, Geometry.AXISYMMETRIC)
    assert interface.points == pytest.approx(np.array([[0.5, 7], [1.5, 7]]))
    assert interface.areas == pytest.approx([math.pi, 3 * math.pi])
    assert interface.normals == pytest.approx(np.array([[0, 1]] * 2))


def test_mixed_polygons_keep_their_areas_and_means():
    house = [[0, 0, 0], [2, 0, 0], [2, 1, 0], [1, 2, 0], [0, 1, 0]]
    shed = [[2, 0, 0], [5, 0, 0], [2, 1, 0]]
    interface = interface_of(faces(house, shed), np.array([3, 1.5]), Geometry.SOLID)
    assert interface.areas == pytest.approx([3, 1.5])
    assert interface.points[:, 0] == pytest.approx([1, 3])
    assert interface.normals == pytest.approx(np.array([[0, 0, 1]] * 2))


def test_faces_out_of_order_or_askew_are_refused():
    small, large = ([[0, 0, 0], [x, 0, 0], [x, 0, 1], [0, 0, 1]] for x in (1, 2))
    with pytest.raises(RunError, match="order is unknown"):
        interface_of(faces(small, large), np.array([2.0, 1.0]), Geometry.PLANAR)
    askew = faces([[0, 0, 0], [1, 2, 2], [3, 3, 0], [2, 1, -2]])
    with pytest.raises(InputError, match="transformPoints"):
        interface_of(askew, np.array([9.0]), Geometry.PLANAR)
