"""The enthalpy against exact integrals, through peaks of any width."""

import math

import numpy as np
import pytest

from heatseam.enthalpy import Enthalpy
from heatseam.fields import Field
from heatseam.inputs.curves import Curve
from heatseam.inputs.quantities import read_field

# Each has the area 1, for the width w about the temperature m.
PEAKS = {
    "band": "where(abs(T - m) < w/2, 1/w, 0)",
    "two tests": "(1/w if T > m - w/2 and T < m + w/2 else 0)",
    "chained test": "(m - w/2 < T < m + w/2) / w",
    "gaussian": "exp(-((T - m)/w)^2) / (w*sqrt(pi))",
    "gaussian of a ratio": "exp(-(log(T/m)*m/w)^2) / (w*sqrt(pi)) * m/T",
    "hat": "max(0, 1 - abs(T - m)/w) / w",
    "ramps": "(min(T, m + w) - 2*min(T, m) + min(T, m - w)) * -1/w^2",
    "clipped ramps": "(clip(T - m, -w, 0) - clip(T - m, 0, w) + w) / w^2",
    "smooth steps": "(tanh((T - m + w)*9/w) - tanh((T - m - w)*9/w)) / (4*w)",
}
PLACES = np.array([[0.0, 0.0], [0.3, 1.0], [1.0, 2.0]])


def capacity(text, width, middle="903.3"):
    text = " ".join(text.replace("w", "W").replace("Where", "where").split())
    for name in ("min", "max"):
        text = text.replace(name, name.upper())
    text = text.replace("m", f"({middle})").replace("W", f"{width}")
    return read_field(text.replace("MIN", "min").replace("MAX", "max"), "J/(kg K)", "Txyzt")


def released(enthalpy, time=0.0):
    """Between 1100 and 700 K, at each of the places."""
    hot, cold = (enthalpy(PLACES, time, np.full(3, end)) for end in (1100.0, 700.0))
    return hot - cold


@pytest.mark.parametrize("width", [2, 0.05, 1e-3])
@pytest.mark.parametrize("peak", PEAKS)
def test_a_peak_holds_its_latent_heat(peak, width):
    found = released(Enthalpy(capacity(f"500 + 1e5*{PEAKS[peak]}", width), 1000.0))
    assert found == pytest.approx(3e5, rel=1e-7)


@pytest.mark.parametrize("peak", ["band", "gaussian", "hat"])
@pytest.mark.parametrize("middle", ["903.3", "850 + 70*x", "850 + 9*t", "800 + 9*t + 30*y"])
def test_peaks_that_vary_with_place_and_time(peak, middle):
    field = capacity(f"500 + 1e5*(1 + t)*{PEAKS[peak]}", 0.01, middle)
    enthalpy = Enthalpy(field, 1000.0, Field.of("x t", lambda x, t: 2 + x * t))
    for time in (0.0, 3.0):
        exact = (2 + PLACES[:, 0] * time) * (2e5 + 1e5 * (1 + time))
        assert released(enthalpy, time) == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("width", [2, 0.05, 1e-5])
@pytest.mark.parametrize("density", ["7", "7 + 0*x", "7 + 0*T*t"])
def test_a_peak_in_a_table(width, density):
    knots = np.array([300, 903.3 - width, 903.3, 903.3 + width, 1200])
    table = Curve("T", knots, np.array([500, 500, 500 + 1e5 / width, 500, 500])).field()
    found = released(Enthalpy(table, 1000.0, read_field(density, "kg/m^3", "Txyzt")))
    assert found == pytest.approx(7 * 3e5, rel=1e-7)


@pytest.mark.parametrize("extra", ["", " + 0*x"])
def test_within_a_peak_the_value_and_the_slope_are_right_in_any_order_of_calls(extra):
    field = capacity(f"500 + 1e5*{PEAKS['gaussian']}{extra}", 0.01)
    temperature = 903.3 + np.linspace(-0.04, 0.04, 41)
    points, used = np.zeros((41, 2)), Enthalpy(field, 1000.0)
    used(points, 0.0, np.linspace(200, 3000, 41))
    value, slope = Enthalpy(field, 1000.0).with_slope(points, 0.0, temperature)
    exact = [500 * (x - 1000) - 5e4 * math.erfc((x - 903.3) / 0.01) for x in temperature]
    assert value == pytest.approx(exact, rel=1e-8)
    assert slope == pytest.approx(field(points, 0.0, temperature), rel=1e-5)
    assert used(points, 0.0, temperature) == pytest.approx(value, rel=1e-14)
