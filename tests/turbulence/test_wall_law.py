"""One law of the wall serves both models, at any y+ and any Prandtl number."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from adapters.contract import Dirichlet, Robin
from fluid_participant.turbulence import wall_law
from fluid_participant.turbulence.spalart_allmaras import SpalartAllmaras
from fluid_participant.turbulence.sst import ShearStressTransport
from heatseam.fields import Field
from tests.fluid import test_boundaries as hot
from tests.fluid.tools import boundary, ideal_gas, steady
from tests.fluid.written import solved
from tests.turbulence.flows import FRICTION, MODELS, PLATE, gnielinski, pipe, plate, wall_cells

Y_PLUS = np.geomspace(3, 1e4, 30)
GAS = {
    "gas-constant": 287,
    "heat-capacity": 1004.5,
    "viscosity": "1.634e-5 * (T / 300)^0.7",
    "prandtl": 0.72,
}


def by_law(model, y_plus, prandtl=1.0, turbulent_prandtl=1.0):
    """u+, or T+."""
    ones = np.ones_like(y_plus)
    found = wall_law.transfer(model.profile, y_plus, prandtl * ones, turbulent_prandtl, ones)
    return prandtl * y_plus / found.gain


def test_the_velocity_is_the_closed_form_of_allmaras_johnson_and_spalart():
    y = Y_PLUS
    exact = 5.033390879 + 2.549677354 * np.log((y + 8.148221580) ** 2 + 7.460087608**2)
    exact -= 1.330165159 * np.log((y - 6.928709385) ** 2 + 7.468145790**2)
    exact -= 3.599459109 * np.arctan2(7.460087608, y + 8.148221580)
    exact -= 3.639753187 * np.arctan2(7.468145790, y - 6.928709385)
    assert by_law(SpalartAllmaras, y) == approx(exact, rel=5e-4)


@pytest.mark.parametrize("model", [SpalartAllmaras, ShearStressTransport])
def test_y_plus_follows_from_the_speed(model):
    y = np.geomspace(1e-3, 1e6, 200)
    assert wall_law.y_plus_of(model.profile, y * by_law(model, y)) == approx(y, rel=1e-10)


@pytest.mark.parametrize("model", [SpalartAllmaras, ShearStressTransport])
@pytest.mark.parametrize("prandtl", [0.7, 5, 100, 2000])
def test_the_temperature_is_near_kaders(model, prandtl):
    y = np.array([100.0, 1000.0])
    blend = 0.01 * (prandtl * y) ** 4 / (1 + 5 * prandtl**3 * y)
    offset = (3.85 * prandtl ** (1 / 3) - 1.3) ** 2 + 2.12 * math.log(prandtl)
    kader = prandtl * y * np.exp(-blend) + (2.12 * np.log1p(y) + offset) * np.exp(-1 / blend)
    assert by_law(model, y, prandtl, 0.9) == approx(kader, rel=0.12)


def test_a_liquid_metal_has_the_integral_of_the_models_eddies():
    profile = ShearStressTransport.profile
    exact = [quad(lambda y: 1 / (50 + profile(y) / 1.5), 0, y, limit=200)[0] for y in Y_PLUS]
    assert by_law(ShearStressTransport, Y_PLUS, 0.02, 1.5) == approx(exact, rel=1e-3)


def test_a_resolved_wall_is_left_to_the_mesh():
    y = np.array([0.0, 0.1, 1.0])
    assert by_law(SpalartAllmaras, y, 0.7, 0.9).tolist() == (0.7 * y).tolist()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("prandtl", [0.02, 5])
def test_a_pipe_hardly_depends_on_its_wall_cells(tmp_path, model, prandtl):
    friction, nusselt = np.transpose([pipe(tmp_path, model, y, prandtl) for y in (0.5, 12, 150)])
    assert friction == approx(FRICTION, rel=0.08)
    assert nusselt.max() < 1.08 * nusselt.min()


@pytest.mark.parametrize("model", MODELS)
def test_oil_on_a_coarse_wall_follows_gnielinski(tmp_path, model):
    assert pipe(tmp_path, model, 30, 300)[1] == approx(gnielinski(300), rel=0.1)


@pytest.mark.parametrize("model", MODELS)
def test_friction_heats_a_coarse_wall_to_its_recovery_temperature(tmp_path, model):
    wall, warnings = plate(
        tmp_path,
        20,  # at Mach 0.7 it is 60
        fluid__turbulence=model,
        fluid__model="compressible",
        fluid__material=GAS,
        fluid__boundaries__left__velocity=[243, 0],
        fluid__boundaries__plate="wall",
    )
    assert (wall["temperature"] - 300) / (243**2 / 2009) == approx(0.72 ** (1 / 3), abs=0.03)
    assert warnings == []


@pytest.fixture(scope="module")
def quench():
    """A gas whose wall cells lie at y+ of about 20, on a wall three times as hot."""
    viscosity = Field.of("T", lambda T: 1.72e-5 * (T / 273) ** 0.7)
    conductivity = Field.of("T", lambda T: 0.0243 * (T / 273) ** 0.8)
    gas = ideal_gas(conductivity, viscosity)
    problem = hot.plate(gas, speed=90, grading=10, model="low-mach", turbulence="sst")
    return problem, *steady(problem, hot.HOT)


def test_robin_data_and_a_flux_give_back_the_temperature_that_made_them(quench):
    problem, _, state = quench
    for coefficient in np.zeros(30), np.full(30, 500.0):
        given = Robin(-state.flux - 10 * coefficient, coefficient, hot.HOT.temperature + 10)
        assert steady(problem, given)[1].temperature == approx(900, abs=0.5)


def test_the_wall_conductance_leads_from_the_cell_to_the_flux(quench):
    _, solver, state = quench
    cells = solver.view.snapshot(state).cell_data["temperature"].reshape(38, 20)[8:, 0]
    assert solver.wall_conductance(state) * (cells - 900) == approx(state.flux, rel=1e-6)
    assert solver.view.figures(state)["max-y-plus"]["plate"] > 10


def test_a_belt_drags_a_fluid_at_rest_as_a_wall_drags_a_stream():
    """A frame that moves along the wall changes nothing."""

    def shear(stream, belt):
        problem = hot.plate(speed=stream, grading=3, turbulence="spalart-allmaras")
        sides = {**problem.boundaries, "plate": boundary("wall", (belt, 0))}
        solver, state = steady(replace(problem, boundaries=sides), Dirichlet(np.zeros(0)))
        return solver.view.surfaces(state)["plate"]["shear-x"][-1]

    assert abs(shear(40, 40)) < 1e-6 * shear(40, 0)
    assert shear(40, 80) == approx(-shear(40, 0), rel=0.2)


JET = {
    "fluid__mesh__grid__names": {"top": ["nozzle", "top"], "bottom": "plate"},
    "fluid__mesh__grid__x": {"points": [0, 0.05, 0.4], "cells": [4, 12], "grading": [1, 4]},
    "fluid__material__viscosity": 2e-6,
    "fluid__boundaries": {
        "nozzle": {"type": "inlet", "velocity": [0, -1], "temperature": 300},
        "left": "symmetry",
        "right": "outlet",
        "top": "slip",
        "plate": {"type": "wall", "temperature": 310},
    },
}


@pytest.mark.parametrize(("y_plus", "warned"), [(8, False), (600, True)])
def test_stagnation_on_coarse_cells_is_warned_of(tmp_path, y_plus, warned):
    view, state = solved(tmp_path, PLATE, fluid__mesh__grid__y=wall_cells(y_plus), **JET)
    assert [("stagnates" in x and "'plate'" in x) for x in view.warnings(state)] == [True] * warned


@pytest.mark.parametrize(("y_plus", "warned"), [(60, False), (1500, True)])
def test_so_is_a_layer_that_is_thinner_than_its_cells(tmp_path, y_plus, warned):
    assert ["thinner than" in text for text in plate(tmp_path, y_plus)[1]] == [True] * warned
