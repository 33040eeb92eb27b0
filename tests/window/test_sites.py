"""Data between a solver's Gauss points and the vertices that a partner sees."""

import numpy as np
import pytest

from adapters import Interface
from adapters.window.sites import sites_of
from tests.adapters.surfaces import moved, sheet, sphere

LINE = np.array([[0, 1.0], [0.1, 1.1], [0.5, 1.5], [1, 2]]), np.array([[1, 0], [2, 3], [1, 2]])
PLANE = np.array([[x, y, x] for x in (0, 0.3, 1) for y in (0, 2.0)])
QUADS = PLANE, np.array([[0, 2, 3, 1], [5, 3, 2, 4]])
TRIANGLES = PLANE, np.array([[0, 2, 3], [3, 1, 0], [2, 4, 5], [5, 3, 2]])


def polynomial(points, degree):
    return (1 + points[:, 0] - 3 * points[:, 1]) ** degree


@pytest.mark.parametrize(
    ("surface", "degree", "count"),
    [
        (LINE, 1, 4),
        (LINE, 2, 7),
        (QUADS, 1, 6),
        (QUADS, 2, 15),
        (TRIANGLES, 1, 6),
        (TRIANGLES, 2, 15),
    ],
)
def test_nodes_carry_the_elements_polynomials_and_cover_the_surface(surface, degree, count):
    interface = Interface(*surface, degree)
    sites = sites_of(interface, "nodes")
    assert len(sites.vertices) == len(np.unique(sites.vertices.round(9), axis=0)) == count
    at_nodes, at_points = polynomial(sites.vertices, degree), polynomial(interface.points, degree)
    assert sites.to_solver @ at_nodes == pytest.approx(at_points)
    assert sites.from_solver @ at_points == pytest.approx(at_nodes)
    covered = Interface(sites.vertices, sites.elements).areas
    assert covered.min() > 0
    assert covered.sum() == pytest.approx(interface.areas.sum())


def test_face_values_reach_inner_nodes_linearly():
    interface = Interface(*LINE)
    sites = sites_of(interface, "nodes")
    values = sites.from_solver @ polynomial(interface.points, 1)
    inner = (sites.vertices[:, 0] > 0) & (sites.vertices[:, 0] < 1)
    assert values[inner] == pytest.approx(polynomial(sites.vertices[inner], 1))


def test_face_centres_keep_the_heat_and_are_chained():
    interface = Interface(*LINE, degree=2, axisymmetric=True)
    sites, flux = sites_of(interface, "face-centres"), polynomial(interface.points, 2)
    passed = sites.to_solver @ (sites.from_solver @ flux)
    assert interface.areas @ passed == pytest.approx(interface.areas @ flux)
    assert sorted(map(sorted, sites.elements.tolist())) == [[0, 2], [1, 2]]


@pytest.mark.parametrize(
    ("kind", "degree", "count"), [("mixed", 1, 15), ("mixed", 2, 45), ("hooks", 0, 15)]
)
def test_nodes_of_mixed_and_concave_faces(kind, degree, count):
    interface = moved(sheet(4, 2, kind, degree, shake=0.0 if kind == "hooks" else 0.2))
    sites, power = sites_of(interface, "nodes"), max(degree, 1)
    assert len(sites.vertices) == count
    at_nodes, at_points = polynomial(sites.vertices, power), polynomial(interface.points, power)
    assert sites.to_solver @ at_nodes == pytest.approx(at_points)
    if degree:
        assert sites.from_solver @ at_points == pytest.approx(at_nodes)
    covered = Interface(sites.vertices, sites.elements).areas
    assert covered.min() > 1e-3
    assert covered.sum() == pytest.approx(1)


def test_polygons_show_their_centroids_or_a_closed_surface():
    interface = sphere(3, "polygon")
    assert sites_of(interface, "face-centres").vertices == pytest.approx(interface.points)
    sites = sites_of(interface, "nodes")
    assert len(sites.elements) == 2 * len(sites.vertices) - 4  # Euler's formula
    assert sites.from_solver @ np.ones(len(interface.faces)) == pytest.approx(1)
