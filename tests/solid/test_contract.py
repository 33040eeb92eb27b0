"""What the adapters rely on, and clear failures."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.contract import Dirichlet, Robin
from adapters.errors import InputError, SolveFailed
from heatseam.fields import Field
from heatseam.materials import STEEL_51CRV4
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.model import CellBlock, Mesh
from tests.mesh.samples import KINDS, box, halves, mapped, warp
from tests.solid.tools import (
    INTERFACE,
    cooled,
    first_stage,
    fixed,
    heated,
    material,
    radiating,
    solid,
    steady,
)


@pytest.mark.parametrize("kind", KINDS)
def test_interface_values_lie_at_its_points_whichever_way_the_facets_turn(kind):
    mesh = mapped(box(kind, 2), warp)
    top = mesh.boundaries["top"].copy()
    top[::2] = top[::2, ::-1]
    top[1::3] = np.roll(top[1::3], 1, axis=1)
    slope = Field.of("x z", lambda x, z: 3 * x - z)
    solver = solid(replace(mesh, boundaries={"top": top}), {"top": INTERFACE}, initial=slope)
    assert solver.initial_state(None).temperature == pytest.approx(slope(solver.interface.points))


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_the_recovered_flux_gives_the_same_temperatures_back(axisymmetric):
    sides = {"top": INTERFACE, "right": fixed(2)}
    solver = solid(box("mixed", 4), sides, initial=2, source=1, axisymmetric=axisymmetric)
    given = Dirichlet(1 + solver.interface.points[:, 0] ** 3)
    first = solver.solve(first_stage(solver, given, step=0.1))
    second = solver.solve(first_stage(solver, Robin.neumann(-first.flux), step=0.1))
    assert second.values == pytest.approx(first.values, rel=1e-10)
    assert second.heat_flows == pytest.approx(first.heat_flows, rel=1e-9)


@pytest.mark.parametrize("earlier_step", [0.7, 1.4, 100])
def test_kept_factors_matter_only_below_the_tolerance(earlier_step):
    def solver():
        mesh = grid_mesh(Axis([0, 0.02], [8]), Axis([0, 0.02], [4]))
        return solid(mesh, {"right": cooled(5000, 300)}, STEEL_51CRV4, 1050)

    used = solver()
    used.solve(first_stage(used, step=earlier_step))
    state = used.solve(first_stage(used, step=1, tolerance=1e-6))
    assert state.values == pytest.approx(solver().solve(first_stage(used, step=1)).values, abs=1e-3)


def test_response_of_a_half_space():
    mesh = grid_mesh(Axis([0, 1], [20], [10]), Axis([0, 1], [1]))
    solver = solid(mesh, {"left": INTERFACE}, material(2, 8))
    stage = first_stage(solver, Dirichlet(np.ones(3)), step=0.01)
    solver.solve(replace(stage, step=0.012))
    response = solver.response(stage, solver.solve(stage))
    assert response.coefficient == pytest.approx(np.sqrt(2 * 8 / 0.01), rel=1e-4)
    assert response.retained == pytest.approx(1)


def test_response_of_a_steady_slab():
    solver = solid(box("triangle", 2), {"left": INTERFACE, "right": fixed(0)}, material(3))
    stage = first_stage(solver, Dirichlet(np.ones(6)))
    response = solver.response(stage, solver.solve(stage))
    assert response.coefficient == pytest.approx(3)
    assert response.retained == 0


@pytest.mark.parametrize("kind", KINDS)
def test_wall_conductance(kind):
    layers = {"near": material(Field.of("T", lambda T: T)), "far": material(5)}
    solver = solid(halves(box(kind, 2)), {"top": INTERFACE}, layers, 3)
    conductivity = np.where(solver.interface.points[:, 0] < 0.5, 3, 5)
    assert solver.wall_conductance(solver.initial_state(None)) == pytest.approx(conductivity / 0.25)


def test_error_estimate_damps_a_mode_as_the_stage_does():
    mesh = grid_mesh(Axis([0, 1], [16]), Axis([0, 1], [1]))
    wave = Field.of("x", lambda x: np.sin(np.pi * x))
    solver = solid(mesh, {"left": fixed(0), "right": fixed(0)}, initial=wave)
    stage = first_stage(solver, step=0.3)
    state = solver.solve(stage)
    free = np.abs(solver.model.space.nodes[:, 0] - 0.5) < 0.5
    damped = stage.guess[free] / (1 + 0.3 * np.pi**2)
    assert solver.scaled_error(stage, state, stage.start) == pytest.approx(
        damped / (1 + damped), 1e-4
    )


def test_temperatures_below_zero_are_fine_without_units():
    solver = solid(box("quad", 2), {"left": cooled(1, -3)}, material(Field.of("T", np.cosh)))
    assert steady(solver).values == pytest.approx(-3)


def test_a_mesh_without_free_nodes():
    solver = solid(box("quad", 1), {"left": fixed(1), "right": fixed(0)}, order=1)
    assert steady(solver).heat_flows["right"] == pytest.approx(1)


FALLING = Field.of("T", lambda T: 1 - T)
FAILURES = {
    "no single steady state": {"boundaries": {"left": heated(1), "right": heated(-1)}},
    r"conductivity is -.* at \(": {"boundaries": {"left": fixed(5)}, "matter": material(FALLING)},
    "heat capacity is -": {"boundaries": {"left": fixed(5)}, "matter": material(1, FALLING)},
    "density is -1 ": {"boundaries": {"left": fixed(5)}, "matter": material(1, -1, -1)},
    "radiation .* absolute zero": {
        "boundaries": {"left": heated(-1e4), "right": radiating(1, 300)},
        "initial": 300,
    },
    "51CrV4.* absolute zero": {
        "boundaries": {"left": fixed(-20)},
        "matter": STEEL_51CRV4,
        "initial": 300,
    },
    "source is nan": {
        "boundaries": {"left": fixed(0)},
        "source": Field.of("x", lambda x: np.log(x - 0.5)),
    },
    "'left' is not finite": {"boundaries": {"left": fixed(Field.of("y", np.log))}},
    "emissivity on 'left' is 1.2": {"boundaries": {"left": radiating(1.2, 300)}},
    "does not converge": {
        "boundaries": {"left": fixed(0)},
        "source": Field.of("T", lambda T: 9 * np.exp(T)),
    },
}


@pytest.mark.parametrize("message", FAILURES)
def test_a_failure_names_its_cause(message):
    with pytest.raises(SolveFailed, match=message):
        steady(solid(box("quad", 3), **FAILURES[message]))


def test_interface_data_that_are_not_finite():
    solver = solid(box("quad", 1), {"top": INTERFACE})
    with pytest.raises(SolveFailed, match="interface data"):
        steady(solver, Dirichlet(np.array([1, np.nan, 1])))


def test_a_second_body_needs_its_own_anchor():
    one = box("quad", 1)
    corners = np.vstack([one.blocks[0].corners, one.blocks[0].corners + 4])
    mesh = Mesh(
        np.vstack([one.points, one.points + 2]), (CellBlock("quad", corners),), one.boundaries
    )
    with pytest.raises(SolveFailed, match=r"body at \(2.5, 2.5\)"):
        steady(solid(mesh, {"left": fixed(1)}))


BAD_INPUT = {
    "no such boundary": {"boundaries": {"lid": fixed(1)}},
    "no such region": {"matter": {"core": material()}},
    "no region that has a material": {"matter": {"near": material()}},
    "on the axis": {"boundaries": {"left": INTERFACE}, "axisymmetric": True},
    "no positive volume": {"mesh": mapped(box("quad", 2), lambda points: points * [1, -1])},
    "initial temperature is not finite": {"initial": Field.of("x", np.log)},
}


@pytest.mark.parametrize("message", BAD_INPUT)
def test_bad_input_is_refused(message):
    with pytest.raises(InputError, match=message):
        solid(**{"mesh": halves(box("quad", 2)), "boundaries": {}} | BAD_INPUT[message])
