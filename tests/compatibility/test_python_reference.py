"""docs/python.md gives every public name, and its examples run."""

import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/python.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("module", ["adapters", "heatseam", "heatseam.case", "heatseam.materials"])
def test_every_public_name_is_in_the_reference(module):
    given = set(re.findall(r"`(?:heatseam\.)?(\w+)[`(]", PAGE))
    assert set(import_module(module).__all__) - given == set()


def test_the_examples_run_and_agree(tmp_path, monkeypatch):
    (tmp_path / "tutorials").symlink_to(ROOT / "tutorials")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    assert names["mean"] == pytest.approx(names["results"].summary["solid-mean-temperature"], 1e-4)
    assert names["density"] == pytest.approx([6e5 / 296.8 / 300, 6e5 / 296.8 / 900], rel=1e-4)
