"""What checkpoints cost, by the participants' logs: `python -m benchmarks.checkpoint_cost`."""

import re
import statistics
import tempfile
from pathlib import Path
from typing import Any

import heatseam
from heatseam.examples import tutorials
from heatseam.output.layout import Layout

COARSE = {"fluid.mesh.refine": 0.25, "solid.mesh.refine": 0.25}
RUNS: dict[str, dict[str, Any]] = {
    "quench-plate": {},
    "a sixteenth of its cells, in 5,000 steps": COARSE | {"time.step": 0.02},
}


def measure(label: str, overrides: dict[str, Any], layout: Layout) -> str:
    summary = heatseam.run(tutorials()["quench-plate"], layout.root, overrides).summary
    names = summary["participants"]
    logs = "".join(layout.log(name).read_text(encoding="utf-8") for name in names)
    costs = [float(ms) for ms in re.findall(r"checkpoint of step \d+ took (\S+) ms", logs)]
    share = sum(costs) / 1e3 / summary["wall-seconds"]
    size = sum(path.stat().st_size for path in layout.checkpoints.iterdir())
    return (
        f"| {label} | {len(costs) // len(names)} | {statistics.median(costs):.1f} ms "
        f"| {share:.1%} | {size / 1e6:.1f} MB |"
    )


def main() -> None:
    for label, overrides in RUNS.items():
        with tempfile.TemporaryDirectory() as scratch:
            print(measure(label, overrides, Layout(Path(scratch))), flush=True)


if __name__ == "__main__":
    main()
