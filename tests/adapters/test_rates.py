"""The rate estimates against the paper's limits, each other, and a plain assembly."""

import math

import numpy as np
import pytest

from adapters.rates import Layer, Medium, discrete_rate, exact_rate, layer_rate, semidiscrete_rate

AIR, WATER, STEEL = Medium(0.0243, 1299.5), Medium(0.58, 4.1908e6), Medium(48.9, 3471348.0)
UNIFORM = np.zeros(1)


@pytest.mark.parametrize(
    ("fluid", "limit", "digit"), [(AIR, 4.9693e-4, 1e-8), (WATER, 0.0119, 1e-4)]
)
def test_the_limits_of_table_2(fluid, limit, digit):
    assert discrete_rate(fluid, STEEL, 10.0, 1e-8) == pytest.approx(limit, abs=digit / 2)
    assert semidiscrete_rate(fluid, STEEL, 1e15) == pytest.approx(limit, abs=digit / 2)
    assert discrete_rate(fluid, STEEL, 1e-9, 0.05) < 1e-9 * limit
    assert exact_rate(fluid, STEEL, 1e-9, 20) < 1e-9 * limit
    assert exact_rate(fluid, STEEL, 1e15, 40) == pytest.approx(limit, rel=0.01)


@pytest.mark.parametrize("fluid", [AIR, WATER])
def test_the_estimate_is_near_the_spectral_radius_in_the_range_of_figures_9_and_10(fluid):
    for step in 0.25, 2.0, 10.0:
        exact = exact_rate(fluid, STEEL, step, 20)
        assert discrete_rate(fluid, STEEL, step, 1 / 20) == pytest.approx(exact, rel=0.12)


def test_the_spectral_radius_is_that_of_the_assembled_matrices():
    (k1, c1), (k2, c2), step, n = (0.3, 0.3), (1.0, 2.0), 0.02, 5
    unit, up, scale = np.eye(n), np.eye(n, k=1), step * (n + 1) ** 2
    band, side = 4 * unit - up - up.T, -unit / 12 + up / 4
    laplace = np.kron(unit, band) - np.kron(up + up.T, unit)
    own = 5 / 6 * unit - (up + up.T) / 12
    mass = np.kron(unit, own) + np.kron(up, side) + np.kron(up.T, side.T)
    first, second = np.kron(unit[:, :1], unit), np.kron(unit[:, 1:2], unit)
    inner = np.linalg.solve(c1 * np.eye(n * n) + k1 * scale * laplace, k1 * scale * first)
    volumes = k1 * scale / 2 * (3 * unit - (4 * first - second).T @ inner)
    link = (c2 * side - k2 * scale * unit) @ first.T
    elements = (c2 * own + k2 * scale * band) / 2
    elements -= link @ np.linalg.solve(c2 * mass + k2 * scale * laplace, link.T)
    radius = np.abs(np.linalg.eigvals(np.linalg.solve(elements, volumes))).max()
    assert exact_rate(Medium(k1, c1), Medium(k2, c2), step, n + 1) == pytest.approx(
        radius, rel=1e-10
    )


@pytest.mark.parametrize("step", [1.0, 1e5, 1e9])
def test_unit_layers_with_fixed_far_sides_give_the_semidiscrete_rate(step):
    layers = Layer(WATER, 1.0, math.inf), Layer(STEEL, 1.0, math.inf)
    expected = semidiscrete_rate(WATER, STEEL, step)
    assert layer_rate(*layers, step, UNIFORM, robin=False) == pytest.approx(expected)


def test_a_thin_plate_under_a_film_has_the_lumped_rate():
    layers = Layer(AIR, 0.1, film=400.0, length=0.2), Layer(STEEL, 0.001)
    lumped = 400 * 50 / (STEEL.capacity * 0.001)
    assert layer_rate(*layers, 50.0, UNIFORM, robin=False) == pytest.approx(lumped, rel=1e-3)
    assert layer_rate(*layers, 50.0, UNIFORM, robin=True) == 0


def test_a_change_within_one_cell_meets_its_discrete_stiffness():
    volumes, elements = (Layer(STEEL, 1.0, cell=0.1, elements=kind) for kind in (False, True))
    assert volumes.stiffness(1e-6, UNIFORM) == pytest.approx(48.9 / 0.05, rel=1e-6)
    stored = STEEL.capacity * 0.1 / math.sqrt(12) / 1e-6
    assert elements.stiffness(1e-6, UNIFORM) == pytest.approx(stored, rel=1e-6)
