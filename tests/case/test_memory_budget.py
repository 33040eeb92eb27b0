"""A case that does not fit the machine is refused before its cells are made."""

import re

import pytest
from pytest import approx

from adapters.errors import InputError
from heatseam.case import load_case
from heatseam.case.domains import meshes
from heatseam.case.memory import needs
from heatseam.case.memory.budget import Budget
from heatseam.case.memory.machine import VARIABLE, room
from heatseam.cli import main
from tests.runs.cases import write

GB = 10**9
ONE_TETRAHEDRON = """$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0
4 0 0 1\n$EndNodes\n$Elements\n1\n1 4 2 1 1 1 2 3 4\n$EndElements\n"""


def duct(cells):
    axis = {"points": [0, 0.01], "cells": [cells]}
    sides = dict.fromkeys(["top", "bottom", "back", "front"], "wall") | {"right": "outlet"}
    sides["left"] = {"type": "inlet", "velocity": [0.1, 0, 0], "temperature": 300}
    material = {"density": 1.2, "heat-capacity": 1005, "conductivity": 0.026, "viscosity": 1.8e-5}
    mesh = {"grid": dict.fromkeys("xyz", axis)}
    return {"time": "steady", "fluid": {"mesh": mesh, "material": material, "boundaries": sides}}


def machine(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return room(root)


def test_the_least_limit_counts_and_cached_files_do_not(tmp_path, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    free = {"proc/meminfo": "MemTotal: 32000000 kB\nMemAvailable:   8000000 kB"}
    assert machine(tmp_path, free).bytes == 8_192_000_000
    group = "sys/fs/cgroup/job"
    second = {"proc/self/cgroup": "0::/job/step", f"{group}/step/memory.max": "max"}
    second |= {f"{group}/memory.max": 4 * GB, f"{group}/memory.current": 3 * GB}
    found = machine(tmp_path, second | {f"{group}/memory.stat": f"anon 5\ninactive_file {2 * GB}"})
    assert (found.bytes, "container" in found.where) == (3 * GB, True)
    # Within a container, the group's path is that on the host, and its files lie at the top.
    top = "sys/fs/cgroup/memory/memory"
    first = {"proc/self/cgroup": "4:cpu:/\n3:memory:/docker/1f"}
    first |= {f"{top}.limit_in_bytes": 2 * GB, f"{top}.usage_in_bytes": GB // 2}
    assert machine(tmp_path, first).bytes == 1.5 * GB


@pytest.mark.parametrize(
    ("text", "amount"), [("16GB", 16e9), ("1.5 GiB", 1.5 * 2**30), ("500m", 5e8)]
)
def test_the_user_may_say_how_much_there_is(monkeypatch, text, amount):
    monkeypatch.setenv(VARIABLE, text)
    assert room().bytes == amount
    for wrong in "16", "lots", "0GB", "-1GB":
        monkeypatch.setenv(VARIABLE, wrong)
        with pytest.raises(InputError, match="such as 16GB"):
            room()


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_grid_is_refused_unbuilt_with_a_size_that_fits(tmp_path, monkeypatch, capsys, command):
    monkeypatch.setenv(VARIABLE, "2GB")
    monkeypatch.delattr(meshes, "grid_mesh")
    assert main([command, str(write(tmp_path, duct(200)))]) == 2
    said = " ".join(capsys.readouterr().err.split())
    assert re.search(
        r"fluid.mesh: has 8,000,000 cells, .* about \d\d GB of memory, with 2 GB", said
    )
    fitting = int(re.search(r"at most ([\d,]+) cells", said)[1].replace(",", ""))
    estimate = needs.LAUNCHER + needs.FLUID_PROCESS + fitting * needs.FLUID_CELL["hexahedron"]
    assert 1.9 * GB < estimate <= 2 * GB
    assert not (tmp_path / "results").exists()


def test_a_file_is_refused_before_it_is_refined(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, "1GB")
    monkeypatch.delattr(meshes, "refined")
    (tmp_path / "part.msh").write_text(ONE_TETRAHEDRON)
    solid = {"mesh": {"file": "part.msh", "refine": 150}, "material": "51CrV4"}
    case = load_case(write(tmp_path, {"time": "steady", "solid": solid}))
    with pytest.raises(InputError, match=r"3,375,000 cells.*refine from 150.*solid.order: 1"):
        Budget(case).require()


def test_check_tells_the_estimate_and_the_refusal_can_be_lifted(tmp_path, monkeypatch, capsys):
    path = str(write(tmp_path, duct(10)))
    monkeypatch.setenv(VARIABLE, "100MB")
    assert main(["check", path]) == 2
    assert f"{VARIABLE}=unlimited" in capsys.readouterr().err
    monkeypatch.setenv(VARIABLE, "unlimited")
    assert main(["check", path]) == 0
    assert re.search(r"memory +about \d{3} MB\n", capsys.readouterr().out)


def test_only_the_ranks_on_this_machine_count(tmp_path):
    case = load_case(write(tmp_path, duct(20)))
    one, many, spread = (
        Budget(case, ranks={"fluid": ranks}, machines=machines).require()["estimate"]
        for ranks, machines in [(2, 1), (3, 1), (4, 4)]
    )
    assert many - one == approx(needs.FLUID_PROCESS, rel=0.2)
    assert spread < one


def test_more_unknowns_need_more(tmp_path):
    path, hot = write(tmp_path, duct(4)), {"fluid.material": "air", "fluid.model": "low-mach"}
    laminar, warm, turbulent = (
        needs.cell_bytes(load_case(path, keys).keys.fluid, {"hexahedron": 1})
        for keys in ({}, hot, hot | {"fluid.turbulence": "sst"})
    )
    assert 1.2 * laminar < warm < turbulent / 1.5
