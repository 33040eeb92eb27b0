"""Run the cases on either coupler. `python -m tests.embedded.record` renews the real results."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.embedded.cases import CASES

HERE = Path(__file__).parent
RECORDED = HERE / "recorded"
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(HERE.parents[1]), "OPENBLAS_NUM_THREADS": "1"}
EMBEDDED = [sys.executable, "-m", "adapters.embedded"]
REAL = [sys.executable]
FORMAT = 1


def run_cases(cases, root, launcher):
    """One pair of processes plays all cases. Returns each case's results and log files."""
    for name, case in cases.items():
        case.write(root / name)
    folders = [root / name for name in cases]
    commands = [[*launcher, HERE / "solver.py", side, *folders] for side in "AB"]
    processes = [subprocess.Popen(command, env=ENVIRONMENT) for command in commands]
    try:
        assert [process.wait(timeout=120) for process in processes] == [0, 0]
    finally:
        for process in processes:
            process.kill()
    return {folder.name: collect(folder) for folder in folders}


def collect(folder):
    results = {side: json.loads((folder / f"{side}-result.json").read_text()) for side in "AB"}
    logs = {path.name: path.read_text().split("\n") for path in sorted(folder.glob("*.log"))}
    for name in logs:
        if "convergence" in name:
            logs[name] = logs[name][:4]
    return {"format": FORMAT, **results, "logs": logs}


def main():
    import precice

    version = precice.get_version_information().decode().split(";")[0]
    RECORDED.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as root:
        for name, result in run_cases(CASES, Path(root), REAL).items():
            entries = {"precice": version, **result}.items()
            lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
            (RECORDED / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main()
