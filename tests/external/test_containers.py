"""The compose file, without a Docker engine: its commands run in two network namespaces."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import yaml

from tests.external.namespaces import ROOT, joined_namespaces
from tests.runs.cases import CHECKOUT, channel, finish, summary, write

COMPOSE = CHECKOUT / "docker-compose.yml"
ENVIRONMENT = {name: text for name, text in os.environ.items() if not name.startswith("HEATSEAM")}


def services(variables):
    """As Compose reads them: ${NAME:-default} is replaced in values."""

    def filled(value):
        if isinstance(value, dict):
            return {key: filled(item) for key, item in value.items()}
        if isinstance(value, list):
            return [filled(item) for item in value]
        if isinstance(value, str):
            return re.sub(r"\$\{(\w+):-([^}]*)\}", lambda m: variables.get(m[1]) or m[2], value)
        return value

    return filled(yaml.safe_load(COMPOSE.read_text())["services"])


def run_services(variables, image=None, switch_user=False):
    """Run each service's command in the folder it mounts. Return the bytes that each received."""
    chosen = services(variables)
    (interface,) = {service["environment"]["HEATSEAM_NETWORK"] for service in chosen.values()}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    installed = ENVIRONMENT | {"PATH": path, "PYTHONPATH": str(CHECKOUT)} | (image or {})
    with joined_namespaces(interface) as namespaces, ExitStack() as stack:
        processes = []
        for service, namespace in zip(chosen.values(), namespaces, strict=True):
            mounts = dict(reversed(volume.split(":")) for volume in service["volumes"])
            user, group = service["user"].split(":")
            identity = ["--setuid", user, "--setgid", group] if switch_user else []
            process = subprocess.Popen(
                [*namespace.enter, *identity, *shlex.split(service["command"])],
                cwd=mounts[service["working_dir"]],
                env=installed | service["environment"],
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
            )
            stack.callback(process.kill)
            processes.append(process)
        for status, text in map(finish, processes):
            assert status == 0, text
        return [namespace.bytes_received(interface) for namespace in namespaces]


def test_services_couple_across_two_networks(tmp_path, coupler):
    write(tmp_path / "my case", channel())
    received = run_services(
        {
            "HEATSEAM_FOLDER": str(tmp_path),
            "HEATSEAM_CASE": "my case",
            "HEATSEAM_OPTIONS": f"--coupler {coupler} --set time.end=5",
        }
    )
    result = summary(tmp_path / "my case/results")
    assert (result["status"], result["coupler"], result["time"]) == ("done", coupler, 5)
    flows = result["heat-flow"]
    assert flows["solid"]["top"] > 0
    assert flows["solid"]["top"] == pytest.approx(-flows["fluid"]["bottom"], rel=1e-2)
    # Each solve needs 9 numbers of 8 bytes in either direction, besides the headers.
    assert min(received) > result["stage-solves"]["fluid"] * (72 + 66)


def python_for(user, folder):
    """Our packages on an interpreter that this user may run, which ours need not be."""
    variables = {"PYTHONPATH": os.pathsep.join([str(CHECKOUT), sysconfig.get_path("purelib")])}
    for python in sys.executable, f"/usr/bin/python{sysconfig.get_python_version()}":
        probe = [python, "-c", "import heatseam, numpy"]
        with suppress(OSError, subprocess.CalledProcessError):
            subprocess.check_call(probe, user=user, env=variables, cwd=folder)
            (folder / "python").symlink_to(python)
            return variables | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    pytest.skip("other users cannot run Python with this checkout")


@pytest.mark.validation
@pytest.mark.skipif(not ROOT, reason="only root can become another user")
def test_default_case_as_a_user_who_cannot_write_to_the_install():
    with tempfile.TemporaryDirectory() as name:
        folder, case = Path(name), "tutorials/quench-plate"
        shutil.copytree(CHECKOUT / case, folder / case, ignore=shutil.ignore_patterns("results"))
        for path in (folder, *folder.rglob("*")):
            os.chown(path, 4321, 8765)
        image = python_for(4321, folder) | {"HOME": name, "NUMBA_CACHE_DIR": f"{name}/compiled"}
        run_services({"HEATSEAM_FOLDER": name, "HEATSEAM_USER": "4321:8765"}, image, True)
        results = folder / case / "results"
        assert summary(results)["solid-mean-temperature"] == pytest.approx(708.0, abs=2)
        assert {(p.stat().st_uid, p.stat().st_gid) for p in results.rglob("*")} == {(4321, 8765)}
        assert list((folder / "compiled").rglob("*.nbc"))


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
def test_compose_reads_the_file_as_these_tests_do(tmp_path):
    variables = {"HEATSEAM_FOLDER": str(tmp_path), "HEATSEAM_CASE": "a b", "HEATSEAM_USER": "7:8"}
    command = ["docker-compose", "--file", COMPOSE, "config"]
    theirs = yaml.safe_load(subprocess.check_output(command, env=ENVIRONMENT | variables))
    assert set(theirs["services"]) == {"fluid", "solid"}
    for name, ours in services(variables).items():
        service = theirs["services"][name]
        words = service["command"]
        assert (shlex.split(words) if isinstance(words, str) else words) == shlex.split(
            ours["command"]
        )
        assert (service["user"], service["environment"]) == ("7:8", ours["environment"])
        assert str(tmp_path) in str(service["volumes"])


def test_build_context_holds_all_that_the_wheel_needs():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    needed = project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    lines = (CHECKOUT / ".dockerignore").read_text().splitlines()
    admitted = {line[1:] for line in lines if line.startswith("!")}
    assert admitted >= {*needed, project["project"]["readme"], "pyproject.toml"}
