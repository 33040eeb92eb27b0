"""Terms of the solid that tests/solid meets only as constants, or one at a time."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from adapters.contract import Robin, Stage
from heatseam.fields import Field
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.problems import Convection, Radiation, SolidBoundary, SolidMaterial, SolidProblem
from solid_participant.solver import SolidSolver

STEFAN_BOLTZMANN = 5.670374419e-8
LOSSES = {
    "heat flux": lambda T: 2e4,
    "convection": lambda T: (20 + 0.1 * T) * (T - 300),
    "radiation": lambda T: (0.3 + 5e-4 * T) * STEFAN_BOLTZMANN * (T**4 - 500**4),
}
KEYS = {
    "heat flux": {"heat_flux": Field.constant(-2e4)},
    "convection": {
        "convection": Convection(Field.of("T", lambda T: 20 + 0.1 * T), Field.constant(300))
    },
    "radiation": {
        "radiation": Radiation(Field.of("T", lambda T: 0.3 + 5e-4 * T), Field.constant(500))
    },
}


def solved(problem, step, flux=0.0):
    solver = SolidSolver(problem)
    start = solver.initial_state(None)
    given = Robin.neumann(np.full_like(solver.interface.areas, flux))
    time = 0.0 if math.isinf(step) else step
    state = solver.solve(Stage(start.stored, step, time, given, start.values, 1e-12))
    return solver.view.temperatures_at(state, np.array([[0.2, 0.005]]))[0]


@pytest.mark.parametrize("axisymmetric", [False, True])
@pytest.mark.parametrize("terms", [[name] for name in LOSSES] + [list(LOSSES)], ids="+".join)
def test_surface_terms_follow_the_temperature_and_add_to_the_partners_flux(terms, axisymmetric):
    outside = SolidBoundary(True, **{key: value for t in terms for key, value in KEYS[t].items()})
    problem = SolidProblem(
        grid_mesh(Axis([0.1, 0.2], [12]), Axis([0, 0.01], [1])),
        SolidMaterial(*map(Field.constant, (1, 1, 15))),
        Field.constant(1000),
        {"left": SolidBoundary(temperature=Field.constant(1100)), "right": outside},
        axisymmetric=axisymmetric,
    )
    conductance = 15 / (0.2 * math.log(2) if axisymmetric else 0.1)

    def imbalance(T):
        return conductance * (1100 - T) + 5e3 - sum(LOSSES[term](T) for term in terms)

    assert solved(problem, math.inf, 5e3) == pytest.approx(brentq(imbalance, 300, 1200), abs=1e-3)


def test_a_density_that_follows_the_temperature_enters_the_enthalpy():
    """The integral of (8000 - T) (400 + T / 5) from 300 to 900 K is the heat of the step."""
    density, capacity = Field.of("T", lambda T: 8000 - T), Field.of("T", lambda T: 400 + T / 5)
    heat = (np.polynomial.Polynomial([8000, -1]) * np.polynomial.Polynomial([400, 0.2])).integ()
    problem = SolidProblem(
        grid_mesh(Axis([0.1, 0.2], [2]), Axis([0, 0.01], [1])),
        SolidMaterial(density, capacity, Field.constant(15)),
        Field.constant(300),
        source=Field.constant((heat(900) - heat(300)) / 10),
    )
    assert solved(problem, 10) == pytest.approx(900, abs=1e-3)
