"""Running a study as a user does."""

import json

from heatseam.cli import main


def study(folder, *arguments):
    """Its tables, and its notes as one text."""
    assert main(["study", *map(str, arguments), "--out", str(folder)]) == 0
    record = json.loads((folder / "study.json").read_text())
    assert (record["format"], record["status"]) == (1, "done")
    return record["tables"], "\n".join(record["notes"])


def check_rate(row):
    """Our flux and mass matrix are not the paper's, and the prediction is the worst wave's."""
    assert 0.85 < row["measured"] / row["exact (3.15)"] < 1.4, row
    assert 1 / 3 < row["measured"] / row["predicted"] < 1, row
