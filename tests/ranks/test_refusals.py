"""What cannot run on ranks is refused by name, before anything is written. This needs no MPI."""

import pytest

from adapters.errors import InputError
from heatseam.case import load_case
from heatseam.cli import main
from heatseam.output.layout import Layout
from heatseam.running import mpiexec
from heatseam.running.claim import Claim
from heatseam.running.parallel.partitioning import Preparation
from heatseam.running.parallel.request import ranks_of
from tests.runs.cases import block, channel, write


def test_a_count_alone_is_the_fluid_s_or_the_only_participant_s(tmp_path):
    pair = load_case(write(tmp_path, channel()))
    assert ranks_of(pair, "4") == ranks_of(pair, 4) == {"fluid": 4}
    assert ranks_of(pair, "solid = 2, fluid=3") == {"fluid": 3, "solid": 2}
    assert ranks_of(load_case(write(tmp_path, block())), "2") == {"solid": 2}


@pytest.mark.parametrize(
    ("ranks", "changes", "named"),
    [
        ("0", {}, "no number of ranks"),
        ("fluid=two", {}, "no number of ranks"),
        ("2,fluid=3", {}, "two counts"),
        ("gas=2", {}, "Choose from fluid, solid"),
        ("2", {"fluid.method": "taylor-hood"}, "fluid.method"),
        ("solid=2", {"coupling.flux": "gradient"}, "coupling.flux"),
        (
            "2",
            {"solid.boundaries.top.radiation": {"emissivity": 0.8, "enclosure": True}},
            "radiation.enclosure",
        ),
    ],
)
def test_refusals(tmp_path, ranks, changes, named):
    with pytest.raises(InputError, match=named):
        ranks_of(load_case(write(tmp_path, channel()), changes), ranks)


def test_without_petsc_ranks_say_how_to_get_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(mpiexec, "find_spec", lambda name: None)
    assert main(["run", str(write(tmp_path, block())), "--ranks", "2"]) == 2
    assert "`mpi` extra" in capsys.readouterr().err
    assert not (tmp_path / "results").exists()


def test_stored_parts_serve_their_own_mesh_only(tmp_path, capsys):
    file, parts = write(tmp_path, channel()), tmp_path / "parts"
    assert main(["partition", str(file), "--ranks", "20"]) == 2
    assert "too few for 20 ranks" in capsys.readouterr().err
    assert main(["partition", str(file), "--ranks", "2"]) == 0

    prepared = Preparation(same := load_case(file), "embedded", parts)
    Claim(layout := Layout(tmp_path / "results"), "fluid").enter(same, prepared.plan, False)
    prepared.provide("fluid", layout)
    assert same.ranks == {"fluid": 2} and not same.source.meshes
    Preparation(longer := load_case(file, {"time.end": 30}), "embedded", parts)
    assert longer.ranks == {"fluid": 2} and longer.source.meshes

    with pytest.raises(InputError, match="another mesh"):
        Preparation(load_case(file, {"fluid.mesh.refine": 2}), "embedded", parts)
    same.ranks = {"fluid": 3}
    with pytest.raises(InputError, match="2 parts of the fluid, not 3"):
        Preparation(same, "embedded", parts)
    (parts / "fluid/part-1.npz").unlink()
    with pytest.raises(InputError, match="is missing"):
        Preparation(load_case(file), "embedded", parts)


def test_the_limit_of_cells_rises_with_the_ranks(tmp_path, monkeypatch):
    monkeypatch.setattr("heatseam.mesh.limits.MAX_CELLS", 30)
    case = load_case(write(tmp_path, channel()))
    with pytest.raises(InputError, match="--ranks"):
        case.fluid_problem()
    case.ranks = {"fluid": 2}
    assert case.fluid_problem().mesh.cell_count == 54
