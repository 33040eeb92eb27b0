"""Two domains from one mesh file."""

import numpy as np

from heatseam.case import load_case
from heatseam.mesh import files
from tests.runs.cases import TUTORIALS


def test_the_file_is_parsed_once_and_then_let_go(monkeypatch):
    folder, parsed, parse = TUTORIALS / "flanged-shaft", [], files._read
    alone = files.read_mesh(folder / "shaft.msh", scale=0.001, regions="shaft")
    monkeypatch.setattr(files, "_read", lambda path: parsed.append(path) or parse(path))
    case = load_case(folder)
    case.fluid_problem()
    second = case.solid_problem().mesh
    assert len(parsed) == 1
    assert not case.source.shared_mesh
    np.testing.assert_allclose(second.points, alone.points, atol=1e-9)
    np.testing.assert_array_equal(second.blocks[0].corners, alone.blocks[0].corners)
    np.testing.assert_array_equal(second.boundaries["surface"], alone.boundaries["surface"])
