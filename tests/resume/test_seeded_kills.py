"""Fifty kills at seeded moments, and a disk that really fills up."""

import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from importlib.util import find_spec
from itertools import cycle, product

import pytest

import heatseam
from heatseam.output.history import newest_row
from heatseam.output.layout import Layout, read_json
from tests.resume.cases import alone, assert_continued, stream, two_solids
from tests.runs.cases import CHECKOUT, finish, start, write
from tests.runs.test_failures import members, needs_proc

pytestmark = pytest.mark.validation

KILLS = 50
CASES = {
    "fluid takes it": stream("fluid"),
    "solid takes it": stream("solid"),
    "two solids": two_solids(),
    "alone": alone(),
}
MOMENTS = {"starting": 2, "opening": 2, "stepping": 8, "last step": 1, "merging": 2}  # weights


def awaited(moment, layout, names, last, choices):
    """A test of whether the run that is about to start has come so far."""
    earlier = read_json(layout.summary).get("started")
    logs = {name: size_of(layout.log(name)) for name in names}

    def steps():
        return newest_row(layout.history(names[-1])).get("steps", 0)

    step = last if moment == "last step" else choices.randint(min(int(steps()) + 1, last), last)

    def reached():
        if read_json(layout.summary).get("started") == earlier:
            return False
        if moment == "starting":
            return True
        if not all(size_of(layout.log(name)) > logs[name] for name in names):
            return False
        if moment == "merging":
            return all(layout.part(name).exists() for name in names)
        return moment == "opening" or steps() >= step

    return reached


def size_of(path):
    return path.stat().st_size if path.exists() else 0


def strike(launcher, victim, reached):
    """Whether the victim was still there to be killed."""
    deadline = time.monotonic() + 240
    while launcher.poll() is None:
        assert time.monotonic() < deadline, "the run hangs"
        if reached():
            module = f"{victim}_participant" if victim in ("fluid", "solid") else f"\0{victim}\0"
            found = [n for n, line in members(launcher.pid).items() if module in line]
            for target in [launcher.pid] if victim == "launcher" else found:
                with suppress(ProcessLookupError):
                    os.kill(target, signal.SIGKILL)
                    return True
        time.sleep(0.003)
    return False


@needs_proc
def test_fifty_kills(tmp_path):
    """Each run is killed twice, so half of the kills hit a resume. None waits for orphans."""
    choices, references, kills, worst = random.Random(7), {}, [], 0.0
    couplers = ["embedded", "precice"] if find_spec("precice") else ["embedded"]
    for number, (coupler, kind) in enumerate(cycle(product(couplers, CASES))):
        if len(kills) >= KILLS:
            break
        assert number < KILLS, "too many kills came too late"
        if kind not in references:
            references[kind] = heatseam.run(write(tmp_path / kind, CASES[kind]))
        names, last = (references[kind].summary[key] for key in ("participants", "steps"))
        case = write(tmp_path / f"pièce {number}", CASES[kind])
        layout, words = Layout(case.parent / "results"), ["run", case, "--coupler", coupler]
        for attempt in range(2):
            (moment,) = choices.choices(list(MOMENTS), list(MOMENTS.values()))
            victim = "launcher" if moment == "merging" else choices.choice(["launcher", *names])
            reached = awaited(moment, layout, names, last, choices)
            launcher = start("heatseam", *words, *["--resume"] * attempt, process_group=0)
            hit = strike(launcher, victim, reached)
            status, text = finish(launcher)
            assert status == 0 or (hit and (status == -9 or "killed by signal 9" in text)), text
            if status:
                kills.append((moment, "launcher" if victim == "launcher" else "participant"))
            print(number, kind, coupler, moment, victim, status, text[:60].split("\n")[0])
        status, text = finish(start("heatseam", *words, "--resume"))
        assert status == 0, text
        worst = max(worst, assert_continued(layout.root, references[kind]))
    print(f"{len(kills)} kills in {number} runs, at most {worst:.2g} TOL off: {Counter(kills)}")
    assert {moment for moment, _ in kills} >= {"starting", "opening", "stepping", "merging"}


# $1 is a folder, and the rest a command that writes to $1/disk.
FILLING = """\
folder=$1; shift
mount -t tmpfs -o size=4k tmpfs "$folder/disk" || exit 77
for size in 48k 112k 144k 16m; do
    mount -o remount,size=$size "$folder/disk"
    "$@" --resume; echo "status $?"
done
cp -r "$folder/disk" "$folder/results"
"""


def test_a_disk_that_fills_up_three_times(tmp_path, coupler):
    if subprocess.run("unshare -rm true", shell=True, capture_output=True).returncode:
        pytest.skip("a small file system needs `unshare` and user namespaces")
    case = write(tmp_path, two_solids())
    (tmp_path / "disk").mkdir()
    command = [sys.executable, "-m", "heatseam", "run", case, "--coupler", coupler]
    command = ["unshare", "-rm", "sh", "-c", FILLING, "sh", tmp_path, *command]
    done = subprocess.run(
        [*command, "--out", tmp_path / "disk"], cwd=CHECKOUT, capture_output=True, text=True
    )
    if done.returncode == 77:
        pytest.skip("tmpfs cannot be mounted here")
    statuses = [line for line in done.stdout.splitlines() if line.startswith("status")]
    print(done.stdout, done.stderr)
    assert statuses == ["status 1"] * 3 + ["status 0"]
    assert done.stderr.count("No space left") == 3
    assert "Traceback" not in done.stderr
    assert_continued(tmp_path / "results", heatseam.run(case, tmp_path / "whole"))
