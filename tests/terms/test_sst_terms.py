"""Each term and constant of the SST model has its published size, and all are of second order."""

from dataclasses import replace

import numpy as np
import pytest

from tests.fluid.tools import order
from tests.terms.sst_equations import SstFlow

NU = 0.002


def above_sublayer(omega):
    return lambda x, y: 80 * NU / x**2 + omega(x)


# Away from walls, F1 and F2 are zero.
SHEAR = SstFlow(
    u=lambda x, y: 0 * x,
    v=lambda x, y: 1 + 2 * x + x**2,
    p=lambda x, y: 0 * x,
    T=lambda x, y: 1.3 - 0.2 * x**2,
    k=lambda x, y: 0.5 + 0.2 * np.sin(5 * x),
    omega=lambda x, y: 8 + 2 * np.sin(4 * x),
    model="low-mach",
    viscosity=5 * NU,
    conductivity=0.3,
    cells=(300, 2),
    step=0.02,
)
# F1 and F2 are 1.
LAYER = replace(
    SHEAR,
    v=lambda x, y: 1.2 * x,
    T=lambda x, y: 1.2 - 0.1 * x**2,
    k=lambda x, y: 3 * x**3 / (x**2 + 0.02),
    omega=above_sublayer(lambda x: 9 - 3 * x**2),
    wall=True,
    viscosity=NU,
    step=0.005,
)
FLOWS = {
    "shear": SHEAR,
    "strong shear": replace(SHEAR, v=lambda x, y: 1 + 15 * x),
    "stream": replace(
        SHEAR,
        v=lambda x, y: 1 + 0 * x,
        T=lambda x, y: 1.2 + 0 * x,
        k=lambda x, y: 0.1 + 0.05 * np.cos(np.pi * y),
        omega=lambda x, y: 6 + 2 * np.cos(np.pi * y),
        cells=(2, 300),
    ),
    "source": replace(
        SHEAR,
        u=lambda x, y: 2 / x,
        v=lambda x, y: 0 * x,
        T=lambda x, y: 1.2 + 0 * x,
        p=lambda x, y: -2 / x**2,
        left=1.0,
        axisymmetric=True,
    ),
    "layer": LAYER,
    "limited": replace(LAYER, v=lambda x, y: 5 * x),
    # F1 is between 0 and 1, by each of its three arguments in turn; then F2 is.
    "blended": replace(LAYER, k=lambda x, y: 0.5 * x**4 / (x**2 + 0.02)),
    "viscous": replace(LAYER, k=lambda x, y: 0.01 * x**4 / (x**2 + 0.02)),
    "edge": replace(
        LAYER,
        k=lambda x, y: 12 * x**4 / (x**2 + 0.02) * (1 + x),
        omega=above_sublayer(lambda x: 5 + 8 * x),
    ),
    "wake": replace(LAYER, v=lambda x, y: 8 * x, k=lambda x, y: 0.15 * x**4 / (x**2 + 0.02)),
}
TERMS = {
    "shear": {
        "k": ["production", "beta*", "sigma-k2", "molecular diffusion"],
        "omega": ["gamma2", "beta2", "sigma-omega2", "cross-diffusion", "molecular diffusion"],
        "velocity": ["eddy stress"],
        "temperature": ["eddy conductivity"],
    },
    "strong shear": {"k": ["production limit"], "omega": ["production limit"]},
    "stream": {"k": ["convection"], "omega": ["convection"]},
    "source": {"k": ["hoop strain"]},
    "layer": {"k": ["sigma-k1"], "omega": ["gamma1", "beta1", "sigma-omega1"]},
    "limited": {"k": ["a1"]},
    "blended": {"omega": ["beta*"]},
    "viscous": {"omega": ["500 of F1"]},
    "edge": {"omega": ["4 of F1"]},
    "wake": {"k": ["2 of F2"]},
}


@pytest.mark.parametrize(
    ("flow", "seen_in", "term"),
    [(flow, row, term) for flow in TERMS for row in TERMS[flow] for term in TERMS[flow][row]],
)
def test_a_term_or_constant_is_right_within_one_percent(flow, seen_in, term):
    assert abs(FLOWS[flow].excess(term, seen_in)) < 0.01


def test_turbulence_is_convected_at_second_order():
    """A cell's Peclet number is above 10 on the finest mesh."""
    flow = replace(
        FLOWS["stream"],
        u=lambda x, y: 0 * x,
        k=lambda x, y: 1e-3 * (2 + np.cos(np.pi * y)),
        omega=lambda x, y: 6 + 2 * np.cos(np.pi * y),
        viscosity=1e-4,
        step=0.3,
    )
    errors = [replace(flow, cells=(2, cells)).error[3:5] for cells in (20, 40, 80)]
    for row in 0, 1:
        assert order([np.abs(error[row]).mean() for error in errors]) > 1.8
