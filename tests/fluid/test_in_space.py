"""The fluid in three dimensions, on every kind of cell."""

import numpy as np
import pytest

from adapters.errors import InputError
from fluid_participant.domain.domain import Domain
from fluid_participant.mesh.geometry import build_geometry
from fluid_participant.mesh.wall_distance import distances_from, wall_distances
from fluid_participant.output.probes import Probes
from heatseam.problems import FluidProblem
from tests.fluid.ethier_steinman import errors
from tests.fluid.tools import boundary, material
from tests.fluid.written import loaded, solved
from tests.mesh.solids import cube, shaken

PLATE = """
time: steady
fluid:
  mesh:
    grid:
      x: {points: [-0.1, 0, 1], cells: [3, 12], grading: [0.3, 10]}
      y: {points: [0, 0.1], cells: [24], grading: [2000]}
      names: {bottom: [upstream, plate]}
  model: low-mach
  turbulence: spalart-allmaras
  material: air
  boundaries:
    left: {type: inlet, velocity: [30, 0], temperature: 300}
    right: outlet
    top: slip
    upstream: slip
    plate: {type: wall, temperature: 600}
"""
SEALED = """
time: {end: 0.05}
fluid:
  mesh:
    grid:
      x: {points: [0, 0.03], cells: [3]}
      y: {points: [0, 0.03], cells: [3]}
      z: {points: [0, 0.03], cells: [3]}
      names: {right: rest, top: rest, bottom: rest, front: rest, back: rest}
      triangles: true
  model: low-mach
  gravity: [0, 0, -9.81]
  material: {gas-constant: 287, heat-capacity: 1004.5, viscosity: 1.8e-5, conductivity: 0.026}
  initial: {temperature: 300}
  boundaries:
    left: {type: wall, heat-flux: 100}
    rest: wall
"""
EXTRUDED = {
    "fluid__mesh__grid__z": {"points": [0, 0.002], "cells": [1]},
    "fluid__boundaries__back": "symmetry",
    "fluid__boundaries__front": "symmetry",
}


@pytest.mark.parametrize("kind", ["hexahedron", "hybrid", "polyhedron"])
def test_warped_faces_integrate_a_linear_field_exactly(kind):
    """The sum of x n dA round a cell is its volume times the identity."""
    geometry = build_geometry(shaken(cube(kind)), False)
    faces, sums = geometry.faces, np.zeros((len(geometry.centres), 3, 3))
    centres = geometry.centres[faces.owner] + faces.reach
    moments = (faces.normal[:, :, None] * centres[:, None] + faces.warp) * faces.area[:, None, None]
    np.add.at(sums, faces.owner, moments)
    np.subtract.at(sums, faces.neighbour, moments)
    assert sums[geometry.cells] == pytest.approx(
        geometry.volumes[:, None, None] * np.eye(3), abs=1e-14
    )
    assert geometry.volumes.sum() == pytest.approx(1)
    assert geometry.volumes @ geometry.centres[geometry.cells] == pytest.approx([0.5] * 3)


@pytest.mark.parametrize("kind", ["hexahedron", "wedge", "hybrid", "polyhedron"])
def test_the_error_falls_fourfold_on_distorted_cells(kind):
    coarse, fine = (errors(shaken(cube(kind, side), 0.2 / side), 0.1) for side in (4, 8))
    assert np.log2(coarse / fine).min() > 1.85


def test_the_tree_finds_the_nearest_triangle():
    random = np.random.default_rng(3)
    triangles = random.random((77, 1, 3)) + random.normal(0, 0.1, (77, 3, 3)) * [1, 0.01, 1]
    points = random.normal(0.5, 0.5, (200, 3))
    each = [distances_from(point, triangles).min() for point in points]
    assert wall_distances(points, triangles) == pytest.approx(each, rel=1e-12)
    floor, places = (
        np.array([[[0, 0, 0], [1, 0, 0], [0, 1.0, 0]]]),
        [[0.2, 0.2, 3], [1, 1, 0], [-3, 0, 4]],
    )
    assert wall_distances(np.array(places), floor) == pytest.approx([3, 0.5**0.5, 5])


def test_probes_read_a_linear_field_exactly():
    mesh = shaken(cube("hybrid"))
    domain = Domain(
        FluidProblem(mesh, material(), {x: boundary("wall") for x in mesh.boundaries}, 0)
    )
    values, everywhere = domain.geometry.centres @ [1, 2, 3], np.ones_like(domain.boundaries.wall)
    points = np.r_[np.random.default_rng(0).random((20, 3)), [[0, 0, 0], [0.4, 1, 0.3]]]
    found = Probes(domain)(points, values, domain.gradient(everywhere, ~everywhere)(values))
    assert found == pytest.approx(points @ [1, 2, 3])


def test_a_turbulent_plate_one_cell_deep_equals_the_plane_one(tmp_path):
    view, state = solved(tmp_path, PLATE)
    deep, found = solved(tmp_path, PLATE, fluid__boundaries__left__velocity=[30, 0, 0], **EXTRUDED)
    assert found.heat_flows["plate"] == pytest.approx(0.002 * state.heat_flows["plate"], rel=1e-5)
    drag = view.figures(state)["force"]["plate"]["x"]
    assert deep.figures(found)["force"]["plate"]["x"] == pytest.approx(0.002 * drag, rel=1e-5)


def test_a_sealed_gas_on_tetrahedra_starts_suddenly(tmp_path):
    """dp/dt = (gamma - 1) Q / V. Its first steps are so short that rounding moves the pressure."""
    view, state = solved(tmp_path, SEALED)
    rise = view.figures(state)["background-pressure"] - 101325
    assert rise == pytest.approx(0.4 * 100 * 0.05 / 0.03, rel=1e-3)


def test_a_vector_needs_as_many_components_as_the_mesh(tmp_path):
    with pytest.raises(InputError, match=r"velocity: has two components, but the mesh has three"):
        loaded(tmp_path, PLATE, **EXTRUDED)
