"""Prisms, pyramids, polyhedra, and tables of facets with several counts of corners."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.mesh import facets
from heatseam.mesh.checks import oriented, require_sound, unjoined_contact
from heatseam.mesh.geometry import (
    cell_centres,
    cell_volumes,
    contains,
    outline,
    turned_outwards,
    volume,
)
from heatseam.mesh.locate import locate
from heatseam.mesh.ordering import cells_along_a_curve, points_by_first_use, with_points
from heatseam.mesh.refine import refined
from heatseam.mesh.shapes import SHAPES, cell_rule, map_slopes, map_weights
from heatseam.mesh.topology import find_rows
from tests.mesh.samples import halves, mapped, ring, shape_of
from tests.mesh.solids import SIDES, SOLID_KINDS, as_polyhedra, cube, shaken


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", ["wedge", "pyramid"])
def test_maps_hold_polynomials_of_their_order(kind, order):
    shape = SHAPES[kind]
    nodes, local = shape.corners if order == 1 else shape.nodes, cell_rule(kind, 3)[0]
    slope = np.array([1.0, -2.0, 0.7])
    values = (1 + nodes @ slope) ** order
    np.testing.assert_allclose(map_weights(kind, len(nodes), nodes), np.eye(len(nodes)), atol=1e-12)
    assert map_weights(kind, len(nodes), local) @ values == pytest.approx(
        (1 + local @ slope) ** order
    )
    for axis, step in enumerate(1e-6 * np.eye(3)):
        ahead, behind = (map_weights(kind, len(nodes), local + s) for s in (step, -step))
        slopes = map_slopes(kind, len(nodes), local)[..., axis]
        np.testing.assert_allclose(slopes, (ahead - behind) / 2e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("kind", "size", "moment"), [("wedge", 1 / 2, 1 / 12), ("pyramid", 1 / 3, 1 / 40)]
)
def test_quadrature(kind, size, moment):
    local, weights = cell_rule(kind, 3)
    assert (weights.sum(), weights @ (local[:, 0] * local[:, 2])) == pytest.approx((size, moment))


@pytest.mark.parametrize("kind", SOLID_KINDS)
def test_a_cube_of_warped_cells(kind):
    mesh = shaken(cube(kind))
    require_sound(mesh)
    assert unjoined_contact(mesh) is None
    assert volume(mesh) == pytest.approx(1, rel=1e-13)
    outer = outline(mesh)
    assert sorted(find_rows(mesh.facets([*SIDES, "top"]), outer)) == list(range(len(outer)))
    areas, centroids = (
        f(mesh.points, outer) for f in (facets.area_vectors, facets.facet_centroids)
    )
    np.testing.assert_allclose(centroids.T @ areas, np.eye(3), atol=1e-13)  # Gauss's theorem
    points = np.random.default_rng(2).uniform(-0.2, 1.2, (200, 3))
    points = np.vstack([points, mesh.points])
    assert (contains(mesh, points) == (np.abs(points - 0.5) <= 0.5).all(axis=1)).all()
    mirrored = mesh.points * [-1, 1, 1]
    blocks = tuple(oriented(mirrored, block) for block in mesh.blocks)
    require_sound(replace(mesh, points=mirrored, blocks=blocks))


@pytest.mark.parametrize("kind", ["tetra", "hexahedron", *SOLID_KINDS])
def test_named_facets_can_be_turned_outwards(kind):
    mesh = cube(kind)
    for at, name in enumerate(SIDES):
        areas = facets.area_vectors(mesh.points, turned_outwards(mesh, mesh.boundaries[name]))
        assert areas.sum(axis=0) == pytest.approx(np.eye(3)[at // 2] * (at % 2 * 2 - 1))


@pytest.mark.parametrize("kind", ["hexahedron", "wedge", "polyhedron"])
def test_thin_layers_on_a_warped_wall_are_sound(kind):
    """On a sphere, 1e-5 of their width thick, with faces that are warped by far more."""
    flat = cube("wedge" if kind == "wedge" else "hexahedron")
    x, y, z = flat.points.T
    rays = np.column_stack([x + 0.3 * x * y, y, np.ones_like(x)])
    mesh = replace(flat, points=rays * ((1 + 1e-5 * z) / np.linalg.norm(rays, axis=1))[:, None])
    mesh = as_polyhedra(mesh) if kind == "polyhedron" else mesh
    require_sound(mesh)
    assert unjoined_contact(mesh) is None


def test_polyhedra_measure_as_the_standard_cells_do():
    standard, general = shaken(cube("hybrid")), shaken(cube("polyhedron"))
    sizes = np.concatenate([cell_volumes(standard.points, block) for block in standard.blocks])
    assert cell_volumes(general.points, *general.blocks) == pytest.approx(sizes, rel=1e-12)
    centres = cell_centres(standard)
    np.testing.assert_allclose(cell_centres(general), centres, atol=1e-14)
    found = locate(general.points, *general.blocks, np.vstack([centres, [[0.5, 0.5, 1.25]]]))
    assert found.cells[:-1].tolist() == list(range(len(centres)))
    assert found.distance == pytest.approx([0] * len(centres) + [0.25])


def test_an_open_cell_is_refused():
    mesh = cube("polyhedron")
    mesh.blocks[0].faces[0, 4] = -1
    with pytest.raises(InputError, match=r"cell at \(0\.\d+, 0\.\d+, 0\.\d+\) is open"):
        require_sound(mesh)


def test_facets_of_several_widths():
    points = np.array([[0, 0, 0], [2, 0, 0], [2, 2, 0], [1, 0.5, 0], [0, 2, 0]])
    table = facets.from_lists(np.array([0, 1, 2, 3, 4, 0, 1, 2]), np.array([5, 3]))
    assert table.tolist() == [[0, 1, 2, 3, 4], [0, 1, 2, 2, 2]]
    assert facets.turned_over(table).tolist() == [[4, 3, 2, 1, 0], [2, 1, 0, 0, 0]]
    assert find_rows(np.array([[2, 0, 1], [0, 1, 3]]), table).tolist() == [1, -1]
    assert facets.area_vectors(points, table).tolist() == [[0, 0, 2.5], [0, 0, 2]]
    centroids = facets.facet_centroids(points, table)
    np.testing.assert_allclose(centroids, [[1, 0.7, 0], [4 / 3, 2 / 3, 0]])
    triangles, owners = facets.fan_triangles(points, table)
    areas = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])[:, 2] / 2
    assert owners.tolist() == [0, 0, 0, 0, 0, 1]
    assert np.bincount(owners, areas) == pytest.approx([2.5, 2])


@pytest.mark.parametrize("factor", [2, 3])
@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("kind", ["wedge", "pyramid", "hybrid"])
def test_refinement_keeps_names_regions_and_curves(kind, curved, factor):
    coarse = mapped(halves(shaken(cube(kind), 0.03)), ring, curved)
    fine = refined(coarse, factor, any_order=curved)
    require_sound(fine)
    assert unjoined_contact(fine) is None
    assert len(outline(fine)) == len(outline(coarse)) * factor**2
    assert sorted(find_rows(fine.facets(SIDES), outline(fine))) == list(range(len(outline(fine))))
    assert (fine.points[fine.boundaries["bottom"], 1] == 0).all()
    assert (volume(fine), near(fine)) == pytest.approx((volume(coarse), near(coarse)), rel=1e-11)


def near(mesh):
    volumes = np.concatenate([cell_volumes(mesh.points, block) for block in mesh.blocks])
    return volumes[mesh.regions["near"]].sum()


def test_polyhedra_are_not_refined():
    with pytest.raises(InputError, match="polyhedra cannot be refined"):
        refined(cube("polyhedron"), 2)


@pytest.mark.parametrize("kind", ["tetra", "hybrid", "polyhedron"])
def test_renumbering_brings_neighbours_together_and_keeps_the_mesh(kind):
    mesh, random = cube(kind, 9), np.random.default_rng(6)
    mesh = with_points(mesh, random.permutation(len(mesh.points)))
    blocks = tuple(block[random.permutation(len(block.corners))] for block in mesh.blocks)
    mesh = halves(replace(mesh, blocks=blocks))
    ordered = points_by_first_use(cells_along_a_curve(mesh))
    require_sound(ordered)
    assert shape_of(ordered) == shape_of(mesh)

    def strides(own):
        steps = np.linalg.norm(np.diff(cell_centres(own), axis=0), axis=1)
        return np.array([steps.mean(), np.median(np.ptp(own.blocks[0].corners, axis=1))])

    assert (strides(ordered) < strides(mesh) / 3).all()
