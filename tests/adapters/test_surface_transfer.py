"""The mortar transfer between surfaces in space."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.errors import InputError
from adapters.interface import Interface
from adapters.mortar import boxes, overlay
from adapters.mortar.surface import Surface
from adapters.transfer import Transfer, check_meeting
from tests.adapters.surfaces import box, joined, moved, ring, sheet, sphere, tube, turned


def by_face(side, values):
    areas = side.areas.reshape(len(side.faces), -1)
    return (areas * values.reshape(areas.shape)).sum(axis=1) / areas.sum(axis=1)


def conserving(follower, master):
    """Their transfer, once it has kept heat and constants."""
    transfer = Transfer.between(follower, master, check=True)
    flux = np.sin(7 * follower.points[:, 0]) + 0.1
    assert master.areas @ transfer.to_master(flux) == pytest.approx(
        follower.areas @ flux, rel=0, abs=1e-12 * follower.areas.sum()
    )
    assert transfer.to_follower(np.full(len(master.areas), 300.0)) == pytest.approx(300, rel=1e-12)
    assert transfer.temperature_to_master(np.full_like(flux, 300)) == pytest.approx(300, rel=1e-12)
    return transfer


def fed(follower, master):
    """What each point of the master gets of a flux of 1."""
    return conserving(follower, master).to_master(np.ones(len(follower.areas)))


def test_a_polygon_has_its_centroid_and_area():
    hooks = sheet(2, 2, "hooks")
    assert hooks.areas == pytest.approx([0.75, 0.25])
    assert hooks.points == pytest.approx(np.array([[5 / 12, 5 / 12, 0], [0.75, 0.75, 0]]))
    with pytest.raises(InputError, match="8 corners"):
        _ = replace(hooks, degree=1).points


@pytest.mark.parametrize("degree", [1, 2])
def test_a_triangle_among_quadrilaterals_integrates_exactly(degree):
    side = sheet(3, 2, "mixed", degree, shake=0.3)
    assert side.areas @ side.points[:, 0] ** (2 * degree) == pytest.approx(1 / (2 * degree + 1))


@pytest.mark.parametrize("kind", ["quad", "triangle", "mixed", "hooks"])
@pytest.mark.parametrize("elements", ["quad", "triangle", "mixed"])
@pytest.mark.parametrize("degree", [1, 2])
def test_polygons_and_elements_on_a_plane_exchange_exactly(kind, elements, degree):
    polygons, other = moved(sheet(6, 4, kind, shake=0.2)), moved(sheet(3, 5, elements, degree))
    slope = [1, 2, 3]
    transfer = conserving(polygons, other)
    assert transfer.to_follower(other.points @ slope) == pytest.approx(
        polygons.points @ slope, abs=1e-12
    )
    assert fed(polygons, other) == pytest.approx(1, abs=1e-12)
    back = conserving(other, polygons).to_master(other.points @ slope)
    assert back == pytest.approx(polygons.points @ slope, abs=1e-12)


@pytest.mark.parametrize("kinds", [("triangle", "quad"), ("mixed", "triangle"), ("quad", "mixed")])
@pytest.mark.parametrize(("shake", "error"), [(0.0, 1e-12), (0.2, 1e-5)])
def test_polynomials_of_the_common_degree_pass(kinds, shake, error):
    """On a quadrilateral that is no parallelogram the basis is no polynomial in space."""
    a, b = sheet(3, 4, kinds[0], 2, shake=shake), sheet(5, 3, kinds[1], 2, shake=shake)
    here, there = ((side.points @ [1, 0.5, 0]) ** 2 for side in (a, b))
    transfer = conserving(a, b)
    assert transfer.to_follower(there) == pytest.approx(here, abs=error)
    assert transfer.to_master(here) == pytest.approx(there, abs=error)


def test_concave_polygons_meet_each_other():
    assert fed(sheet(6, 4, "hooks"), sheet(4, 10, "hooks", shake=0.2)) == pytest.approx(
        1, abs=1e-12
    )


@pytest.mark.parametrize("kind", ["quad", "mixed"])
@pytest.mark.parametrize("degrees", [(0, 0), (0, 2), (2, 1), (2, 2)])
def test_matching_faces_are_not_clipped(kind, degrees, monkeypatch):
    monkeypatch.delattr(overlay, "overlaps_of")
    a, b = sphere(3, kind, degrees[0]), turned(sphere(3, kind, degrees[1]))
    b = replace(b, faces=b.faces[::-1])
    sent = conserving(a, b).to_follower(b.points[:, 2])
    assert sent == pytest.approx(a.points[:, 2], abs=1e-12 if degrees[0] == degrees[1] else 1e-3)


@pytest.mark.parametrize(
    "kinds", [("polygon", "triangle"), ("quad", "triangle"), ("triangle", "quad")]
)
@pytest.mark.parametrize("degree", [1, 2])
def test_fields_on_spheres_converge_at_second_order(kinds, degree):
    def field(side):
        return np.sin(side.points @ [1, 2, 0.5])

    errors = []
    for n in 8, 16:
        a, b = sphere(n, kinds[0]), sphere(3 * n // 4, kinds[1], degree)
        transfer = conserving(a, b)
        temperature = transfer.to_follower(field(b)) - field(a)
        load = b.areas @ (transfer.to_master(field(a)) * field(b)) - b.areas @ field(b) ** 2
        errors.append([np.sqrt(a.areas @ temperature**2), abs(load)])
    assert (np.log(np.divide(*errors)) / np.log(2) > 1.9).all()


@pytest.mark.parametrize("counts", [(2, 14), (14, 2), (3, 4)])
@pytest.mark.parametrize("kinds", [("polygon", "triangle"), ("triangle", "mixed")])
def test_no_face_of_a_sphere_is_starved_or_overfed(counts, kinds):
    a, b = sphere(counts[0], kinds[0]), sphere(counts[1], kinds[1], 2)
    assert fed(a, b) == pytest.approx(a.areas.sum() / b.areas.sum(), rel=0.1)


@pytest.mark.parametrize("size", [(1, 1, 1), (1, 1, 1e-4)])
def test_the_sides_of_a_block_or_a_fin_do_not_mix(size):
    a, b = box(4, "hooks", size=size), box(3, "triangle", 2, size)
    sides = [np.arange(6).repeat(len(side.areas) // 6).astype(float) for side in (a, b)]
    transfer = conserving(moved(a), moved(b))
    assert transfer.to_follower(sides[1]) == pytest.approx(sides[0], abs=1e-9)
    assert transfer.to_master(sides[0]) == pytest.approx(sides[1], abs=1e-9)


@pytest.mark.parametrize(("wall", "outward"), [(0.001, True), (0.1, False)])
def test_the_sides_of_a_curved_wall_do_not_mix(wall, outward):
    """Twelve faces leave the circle by 0.034."""
    solid = joined(tube(12, 2, "triangle", 1, 1 + wall), turned(tube(12, 2, "triangle", 1)))
    fluid = joined(turned(tube(31, 3, radius=1 + wall, phase=0.1)), tube(31, 3, phase=0.2))
    a, b = (replace(side, outward=outward) for side in (fluid, solid))
    sides = [np.arange(2.0).repeat(len(side.areas) // 2) for side in (a, b)]
    assert conserving(a, b).to_follower(sides[1]) == pytest.approx(sides[0], abs=1e-12)


def test_a_face_does_not_reach_the_next_of_close_curved_fins():
    a, b = (
        joined(*(tube(count, 2, radius=1 + 0.1 * k, phase=count) for k in range(3)))
        for count in (40, 12)
    )
    fins = [np.arange(3.0).repeat(len(side.areas) // 3) for side in (a, b)]
    assert conserving(a, b).to_follower(fins[1]) == pytest.approx(fins[0], abs=1e-12)


@pytest.mark.parametrize("swap", [False, True])
def test_wall_layers_round_a_pin_take_from_the_base(swap):
    """The thin faces lie beyond the chords of the other mesh, and beside its pin."""
    fine = joined(ring(60, 12, grading=3), tube(60, 5))
    coarse = joined(ring(9, 2, "triangle", 1, phase=0.2), tube(9, 2, "triangle", 1, phase=0.2))
    a, b = (coarse, fine) if swap else (fine, coarse)
    on_pin = [1.0 * (side.points[:, 2] > 0) for side in (a, b)]
    assert conserving(a, b).to_follower(on_pin[1]) == pytest.approx(on_pin[0], abs=1e-12)
    assert by_face(b, fed(a, b)) == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize("counts", [((400, 2), (3, 300)), ((1, 1), (60, 60)), ((60, 60), (1, 1))])
def test_stretched_faces_and_very_different_sizes(counts):
    a, b = moved(sheet(*counts[0], grading=3)), moved(sheet(*counts[1], "triangle", 1))
    assert fed(a, b) == pytest.approx(1, abs=1e-9)


def test_the_search_stays_near_linear_for_stretched_faces_askew():
    a, b = (Surface(moved(sheet(count, 2))) for count in (3000, 2999))
    found = a.reach(np.arange(len(a))).pairs(b.reach(np.arange(len(b))))
    assert 2 * len(a) <= sum(len(ours) for ours, _ in found) < 6 * len(a)


@pytest.mark.parametrize("count", [1, 2, 7, 300])
def test_the_tree_finds_the_pairs_of_a_full_search(count, monkeypatch):
    monkeypatch.setattr(boxes, "BATCH", 64)
    random = np.random.default_rng(count)
    a, b = random.uniform(size=(count, 3)), random.uniform(size=(50, 3))
    trees = (boxes.BoxTree.around(points, np.full(len(points), 0.15)) for points in (a, b))
    found = [
        pair for batch in next(trees).pairs(next(trees), 9) for pair in zip(*batch, strict=True)
    ]
    expected = np.argwhere(np.abs(a[:, None] - b).max(axis=-1) <= 0.3)
    assert sorted(found) == list(map(tuple, expected))


def without(side, face):
    return replace(side, faces=np.delete(side.faces, face, axis=0))


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [
        (sheet(3, 3), moved(sheet(4, 5), np.eye(3), [0, 0, 1e-4]), "0.0001 m"),
        (sheet(3, 3), moved(sheet(4, 5), np.diag([0.99, 1, 1])), "3 % of the face"),
        (sheet(1, 1), without(sheet(5, 5), 6), "4 % of the face"),
        (sheet(1, 1), sheet(1, 1, shape=lambda u, v: (u, v, 0.1 * u - 0.05)), r"0\.0(5|498) m"),
        (sphere(8), moved(sphere(9, "triangle"), 1.05 * np.eye(3)), r"0\.05\d* m"),
        (sphere(3), moved(sphere(3), 1000 * np.eye(3)), "x -1 to 1|z -[0-9]{3}"),
        (box(2, size=(1, 1, 1e-3)), without(box(1, size=(1, 1, 1e-3)), 1), "0.002 m"),
        (replace(box(2), outward=True), replace(box(3), outward=True), "face the same way"),
        (sheet(1, 1), Interface(np.eye(2), np.array([[0, 1]])), "dimensions"),
        (sheet(1, 1), Interface(np.eye(3), np.array([[0, 1, 1]])), "without area"),
    ],
)
def test_surfaces_that_miss_are_refused(a, b, words):
    for pair in (a, b), (b, a):
        with pytest.raises(InputError, match=words):
            check_meeting(*pair)
