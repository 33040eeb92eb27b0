"""The harness measures and judges rightly. No speed is asserted here."""

import json
import os
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

from adapters.errors import RunError
from benchmarks.comparison import Comparison, run_peer
from benchmarks.coupling_time import idle_time
from benchmarks.figures import scaling_3d
from benchmarks.measuring import Cost, Outcome, measure
from benchmarks.ours import CHECKOUT
from benchmarks.peers import nozzle
from benchmarks.peers.plates import PLATES
from benchmarks.rows import ROWS
from benchmarks.store import Store
from heatseam.case import load_case
from heatseam.materials import fluid_material

linux = pytest.mark.skipif(sys.platform != "linux", reason="the harness reads /proc")
HOLDERS = """
import os, time
(reader, writer), child = os.pipe(), os.fork()
ballast = b"x" * 50_000_000
while time.process_time() < 0.15:
    pass
if child:
    os.read(reader, 1)
else:
    os.write(writer, b"x")
time.sleep(1)
if child:
    os.wait()
"""


@linux
def test_cost_counts_every_process_and_failure_is_no_timing(tmp_path):
    cost = measure([sys.executable, "-S", "-c", HOLDERS], tmp_path / "log", os.environ)
    assert cost.memory > 100e6 and cost.cpu >= 0.3 and cost.wall >= 1
    with pytest.raises(RunError, match="status 3:\noops"):
        measure(["sh", "-c", "echo oops; exit 3"], tmp_path / "log", os.environ)


def test_idle_time_is_what_no_period_covers():
    assert idle_time((1, 10), [(7, 8), (0, 2), (3, 6), (4, 5)]) == 1 + 1 + 2


@pytest.mark.parametrize(
    ("wall", "centre", "error"), [(3, 481.7, "0.03"), (4, 481.9, "0.17"), (3, float("nan"), "inf")]
)
def test_a_row_shows_both_speed_and_accuracy(wall, centre, error):
    ours, peer = Outcome(Cost(wall), {"centre": centre}), Outcome(Cost(100), {"centre": 483})
    cells = Comparison(ROWS["cylinder"], ours, peer).cells()
    assert (cells[1], cells[-2]) == (f"{100 / wall:.2f}", f"{error} / 1.3 K")


@linux
def test_a_stored_timing_serves_only_the_same_set_up(tmp_path):
    peer, outcome = ROWS["quench"].peer, Outcome(Cost(1.5, 1.4, 100), {"mean": 700.0})
    Store(tmp_path / "new/store.json").put(peer, outcome)
    store = Store(tmp_path / "new/store.json")
    assert store.get(peer) == outcome
    assert store.get(replace(peer, outer=peer.outer + 1)) is None


def test_costs_per_cell_are_of_the_fluids_cells():
    costs = {"2": Cost(16.1792, memory=647_168_000), "4": Cost(194.1504, memory=3_883_008_000)}
    figures = scaling_3d(lambda ours: costs[ours.overrides[0][-1]])
    assert [figure.value for figure in figures] == pytest.approx([100, 4, 150, 3, 1.5, 0.75])


def test_the_peers_air_is_ours():
    temperature, air = np.linspace(273, 900, 50), fluid_material("air", 101325.0)
    for name in "density", "heat_capacity", "conductivity", "viscosity":
        theirs = np.polyval(getattr(PLATES["low-mach"].fluid, name)[::-1], temperature)
        assert theirs == pytest.approx(getattr(air, name)(np.zeros((50, 2)), 0, temperature), 4e-4)


def test_the_peer_has_our_mesh_under_the_nozzle():
    row = ROWS["nozzle-coarse"]
    changes = {key: json.loads(value) for key, value in (o.split("=") for o in row.ours.overrides)}
    ours = load_case(CHECKOUT / row.ours.case, changes).fluid_problem().mesh
    theirs = nozzle.gas_mesh(nozzle.Grid.of("fluid", row.peer.refine))
    assert np.unique(theirs.points, axis=0) == pytest.approx(np.unique(ours.points, axis=0))
    for name in "nozzle", "draught":
        corners = (mesh.points[mesh.boundaries[name]].sum(axis=(0, 1)) for mesh in (ours, theirs))
        assert next(corners) == pytest.approx(next(corners))


@linux
@pytest.mark.validation
@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("quench", 3.3),
        ("heated", 0.002),
        ("low-mach-coarse", 2.5),
        ("cylinder-tuned", 0.1),
        ("block-1-serial", 3.6),
        ("block-1", 3.6),
        ("nozzle-coarse-serial", 0.5),
    ],
)
def test_tuned_peers_reach_the_reference(name, error):
    row = ROWS[name]
    if not shutil.which(row.peer.program):
        pytest.skip(f"{row.peer.program} is not installed")
    assert row.reference.error(run_peer(row.peer)) <= error
