"""Ranks on two machines, as two network namespaces play them; and ten seeded kills."""

import os
import random
import shlex
import signal
import subprocess
import sys
import time

import pytest

import heatseam
from heatseam.output.history import newest_row
from heatseam.output.results import Results
from tests.adapters.pair import wait_until
from tests.external.namespaces import joined_namespaces
from tests.ranks.tools import assert_agree, channel, needs_petsc, processes_of, run
from tests.resume.cases import TOL, assert_continued
from tests.runs.cases import CHECKOUT, finish, start, write

pytestmark = [needs_petsc, pytest.mark.validation]

# Stands for ssh: Open MPI passes the host, and a command for a shell there.
AGENT = """\
#!/bin/sh
shift
exec {enter} unshare --uts sh -c "hostname second; $*"
"""


def test_ranks_in_two_network_namespaces(tmp_path):
    if b"Open" not in subprocess.check_output(["mpiexec", "--version"]):
        pytest.skip("the second machine is named in Open MPI's terms")
    case, agent = write(tmp_path, channel()), tmp_path / "agent"
    with joined_namespaces("eth0") as (first, second):
        agent.write_text(AGENT.format(enter=shlex.join(second.enter)))
        agent.chmod(0o755)
        hosts = f"--host 192.0.2.1,192.0.2.2 --mca plm_rsh_agent {agent} --mca btl tcp,self"
        launcher = subprocess.Popen(
            [*first.enter, sys.executable, "-m", "heatseam", "run", case, "--ranks", "2"],
            cwd=CHECKOUT,
            env=os.environ | {"HEATSEAM_MPIEXEC": f"mpiexec {hosts}"},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        status, text = finish(launcher)
        assert status == 0, text
        received = [namespace.bytes_received("eth0") for namespace in (first, second)]
    results = Results.load(tmp_path / "results")
    # Each cycle of the multigrid fetches the halo's 28 cells, at the least.
    assert min(received) > results.summary["linear-iterations"]["fluid"] * 28 * 8
    assert_agree(results, heatseam.run(case, tmp_path / "whole"), TOL)


def test_ten_kills_of_a_random_rank(tmp_path):
    """One run is killed ten times, and goes on each time with other counts of ranks."""
    choices, out, delays = random.Random(3), tmp_path / "results", []
    case = write(tmp_path, channel() | {"time": {"end": 20, "tolerance": TOL, "max-step": 0.25}})
    for kill in range(10):
        counts = {"fluid": choices.choice([2, 3]), "solid": choices.choice([1, 2])}
        ranks, step = (
            ",".join(f"{k}={n}" for k, n in counts.items()),
            6 * kill + choices.randint(3, 6),
        )
        launcher = start("heatseam", "run", case, "--resume", "--ranks", ranks)
        try:
            wait_until(
                lambda n=step: newest_row(out / "solid-history.csv").get("steps", 0) >= n, 200
            )
            side = choices.choices(list(counts), list(counts.values()))[0]
            os.kill(choices.choice(processes_of(out)[side]), signal.SIGKILL)
            killed = time.monotonic()
            wait_until(lambda: not any(processes_of(out).values()), 30)
            delays.append(time.monotonic() - killed)
            status, text = finish(launcher)
        finally:
            launcher.kill()
        assert status == 1 and f"of the {side} participant was killed by signal 9" in text, text
    assert len(run(case, out, "--resume", "--ranks", "2").summary["resumed"]) == 10
    worst = assert_continued(out, heatseam.run(case, tmp_path / "whole"))
    print(f"all had ended within {max(delays):.1f} s; the end is {worst:.2g} TOL off")
