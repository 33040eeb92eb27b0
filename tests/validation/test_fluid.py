"""The fluid against published benchmarks and exact solutions."""

import numpy as np
import pytest

pytestmark = pytest.mark.validation


@pytest.mark.parametrize(("rayleigh", "nusselt"), [(4, 2.24475), (5, 4.52164), (6, 8.82513)])
def test_boussinesq_cavity(run, compare, rayleigh, nusselt):
    results = run("boussinesq-cavity", fluid__gravity=[0, -(10.0**rayleigh)])
    ours = results.summary["heat-flow"]["fluid"]["right"]
    compare(f"Boussinesq cavity, Ra 1e{rayleigh}: Nu", results, ours, nusselt, rel=0.005)


@pytest.mark.parametrize(
    ("law", "nusselt", "pressure"),
    [("Sutherland", 8.6866, 0.924487), ("constant viscosity", 8.85978, 0.856338)],
)
def test_low_mach_cavity(run, compare, law, nusselt, pressure):
    viscosity = 1.68e-5 * (600 / 273) ** 1.5 * 383.5 / 710.5
    constant = {} if law == "Sutherland" else {"fluid__material__viscosity": viscosity}
    results = run("low-mach-cavity", **constant)
    ours = results.summary["heat-flow"]["fluid"]["right"] / (viscosity * 1004.5 / 0.71 * 720)
    compare(f"Low-Mach cavity, {law}: Nu", results, ours, nusselt, rel=0.005)
    ours = results.summary["background-pressure"] / 101325
    compare(f"Low-Mach cavity, {law}: p/p0", results, ours, pressure, rel=0.005)


def test_steady_flow_past_a_cylinder(run, compare):
    results = run("cylinder")
    force, wall = results.summary["force"]["cylinder"], results.surface("fluid", "cylinder")
    compare("Schäfer-Turek, Re 20: drag", results, force["x"] / 0.002, 5.579535, rel=0.01)
    compare("Schäfer-Turek, Re 20: lift", results, force["y"] / 0.002, 0.0106189, rel=0.1)
    angle = np.arctan2(wall["y"] - 0.2, wall["x"] - 0.2)
    front, back = np.interp([np.pi, 0], angle, wall["pressure"], period=2 * np.pi)
    compare("Schäfer-Turek, Re 20: pressure difference", results, front - back, 0.11752, rel=0.01)


def test_vortex_shedding(run, compare):
    results = run("shedding")
    time, lift = results.time, results.history["force.cylinder.y"]
    rising = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))[-4:]
    periods = np.diff([np.interp(0, lift[i : i + 2], time[i : i + 2]) for i in rising])
    assert np.ptp(periods) < 0.005 * periods.mean(), "the shedding has not settled"
    compare("Schäfer-Turek, Re 100: Strouhal", results, 0.1 / periods.mean(), 0.30184, rel=0.02)


def test_turbulent_flat_plate(run, compare):
    results = run("flat-plate")
    dynamic, wall = 0.7 * 101325 * 0.2**2, results.surface("fluid", "plate")
    friction = np.interp(0.97008, wall["x"], wall["shear-x"]) / dynamic
    compare("NASA flat plate: Cf(0.97)", results, friction, 2.7056e-3, rel=0.015)
    drag = results.summary["force"]["plate"]["x"] / (2 * dynamic)
    compare("NASA flat plate: drag", results, drag, 2.8599e-3, rel=0.015)
    assert results.summary["warnings"] == []


@pytest.mark.parametrize(
    ("turbulence", "factor"), [("laminar", 1 / 2), ("spalart-allmaras", 1 / 3)]
)
def test_recovery_temperature(run, compare, turbulence, factor):
    """T (1 + r (gamma - 1) M^2 / 2), with the recovery factor r a root of the Prandtl number."""
    results = run(
        "flat-plate",
        fluid__turbulence=turbulence,
        fluid__mesh__refine=0.5,
        fluid__boundaries__left__velocity=[4 * 69.43774, 0],
    )
    wall = results.surface("fluid", "plate")
    ours, exact = np.interp(1, wall["x"], wall["temperature"]), 300 * (1 + 0.72**factor * 0.128)
    compare(f"Adiabatic plate, Mach 0.8, {turbulence}: wall, K", results, ours, exact, abs=2)


def test_pipe_with_uniform_wall_flux(run, compare):
    results = run("pipe")
    fields, wall = results.fields("fluid"), results.surface("fluid", "right")
    radius, height = fields.points[fields.blocks[0][1]].mean(axis=1).T[:2]
    section = np.isclose(height, 20.25)
    flow = fields.cell_data["velocity"][section, 1] * radius[section]
    bulk = np.average(fields.cell_data["temperature"][section], weights=flow)
    nusselt = 0.1 / (np.interp(20.25, wall["y"], wall["temperature"]) - bulk) / 0.01
    compare("Pipe with uniform wall flux: Nu", results, nusselt, 48 / 11, rel=0.005)


def test_compressible_couette_flow(run, compare):
    """T = T_lid + Pr U^2 / (2 cp) (1 - (y / H)^2) over an adiabatic floor."""
    results = run("couette")
    fields, rise = results.fields("fluid"), 0.72 * 250**2 / (2 * 1004.5)
    x, y = fields.points[fields.blocks[0][1]].mean(axis=1).T[:2]
    exact = 300 + rise * (1 - (y / 0.001) ** 2)
    developed = (x > 0.1) & (x < 0.4)  # the gas is drawn in cold, and compressed before the end
    assert fields.cell_data["temperature"][developed] == pytest.approx(exact[developed], abs=0.05)
    floor = results.surface("fluid", "bottom")
    ours = np.interp(0.25, floor["x"], floor["temperature"])
    compare("Compressible Couette flow: floor, K", results, ours, 300 + rise, abs=0.05)
