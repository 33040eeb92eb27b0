"""Tutorials without a published result: coarse in `make test`, as given in `make validate`."""

import numpy as np
import pytest

from heatseam.materials import fluid_material

SIZES = ["coarse", pytest.param("as given", marks=pytest.mark.validation)]


def books_close(summary):
    energy = summary["energy"]
    return (
        energy["solid"]["relative-imbalance"] < 1e-8
        and energy["interface"]["relative-imbalance"] < 3e-3
    )


@pytest.mark.parametrize("size", SIZES)
def test_transonic_plate_cools_as_the_reference_temperature_method_says(run, size):
    """Eckert's reference temperature in Colburn's correlation, good to some 15 %."""
    coarse = {"fluid__mesh__refine": 0.5, "time__tolerance": 1e-3} if size == "coarse" else {}
    results = run("transonic-plate", **coarse)
    wall = results.surface("fluid", "plate")
    surface, flux = (np.interp(0.25, wall["x"], wall[key]) for key in ("temperature", "heat-flux"))
    recovery = 273 + 0.89 * 265**2 / (2 * 1005)
    film = np.array([(273 + surface) / 2 + 0.22 * (recovery - 273)])
    air, point = fluid_material("air", 101325.0), np.zeros((1, 2))
    density, viscosity = air.density(point, 0, film)[0], air.viscosity(point, 0, film)[0]
    stanton = 0.0296 * (density * 265 * 0.2 / viscosity) ** -0.2 * 0.7 ** (-2 / 3)
    expected = stanton * density * 265 * air.heat_capacity(point, 0, film)[0]
    assert flux / (recovery - surface) == pytest.approx(expected, rel=0.15)
    assert results.summary["time"] == 100
    assert results.summary["warnings"] == []
    assert books_close(results.summary)


@pytest.mark.parametrize("size", SIZES)
def test_flanged_shaft_cools_from_outside_and_its_heat_leaves_with_the_air(run, size):
    coarse = {"time__end": 10, "time__tolerance": 1e-2, "fluid__model": "incompressible"}
    summary = run("flanged-shaft", **(coarse if size == "coarse" else {})).summary
    probes, flows = summary["probes"], summary["heat-flow"]
    assert 273 < probes["rim"] < probes["core"] < 1100
    carried = sum(flows["fluid"][name] for name in ("room", "upper-jet", "lower-jet"))
    assert carried == pytest.approx(flows["solid"]["surface"], rel=0.01)
    jets = 101325 / (287.05 * 273) * 2 * np.pi * 0.055 * 0.004 * (150 + 100)
    assert summary["mass-flow"]["room"] == pytest.approx(jets, rel=0.04)
    assert summary["max-y-plus"]["surface"] < 4
    assert books_close(summary)


@pytest.mark.parametrize("size", SIZES)
def test_buoyant_layer_rises_over_the_better_conductor(run, size):
    results = run("buoyant-layer", fluid__mesh__refine=0.5 if size == "coarse" else 1)
    fields = results.fields("fluid")
    x = fields.points[fields.blocks[0][1]].mean(axis=1)[:, 0]
    rising = fields.cell_data["velocity"][:, 1]
    assert rising[x > 0].mean() > 0.05
    flows = results.summary["heat-flow"]
    assert flows["fluid"]["top"] == pytest.approx(-flows["solid"]["bottom"], rel=1e-6)
    # The flow is too slow to carry much: conduction lies between strips and isothermal layers.
    conductivity = np.exp(1 + 0.5 * np.sin(np.pi * np.unique(x)))
    strips, layers = np.mean(2 / (2 + 1 / conductivity)), 2 / (2 + 1 / conductivity.mean())
    assert strips < flows["fluid"]["top"] < layers
