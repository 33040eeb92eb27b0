"""The shape of a flow in three dimensions, against hand calculations and plane meshes."""

from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

from fluid_participant.output.shedding import bodies_in
from heatseam.regime.faces import Faces
from heatseam.regime.recognition.shapes import Boundaries
from heatseam.regime.view_factors import escaping_share
from tests.mesh.solids import SOLID_KINDS, as_polyhedra, cube
from tests.regime.spaces import bent, carved, flows, problem

WALLS = dict.fromkeys(["bottom", "top", "back", "front"], "wall")
TUNNEL = [(-30, 70, 20), (-30, 30, 12), (-30, 30, 12)]
TURN = Rotation.from_rotvec([0.3, -0.7, 0.5]).as_matrix()
X = np.array([1.0, 0, 0])


def box(*halves):
    return lambda *at: np.all([abs(x) < half for x, half in zip(at, halves, strict=False)], axis=0)


def ball(x, y, z):
    return x**2 + y**2 + z**2 < 10**2


def pins(x, y, z):
    """4 mm wide and 20 mm high, on a base of 40 by 4 by 40 mm."""
    standing = (x % 8 > 2) & (x % 8 < 6) & (z % 8 > 2) & (z % 8 < 6) & (y < 24)
    return (abs(x - 20) < 20) & (abs(z - 20) < 20) & ((y < 4) | standing)


def fins(x, y, z):
    return (abs(x - 20) < 20) & (abs(z - 20) < 20) & ((y < 4) | ((abs(z % 8 - 3) < 1) & (y < 24)))


def nozzle(x, y, z=0):
    """A lid at the left, with a hole 10 mm wide."""
    return (x < 5) & (np.maximum(abs(y), abs(z)) > 5)


CHANNEL, HALF = [(0, 200, 10), (0, 10, 4)], [(-30, 70, 20), (0, 30, 6)]
PLANE = {
    "channel": (CHANNEL, None, {"bottom": "hot", "top": "wall"}, "duct"),
    "half channel": (CHANNEL, None, {"bottom": "hot"}, "duct"),
    "plate": ([(0, 100, 5), (0, 50, 5)], None, {"bottom": "hot"}, "plate"),
    "plate in a tunnel": ([(0, 300, 5), (0, 50, 5)], None, WALLS | {"bottom": "hot"}, "plate"),
    "bar": (TUNNEL[:2], box(5, 5), {"bottom": "wall", "top": "wall"}, "body in cross-flow"),
    "cold bar": (TUNNEL[:2], box(5, 5), WALLS | {"body": "wall"}, "body in cross-flow"),
    "half bar": (HALF, box(5, 5), {}, "body in cross-flow"),
    "blunt plate": (HALF, box(25, 5), {}, "plate"),
    "rib": ([(-100, 100, 40), (0, 10, 2)], box(5, 5), WALLS, "duct"),
    "slot jet": (
        [(0, 40, 8), (0, 60, 12)],
        nozzle,
        {"right": "hot", "top": "outlet", "body": "wall"},
        "jet",
    ),
    "cavity": (
        [(0, 10, 3), (0, 20, 3)],
        None,
        WALLS | {"left": "wall", "right": "wall", "top": "lid"},
        "moving wall",
    ),
}


@pytest.mark.parametrize("name", PLANE)
@pytest.mark.parametrize(("depth", "layers", "simplices"), [(0.1, 1, False), (1000, 3, True)])
def test_an_extruded_mesh_has_the_numbers_of_its_plane(name, depth, layers, simplices):
    spans, solid, types, kind = PLANE[name]
    types = types | {"back": "slip", "front": "slip"}
    plane = problem(carved(spans, solid), **types)
    mesh = carved([*spans, (0, depth, layers)], solid and (lambda x, y, z: solid(x, y)), simplices)
    expected = flows(plane.mesh, **types)
    assert expected[0].kind == kind
    for each, stream in (mesh, X), (bent(mesh, lambda *at: TURN @ at), TURN @ X):
        found = flows(each, stream, **types)
        assert [astuple(flow) for flow in found] == [approx(astuple(flow)) for flow in expected]
    for gravity in [0, -1, 0], [-1, 0, 0]:
        height, facing = Boundaries(problem(mesh, **types)).rise(np.array(gravity))
        same = Boundaries(plane).rise(np.array(gravity[:2]))
        assert [height, *facing] == approx([same[0], *same[1]])


@pytest.mark.parametrize("kind", ["hexahedron", "tetra", *SOLID_KINDS])
def test_a_duct_counts_by_its_hydraulic_diameter_on_any_cells(kind):
    mesh = bent(cube(kind), lambda x, y, z: (0.3 * x, 0.01 * y, 0.03 * z))
    (duct,) = flows(mesh, **WALLS | {"bottom": "hot"})
    assert astuple(duct)[:4] == approx(("duct", 0.015, 1, 0.3))
    (quarter,) = flows(mesh, (100, 0, 0), top="hot", front="hot")
    assert astuple(quarter)[:4] == approx(("duct", 0.03, 100, 0.3))
    found = Boundaries(problem(mesh))
    assert found.volume == approx(0.3 * 0.01 * 0.03)
    assert 0.19 * 0.01 / 3 < found.named["bottom"].first_cell <= 1.34 * 0.01 / 3


def test_a_quarter_pipe_and_a_bend_are_ducts():
    def rounded(x, y, z):
        return x, y * np.sqrt(1 - (z / 0.01) ** 2 / 2), z * np.sqrt(1 - (y / 0.01) ** 2 / 2)

    straight = carved([(0, 200, 20), (0, 10, 6), (0, 10, 6)])
    (pipe,) = flows(bent(straight, rounded), (80, 0, 0), top="hot", front="hot")
    assert (pipe.kind, pipe.length, pipe.reach) == ("duct", approx(0.02, rel=0.01), approx(0.2))

    def u_turn(x, y, z):
        radius, angle = 0.2 / np.pi + 0.005 - y, np.pi * x / 0.2
        return radius * np.sin(angle), -radius * np.cos(angle), z

    (bend,) = flows(bent(straight, u_turn), **dict.fromkeys(WALLS, "hot"))
    assert (bend.kind, bend.length, bend.reach) == ("duct", approx(0.01), approx(0.2, rel=0.01))


@pytest.mark.parametrize(("y", "z"), [(-30, -30), (-30, 0), (0, 0)])
def test_a_sphere_is_the_same_whole_and_between_mirrors(y, z):
    mesh = carved([(-20, 30, 20), (y, 30, (30 - y) * 2 // 5), (z, 30, (30 - z) * 2 // 5)], ball)
    (sphere,) = flows(mesh)
    assert (sphere.kind, sphere.length, sphere.compact) == (
        "body in cross-flow",
        approx(0.02),
        True,
    )
    assert sphere.blockage == approx(1 / (1 - np.pi * 10**2 / 60**2), rel=0.01)
    (body,) = bodies_in(problem(mesh), X)[1]
    assert body.onset == approx(270)


SINK = [(-10, 60, 35), (0, 40, 20), (-10, 50, 30)]
FLOOR = [(-20, 80, 20), (0, 20, 4), (0, 20, 4)]
BODIES = {
    "half a cube on a floor": (FLOOR, box(5, 10, 5), WALLS | {"back": "slip"}, 0.01, 493),
    "a cold cube on a floor": (
        FLOOR,
        box(5, 10, 5),
        WALLS | {"back": "slip", "body": "wall"},
        0.01,
        493,
    ),
    "a bar from wall to wall": (TUNNEL, box(5, 5), WALLS | {"body": "wall"}, 0.01, 121),
    "an upright bar": (TUNNEL, box(5, 20, 5), {}, 0.01, 103),
    "pins on a base": (SINK, pins, WALLS, 0.004, 121),
    "short pins on a base": (SINK, lambda x, y, z: pins(x, y, z) & (y < 10), WALLS, 0.004, 225),
}


@pytest.mark.parametrize("name", BODIES)
def test_a_body_counts_by_the_width_that_the_stream_goes_round(name):
    spans, solid, types, width, onset = BODIES[name]
    mesh = carved(spans, solid)
    for each, stream in (as_polyhedra(mesh), X), (bent(mesh, lambda *at: TURN @ at), TURN @ X):
        body = flows(each, stream, **types)[0]
        assert (body.kind, body.length) == ("body in cross-flow", approx(width, rel=0.1))
    bodies = bodies_in(problem(mesh, **types), X)[1]
    assert {round(body.onset) for body in bodies} == {onset}


def test_fins_and_thin_plates_count_by_their_length():
    found = flows(carved(SINK, fins), (2, 0, 0), **WALLS)
    assert (found[0].kind, found[0].length) == ("plate", approx(0.04))
    assert "duct" not in [flow.kind for flow in found]
    for halves in (20, 2, 20), (20, 20, 2):
        plate = flows(carved([(-30, 30, 6), (-30, 30, 30), (-30, 30, 30)], box(*halves)))[0]
        assert (plate.kind, plate.length) == ("plate", approx(0.04))


@pytest.mark.parametrize("low", [-60, 0])
def test_a_square_jet_counts_by_its_side(low):
    mesh = carved([(0, 40, 8), *[(low, 60, (60 - low) // 5)] * 2], nozzle)
    sides = dict.fromkeys(WALLS if low else ["top", "front"], "outlet")
    (jet,) = flows(mesh, right="hot", body="wall", **sides)
    assert astuple(jet)[:4] == approx(("jet", 0.01, 1, 0.06))


def test_the_length_of_natural_convection():
    def rise(mesh, **types):
        return Boundaries(problem(mesh, **{"left": "wall", "right": "wall"} | types)).rise(down)

    down, room = np.array([0, -9.81, 0]), carved([(0, 100, 2), (0, 10, 2), (0, 300, 2)])
    assert rise(room, **WALLS, left="hot") == (approx(0.01), [])
    assert rise(room, **WALLS | {"bottom": "hot"}) == (approx(0.01), approx([1]))
    # Area over perimeter.
    assert rise(room, **WALLS | {"bottom": "hot", "top": "outlet"})[0] == approx(0.03 / 0.8)
    assert rise(carved(TUNNEL, ball), **WALLS) == (approx(0.02), [])


def test_a_pocket_and_a_groove_see_themselves():
    def share(solid, *exposed):
        body = Faces.outline(problem(carved([(-10, 10, 8)] * 3, solid)))
        with np.errstate(all="ignore"):
            return escaping_share(body.named(["body"]), body, [body.named([x]) for x in exposed])

    # By reciprocity, the share is the openings' area over the walls'.
    assert share(lambda x, y, z: box(5, 5)(x, y) & (z > 0)) == approx(1 / 5, abs=0.03)
    assert share(lambda x, y, z: (abs(x) < 5) & (y > 0)) == approx(1 / 3, abs=0.02)
    assert share(lambda x, y, z: (abs(x) < 5) & (y > 0), "back") > 0.45  # its ends are open too
