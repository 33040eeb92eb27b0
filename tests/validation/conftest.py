"""Each comparison with a reference becomes a row of the table that `make validate` prints."""

from pathlib import Path

import pytest

import heatseam

CASES = Path(__file__).parent / "cases"
TUTORIALS = Path(__file__).parents[2] / "tutorials"


@pytest.fixture
def run(tmp_path):
    def run_case(name, **overrides):
        path = TUTORIALS / name if (TUTORIALS / name).is_dir() else CASES / f"{name}.yaml"
        keys = {key.replace("__", ".").replace("_", "-"): value for key, value in overrides.items()}
        return heatseam.run(path, tmp_path / name, keys, overwrite=True)

    return run_case


@pytest.fixture
def compare(record_property):
    def compare_one(label, results, ours, reference, *, rel=None, abs=None):
        cells = sum(
            len(corners)
            for name in results.summary["participants"]
            for _, corners in results.fields(name).blocks
        )
        miss = f"{ours / reference - 1:+.2%}" if rel else f"{ours - reference:+.2g}"
        allowed = f"{rel:.1%}" if rel else f"{abs:g}"
        seconds = results.summary["wall-seconds"]
        columns = label, f"{ours:.6g}", f"{reference:.6g}", miss, allowed, f"{cells:,}"
        record_property("row", f"| {' | '.join(columns)} | {seconds:.1f} |")
        assert ours == pytest.approx(reference, rel=rel, abs=abs)

    return compare_one


def pytest_terminal_summary(terminalreporter):
    reports = terminalreporter.getreports("passed") + terminalreporter.getreports("failed")
    rows = [row for report in reports for key, row in report.user_properties if key == "row"]
    if rows:
        head = "| case | ours | reference | off by | allowed | cells | seconds |"
        terminalreporter.write_line("\n".join(["", head, "|---" * 7 + "|", *rows]))
