"""Stock OpenFOAM as a participant, against exact solutions and the heated plate's reference."""

import math
from dataclasses import replace

import numpy as np
import pytest

import heatseam
from openfoam_participant.dictionary import write_dictionary
from openfoam_participant.solver import running_openfoam
from tests.external import layers
from tests.external.layers import CONDUCTIVITY, FAR, HEIGHT, LENGTH, layer, settings_for, steady
from tests.runs.cases import TUTORIALS, finish, grid, write
from tests.runs.test_references import HEATED

pytestmark = layers.needs_openfoam
long = pytest.mark.validation


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("sides", "ranks"),
    [("empty", 2), pytest.param("empty", 1, marks=long), pytest.param("wall", 3, marks=long)],
)
def test_flux_of_a_cosine_wall_temperature(tmp_path, monkeypatch, sides, ranks):
    case = layer(tmp_path / "case", sides)
    layers.allow_ranks(ranks, monkeypatch)
    if ranks == 2:  # the ranks take turns along the wall, so their order is not the mesh's
        cells = [number % 6 // 3 for number in range(24 * 12)]
        (case / "constant/ranks").write_text(
            "FoamFile { version 2.0; format ascii; class labelList; object ranks; }\n"
            f"{len(cells)}({' '.join(map(str, cells))})\n"
        )
        split = {"method": "manual", "manualCoeffs": {"dataFile": '"ranks"'}}
        write_dictionary(case / "system/decomposeParDict", split)
    before, settings, wave = contents(case), settings_for(case, ranks=ranks), math.pi / LENGTH
    with running_openfoam(settings) as solver:
        rise = 10 * np.cos(wave * solver.interface.points[:, 0])
        state = steady(solver, FAR + 20 + rise)
        solver.finish(state)
    exact = -CONDUCTIVITY * (20 / HEIGHT + rise * wave / math.tanh(wave * HEIGHT))
    assert state.flux == pytest.approx(exact, rel=1e-3)
    depth = 0.1 if sides == "wall" else 1
    assert solver.interface.dimension == (3 if sides == "wall" else 2)
    assert sum(state.heat_flows.values()) == pytest.approx(-CONDUCTIVITY * 20 / HEIGHT * depth)
    assert contents(case) == before
    assert len(list(settings.out.glob("[1-9]*/T"))) == 1
    assert layers.processes_in(settings.out) == []


@long
def test_wedge_is_axisymmetric(tmp_path):
    with running_openfoam(settings_for(layer(tmp_path / "case", "wedge", inner=0.5))) as solver:
        state = steady(solver, np.full(24, FAR + 10.0))
    assert solver.interface.points[:, 0] == pytest.approx(0.5)
    exact = -2 * math.pi * CONDUCTIVITY * LENGTH * 10 / math.log((0.5 + HEIGHT) / 0.5)
    assert sum(state.heat_flows.values()) == pytest.approx(exact, rel=2e-3)


@long
def test_the_copy_of_a_run_restarts_from_its_result(tmp_path):
    first = settings_for(layer(tmp_path / "case"))
    with running_openfoam(first) as solver:
        solver.finish(steady(solver, np.full(24, FAR + 10.0)))
    with running_openfoam(replace(first, case=first.out, out=tmp_path / "again")) as solver:
        state = solver.initial_state(None)
    assert state.flux == pytest.approx(-CONDUCTIVITY * 10 / HEIGHT)


def heated_wall(folder):
    """Only the fluid fixes the temperature: 4000 W/m2 cross it with a fall of 10 K."""
    layer(folder / "layer")
    return {
        "time": "steady",
        "fluid": {"command": f"python -m openfoam_participant {layers.command_for('layer')}"},
        "solid": {
            "mesh": {"grid": grid([0, LENGTH], 5, [-0.1, 0], 1)},
            "material": {"density": 1000, "heat-capacity": 400, "conductivity": 40},
            "initial": {"temperature": FAR},
            "boundaries": {"top": {"type": "interface"}, "bottom": {"heat-flux": 4000}},
        },
        "probes": {"wall": [0.3, 0], "base": [0.8, -0.1]},
    }


def test_stage_coupling_with_our_solid(tmp_path):
    summary = heatseam.run(write(tmp_path, heated_wall(tmp_path)), coupler="embedded").summary
    assert summary["probes"] == pytest.approx({"wall": FAR + 10, "base": FAR + 20}, abs=1e-5)
    assert summary["heat-flow"]["fluid"] == pytest.approx({"first": -1000, "second": -3000})
    assert list((tmp_path / "results/openfoam").glob("[1-9]*/T"))


@long
def test_stage_coupling_in_three_dimensions(tmp_path, coupler):
    case = heated_wall(tmp_path / "plane")
    layer(tmp_path / "layer", "wall")
    case["solid"]["mesh"]["grid"]["z"] = {"points": [0.15, 0.25], "cells": [3]}
    case["probes"] = {"wall": [0.3, 0, 0.2]}
    summary = heatseam.run(write(tmp_path, case), coupler=coupler).summary
    assert summary["probes"]["wall"] == pytest.approx(FAR + 10, abs=1e-4)
    assert summary["heat-flow"]["fluid"] == pytest.approx({"first": -100, "second": -300}, rel=1e-5)


@long
def test_steady_fluid_over_a_solid_in_time(tmp_path, real_precice):
    """A lumped wall, with the time constant rho c L HEIGHT / k = 100 s, in one implicit step."""
    case = heated_wall(tmp_path) | {"time": {"end": 50, "step": 50, "method": "implicit-euler"}}
    case["solid"]["material"]["conductivity"] = 1e6
    summary = heatseam.run(write(tmp_path, case), coupler=real_precice).summary
    assert summary["probes"]["wall"] == pytest.approx(FAR + 10 * 0.5 / 1.5, abs=2e-3)


WINDOWS = """<precice-configuration>
  <log enabled="false" /> <profiling mode="off" />
  <data:scalar name="Temperature" /> <data:scalar name="Heat-Flux" />
  <mesh name="Wall" dimensions="2"> <use-data name="Temperature" /> <use-data name="Heat-Flux" />
  </mesh>
  <mesh name="Film" dimensions="2"> <use-data name="Temperature" /> <use-data name="Heat-Flux" />
  </mesh>
  <participant name="Air"> <provide-mesh name="Wall" /> <receive-mesh name="Film" from="Other" />
    <read-data name="Temperature" mesh="Wall" /> <write-data name="Heat-Flux" mesh="Wall" />
    <mapping:nearest-neighbor direction="read" from="Film" to="Wall" constraint="consistent" />
    <mapping:nearest-neighbor direction="write" from="Wall" to="Film" constraint="consistent" />
  </participant>
  <participant name="Other"> <provide-mesh name="Film" />
    <write-data name="Temperature" mesh="Film" /> <read-data name="Heat-Flux" mesh="Film" />
  </participant>
  <m2n:sockets acceptor="Air" connector="Other" exchange-directory="{folder}" />
  <coupling-scheme:serial-implicit> <participants first="Air" second="Other" />
    <max-time value="1" /> <time-window-size value="1" /> <max-iterations value="{limit}" />
    <exchange data="Heat-Flux" mesh="Film" from="Air" to="Other" substeps="false" />
    <exchange data="Temperature" mesh="Film" from="Other" to="Air" substeps="false" />
    <absolute-convergence-measure data="Temperature" mesh="Film" limit="1e-3" />
  </coupling-scheme:serial-implicit>
</precice-configuration>"""
FILM = """
import sys
import precice
other = precice.Participant("Other", sys.argv[1], 0, 1)
ids = other.set_mesh_vertices("Film", [[0.5, 0.0]])
other.initialize()
while other.is_coupling_ongoing():
    other.requires_writing_checkpoint()
    wall = 341 + other.read_data("Film", "Heat-Flux", ids, 1.0) / 16000
    other.write_data("Film", "Temperature", ids, wall)
    other.advance(1.0)
    other.requires_reading_checkpoint()
other.finalize()
print(wall[0])
"""


@long
@pytest.mark.parametrize("limit", [20, 2])
def test_window_coupling_by_hand_with_a_plain_script(tmp_path, limit):
    """A film of 16000 W/(m2 K) from 341 K, against the layer's 400 from 300 K, gives 340 K."""
    config, script = tmp_path / "config.xml", tmp_path / "film.py"
    config.write_text(WINDOWS.format(folder=tmp_path, limit=limit))
    script.write_text(FILM)
    options = f"--out {tmp_path}/copy --config {config} --participant Air --coupler embedded"
    words = f"{layers.command_for(layer(tmp_path / 'layer'))} {options}".split()
    foam = layers.start_in(tmp_path, "openfoam_participant", *words)
    film = layers.start_in(tmp_path, "adapters.embedded", script, config)
    (status, said), (_, printed) = finish(foam), finish(film)
    if limit == 2:
        assert status == 1 and "converge" in said
    else:
        assert status == 0, said
        assert float(printed.split()[0]) == pytest.approx(340, abs=1e-3)


@long
@pytest.mark.parametrize("ranks", [1, 2])
def test_heated_plate(tmp_path, monkeypatch, ranks):
    layers.allow_ranks(ranks, monkeypatch)
    command = f"python -m openfoam_participant channel --patch plate --ranks {ranks}"
    results = heatseam.run(TUTORIALS / "openfoam-fluid", tmp_path, {"fluid.command": command})
    found = [(value - 300) / 10 for value in results.summary["probes"].values()]
    assert found == pytest.approx(HEATED["steady"], abs=0.003)
    flows = results.summary["heat-flow"]
    assert flows["fluid"]["plate"] == pytest.approx(-flows["solid"]["top"], rel=1e-3)
