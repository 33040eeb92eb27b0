"""Rates of convergence against exact solutions."""

import numpy as np
import pytest
import skfem
from skfem.models.poisson import laplace, mass

from adapters.contract import Dirichlet
from heatseam.fem import linear_solvers as linear
from heatseam.fields import Field
from tests.mesh.samples import KINDS, box, mapped, ring, warp
from tests.solid.tools import (
    INTERFACE,
    cooled,
    first_stage,
    fixed,
    heated,
    material,
    run,
    solid,
    steady,
)

# With k = 1 + T / 2, the potential T + T^2 / 4 meets Poisson's equation.
NONLINEAR = material(Field.of("T", lambda T: 1 + T / 2))


def potential(x, y, z):
    return 2 + np.exp(x) * np.sin(2 * y + z + 0.3)


def temperature(x, y, z):
    return 2 * (np.sqrt(1 + potential(x, y, z)) - 1)


EXACT = Field.of("x y z", temperature)
SLOPE = Field.of("x y z", lambda x, y, z: potential(x, y, z) - 2)  # of the potential, along x


def manufactured(mesh, right, order, axisymmetric=False):
    factor = 3 if mesh.dimension == 2 else 4
    source = Field.of(
        "x y z",
        lambda x, y, z: (potential(x, y, z) - 2) * (factor - (1 / x if axisymmetric else 0)),
    )
    sides = dict.fromkeys(mesh.boundaries, fixed(EXACT)) | {"right": right}
    return solid(mesh, sides, NONLINEAR, 1, source, order=order, axisymmetric=axisymmetric)


def error_of(solver, state):
    squares = 0.0
    for part in solver.model.parts:
        miss = part.basis.values(state.values) - EXACT(part.basis.points)
        squares += np.vdot(miss**2, part.basis.weights)
    return np.sqrt(squares)


def rate(error, cells):
    return np.log2(error(cells) / error(2 * cells))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_order_in_space_on_distorted_cells(kind, order):
    def error(cells):
        solver = manufactured(mapped(box(kind, cells), warp), heated(SLOPE), order)
        return error_of(solver, steady(solver))

    assert rate(error, 8 if kind in KINDS[:3] else 6 // order) > order + 0.75


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", KINDS[:3])
def test_order_in_space_round_an_axis(kind, order):
    ambient = Field.of("x y z", lambda *p: temperature(*p) + (potential(*p) - 2) / 3)

    def error(cells):
        mesh = mapped(box(kind, cells), lambda points: warp(points) + np.array([0.5, 0]))
        solver = manufactured(mesh, cooled(3, ambient), order, axisymmetric=True)
        return error_of(solver, steady(solver))

    assert rate(error, 8) > order + 0.85


@pytest.mark.parametrize("kind", KINDS)
def test_curved_cells_keep_the_order(kind):
    """The heat flow through a ring has twice the order; chords would hold it to 2."""

    def error(cells):
        mesh = mapped(box(kind, cells), ring, curved=True)
        state = steady(solid(mesh, {"left": fixed(1), "right": cooled(2, 0)}))
        return abs(state.heat_flows["right"] - np.pi / 2 / (np.log(2) + 1 / 4))

    assert rate(error, 3) > 3.5


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", ["triangle", "quad", "hexahedron"])
def test_recovered_flux_beats_the_gradient(kind, order):
    """The interface's rim is held, where the flux has to be continued, at a cost in order."""

    def error(cells):
        solver = manufactured(box(kind, cells), INTERFACE, order)
        points, areas = solver.interface.points, solver.interface.areas
        state = steady(solver, Dirichlet(EXACT(points)))
        return np.sqrt(areas @ (state.flux + SLOPE(points)) ** 2)

    assert rate(error, 8 // order if kind == "hexahedron" else 16) > order + (
        0.3 if kind != "triangle" else -0.1
    )


@pytest.mark.parametrize("order", [1, 2])
def test_recovered_flux_has_the_order_of_the_temperature(order):
    def error(cells):
        wave = Field.of("x y", lambda x, y: np.cosh(np.pi * x) * np.cos(np.pi * y))
        solver = solid(box("quad", cells), {"right": INTERFACE}, order=order)
        points, areas = solver.interface.points, solver.interface.areas
        flux = steady(solver, Dirichlet(wave(points))).flux
        return np.sqrt(areas @ (flux + np.pi * np.tanh(np.pi) * wave(points)) ** 2)

    assert rate(error, 8) > order + 0.9


def test_order_in_time():
    """T = 1 + x^2 sin(3 t) lies in the space, so all error is the stepper's."""
    capacity = Field.of("T", lambda T: 1 + T)
    source = Field.of(
        "x t",
        lambda x, t: (2 + x**2 * np.sin(3 * t)) * 3 * x**2 * np.cos(3 * t) - 2 * np.sin(3 * t),
    )
    right = heated(Field.of("t", lambda t: 2 * np.sin(3 * t)))

    def error(steps):
        solver = solid(box("quad", 2), {"right": right}, material(1, capacity), 1, source)
        state = run(solver, 1, step=1 / steps, tolerance=1e-9).state
        return np.abs(state.values - 1 - solver.model.space.nodes[:, 0] ** 2 * np.sin(3)).max()

    assert rate(error, 32) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("kind", ["triangle", "tetra"])
def test_matrix_is_that_of_scikit_fem(kind):
    mesh = mapped(box(kind, 2), warp)
    solver = solid(mesh, {}, material(3, 2))
    solver.solve(first_stage(solver, step=0.5))
    cells, element = {
        "triangle": (skfem.MeshTri, skfem.ElementTriP2),
        "tetra": (skfem.MeshTet, skfem.ElementTetP2),
    }[kind]
    basis = skfem.Basis(
        cells(mesh.points.T.copy(), mesh.blocks[0].corners.T.copy()), element(), intorder=6
    )
    theirs = (3 * laplace.assemble(basis) + 4 * mass.assemble(basis)).toarray()
    same = np.abs(solver.model.space.nodes[:, None] - basis.doflocs.T).sum(axis=-1).argmin(axis=1)
    assert solver._newton.jacobian.matrix.toarray() == pytest.approx(
        theirs[same][:, same], abs=1e-12
    )


@pytest.mark.parametrize("diagonal_iterations", [2, 500])
def test_krylov_iterations_agree_with_factors(monkeypatch, diagonal_iterations):
    def solution():
        return steady(manufactured(mapped(box("hexahedron", 5), warp), heated(SLOPE), 2)).values

    direct = solution()
    monkeypatch.setitem(linear.MAX_DIRECT, 3, 0)
    monkeypatch.setattr(linear, "DIAGONAL_ITERATIONS", diagonal_iterations)
    first = solution()
    assert first == pytest.approx(direct, rel=1e-10)
    assert np.array_equal(first, solution())
