"""Imports run downward: participants -> heatseam -> adapters, and never in a circle."""

import ast
import sys
from collections import defaultdict
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PARTICIPANTS = {"fluid_participant", "solid_participant", "openfoam_participant"}
PACKAGES = ["adapters", "heatseam", *sorted(PARTICIPANTS)]


@cache
def imports(package, root=ROOT):
    """The modules that each of the package's modules imports, in functions and for types too."""
    found = {}
    for path in (root / package).rglob("*.py"):
        parts, names = path.relative_to(root).with_suffix("").parts, set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = [*parts[: -node.level], *(node.module or "").split(".")]
                base = [part for part in base if part]
                for alias in node.names:
                    inner = root.joinpath(*base, alias.name)
                    is_module = inner.is_dir() or inner.with_suffix(".py").exists()
                    names.add(".".join([*base, alias.name] if is_module else base))
        found[".".join(parts)] = names
    return found


def circle(modules):
    """A circle among the entries of one folder, where a sub-package is one entry; or None.

    Every circle of modules shows as one in the deepest folder that holds them all.
    """
    graph = defaultdict(set)
    for module, used in modules.items():
        for target in (f"{name}.__init__" if name not in modules else name for name in used):
            if target in modules and target != module:
                ours, theirs = module.split("."), target.split(".")
                depth = next(
                    n for n, (a, b) in enumerate(zip(ours, theirs, strict=False)) if a != b
                )
                graph[".".join(ours[: depth + 1])].add(".".join(theirs[: depth + 1]))
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return " imports ".join(reversed(error.args[1]))
    return None


def top_level(package):
    return {name: {x.split(".")[0] for x in used} for name, used in imports(package).items()}


def test_adapters_need_only_numpy_and_scipy_and_one_module_knows_precice():
    allowed = {"adapters", "numpy", "scipy", *sys.stdlib_module_names}
    others = {
        name: used - allowed for name, used in top_level("adapters").items() if used - allowed
    }
    assert others == {"adapters.coupler": {"precice", "mpi4py"}}


@pytest.mark.parametrize("package", PACKAGES[1:])
def test_no_package_imports_a_participant_or_precice(package):
    forbidden = {*PARTICIPANTS, "precice"} - {package}
    assert {name for name, used in top_level(package).items() if used & forbidden} == set()


@pytest.mark.parametrize("package", PACKAGES)
def test_no_circle_between_modules_or_sub_packages(package):
    assert circle(imports(package)) is None


@pytest.mark.parametrize(
    ("files", "found"),
    [
        ({"a": "import p.b", "b": "from p import c", "c": ""}, False),
        ({"a": "import p.b", "b": "def f():\n from p import a"}, True),
        ({"a": "from . import b", "b": "from .a import x"}, True),
        ({"s/a": "import p.t.a", "s/b": "", "t/a": "", "t/b": "import p.s.b"}, True),
        ({"s/__init__": "from p.s.a import x", "s/a": "from p.s import y"}, True),
    ],
)
def test_circles_are_found(tmp_path, files, found):
    for name, text in files.items():
        (tmp_path / "p" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / f"p/{name}.py").write_text(text)
    assert bool(circle(imports("p", tmp_path))) == found
