"""Meshes from files, regions, picked boundaries and three dimensions, as a case gives them."""

import numpy as np
import pytest

from heatseam.case import check_case
from tests.case.cases import COUPLED, SOLID, refusal, value, written

# Two squares of 10 mm, one above the other.
DECK = """\
*NODE
1, 0, 0
2, 10, 0
3, 10, 10
4, 0, 10
5, 10, 20
6, 0, 20
*ELEMENT, TYPE=DC2D4, ELSET=steel
1, 1, 2, 3, 4
*ELEMENT, TYPE=DC2D4, ELSET=gas
2, 4, 3, 5, 6
"""
PLAIN = {"density": 1, "heat-capacity": 1, "conductivity": 7}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "two.inp").write_text(DECK)
    return tmp_path


def from_file(**keys):
    return {"file": "two.inp", "scale": "mm", **keys}


def test_file_with_scale_refine_and_a_picked_boundary(folder):
    mesh = from_file(refine=3, boundaries={"left": "x < 1e-9 and y > 0.01"})
    case = written(folder, SOLID, {"solid.mesh": mesh})
    assert check_case(case)["solid"] == {
        "cells": 18,
        "volume": pytest.approx(2e-4),
        "boundaries": ["left"],
    }
    assert len(case.solid_problem().mesh.boundaries["left"]) == 3


def test_a_material_per_region(folder):
    bare = {"solid.mesh": from_file(), "solid.material": None, "solid.boundaries": None}
    steel = bare | {"solid.materials.steel": "51CrV4"}
    assert "Give one to gas" in refusal(folder, SOLID, steel)
    materials = (
        written(folder, SOLID, steel | {"solid.materials.gas": PLAIN}).solid_problem().material
    )
    assert (value(materials["steel"].density), value(materials["gas"].conductivity)) == (7836, 7)
    graded = PLAIN | {"conductivity": "y - 0.01"}  # positive in its own region only
    assert check_case(written(folder, SOLID, steel | {"solid.materials.gas": graded}))["solid"]
    wrong = steel | {"solid.materials.gas": PLAIN, "solid.materials.steel": graded}
    assert "solid.materials.steel.conductivity: must be positive" in refusal(folder, SOLID, wrong)


def test_one_file_holds_both_domains(folder):
    overrides = {
        "fluid.mesh": from_file(regions="gas", refine=2, boundaries={"rest": "y > 0.0101"}),
        "fluid.boundaries": {"interface": "interface", "rest": "wall"},
        "solid.mesh": from_file(regions=["steel"]),
        "solid.boundaries": {"interface": "interface"},
        "probes": {"between": ["5 mm", "10 mm"]},
    }
    report = check_case(written(folder, COUPLED, overrides))
    assert (report["fluid"]["cells"], report["solid"]["cells"]) == (4, 1)
    assert report["probes"] == {"between": "solid"}
    assert "unnamed faces" in refusal(
        folder, COUPLED, overrides | {"fluid.mesh.boundaries.rest": "y > 0.0199"}
    )
    assert "shares faces with 'interface'" in refusal(
        folder, COUPLED, overrides | {"fluid.mesh.boundaries.rest": "y > 0"}
    )


@pytest.mark.parametrize(
    ("mesh", "words"),
    [
        (from_file(file="absent.msh"), "solid.mesh.file: "),
        (from_file(refine=1.5), "solid.mesh.refine: "),
        (from_file(regions="steal"), "steel"),
        (from_file(boundaries={"left": "x < -1"}), "solid.mesh.boundaries.left: no facet"),
        (from_file(boundaries={"left": "x + 1"}), "not a comparison"),
        (from_file(boundaries={"left": "z < 1"}), "uses z"),
    ],
)
def test_faults_of_a_mesh_name_their_key(folder, mesh, words):
    assert words in refusal(folder, SOLID, {"solid.mesh": mesh})


def test_overlapping_solid_boundaries(tmp_path):
    everywhere = {"solid.mesh.boundaries.all": "x > -1", "solid.boundaries.all.heat-flux": 1}
    assert "cannot both hold" in refusal(tmp_path, SOLID, everywhere)
    case = written(tmp_path, SOLID, everywhere | {"solid.boundaries.left": {"heat-flux": 2}})
    assert "add up" in check_case(case)["warnings"][0]


def test_three_dimensions_for_a_solid_alone(tmp_path):
    depth = {"solid.mesh.grid.z": {"points": [0, 3], "cells": 2}}
    overrides = depth | {
        "solid.mesh.grid.names.front": "lid",
        "solid.boundaries.lid.temperature": "300 + z",
        "probes.inside": [0.5, 0.25, 1],
    }
    report = check_case(written(tmp_path, SOLID, overrides))
    assert (report["solid"]["cells"], report["solid"]["volume"]) == (16, pytest.approx(1.5))
    assert report["probes"] == {"inside": "solid"}
    assert "Give both sides plane meshes, or both 3-D" in refusal(tmp_path, COUPLED, depth)


def ring_deck(radii, sectors):
    angles = np.linspace(0, 2 * np.pi, sectors, endpoint=False)
    points = [(r * np.cos(a), r * np.sin(a)) for r in radii for a in angles]
    nodes = [f"{n + 1}, {x:.12f}, {y:.12f}" for n, (x, y) in enumerate(points)]
    cells = []
    for n in range(len(points) - sectors):
        beside = n - n % sectors + (n + 1) % sectors
        cells.append(f"{n + 1}, {n + 1}, {n + sectors + 1}, {beside + sectors + 1}, {beside + 1}")
    return "\n".join(["*NODE", *nodes, "*ELEMENT, TYPE=DC2D4", *cells, ""])


@pytest.mark.parametrize(("inner", "outer"), [(64, 12), (12, 64), (17, 23)])
def test_slivers_on_a_curved_interface_are_no_overlap(tmp_path, inner, outer):
    (tmp_path / "solid.inp").write_text(ring_deck([0.5, 0.999, 1], inner))
    (tmp_path / "fluid.inp").write_text(ring_deck([1, 1.001, 2], outer))
    seam = {"seam": "0.9 < hypot(x, y) < 1.1"}
    overrides = {
        "fluid.mesh": {"file": "fluid.inp", "boundaries": seam | {"far": "hypot(x, y) > 1.5"}},
        "fluid.boundaries": {"seam": "interface", "far": {"type": "wall", "velocity": ["-y", "x"]}},
        "solid.mesh": {"file": "solid.inp", "boundaries": seam},
        "solid.boundaries": {"seam": "interface"},
        "probes": None,
    }
    assert check_case(written(tmp_path, COUPLED, overrides))["warnings"] == []


def test_what_the_mesh_reader_doubts_is_a_warning(tmp_path):
    loose = DECK.replace("*ELEMENT", "7, 10, 10\n8, 0, 10\n*ELEMENT", 1).replace(
        "4, 3, 5", "8, 7, 5"
    )
    (tmp_path / "two.inp").write_text(loose)
    case = written(tmp_path, SOLID, {"solid.mesh": from_file(), "solid.boundaries": None})
    (warning,) = check_case(case)["warnings"]
    assert "solid.mesh.file: " in warning
