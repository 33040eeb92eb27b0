"""Parts of a deck that *TIE joins, and what else a deck may say."""

from dataclasses import replace

import numpy as np
import pytest

import heatseam
from adapters.errors import InputError
from heatseam.mesh.geometry import outline, volume
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.shapes import SHAPES
from heatseam.mesh.topology import row_numbers
from tests.mesh.samples import read_back, ring
from tests.mesh.writers import deck, row
from tests.runs.cases import write

TIE = "*Tie, name=joint, position tolerance=0.02\nB.left, A.right\n"


def block(x, y, cells, triangles=False, depth=0):
    z = Axis([0, 1], [depth]) if depth else None
    return grid_mesh(Axis(x, [2]), Axis(y, [cells]), triangles=triangles, z=z)


def curved_deck(mesh, move):
    """Of second-order quadrilaterals, with node sets."""
    (cells,) = mesh.blocks
    edges = cells.corners[:, SHAPES["quad"].edges].reshape(-1, 2)
    numbers = row_numbers(edges)
    middles = mesh.points[edges[np.unique(numbers, return_index=True)[1]]].mean(axis=1)
    nodes = np.hstack([cells.corners, len(mesh.points) + numbers.reshape(-1, 4)]) + 1
    points = move(np.vstack([mesh.points, middles]))
    lines = ["*Node", *(row(n, point, gap=", ") for n, point in enumerate(points, 1))]
    lines += ["*Element, type=DC2D8", *(row(n, own, gap=", ") for n, own in enumerate(nodes, 1))]
    for name, facets in mesh.boundaries.items():
        lines += [f"*Nset, nset={name}", row(np.unique(facets) + 1, gap=", ")]
    return "\n".join(lines) + "\n"


def assembly(first, second, tie=TIE):
    parts = [own if isinstance(own, str) else deck(own) for own in (first, second)]
    text = "".join(f"*Part, name={n}\n{own}*End Part\n" for n, own in zip("AB", parts, strict=True))
    text += "*Assembly\n" + "".join(f"*Instance, name={n}, part={n}\n*End Instance\n" for n in "AB")
    return text.replace("DCAX3", "DC2D3") + tie + "*End Assembly\n"


def heat_flow(folder, text, **mesh):
    """From 1 K between the far ends, through conductivities of 1 and 3."""
    (folder / "parts.inp").write_text(text)
    materials = {
        name: {"density": 1, "heat-capacity": 1, "conductivity": k}
        for name, k in (("A", 1), ("B", 3))
    }
    ends = {"A.left": {"temperature": 301}, "B.right": {"temperature": 300}}
    solid = {"mesh": {"file": "parts.inp", **mesh}, "materials": materials, "boundaries": ends}
    found = heatseam.run(write(folder, {"time": "steady", "solid": solid}), out=folder / "out")
    assert found.summary["warnings"] == []
    return found.summary["heat-flow"]["solid"]["B.right"]


@pytest.mark.parametrize(
    ("cells", "triangles", "depth"), [(7, False, 0), (2, True, 0), (3, False, 2), (3, True, 2)]
)
def test_tied_walls_conduct_in_series(tmp_path, cells, triangles, depth):
    first = block([0, 1], [0, 1], 3, triangles and depth, depth)
    second = block([1.01, 2], [0, 1], cells, triangles, depth)
    assert heat_flow(tmp_path, assembly(first, second), refine=2) == pytest.approx(0.75, rel=1e-6)


def test_tied_rings_keep_their_curve(tmp_path):
    inner, outer = block([0, 0.5], [0, 1], 5), block([0.5, 1], [0, 1], 8)
    text = assembly(curved_deck(inner, ring), curved_deck(outer, ring))
    exact = np.pi / 2 / (np.log(1.5) + np.log(2 / 1.5) / 3)
    assert heat_flow(tmp_path, text) == pytest.approx(exact, rel=2e-4)


@pytest.mark.parametrize("seed", range(12))
def test_a_part_on_some_of_a_face_leaves_no_slit(tmp_path, seed, caplog):
    random = np.random.default_rng(seed)
    low, high = random.uniform(-0.3, 0.4), random.uniform(0.6, 1.3)
    first = block([0, 1], [0, 1], int(random.integers(1, 9)))
    second = block([1.001, 2], [low, high], int(random.integers(1, 9)), seed % 2)
    mesh = read_back(tmp_path, assembly(first, second))
    assert volume(mesh) == pytest.approx(1 + high - low, rel=0.01)
    length = np.linalg.norm(np.diff(mesh.points[outline(mesh)], axis=1), axis=-1).sum()
    shared = min(high, 1) - max(low, 0)
    assert length == pytest.approx(6 + 2 * (high - low) - 2 * shared, rel=0.02)
    assert not caplog.text


def test_a_tie_that_cannot_be_applied_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"\*Tie at line \d+ ties nothing"):
        read_back(tmp_path, assembly(block([0, 1], [0, 1], 2), block([1.1, 2], [0, 1], 3)))
    for cells in 3, 4:
        parts = block([0, 1], [0, 1], 2, depth=2), block([1, 2], [0, 1], cells, depth=2)
        with pytest.raises(InputError, match="nodes do not match"):
            read_back(tmp_path, assembly(*parts))
    assert read_back(tmp_path, assembly(*parts), regions="A").cell_count == 8


@pytest.mark.parametrize("depth", [0, 2])
@pytest.mark.parametrize(("start", "warns"), [(1.002, True), (0.8, True), (1.2, False)])
def test_parts_without_a_tie(tmp_path, caplog, depth, start, warns):
    second = block([start, 2], [0.13, 0.9], 3, depth=depth)
    if depth:
        second = replace(second, points=second.points + np.array([0, 0, 0.07]))
    read_back(tmp_path, assembly(block([0, 1], [0, 1], 2, depth=depth), second, tie=""))
    assert ("overlap or nearly touch" in caplog.text) == warns


SQUARE = "*NODE\n1, 0., 0.\n2, 1., 0.\n3, 1., 1.\n4, 0., 1.\n*ELEMENT, TYPE=DC2D4\n1, 1, 2, 3, 4\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SQUARE.replace("2, 1., 0.", "2, 1., 0., , 5."), "more than three coordinates"),
        (SQUARE.replace("3, 4\n", "3, 4, 9, 9\n"), "more than the 4 nodes"),
        (SQUARE.replace("1, 0., 0.", "1"), ""),
        (SQUARE + "*Material\n*Conductivity\n30\n*Step\n", "*MATERIAL, *CONDUCTIVITY, *STEP"),
        (SQUARE + "*Contact Pair\na, b\n*Equation\n2\n", "*CONTACT PAIR, *EQUATION: not applied"),
        (SQUARE + "*Tie, cyclic symmetry\na, b\n", "*TIE: not applied"),
        (SQUARE + "*Solid Section\n1.\n*Solid Section\n0.5\n", "thicknesses 0.5, 1."),
        (SQUARE + "*Element, type=DGAP\n2, 1, 2\n", "the type DGAP are left out"),
        (SQUARE + "*Node\n5, 3., 0.\n*Element, type=B31, elset=rod\n2, 2, 5\n", "bound no cell"),
    ],
)  # fmt: skip
def test_what_a_deck_says_besides_is_named(tmp_path, caplog, text, words):
    assert volume(read_back(tmp_path, text)) == 1
    assert words in caplog.text
    assert bool(words) == bool(caplog.text)


@pytest.mark.parametrize("head", ["*Heading\nUnit system: MM_TON_S_C\n", "** Units: mm, N, s\n"])
def test_a_deck_that_names_its_unit(tmp_path, head):
    assert volume(read_back(tmp_path, head + SQUARE)) == pytest.approx(1e-6)


@pytest.mark.parametrize("line", ["3, 1,5, 1,5", "3, 1,5, 1", "3, 1, 0,5"])
def test_decimal_commas_are_not_surplus_coordinates(tmp_path, line):
    with pytest.raises(InputError, match="decimal points"):
        read_back(tmp_path, SQUARE.replace(".", "").replace("3, 1, 1", line))
