import numpy as np
import pytest

from adapters.errors import InputError
from adapters.interface import Interface
from adapters.transfer import Transfer, check_meeting


def chain(vertices, degree=0, axisymmetric=False, closed=False):
    """A polygon whose faces come in random order and orientation."""
    count = len(vertices)
    faces = np.column_stack([np.arange(count), (np.arange(count) + 1) % count])
    random = np.random.default_rng(count)
    faces = random.permuted(random.permutation(faces if closed else faces[:-1]), axis=1)
    return Interface(np.asarray(vertices, dtype=float), faces, degree, axisymmetric)


def line(faces, degree=0, axisymmetric=False, start=(0, 0), end=(1, 0.5)):
    share = np.linspace(0, 1, faces + 1)[:, None] ** 1.3
    return chain((1 - share) * start + share * end, degree, axisymmetric)


def circle(faces, degree=0, radius=1.0, phase=0.0):
    angles = phase + np.linspace(0, 2 * np.pi, faces, endpoint=False)
    return chain(radius * np.column_stack([np.cos(angles), np.sin(angles)]), degree, closed=True)


def joined(a, b):
    faces = np.concatenate([a.faces, b.faces + len(a.vertices)])
    return Interface(np.concatenate([a.vertices, b.vertices]), faces, a.degree)


def thin_plate(faces, degree):
    top = line(faces, degree, start=(0, 1e-3), end=(1, 1e-3))
    return joined(line(faces + 1, degree, end=(1, 0)), top)


SHAPES = {
    "line": line,
    "cone": lambda faces, degree: line(faces, degree, axisymmetric=True),
    "circle": lambda faces, degree: circle(faces, degree, phase=0.1 * faces),
    "thin plate": thin_plate,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("counts", [(9, 21), (21, 9)])
@pytest.mark.parametrize("degrees", [(0, 2), (2, 0), (1, 1)])
def test_heat_and_constants_pass_unchanged(shape, counts, degrees):
    follower, master = map(SHAPES[shape], counts, degrees)
    check_meeting(follower, master)
    transfer = Transfer.between(follower, master)
    flux = np.sin(7 * follower.points[:, 0]) + 0.1
    assert flux.min() < 0 < flux.max()
    assert master.areas @ transfer.to_master(flux) == pytest.approx(
        follower.areas @ flux, rel=0, abs=1e-14 * follower.areas.sum()
    )
    assert transfer.to_follower(np.full(len(master.areas), 300.0)) == pytest.approx(300, rel=1e-14)
    assert transfer.temperature_to_master(np.full_like(flux, 300)) == pytest.approx(300, rel=1e-14)


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_polynomials_of_the_common_degree_are_exact(axisymmetric):
    follower, master = line(9, 2, axisymmetric), line(21, 2, axisymmetric)
    transfer = Transfer.between(follower, master)
    here, there = follower.points[:, 0] ** 2, master.points[:, 0] ** 2
    assert transfer.to_follower(there) == pytest.approx(here, abs=1e-12)
    assert transfer.to_master(here) == pytest.approx(there, abs=1e-12)


def test_the_sides_of_a_thin_plate_do_not_mix():
    follower, master = thin_plate(9, 0), thin_plate(21, 2)
    sent = Transfer.between(follower, master).to_follower(master.points[:, 1])
    assert sent == pytest.approx(follower.points[:, 1], abs=1e-15)


@pytest.mark.parametrize("counts", [(12, 500), (500, 12)])
def test_a_uniform_flux_stays_smooth_on_a_curve(counts):
    follower, master = circle(counts[0]), circle(counts[1], phase=0.3)
    flux = Transfer.between(follower, master).to_master(np.ones(counts[0]))
    assert flux == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize(
    ("a", "b", "gap"),
    [
        (line(3, end=(1, 0)), line(5, start=(0, 1e-4), end=(1, 1e-4)), "0.0001 m"),
        (line(3, end=(1, 0)), line(5, end=(0.99, 0)), r"\(1, 0\) one is 0.01 m"),
        (circle(40), circle(60, radius=1.05), "0.05"),
        (
            line(1, end=(1, 0)),
            joined(line(2, end=(0.1, 0)), line(2, start=(0.2, 0), end=(1, 0))),
            "0.05 m",
        ),
    ],
)
def test_interfaces_that_miss_are_refused(a, b, gap):
    for pair in (a, b), (b, a):
        with pytest.raises(InputError, match=gap):
            check_meeting(*pair)
