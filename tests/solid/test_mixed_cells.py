"""Prisms, pyramids, and meshes of all four kinds, against exact solutions."""

from itertools import product
from math import factorial

import numpy as np
import pytest

from adapters.contract import Dirichlet, Robin
from adapters.errors import InputError
from heatseam.fem.elements import quadrature
from heatseam.fem.facets import FacetBasis
from heatseam.fem.space import Space
from heatseam.fields import Field
from heatseam.mesh.facets import trimmed
from tests.mesh.samples import mapped, ring, warp
from tests.mesh.solids import cube, shaken
from tests.solid.test_orders import EXACT, SLOPE, error_of, manufactured, rate
from tests.solid.tools import INTERFACE, cooled, fixed, heated, imbalance, run, solid, steady

KINDS = ["wedge", "pyramid", "hybrid"]


def polynomial(order):
    """Harmonic, and its gradient."""

    def value(x, y, z):
        return 3 + x + 2 * y - z + (order - 1) * (x * x - y * y + x * z + 2 * y * z)

    def gradient(points):
        x, y, z = points.T
        return [1, 2, -1] + (order - 1) * np.column_stack([2 * x + z, 2 * z - 2 * y, x + 2 * y])

    return Field.of("x y z", value), gradient


@pytest.mark.parametrize("kind", ["wedge", "pyramid"])
def test_quadrature_is_exact_to_its_degree(kind):
    rule = quadrature(kind, 4)
    for i, j, k in (p for p in product(range(5), repeat=3) if sum(p) <= 4):
        if kind == "wedge":
            exact = factorial(i) * factorial(j) / factorial(i + j + 2) / (k + 1)
        else:
            exact = factorial(k) * factorial(i + j + 2) / factorial(i + j + k + 3)
            exact /= (i + 1) * (j + 1)
        assert rule.weights @ (rule.points ** [i, j, k]).prod(axis=1) == pytest.approx(exact)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_warped_cells_pass_the_patch_test(kind, order):
    """It fails if functions jump between cells. Probes and the drawn flux are exact with it."""
    mesh, (exact, gradient) = shaken(cube(kind, 3), 0.03), polynomial(order)
    solver = solid(mesh, dict.fromkeys(mesh.boundaries, fixed(exact)), order=order)
    state = steady(solver)
    snapshot = solver.view.snapshot(state)
    assert state.values == pytest.approx(exact(snapshot.points), abs=1e-11)
    assert snapshot.point_data["heat-flux"] == pytest.approx(-gradient(snapshot.points), abs=1e-8)
    points = np.r_[np.random.default_rng(0).random((20, 3)), mesh.points[-3:]]
    assert solver.view.temperatures_at(state, points) == pytest.approx(exact(points))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_order_in_space_on_distorted_cells(kind, order):
    def error(cells):
        solver = manufactured(mapped(cube(kind, cells), warp), heated(SLOPE), order)
        return error_of(solver, steady(solver))

    assert rate(error, 6 // order) > order + 0.75


@pytest.mark.parametrize("kind", KINDS)
def test_curved_cells_keep_the_order(kind):
    def error(cells):
        mesh = mapped(cube(kind, cells), ring, curved=True)
        state = steady(solid(mesh, {"left": fixed(1), "right": cooled(2, 0)}))
        return abs(state.heat_flows["right"] - np.pi / 2 / (np.log(2) + 1 / 4))

    assert rate(error, 3) > 3.5


@pytest.mark.parametrize("order", [1, 2])
def test_an_interface_of_triangles_and_quadrilaterals_is_exact(order):
    """One name has both kinds, and another only triangles, in a narrower table."""
    mesh, (exact, gradient) = cube("hybrid", 3), polynomial(order)
    sides = {name: heated(Field.of("x y z", _inflow(gradient, name))) for name in mesh.boundaries}
    solver = solid(mesh, sides | {"bottom": INTERFACE}, order=order)
    points, corners = solver.interface.points, solver.interface.faces
    assert 0 < (corners[:, 2] == corners[:, 3]).mean() < 1
    state = steady(solver, Dirichlet(exact(points)))
    assert state.flux == pytest.approx(gradient(points)[:, 1])
    table = solver.view.surfaces(state)["bottom"]
    assert table["temperature"] == pytest.approx(
        3 + table["x"] - table["z"] + (order - 1) * table["x"] * (table["x"] + table["z"])
    )
    assert table["area"].sum() == pytest.approx(1)

    bottom = mesh.boundaries["bottom"]
    short = bottom[:, 2] == bottom[:, 3]
    mesh.boundaries.update(bottom=bottom[~short], patch=trimmed(bottom[short]))
    solver = solid(mesh, sides | {"patch": INTERFACE, "bottom": INTERFACE}, order=order)
    points = solver.interface.points
    state = steady(solver, Robin(-gradient(points)[:, 1], 5 + points[:, 0], exact(points)))
    assert state.temperature == pytest.approx(exact(points))


def _inflow(gradient, name):
    at = ["left", "right", "bottom", "top", "back", "front"].index(name)
    return lambda *p: gradient(np.column_stack(p))[:, at // 2] * (1 if at % 2 else -1)


@pytest.mark.parametrize("order", [1, 2])
def test_recovered_flux_converges_on_mixed_facets_with_a_held_rim(order):
    def error(cells):
        mesh = cube("hybrid", cells)
        turned = {"right": mesh.boundaries["bottom"], "bottom": mesh.boundaries["right"]}
        mesh.boundaries.update(turned)
        solver = manufactured(
            mapped(mesh, lambda p: p @ [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]), INTERFACE, order
        )
        points, areas = solver.interface.points, solver.interface.areas
        state = steady(solver, Dirichlet(EXACT(points)))
        return np.sqrt(areas @ (state.flux + SLOPE(points)) ** 2)

    assert rate(error, 6 // order) > order - 0.2


@pytest.mark.parametrize("order", [1, 2])
def test_the_normal_derivative_in_three_dimensions(order):
    space, (exact, gradient) = Space(shaken(cube("hybrid", 3)), order), polynomial(order)
    facets = FacetBasis(space, space.mesh.facets(list(space.mesh.boundaries)), False)
    assert (facets.normals * (facets.points - 0.5)).sum(axis=1) == pytest.approx(0.5)
    expected = (gradient(facets.points) * facets.normals).sum(axis=1)
    assert facets.normal_derivative() @ exact(space.nodes) == pytest.approx(expected)


def test_a_mixed_solid_keeps_its_energy_in_time():
    solver = solid(cube("hybrid", 3), {"bottom": cooled(5, 0), "top": fixed(2)}, None, 1, 3)
    assert imbalance(run(solver, 0.1, step=0.05)) < 1e-9


def test_polyhedra_are_refused_by_name():
    with pytest.raises(InputError, match=r"has polyhedra.*Mesh it with tetrahedra"):
        solid(cube("polyhedron"), {})
