"""A long run keeps nothing per step in memory."""

import time
from pathlib import Path

import pytest

from heatseam.output.history import newest_row
from tests.runs.cases import channel, finish, start, summary, write

STEPS = 5000


def resident(process):
    """kB"""
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return int(next(line for line in lines if line.startswith("VmRSS")).split()[1])


@pytest.mark.validation
@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="memory is read from /proc")
def test_memory_is_flat_over_five_thousand_steps(tmp_path, coupler):
    case = channel() | {"time": {"end": 20, "step": 20 / STEPS}}
    case["solid"]["mesh"]["refine"] = 4  # 561 nodes: a field kept per step would add 20 MB
    launcher = start("heatseam", "run", write(tmp_path, case), "--coupler", coupler)
    history, samples = tmp_path / "results/solid-history.csv", []
    try:
        for share in 0.1, 0.96:
            while (newest_row(history).get("steps") or 0) < share * STEPS:
                assert launcher.poll() is None
                time.sleep(0.05)
            children = Path(f"/proc/{launcher.pid}/task/{launcher.pid}/children").read_text()
            samples.append([resident(each) for each in (launcher.pid, *children.split())])
    finally:
        status, text = finish(launcher)
    print(f"kB resident in the launcher and its children: {samples}")
    assert status == 0, text
    assert summary(tmp_path / "results")["steps"] == STEPS
    assert len(samples[0]) >= 3  # the real library brings a helper process
    assert all(late - early < 2000 for early, late in zip(*samples, strict=True))
    assert (tmp_path / "results/report.html").stat().st_size < 400_000
