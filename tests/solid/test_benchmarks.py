"""Published benchmarks and exact solutions."""

import numpy as np
import pytest

from heatseam.fields import Field
from heatseam.materials import STEEL_51CRV4
from heatseam.mesh.grid import Axis, grid_mesh
from tests.mesh.samples import box, halves
from tests.solid.tools import (
    cooled,
    fixed,
    heated,
    imbalance,
    material,
    probe,
    radiating,
    run,
    solid,
    steady,
)

WITHIN = 1e-3


def bar(length, cells, grading=1.0):
    return grid_mesh(Axis([0, length], [cells], [grading]), Axis([0, 0.01], [1]))


@pytest.mark.parametrize("guess", [0, 300, 5000])
def test_nafems_t2(guess):
    ends = {"left": fixed(1000), "right": radiating(0.98, 300)}
    solver = solid(bar(0.1, 10), ends, material(55.6), guess)
    assert probe(solver, steady(solver), 0.1, 0) == pytest.approx(927.008, abs=0.005)


def test_nafems_t3():
    ends = {"left": fixed(0), "right": fixed(Field.of("t", lambda t: 100 * np.sin(np.pi * t / 40)))}
    solver = solid(bar(0.1, 20), ends, material(35, 440.5, 7200))
    record = run(solver, 32, tolerance=1e-4)
    assert probe(solver, record.state, 0.08, 0) == pytest.approx(36.603, rel=WITHIN)
    assert imbalance(record) < 1e-9


@pytest.mark.parametrize("triangles", [False, True])
def test_nafems_t4(triangles):
    mesh = grid_mesh(Axis([0, 0.6], [24]), Axis([0, 1], [40]), triangles=triangles)
    sides = {"bottom": fixed(100), "right": cooled(750, 0), "top": cooled(750, 0)}
    solver = solid(mesh, sides, material(52))
    assert probe(solver, steady(solver), 0.6, 0.2) == pytest.approx(18.254, rel=WITHIN)


def test_nafems_hollow_cylinder():
    axes = Axis([0.02, 0.1], [16]), Axis([0, 0.04, 0.1, 0.14], [8, 12, 8])
    mesh = grid_mesh(*axes, {"left": ["bore", "heater", "bore"]})
    sides = {"heater": heated(5e5)} | dict.fromkeys(["top", "bottom", "right"], fixed(273.15))
    solver = solid(mesh, sides, material(52), 273.15, axisymmetric=True)
    state = steady(solver)
    assert probe(solver, state, 0.04, 0.04) - 273.15 == pytest.approx(59.820, rel=WITHIN)
    assert state.heat_flows["heater"] == pytest.approx(-5e5 * 2 * np.pi * 0.02 * 0.06)
    assert state.heat_flows["bore"] == 0


def test_wilson():
    both = Field.of("T", lambda T: 1 + T / 2)
    solver = solid(bar(3, 30, 10), {"left": heated(1)}, material(both, both))
    state = run(solver, 0.25, tolerance=1e-5).state
    exact = 2 * (np.sqrt(1 + 2 * np.sqrt(0.25 / np.pi)) - 1)
    assert probe(solver, state, 0, 0) == pytest.approx(exact, rel=WITHIN)


@pytest.mark.parametrize("refine", [0.25, pytest.param(1, marks=pytest.mark.validation)])
def test_quench_cylinder(refine):
    mesh = grid_mesh(Axis([0, 0.025], [28]), Axis([0, 0.1], [112]), refine=refine)
    sides = dict.fromkeys(["right", "top", "bottom"], cooled(1000, 293))
    solver = solid(mesh, sides, STEEL_51CRV4, 1100, axisymmetric=True)
    record = run(solver, 100, tolerance=1e-5, first_step=0.01)
    assert probe(solver, record.state, 0, 0.05) == pytest.approx(481.73, abs=0.1)
    assert imbalance(record) < 1e-9
    assert solver.view.warnings(record.state) == []


@pytest.mark.parametrize("kind", ["mixed", "tetra"])
def test_two_materials_in_series(kind):
    layers = {"near": material(1), "far": material(4)}
    solver = solid(halves(box(kind, 2)), {"left": fixed(10), "right": fixed(0)}, layers)
    state = steady(solver)
    assert state.heat_flows["right"] == pytest.approx(16)
    assert solver.view.mean_temperature(state) == pytest.approx(3.5)


def test_wall_colder_than_the_body_from_the_start():
    """The heat given up is that of a half-space, and the far side of the front does not rise."""
    solver = solid(bar(1, 40), {"left": fixed(0)}, initial=1, order=1)
    assert solver.view.mean_temperature(solver.initial_state(None)) == pytest.approx(1)
    assert run(solver, 1e-7, step=1e-7).state.values.max() < 1.001
    record = run(solver, 0.04, tolerance=1e-4)
    assert record.books.lost["left"] / 0.01 == pytest.approx(2 * np.sqrt(0.04 / np.pi), rel=2e-3)
    assert imbalance(record) < 1e-9


def test_capacity_that_changes_with_time_and_place():
    """c dT/dt = s, whatever temperature the enthalpy counts from."""
    capacity = Field.of("x t", lambda x, t: (1 + x) * (1 + t))
    source = Field.of("x", lambda x: 1 + x)
    solver = solid(box("quad", 2), {}, material(1, capacity), 5, source)
    record = run(solver, 1, tolerance=1e-5)
    assert record.state.values == pytest.approx(5 + np.log(2), abs=2e-4)
    assert imbalance(record) < 1e-9


def test_latent_heat_in_one_step():
    peak = Field.of("T", lambda T: 1 + 50 * np.exp(-((T - 10) ** 2)) / np.sqrt(np.pi))
    solver = solid(box("quad", 2), {}, material(1, peak), 0, 70)
    assert run(solver, 1, step=1, tolerance=1e-8).state.values == pytest.approx(20, abs=1e-6)


@pytest.mark.parametrize("guess", [0, 4, 8])
def test_conductivity_that_spans_three_decades(guess):
    ends = {"left": fixed(7), "right": fixed(5)}
    solver = solid(bar(1, 40), ends, material(Field.of("T", np.exp)), guess)
    assert steady(solver).heat_flows["right"] / 0.01 == pytest.approx(np.e**7 - np.e**5, rel=1e-5)


def test_source_that_rises_with_temperature():
    """Bratu's problem; theta solves theta = sqrt(2 lambda) cosh(theta / 4) for lambda = 3."""
    ends = {"left": fixed(0), "right": fixed(0)}
    solver = solid(bar(1, 20), ends, source=Field.of("T", lambda T: 3 * np.exp(T)))
    theta = 3.0
    for _ in range(100):
        theta = np.sqrt(6) * np.cosh(theta / 4)
    assert probe(solver, steady(solver), 0.5, 0) == pytest.approx(
        2 * np.log(np.cosh(theta / 4)), 1e-5
    )


def test_free_convection_from_a_guess_at_ambient():
    film = Field.of("T", lambda T: 2 * np.abs(T - 300) ** 0.25)
    solver = solid(bar(0.1, 2), {"left": heated(64), "right": cooled(film, 300)}, initial=300)
    assert probe(solver, steady(solver), 0.1, 0) == pytest.approx(316)
