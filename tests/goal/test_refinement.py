"""Cutting quadrilaterals, and refining some triangles."""

from pathlib import Path

import numpy as np
import pytest

from heatseam.mesh.adaptive import (
    EDGES,
    faceted_boundaries,
    is_curved,
    refined_at,
    rounded,
    second_order_nodes,
    triangulated,
)
from heatseam.mesh.curves import with_curves
from heatseam.mesh.files import read_mesh
from heatseam.mesh.geometry import cell_volumes, outline, volume
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.topology import find_rows
from tests.runs.cases import TUTORIALS


def smallest_angle(mesh):
    corners = mesh.points[mesh.blocks[0].corners] @ [1, 1j]
    return np.angle((np.roll(corners, 1, 1) - corners) / (np.roll(corners, -1, 1) - corners)).min()


def hub():
    return triangulated(read_mesh(TUTORIALS / "heated-cylinder/cylinder.msh", regions=["solid"]))


def test_random_refinement_keeps_a_mesh_whole_and_well_shaped():
    grid = grid_mesh(Axis([0, 2], [3], [3]), Axis([0, 1], [2], None), {}, False, 1)
    mesh = triangulated(Mesh(grid.points, grid.blocks, grid.boundaries, {"first": np.array([0])}))
    first, share = smallest_angle(mesh), cell_volumes(grid.points, grid.blocks[0])[0]
    generator = np.random.default_rng(3)
    for _ in range(7):
        marked = generator.random(mesh.cell_count) < 0.15
        refinement = refined_at(mesh, marked)
        assert (np.bincount(refinement.parents)[marked] == 4).all()
        mesh = refinement.mesh
    sizes, named = cell_volumes(mesh.points, mesh.blocks[0]), mesh.facets(list(mesh.boundaries))
    assert mesh.cell_count > 200 and sizes.min() > 0 and sizes.sum() == pytest.approx(2)
    assert sizes[mesh.regions["first"]].sum() == pytest.approx(share)
    assert len(named) == len(outline(mesh)) and (find_rows(named, outline(mesh)) >= 0).all()
    assert smallest_angle(mesh) >= first / 2


def test_a_quadratic_field_is_carried_exactly():
    mesh = grid_mesh(Axis([0, 1], [2], None), Axis([0, 1], [3], None), {}, True, 1)
    refinement = refined_at(mesh, np.arange(mesh.cell_count) % 5 == 0)
    old, new = (second_order_nodes(m.points, m.blocks[0]) for m in (mesh, refinement.mesh))
    assert refinement.carry(old.prod(axis=-1)) == pytest.approx(new.prod(axis=-1))


def test_new_nodes_lie_on_the_circles():
    mesh, area = hub(), np.pi * (0.25**2 - 0.05**2)
    first = abs(volume(mesh) - area)
    assert abs(volume(rounded(mesh)) - area) < 1e-3 * first
    for _ in range(3):
        mesh = refined_at(mesh, np.ones(mesh.cell_count, dtype=bool)).mesh
    for name, radius in ("surface", 0.25), ("bore", 0.05):
        assert np.hypot(*mesh.points[mesh.boundaries[name]].T) == pytest.approx(radius, abs=1e-9)
    assert abs(volume(mesh) - area) < 1e-3 * first


def test_a_polygon_that_stands_for_a_curve_is_noticed():
    mesh = hub()
    chords = Mesh(mesh.points, (CellBlock("triangle", mesh.blocks[0].corners),), mesh.boundaries)
    assert is_curved(mesh) and not faceted_boundaries(mesh)
    assert not is_curved(chords) and "surface" in faceted_boundaries(chords)


def test_a_first_order_mesh_gets_back_its_circles_and_keeps_its_corners():
    mesh = read_mesh(Path(__file__).parent / "le11/le11.msh")
    (block,) = mesh.blocks
    restored = with_curves(Mesh(mesh.points, (CellBlock("triangle", block.corners),)))
    chords = mesh.points[block.corners[:, EDGES]].mean(axis=2)
    bulge, miss = (np.abs(m - block.midsides).max() for m in (chords, restored.blocks[0].midsides))
    assert miss < 1e-4 * bulge
    assert with_curves(mesh) is None
    assert (
        with_curves(grid_mesh(Axis([0, 1], [3], None), Axis([0, 1], [3], None), {}, True, 1))
        is None
    )
