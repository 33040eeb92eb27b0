from dataclasses import replace

import numpy as np
import pytest

from heatseam.fields import Field
from heatseam.materials import STEEL_51CRV4
from heatseam.mesh.model import CellBlock, Mesh
from tests.mesh.samples import KINDS, box, mapped, ring
from tests.solid.tools import cooled, fixed, material, solid, steady

RAMP = Field.of("x y z", lambda x, y, z: 1 + 2 * x - 3 * y + z)


@pytest.mark.parametrize("kind", KINDS)
def test_probes_and_fields_on_curved_cells(kind):
    mesh = mapped(box(kind, 3), ring, curved=True)
    solver = solid(mesh, {}, material(2), RAMP)
    state = solver.initial_state(None)
    local = np.random.default_rng(1).uniform(0.02, 0.98, (30, mesh.dimension))
    points = np.vstack([ring(local), mesh.points])
    assert solver.view.temperatures_at(state, points) == pytest.approx(RAMP(points), abs=1e-10)
    local[:, 0] = 1  # on the true circle, which the cells only follow
    assert solver.view.temperatures_at(state, ring(local)) == pytest.approx(
        RAMP(ring(local)), abs=3e-3
    )
    flux = solver.view.snapshot(state).point_data["heat-flux"]
    assert flux == pytest.approx(np.tile([-4, 6, -2 * (mesh.dimension == 3)], (len(flux), 1)))


def test_second_order_cells_are_numbered_as_in_vtk():
    solver = solid(box("hexahedron", 1), {})
    picture = solver.view.snapshot(solver.initial_state(None))
    ((name, cells),) = picture.blocks
    places = " ".join("".join(f"{2 * x:.0f}" for x in p) for p in np.abs(picture.points[cells[0]]))
    assert name == "hexahedron27"
    assert places == (
        "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021 "
        "011 211 101 121 110 112 111"
    )


def test_mean_and_surfaces_round_an_axis():
    solver = solid(
        box("mixed", 2), {"right": fixed(0), "top": cooled(0, 0)}, source=4, axisymmetric=True
    )
    state = steady(solver)  # T = 1 - r^2
    assert solver.view.mean_temperature(state) == pytest.approx(0.5)
    assert solver.view.figures(state) == pytest.approx({"min-temperature": 0, "max-temperature": 1})
    tables = solver.view.surfaces(state)
    assert list(tables["right"]) == ["x", "y", "area", "temperature", "heat-flux"]
    assert tables["right"]["heat-flux"] == pytest.approx(2)
    assert tables["top"]["area"].sum() == pytest.approx(np.pi)
    assert tables["top"]["temperature"] == pytest.approx(1 - tables["top"]["x"] ** 2)


def test_warnings_name_the_property_whose_range_is_left():
    solver = solid(box("quad", 2), {}, STEEL_51CRV4, 1000)
    state = solver.initial_state(None)
    assert solver.view.warnings(state) == []
    capacity, conductivity = solver.view.warnings(replace(state, values=state.values + 400))
    assert "above" in capacity and "heat capacity" in capacity and "conductivity" in conductivity


def test_warning_of_parts_that_touch_but_are_not_joined():
    one = box("quad", 1)
    corners = np.vstack([one.blocks[0].corners, one.blocks[0].corners + 4])
    points = np.vstack([one.points, one.points + np.array([1, 0])])
    solver = solid(Mesh(points, (CellBlock("quad", corners),)), {})
    assert "without sharing" in solver.view.warnings(solver.initial_state(None))[0]
