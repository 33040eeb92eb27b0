"""Radiation between surfaces, against exact view factors and enclosures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from adapters.errors import InputError
from fluid_participant.domain.domain import Domain
from fluid_participant.radiation.enclosure import Enclosure
from fluid_participant.solver import FluidSolver
from heatseam.fields import STEFAN_BOLTZMANN as SIGMA
from heatseam.mesh.periodic import periodicity
from heatseam.problems import FluidProblem
from tests.fluid.tools import boundary, box, material, ring
from tests.fluid.written import loaded, solved
from tests.mesh.solids import cube

pytest.importorskip("embreex")

BOX = """
time: steady
fluid:
  mesh: {grid: {x: {points: [0, 1], cells: [4]}, y: {points: [0, 1], cells: [1]}}}
  material: {density: 1, heat-capacity: 1000, conductivity: 20, viscosity: 1}
  boundaries:
    left: {type: wall, temperature: 1000, radiation: {emissivity: 0.8, enclosure: true}}
    right:
      type: wall
      convection: {coefficient: 50, ambient: 300}
      radiation: {emissivity: 0.5, enclosure: true}
    top: symmetry
    bottom: symmetry
"""


def absorbed(mesh, sides, **options):
    """Net W into each boundary. `sides` holds a type, or a temperature and an emissivity."""
    given = {
        name: boundary(x)
        if isinstance(x, str)
        else boundary("wall", temperature=x[0], emissivity=x[1])
        for name, x in sides.items()
    }
    domain = Domain(FluidProblem(mesh, material(), given, 300, **options))
    data, kinds = domain.boundaries.at(0.0), domain.boundaries
    flux = Enclosure(domain).balance(data, data.temperature)[1]
    watts = flux * domain.geometry.boundary_faces.area * kinds.own
    return {name: watts[at].sum() for name, at in kinds.named.items()}


def view_factors(mesh, source, **options):
    sides = {name: (100 * (name == source), 1) for name in mesh.boundaries} | options.pop(
        "more", {}
    )
    found = absorbed(mesh, sides, **options)
    return {name: -heat / found[source] for name, heat in found.items()}


def test_view_factors_of_a_square():
    found = view_factors(box([0, 1], [0, 1], (9, 14)), "left")
    assert [found["right"], found["top"]] == pytest.approx([0.414214, 0.292893], rel=0.002)


def test_view_factors_of_a_cube():
    found = view_factors(cube("hybrid", 6), "left")
    assert [found["right"], found["top"]] == pytest.approx([0.199825, 0.200044], rel=0.002)


def test_view_factor_of_coaxial_discs():
    mesh = box([0, 1], [0, 1], (10, 10))
    found = view_factors(mesh, "bottom", axisymmetric=True, more={"left": "axis"})
    assert found["top"] == pytest.approx(0.381966, rel=0.002)


def test_a_symmetry_plane_is_a_mirror():
    found = view_factors(box([0, 1], [0, 0.5], (8, 8)), "left", more={"bottom": "slip"})
    assert found["right"] == pytest.approx(0.414214, rel=0.002)


def between(inner_area, ratio):
    return SIGMA * inner_area * (900**4 - 400**4) / (1 / 0.7 + ratio * (1 / 0.3 - 1))


def test_concentric_cylinders_shade_themselves_and_conserve_heat():
    found = absorbed(ring(1, 2, (1, 96)), {"left": (900, 0.7), "right": (400, 0.3)})
    assert found["right"] == pytest.approx(between(2 * np.pi, 1 / 2), rel=0.005)
    assert abs(sum(found.values())) < 1e-10 * 0.7 * SIGMA * 900**4 * 2 * np.pi


def test_concentric_spheres():
    strip = box([1, 2], [-np.pi / 2, np.pi / 2], (1, 48))
    radius, angle = strip.points.T
    mesh = replace(strip, points=(radius * [np.cos(angle).round(12), np.sin(angle)]).T.copy())
    sides = {"left": (900, 0.7), "right": (400, 0.3), "top": "axis", "bottom": "axis"}
    found = absorbed(mesh, sides, axisymmetric=True)
    assert found["right"] == pytest.approx(between(4 * np.pi, 1 / 4), rel=0.005)


def test_rays_pass_through_a_periodic_pair():
    strip = box([1, 2], [0, np.pi / 3], (3, 16))
    radius, angle = strip.points.T
    mesh = replace(strip, points=(radius * [np.cos(angle), np.sin(angle)]).T.copy())
    sides = {"left": (900, 0.7), "right": (400, 0.3), "top": "periodic", "bottom": "periodic"}
    found = absorbed(mesh, sides, periodic=(periodicity(mesh, "top", "bottom"),))
    assert 6 * found["right"] == pytest.approx(between(2 * np.pi, 1 / 2), rel=0.005)


def test_a_wall_finds_its_temperature_from_radiation_conduction_and_convection(tmp_path):
    def radiated(wall):
        return SIGMA * (1000**4 - wall**4) / (1 / 0.8 + 1 / 0.5 - 1)

    exact = brentq(lambda x: radiated(x) + 20 * (1000 - x) - 50 * (x - 300), 300, 1000)
    view, state = solved(tmp_path, BOX)
    assert view.surfaces(state)["right"]["temperature"] == pytest.approx(exact, rel=1e-4)
    assert view.figures(state)["radiation"]["right"] == pytest.approx(radiated(exact), rel=1e-3)
    assert state.heat_flows["left"] == pytest.approx(-50 * (exact - 300), rel=1e-3)
    assert state.heat_flows["left"] == pytest.approx(-state.heat_flows["right"], rel=1e-7)


def test_an_opening_is_black_at_its_own_temperature(tmp_path):
    view, state = solved(
        tmp_path, BOX, fluid__boundaries__right={"type": "outlet", "temperature": 500}
    )
    exact = 0.8 * SIGMA * (1000**4 - 500**4)
    assert view.figures(state)["radiation"] == pytest.approx({"left": -exact, "right": exact}, 1e-3)


def test_a_wall_that_takes_no_part_is_named(tmp_path):
    case = loaded(tmp_path, BOX, fluid__boundaries__top="wall")
    assert any("top: takes no part in the enclosure" in text for text in case.source.warnings)


def test_the_plain_solver_does_not_leave_the_radiation_out(tmp_path):
    with pytest.raises(InputError, match="fluid_solver"):
        FluidSolver(loaded(tmp_path, BOX).fluid_problem())


def test_an_enclosure_has_no_ambient(tmp_path):
    with pytest.raises(InputError, match="cannot stand beside enclosure"):
        loaded(tmp_path, BOX, fluid__boundaries__left__radiation__ambient=300)
