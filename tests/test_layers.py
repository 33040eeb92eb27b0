"""Imports run one way: participants -> heatseam -> adapters."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PARTICIPANTS = {"fluid_participant", "solid_participant", "openfoam_participant"}


def imports(package):
    """The top-level names that each of the package's modules imports."""
    found = {}
    for path in (ROOT / package).rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        names = [a.name for node in nodes if isinstance(node, ast.Import) for a in node.names]
        names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        found[path.relative_to(ROOT).as_posix()] = {name.split(".")[0] for name in names}
    return found


def test_adapters_need_only_numpy_and_scipy_and_one_module_knows_precice():
    allowed = {"adapters", "numpy", "scipy", *sys.stdlib_module_names}
    others = {name: used - allowed for name, used in imports("adapters").items() if used - allowed}
    assert others == {"adapters/coupler.py": {"precice", "mpi4py"}}


@pytest.mark.parametrize("package", ["heatseam", *sorted(PARTICIPANTS)])
def test_no_package_imports_a_participant_or_precice(package):
    forbidden = {*PARTICIPANTS, "precice"} - {package}
    assert {name for name, used in imports(package).items() if used & forbidden} == set()
