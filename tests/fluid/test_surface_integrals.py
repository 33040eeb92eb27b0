"""Film coefficients, bulk temperatures and the pressure drop, against exact solutions."""

import numpy as np
import pytest

from fluid_participant.output.surface_integrals import bulk_temperature
from heatseam.fields import Field
from heatseam.problems import FluidProblem
from tests.fluid.tools import boundary, box, jittered, material, mixed, steady

RADIUS, LENGTH, FLUX, CONDUCTIVITY, VISCOSITY = 0.5, 10.0, 0.1, 0.002, 0.02


def figures_of(problem):
    solver, state = steady(problem)
    return solver.view.figures(state)


def test_developed_pipe_flow_with_a_uniform_flux():
    """Hagen-Poiseuille's 32 mu U L / D^2, the energy balance, and Nu = 48/11."""

    def developed(r):
        share = (r / RADIUS) ** 2
        return 300 + FLUX * RADIUS / CONDUCTIVITY * (share - share**2 / 4 - 7 / 24)

    profile = Field.of("x", lambda r: 2 - 2 * (r / RADIUS) ** 2)
    boundaries = {
        "left": boundary("axis"),
        "right": boundary("wall", heat_flux=FLUX),
        "bottom": boundary("inlet", (0, profile), temperature=Field.of("x", developed)),
        "top": boundary("outlet", pressure=7),
    }
    mesh, fluid = box([0, RADIUS], [0, LENGTH], [32, 40]), material(1, 1, CONDUCTIVITY, VISCOSITY)
    found = figures_of(FluidProblem(mesh, fluid, boundaries, 300.0, axisymmetric=True))
    rise, coefficient = 2 * FLUX * LENGTH / RADIUS, 48 / 11 * CONDUCTIVITY / (2 * RADIUS)
    assert found["pressure-drop"] == pytest.approx(32 * VISCOSITY * LENGTH, rel=3e-3)
    assert found["bulk-temperature"] == pytest.approx({"bottom": 300, "top": 300 + rise}, abs=5e-3)
    assert found["bulk-film-coefficient"]["right"] == pytest.approx(coefficient, rel=3e-3)
    over_inlet = FLUX / (FLUX / coefficient + rise / 2)
    assert found["film-coefficient"]["right"] == pytest.approx(over_inlet, rel=3e-3)


def test_plane_poiseuille_flow_on_an_irregular_mesh():
    boundaries = {
        "left": boundary("inlet", (Field.of("y", lambda y: 6 * y * (1 - y)), 0), temperature=300),
        "right": boundary("outlet"),
        "bottom": boundary("wall"),
        "top": boundary("wall"),
    }
    mesh = jittered(mixed(box([0, 3], [0, 1], [30, 24])), [0.015, 0.006])
    found = figures_of(FluidProblem(mesh, material(viscosity=0.1), boundaries, 300.0))
    assert found["pressure-drop"] == pytest.approx(12 * 0.1 * 3, rel=0.01)
    assert found["film-coefficient"] == {"bottom": None, "top": None}


def test_conduction_across_a_closed_box():
    boundaries = {name: boundary("wall") for name in ("bottom", "top")}
    boundaries["left"] = boundary("wall", temperature=320)
    boundaries["right"] = boundary("wall", temperature=290)
    mesh = box([0, 2], [0, 1], [6, 3])
    found = figures_of(FluidProblem(mesh, material(conductivity=4), boundaries, 300.0))
    flux = 4 * 30 / 2
    expected = {"left": flux / 20, "right": flux / 10, "bottom": 0, "top": 0}
    assert found["film-coefficient"] == pytest.approx(expected)
    assert not {"pressure-drop", "bulk-film-coefficient"} & set(found)


def test_the_bulk_temperature_keeps_the_enthalpy_and_leaves_out_backflow():
    """With cp = T, the enthalpy is T^2 / 2."""
    fluid = material(capacity=Field.of("T", lambda temperature: temperature))
    problem = FluidProblem(box([0, 1], [0, 1], [1, 1]), fluid, {}, 300)
    temperature, flow = np.array([300.0, 900.0, 2000.0]), np.array([3.0, 1.0, -5.0])
    mixed_mean = np.sqrt((3 * 300**2 + 900**2) / 4)
    assert bulk_temperature(problem, 0, temperature, flow) == pytest.approx(mixed_mean, abs=0.05)
    assert bulk_temperature(problem, 0, temperature, 0 * flow) is None
