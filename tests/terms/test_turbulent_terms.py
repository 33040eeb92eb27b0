"""Each term and constant of the Spalart-Allmaras model has its published size.

The flows vary along one axis only, on many cells, and each lies where certain terms matter.
"""

from dataclasses import replace

import numpy as np
import pytest

from tests.terms.manufactured import Flow

NU = 0.01
# r stays near 1, as in a logarithmic layer, while nu-tilde / nu grows to about 25.
LAYER = Flow(
    u=lambda x, y: 0 * x,
    v=lambda x, y: 2.5 * np.log1p(8 * x),
    p=lambda x, y: 0 * x,
    T=lambda x, y: 1.5 - 0.6 * x + 0.2 * x**2,
    nu_tilde=lambda x, y: 0.35 * x * (1 - 0.4 * x),
    model="low-mach",
    wall=True,
    viscosity=NU,
    conductivity=0.3,
    cells=(400, 2),
    step=0.02,
)
FLOWS = {
    "layer": LAYER,
    "nearly laminar": replace(LAYER, nu_tilde=lambda x, y: 3 * NU * x * (1 + x) / 2),
    # Where fv2 < 0 and the shear is weak, the modified vorticity meets its limiter.
    "weak shear": replace(
        LAYER, v=lambda x, y: 0.6 * x, nu_tilde=lambda x, y: 7 * NU * np.sin(1.5 * x)
    ),
    "negative": replace(LAYER, nu_tilde=lambda x, y: -4 * NU * np.sin(1.5 * x)),
    "stream": replace(
        LAYER,
        v=lambda x, y: 1 + 0 * x,
        T=lambda x, y: 1.2 + 0 * x,
        nu_tilde=lambda x, y: NU * (6 + 4 * np.cos(np.pi * y)),
        wall=False,
        cells=(2, 400),
    ),
}
TERMS = {
    "layer": [
        "production",
        "destruction",
        "cb1",
        "cb2",
        "sigma",
        "kappa",
        "cw2",
        "cw3",
        "cv1",
        "fv2",
    ],
    "nearly laminar": ["ct3", "ct4", "molecular diffusion"],
    "weak shear": ["cv2", "cv3"],
    "negative": ["production", "destruction", "cn1", "ct3"],
    "stream": ["convection of nu-tilde"],
}


@pytest.mark.parametrize(("flow", "term"), [(f, term) for f in TERMS for term in TERMS[f]])
def test_a_term_or_constant_is_right_within_one_percent(flow, term):
    assert abs(FLOWS[flow].excess(term, "nu-tilde")) < 0.01


@pytest.mark.parametrize(
    ("term", "seen_in"),
    [("eddy stress", "velocity"), ("eddy conductivity", "temperature"), ("cv1", "temperature")],
)
def test_the_eddies_carry_momentum_and_heat(term, seen_in):
    assert abs(LAYER.excess(term, seen_in)) < 0.01
