"""The walk-through shows its own case file, and the result that it gives."""

import re
from pathlib import Path

import pytest

import heatseam

DOCS = Path(__file__).parents[2] / "docs"


def test_the_walk_through_is_true(tmp_path):
    page = (DOCS / "first-case.md").read_text(encoding="utf-8")
    assert (DOCS / "first-case/case.yaml").read_text(encoding="utf-8") in page
    summary = heatseam.run(DOCS / "first-case", tmp_path).summary
    core = float(re.search(r"probe core +([\d.]+) K", page)[1])
    film = float(re.search(r"`summary.json` is (\d+) W", page)[1])
    assert summary["probes"]["core"] == pytest.approx(core, abs=0.5)
    assert summary["film-coefficient"]["plate"] == pytest.approx(film, abs=1)
    assert summary["warnings"] == []
