"""Contacts, resistances on interfaces, sources by region and orthotropy, against exact slabs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import Stefan_Boltzmann
from scipy.optimize import brentq

from adapters.contract import Dirichlet, Robin
from heatseam.fem import linear_solvers as linear
from heatseam.fields import Field
from heatseam.problems import Contact, Heating, OrthotropicMaterial, SolidBoundary
from tests.mesh.samples import KINDS, box, centres, halves, mapped, ring
from tests.mesh.solids import cube
from tests.solid.tools import (
    INTERFACE,
    cooled,
    field,
    first_stage,
    fixed,
    heated,
    imbalance,
    material,
    probe,
    radiating,
    run,
    solid,
    steady,
)

EVERY_KIND = [*KINDS, "wedge", "pyramid", "hybrid"]
TWO = {"near": material(2), "far": material(5)}


def meshed(kind, cells=4):
    return box(kind, cells) if kind in KINDS else cube(kind, cells)


def touching(resistance):
    return {"contacts": (Contact(("near", "far"), resistance),)}


def orthotropic(*conductivities):
    return OrthotropicMaterial(**vars(material()), axes=tuple(map(field, conductivities)))


def layer(resistance, given=INTERFACE):
    return replace(given, interface=True, resistance=resistance)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_a_contact_between_slabs_is_exact(kind, order):
    ends = {"left": fixed(10), "right": cooled(4, 0)}
    solver = solid(halves(meshed(kind)), ends, TWO, order=order, **touching(0.4))
    state = steady(solver)  # the resistances add up to 1/4 + 0.4 + 1/10 + 1/4 = 1
    assert state.heat_flows["right"] == pytest.approx(10, rel=1e-11)
    assert state.heat_flows["left"] == pytest.approx(-10, rel=1e-11)
    rest = [0.3] * (solver.model.space.mesh.dimension - 1)
    assert probe(solver, state, 0.49, *rest) == pytest.approx(7.55, rel=1e-11)
    assert probe(solver, state, 0.51, *rest) == pytest.approx(3.48, rel=1e-11)
    assert solver.view.warnings(state) == []


def test_a_contact_of_triangles_and_quadrilaterals_is_exact():
    mesh = cube("hybrid", 4)
    low = centres(mesh)[:, 2] < 0.5
    mesh = replace(mesh, regions={"near": np.flatnonzero(low), "far": np.flatnonzero(~low)})
    state = steady(solid(mesh, {"back": fixed(10), "front": cooled(4, 0)}, TWO, **touching(0.4)))
    assert state.heat_flows["front"] == pytest.approx(10, rel=1e-11)


@pytest.mark.parametrize("shape", ["tube", "ball"])
def test_a_contact_round_an_axis(shape):
    shells, sides = halves(box("quad", 8)), {"left": fixed(1), "right": fixed(0)}
    if shape == "tube":
        mesh = mapped(shells, lambda points: points + np.array([1, 0]))
        exact = 2 * np.pi / (np.log(1.5) / 2 + 0.4 / 1.5 + np.log(2 / 1.5) / 5)
    else:
        mesh = mapped(shells, ring, curved=True)
        exact = 2 * np.pi / ((1 - 1 / 1.5) / 2 + 0.4 / 1.5**2 + (1 / 1.5 - 1 / 2) / 5)
    state = steady(solid(mesh, sides, TWO, axisymmetric=True, **touching(0.4)))
    assert state.heat_flows["right"] == pytest.approx(exact, rel=2e-5)


def test_a_third_region_does_not_short_out_the_rim_of_a_contact():
    """Two good conductors, with a poor one bonded along both."""
    mesh = box("quad", 8)
    x, y = centres(mesh).T
    parts = {"near": (x < 0.5) & (y < 0.5), "far": (x > 0.5) & (y < 0.5), "mould": y > 0.5}
    mesh = replace(mesh, regions={name: np.flatnonzero(cells) for name, cells in parts.items()})
    matter = {"near": material(100), "far": material(100), "mould": material(0.001)}
    state = steady(solid(mesh, {"left": fixed(1), "right": fixed(0)}, matter, **touching(0.1)))
    assert state.heat_flows["right"] == pytest.approx(0.5 / 0.11, rel=2e-3)

    along = {"bottom": fixed(1), "top": fixed(0)}  # and its bond still carries what crosses it
    state = steady(solid(mesh, along, material(1), **touching(0.1)))
    assert state.heat_flows["top"] == pytest.approx(1, rel=5e-3)


def test_two_lumps_even_out_through_a_contact():
    start = Field.of("x", lambda x: 0 * x)
    heating = (Heating(field(3), "near", total=True),)
    solver = solid(
        halves(box("quad", 2)), {}, material(1e6), start, heatings=heating, **touching(2)
    )
    record = run(solver, 0.5, tolerance=1e-6)
    gap = probe(solver, record.state, 0.2, 0.5) - probe(solver, record.state, 0.8, 0.5)
    assert gap == pytest.approx(3 * (1 - np.exp(-1)), rel=1e-4)  # gap' = 6 - 2 gap
    assert imbalance(record) < 1e-8


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("resistance", [1e-7, 0.4, 1e3])
def test_multigrid_takes_any_contact(monkeypatch, resistance, order):
    monkeypatch.setitem(linear.MAX_DIRECT, 3, 0)
    ends = {"left": fixed(10), "right": cooled(4, 0)}
    solver = solid(halves(cube("hexahedron", 8)), ends, TWO, order=order, **touching(resistance))
    flow = solver.solve(first_stage(solver, tolerance=1e-9)).heat_flows["right"]
    assert flow == pytest.approx(10 / (0.6 + resistance), rel=1e-6)


@pytest.mark.parametrize("kind", ["quad", "hybrid"])
@pytest.mark.parametrize("data", ["temperature", "flux", "robin"])
def test_a_resistance_on_an_interface_is_exact(kind, data):
    solver = solid(meshed(kind, 3), {"top": fixed(10), "bottom": layer(0.25)}, material(2))
    ones = np.ones_like(solver.interface.areas)
    condition = {
        "temperature": Dirichlet(4 * ones),
        "flux": Robin.neumann(-8 * ones),
        "robin": Robin(ones, 3 * ones, ones),
    }[data]
    stage = first_stage(solver, condition)
    state = solver.solve(stage)
    assert state.flux == pytest.approx(8) and state.temperature == pytest.approx(4)
    assert solver.view.surfaces(state)["bottom"]["temperature"] == pytest.approx(6)
    assert state.heat_flows["bottom"] == pytest.approx(8)
    if data == "temperature":
        assert solver.response(stage, state).coefficient == pytest.approx(1 / 0.75)


def test_one_interface_may_have_a_resistance_and_another_none():
    solver = solid(box("quad", 3), {"left": INTERFACE, "right": layer(0.25)}, material(2), source=0)
    x = solver.interface.points[:, 0]
    stage = first_stage(solver, Dirichlet(10 - 6 * x))
    state = solver.solve(stage)
    assert state.flux == pytest.approx(16 * x - 8) and state.temperature == pytest.approx(
        10 - 6 * x
    )
    assert solver.response(stage, state).coefficient == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("data", ["temperature", "robin"])
def test_a_layer_radiates_from_its_outer_side(data):
    def glow(t):
        return 0.8 * Stefan_Boltzmann * (t**4 - 300**4)

    outer = brentq(lambda t: (1200 - t) / 0.015 - glow(t) - 20 * (t - 300), 300, 1200)
    sides = {"left": fixed(1200), "right": layer(0.01, radiating(0.8, 300))}
    solver = solid(box("quad", 2), sides, material(200), 900)
    ones = np.ones_like(solver.interface.areas)
    robin = Robin(0 * ones, 20 * ones, 300 * ones)
    state = steady(solver, robin if data == "robin" else Dirichlet(outer * ones))
    assert state.temperature == pytest.approx(outer) and state.flux == pytest.approx(
        20 * outer - 6000
    )
    total = (1200 - outer) / 0.015
    assert solver.view.surfaces(state)["right"]["heat-flux"] == pytest.approx(total)
    assert state.heat_flows["right"] == pytest.approx(total)


@pytest.mark.parametrize("kind", ["mixed", "hybrid"])
def test_sources_by_region_add_up(kind):
    heatings = Heating(field(3), "near", total=True), Heating(field(4), "far")
    heatings += (Heating(field(1), None, total=True),)
    solver = solid(halves(meshed(kind)), {"right": fixed(0)}, source=1, heatings=heatings)
    state = steady(solver)  # 8 W/m3 in the near half, and 6 in the far one
    assert state.heat_source == pytest.approx(7) and state.heat_flows["right"] == pytest.approx(7)
    assert state.values.max() == pytest.approx(1 + 2 + 0.75)


def test_a_power_is_met_exactly_on_curved_cells():
    mesh = mapped(halves(box("triangle", 2)), ring, curved=True)
    heating = (Heating(field(5), "far", total=True),)
    state = steady(solid(mesh, {"left": fixed(0)}, axisymmetric=True, heatings=heating))
    assert state.heat_flows["left"] == pytest.approx(5, rel=1e-12)


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_an_orthotropic_block_is_exact(kind):
    mesh = meshed(kind, 3)
    k = np.array([2, 30, 0.5])[: mesh.dimension]
    exact = Field.of("x y z", lambda x, y, z: x * x + 2 * y * y - z * z + x * y + 3 * z)
    source = -2 * k @ [1, 2, -1][: len(k)]
    sides = dict.fromkeys(mesh.boundaries, fixed(exact))
    sides |= {"top": heated(Field.of("x", lambda x: 30 * (4 + x))), "right": INTERFACE}
    solver = solid(mesh, sides, orthotropic(*k), source=source)
    state = steady(solver, Robin.neumann(2 * (2 + solver.interface.points[:, 1])))
    snapshot = solver.view.snapshot(state)
    x, y = snapshot.points.T[:2]
    assert state.values == pytest.approx(exact(snapshot.points), abs=1e-10)
    expected = np.column_stack([-2 * (2 * x + y), -30 * (4 * y + x)])
    assert snapshot.point_data["heat-flux"][:, :2] == pytest.approx(expected, abs=1e-8)
    same = solid(mesh, {"right": SolidBoundary(interface=True)}, material(2))
    assert solver.wall_conductance(state) == pytest.approx(same.wall_conductance(state))


def test_an_orthotropic_conductivity_may_vary_with_temperature():
    matter = orthotropic(7, Field.of("T", lambda T: T**2))
    solver = solid(box("quad", 16), {"bottom": fixed(1), "top": fixed(4)}, matter, 1)
    assert steady(solver).heat_flows["bottom"] == pytest.approx(21, rel=1e-6)
