"""Each term of the laminar equations has the size that the textbooks give it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from adapters.contract import Robin, Stage
from fluid_participant.solver import FluidSolver
from heatseam.fields import Field
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.problems import FluidBoundary, FluidMaterial, FluidProblem
from tests.terms.manufactured import Flow


def fading(y):
    return (1 - y) ** 3


def solenoidal(left, axisymmetric):
    """From the stream function x + (1 - y)^3 sin(2 x) / 4."""

    def girth(x):
        return x if axisymmetric else 1

    return Flow(
        u=lambda x, y: 0.75 * (1 - y) ** 2 * np.sin(2 * x) / girth(x),
        v=lambda x, y: (1 + 0.5 * fading(y) * np.cos(2 * x)) / girth(x),
        p=lambda x, y: (1 - y) * (1 + np.sin(2 * x)),
        T=lambda x, y: 1 + 0.5 * (x - left) ** 2 + 0.3 * np.cos(np.pi * y / 2) ** 2 * (1 + x),
        left=left,
        axisymmetric=axisymmetric,
        buoyant=True,
        model="boussinesq",
    )


def expanding(flow, model):
    """Compressible inflow needs no given density only while mu u / p is well below a cell."""
    return replace(
        flow,
        u=lambda x, y: 0.3 + 0.6 * (x - flow.left) ** 2 * (1 + (1 - y) ** 2),
        v=lambda x, y: 0.8 + 0.4 * np.sin(2 * x) + 0.5 * fading(y) * x,
        model=model,
        viscosity=0.04 if model == "compressible" else flow.viscosity,
    )


PLANE, RING = solenoidal(0.0, False), solenoidal(0.5, True)
FLOWS = {
    "incompressible": replace(PLANE, model="incompressible", buoyant=False),
    "boussinesq": PLANE,
    "low-mach": expanding(PLANE, "low-mach"),
    "compressible": expanding(PLANE, "compressible"),
    "boussinesq ring": RING,
    "low-mach ring": expanding(RING, "low-mach"),
    "compressible ring": expanding(RING, "compressible"),
}
COARSE = {name: replace(flow, cells=(20, 20)) for name, flow in FLOWS.items()}
MOMENTUM = "convection of momentum", "velocity gradient", "transposed gradient", "viscosity's slope"
ENERGY = "convection of enthalpy", "conduction", "heat source"
PROPERTIES = "conductivity's slope", "heat capacity's slope"
WORK = (
    "pressure work",
    "work of a changing pressure",
    "friction work",
    "work of gravity",
    "convection of kinetic energy",
    "stored kinetic energy",
)
TERMS = [
    *((flow, term, "velocity") for flow in ("incompressible", "low-mach") for term in MOMENTUM),
    *(
        (flow, term, "temperature")
        for flow in ("incompressible", "low-mach ring")
        for term in ENERGY
    ),
    *(("low-mach", term, "temperature") for term in PROPERTIES),
    *(("compressible", term, "temperature") for term in WORK),
    *((flow, "buoyancy", "velocity") for flow in ("boussinesq", "low-mach", "compressible")),
    *((flow, "hoop stress", "velocity") for flow in ("boussinesq ring", "low-mach ring")),
    *((flow, "dilatation", "pressure") for flow in ("low-mach", "low-mach ring")),
    *((flow, "pressure gradient", "pressure") for flow in ("incompressible", "boussinesq ring")),
    ("compressible ring", "friction work", "temperature"),
]


@pytest.mark.parametrize(("flow", "term", "seen_in"), TERMS)
def test_a_term_is_right_within_one_percent(flow, term, seen_in):
    """Richardson's extrapolation takes out the error of the mesh."""
    fine, coarse = FLOWS[flow].excess(term, seen_in), COARSE[flow].excess(term, seen_in)
    assert abs(4 * fine - coarse) / 3 < 0.01


@pytest.mark.parametrize("name", FLOWS)
def test_no_term_is_missing_or_added(name):
    """A wrong equation would leave an error that does not shrink with the cells."""
    fine, coarse = FLOWS[name].error, COARSE[name].error
    assert (np.log2(np.abs(coarse).mean(axis=1) / np.abs(fine).mean(axis=1)) > 1.6).all()


@pytest.mark.parametrize("model", ["low-mach", "compressible"])
def test_the_background_pressure_compresses_unheated_gas_along_its_isentrope(model):
    """Half of a sealed tube is heated: dp/dt = (gamma - 1) times the mean source."""
    constants = map(Field.constant, (1004.5, 1e-6, 1e-5))
    gas = FluidMaterial(Field.of("T", lambda T: 1e5 / (287 * T)), *constants, gas=True)
    solver = FluidSolver(
        FluidProblem(
            grid_mesh(Axis([0, 1], [20]), Axis([0, 0.1], [2])),
            gas,
            dict.fromkeys(("left", "right", "bottom", "top"), FluidBoundary("slip")),
            300.0,
            model=model,
            pressure=1e5,
            source=Field.of("x", lambda x: 500.0 * (x < 0.5)),
        )
    )
    state, nothing = solver.initial_state(None), Robin.neumann(np.zeros(0))
    for time in 1, 2:
        state = solver.solve(Stage(state.stored, 1.0, time, nothing, state.values, 1e-10))
    rise = 0.4 * 250 * 2
    assert solver.view.figures(state)["background-pressure"] - 1e5 == pytest.approx(rise, rel=1e-3)
    warmed = solver.view.temperatures_at(state, np.array([[0.9, 0.05]]))[0] - 300
    assert warmed == pytest.approx(300 * math.expm1(math.log1p(rise / 1e5) / 3.5), rel=2e-3)
