"""The finite-element layer against integrals and derivatives of polynomials."""

import numpy as np
import pytest

from heatseam.fem.assembly import CellBasis
from heatseam.fem.elements import quadrature
from heatseam.fem.facets import FacetBasis
from heatseam.fem.space import Space
from heatseam.fem.triangles import Triangles
from tests.mesh.samples import KINDS, box, mapped, ring, warp

SPACES = [(kind, order) for kind in KINDS for order in (1, 2)] + [("triangle", 3)]


def power(points, order):
    """(1 + x + 2 y)^order, and its derivative by x."""
    base = 1 + points[..., 0] + 2 * points[..., 1]
    return base**order, order * base ** (order - 1)


@pytest.mark.parametrize(("kind", "order"), SPACES)
def test_a_space_holds_the_polynomials_of_its_order(kind, order):
    space = Space(mapped(box(kind, 3), warp), order)
    nodal, volume = power(space.nodes, order)[0], 0.0
    for cells in space.blocks:
        basis = CellBasis(space, cells, quadrature(cells.element.kind, 4))
        value, slope = power(basis.points, order)
        assert basis.values(nodal) == pytest.approx(value)
        assert basis.gradient(nodal)[:2] == pytest.approx(np.array([slope, 2 * slope]))
        volume += basis.weights.sum()
    assert volume == pytest.approx(1)
    point = np.full((1, space.mesh.dimension), 0.43)
    assert space.probes(point) @ nodal == pytest.approx(power(point, order)[0])


@pytest.mark.parametrize(("kind", "order"), [x for x in SPACES if x[0] in KINDS[:3]])
def test_normals_point_outwards_however_a_facet_is_turned(kind, order):
    space = Space(mapped(box(kind, 3), warp), order)
    facets = space.mesh.facets(list(space.mesh.boundaries))
    facets[::2] = facets[::2, ::-1]
    edges = FacetBasis(space, facets, axisymmetric=False)
    assert (edges.normals * (edges.points - 0.5)).sum(axis=1) == pytest.approx(0.5)
    exact = power(edges.points, order)[1] * (edges.normals @ [1, 2])
    assert edges.normal_derivative() @ power(space.nodes, order)[0] == pytest.approx(exact)


def test_all_orders_share_the_curved_cells_of_a_revolved_ring():
    triangles = Triangles(mapped(box("quad", 6), ring, curved=True), axisymmetric=True)
    for order in 1, 2, 3:
        volumes = np.zeros(triangles.space(order).size)
        triangles.basis(order).add_load(volumes, 1.0)
        assert volumes.sum() == pytest.approx(2 * np.pi * 7 / 3, rel=1e-4)  # half a hollow ball
