"""The tutorials in three dimensions: coarse in `make test`, as given in `make validate`."""

import math
import shutil

import pytest

import heatseam
from benchmarks.survey import correlations
from benchmarks.survey.coolants import Coolant
from tests.runs.cases import TUTORIALS

pytest.importorskip("gmsh")

SIZES = ["coarse", pytest.param("as given", marks=pytest.mark.validation)]


def run_with(folder, name, changes):
    """The tutorial, with sizes in its .geo file changed as its README suggests."""
    case = shutil.copytree(
        TUTORIALS / name, folder / name, ignore=shutil.ignore_patterns("results")
    )
    (geometry,) = case.glob("*.geo")
    text = geometry.read_text()
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    geometry.write_text(text)
    return heatseam.run(case, folder / "results").summary


@pytest.mark.parametrize("size", SIZES)
def test_block_in_duct_is_nearer_the_reference_than_openfoam(tmp_path, size):
    """324.65 K is OpenFOAM's, extrapolated. On the given mesh it has 328.2 K."""
    coarse = {"cell = 1.25": "cell = 2.5"} if size == "coarse" else {}
    summary = run_with(tmp_path, "block-in-duct", coarse)
    # Errors of at least first order double with the cells' size.
    allowed = 3.55 * (2 if coarse else 1)
    assert summary["solid-mean-temperature"] == pytest.approx(324.65, abs=allowed)
    assert summary["heat-flow"]["fluid"]["outlet"] == pytest.approx(2000 * 0.01 * 0.005, rel=1e-4)


@pytest.mark.parametrize("size", SIZES)
def test_pin_fins_cool_as_a_bank_of_tubes_does(tmp_path, size):
    coarse = {"fine = 0.15; coarse = 0.6; layers = 12": "fine = 0.35; coarse = 1; layers = 5"}
    summary = run_with(tmp_path, "pin-fin-heat-sink", coarse if size == "coarse" else {})
    air, inlet, power = Coolant("air", 101325.0), 298.15, 8000 * 0.024 * 0.002
    mass_flux = 0.5 * air.at(inlet).density
    outlet = summary["fluid-bulk-temperature"]["outlet"]
    bulk = (inlet + outlet) / 2
    capacity = mass_flux * 0.002 * 0.012 * air.at(bulk).heat_capacity
    assert outlet - inlet == pytest.approx(power / capacity, rel=2e-3)

    # The metal is within about 3 K of one temperature, so the log-mean difference applies.
    metal = summary["solid-mean-temperature"]
    wetted = 3 * math.pi * 0.002 * 0.012 + 0.024 * 0.002 - 3 * math.pi * 0.001**2
    film = capacity / wetted * math.log((metal - inlet) / (metal - outlet))
    expected = correlations.bank(air, metal, bulk, mass_flux, 0.002, 2, rows=6, staggered=True)
    assert film == pytest.approx(expected, rel=correlations.BANK.scatter)
    probes = summary["probes"]
    assert inlet < probes["first-tip"] < probes["last-tip"]
    assert probes["first-tip"] < probes["chip"]
    assert size == "coarse" or summary["warnings"] == []
