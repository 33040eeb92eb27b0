"""Running a pyprecice script on the embedded coupler."""

import sys

import pytest

from adapters.embedded.script import run_script
from tests.embedded.cases import Case
from tests.embedded.processes import started

CREATE = "import precice; p = precice.Participant({}, 'precice-config.xml', 0, 1, timeout=0.01)"


@pytest.mark.parametrize(
    ("source", "status", "message"),
    [
        ("pass", 0, ""),
        ("raise SystemExit", 0, ""),
        ("raise SystemExit(7)", 7, ""),
        ("raise SystemExit('why')", 1, "why"),
        ("1 / 0", 1, "Traceback"),
        (CREATE.format("'C'"), 2, 'no participant "C"'),
        (CREATE.format("'B'") + "; p.initialize()", 1, '"A" did not appear'),
    ],
)
def test_exit_status_and_message(tmp_path, monkeypatch, capsys, source, status, message):
    monkeypatch.chdir(tmp_path)
    Case().write(tmp_path)
    (tmp_path / "script.py").write_text(source)
    before = sys.argv[:], sys.path[:], sys.modules.get("precice")
    assert run_script("script.py", []) == status
    errors = capsys.readouterr().err
    assert message in errors
    assert ("Traceback" in errors) == (message == "Traceback")
    assert (sys.argv, sys.path, sys.modules.get("precice")) == before


def test_a_missing_script_is_bad_input(tmp_path, capsys):
    assert run_script(tmp_path / "none.py", []) == 2
    assert "none.py" in capsys.readouterr().err


def test_the_script_sees_its_arguments_its_folder_and_nothing_heavy(tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "neighbour.py").write_text("from precice import Participant")
    (tmp_path / "code" / "script.py").write_text(
        "import sys, neighbour\n"
        "print(__name__, sys.argv[1:], neighbour.Participant.__module__)\n"
        "print({'heatseam', 'yaml', 'cyprecice', 'scipy'} & set(sys.modules))"
    )
    with started(tmp_path, "code/script.py", "--help", "x") as process:
        assert process.communicate(timeout=60)[0].splitlines() == [
            "__main__ ['--help', 'x'] adapters.embedded.participant",
            "set()",
        ]
