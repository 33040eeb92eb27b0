"""The energy balance, and heat flows by boundary."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.contract import Dirichlet, Robin
from heatseam.fields import Field
from heatseam.mesh.checks import oriented
from heatseam.problems import Convection, Radiation, SolidBoundary
from tests.mesh.samples import KINDS, box, mapped, warp
from tests.solid.tools import (
    INTERFACE,
    cooled,
    field,
    first_stage,
    fixed,
    heated,
    imbalance,
    material,
    run,
    solid,
    steady,
)

MATTER = material(
    Field.of("T", lambda T: 20 + T / 50),
    Field.of("T", lambda T: 500 + 900 * np.exp(-(((T - 800) / 60) ** 2))),
    1.5,
)
LOSSES = SolidBoundary(
    heat_flux=Field.of("t", lambda t: 1e3 * np.cos(t)),
    convection=Convection(Field.of("T", lambda T: T / 10), field(300)),
    radiation=Radiation(field(0.8), field(400)),
)
SOURCE = Field.of("T x", lambda T, x: 5e3 * x - 3 * T)


@pytest.mark.parametrize("tolerance", [1e-1, 3e-3])
@pytest.mark.parametrize("walls", [{}, {"left": fixed(700), "bottom": fixed(950)}])
def test_the_energy_balances_over_a_run(walls, tolerance):
    solver = solid(
        box("mixed", 3), {"right": LOSSES} | walls, MATTER, 900, SOURCE, axisymmetric=not walls
    )
    assert imbalance(run(solver, 3, tolerance=tolerance)) < 1e-9


@pytest.mark.parametrize("dirichlet", [False, True])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_a_loose_stage_balances_where_the_interface_meets_walls(kind, order, dirichlet):
    sides = {"top": replace(LOSSES, interface=True), "left": fixed(850), "bottom": fixed(950)}
    solver = solid(mapped(box(kind, 2), warp), sides, MATTER, 900, SOURCE, order=order)
    x = solver.interface.points[:, 0]
    condition = Dirichlet(850 - 90 * x) if dirichlet else Robin(1e4 * (x - 0.5), 50 + x, 600 + x)
    stage = first_stage(solver, condition, step=0.5, tolerance=0.05)
    state = solver.solve(stage)
    gain = (state.energy - solver.initial_state(None).energy) / stage.step
    assert gain == pytest.approx(state.heat_source - sum(state.heat_flows.values()), rel=2e-9)
    assert state.heat_flows.keys() == solver.model.space.mesh.boundaries.keys()
    for name, table in solver.view.surfaces(state).items():
        assert table["area"] @ table["heat-flux"] == pytest.approx(state.heat_flows[name])


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_walls_that_meet_each_get_their_own_heat(kind, order):
    mesh, ramp = box(kind, 3), Field.of("x y", lambda x, y: 2 * x - 5 * y)
    sides = dict.fromkeys(mesh.boundaries, fixed(ramp)) | {"top": INTERFACE}
    solver = solid(mesh, sides, order=order)
    state = steady(solver, Dirichlet(ramp(solver.interface.points)))
    exact = dict.fromkeys(mesh.boundaries, 0) | {"left": 2, "right": -2, "bottom": -5, "top": 5}
    assert state.flux == pytest.approx(5, abs=1e-6)
    assert state.heat_flows == pytest.approx(exact, abs=1e-6)


def test_overlapping_names_count_each_watt_once():
    mesh = box("quad", 4)
    names = dict(
        mesh.boundaries, ends=mesh.facets(["left", "right"]), again=mesh.boundaries["left"]
    )
    sides = {"ends": heated(3), "left": fixed(0), "again": fixed(7), "top": heated(0)}
    flows = steady(solid(replace(mesh, boundaries=names), sides)).heat_flows
    assert flows == pytest.approx({"ends": -3, "left": 3, "top": 0, "bottom": 0})


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("kind", ["mixed", "hexahedron"])
def test_turning_and_mirroring_change_no_heat_flow(kind, mirror):
    def flows(mesh):
        sides = {"left": fixed(900), "bottom": fixed(800), "top": LOSSES, "right": cooled(9, 1)}
        return run(
            solid(mesh, sides, replace(MATTER, density=field(1)), 850), 2, step=1, tolerance=1e-10
        )

    mesh = mapped(box(kind, 2), warp)
    turn = np.eye(mesh.dimension)
    turn[:2, :2] = np.array([[0.6, 0.8], [-0.8, 0.6]]) * [1, mirror]
    points = mesh.points @ turn + 7
    moved = replace(mesh, points=points, blocks=tuple(oriented(points, b) for b in mesh.blocks))
    assert flows(moved).state.heat_flows == pytest.approx(flows(mesh).state.heat_flows, rel=1e-8)
