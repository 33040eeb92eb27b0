"""What a case takes from preCICE's files, and what it says where they disagree."""

import json
import sys

import pytest

from adapters import InputError
from adapters.coupler import open_participant
from adapters.settings import Connection
from heatseam.case import check_case, load_case
from heatseam.case.partners.exchanges import exchange_settings, participant_names
from heatseam.case.sides import Program
from heatseam.cli import main
from tests.runs.cases import channel, write
from tests.window.cases import configured, half
from tests.window.configurations import ROBIN, configuration

NAMES = {"names": ("Fluid", "Solid")}
ADAPTER = {
    "participant_name": "B",
    "precice_config_file_path": "../precice-config.xml",
    "interfaces": [
        {
            "mesh_name": "B-Mesh",
            "patches": ["left"],
            "location": "faceCenters",
            "read_data": [{"name": "Load", "solver_name": "heat-flux", "flip-normal": True}],
            "write_data": [{"name": "Theta"}],
        }
    ],
}


def role(folder, coupling=None, **options):
    case = load_case(
        configured(folder, {"solid": half(False), "coupling": coupling or {}}, **options)
    )
    return check_case(case)["exchanges"]["solid"]


def test_the_configuration_gives_the_end_the_name_and_the_role(tmp_path, capsys):
    file = configured(tmp_path, {"solid": half(False)}, end=2.5, **NAMES)
    assert load_case(file).time.end == 2.5
    assert main(["check", str(file)]) == 0
    assert "Solid, the Neumann side; reads Heat-Flux at nodes" in capsys.readouterr().out
    assert main(["config", str(file)]) == 0
    assert capsys.readouterr().out == (tmp_path / "precice-config.xml").read_text()
    assert "Robin side" in role(tmp_path, a=ROBIN["A"], b=ROBIN["B"], **NAMES)
    assert "Dirichlet side" in role(tmp_path, a=["Theta"], b=["Wall-Flux"], **NAMES)
    told = {"read": {"heat-flux": "U"}, "participant": "B"}
    assert "B, the Neumann side; reads U" in role(tmp_path, told, a=["U"], b=["V"])


@pytest.mark.parametrize(
    ("changes", "options", "named"),
    [
        ({"time.end": 2}, {}, ["time.end", "2 s", "1 s"]),
        ({"coupling.participant": "Solit"}, {}, ["coupling.participant", "Did you mean 'Solid'"]),
        ({}, {"names": ("A", "B")}, ["coupling.participant", "A, B"]),
        ({"coupling.mesh": "Skin"}, {}, ["coupling.mesh", "Skin", "Solid-Mesh"]),
        ({"coupling.read": {"temperature": "T"}}, {}, ["coupling.read.temperature", "Heat-Flux"]),
        ({}, {"a": ["U"], "b": ["V"]}, ["coupling.read", '"U"']),
        ({}, {"a": ["Heat-Flux", "Sink-T"]}, ["coupling.read", "no boundary condition"]),
        ({}, {"dimensions": 3}, ["solid.mesh", "2 dimensions", "has 3"]),
        ({"coupling.dirichlet": "solid"}, {}, ["coupling.dirichlet", "Fluid takes"]),
        (
            {"coupling.location": "gauss-points"},
            {"mapping": "nearest-projection"},
            ["coupling.location", "connectivity"],
        ),
    ],
)
def test_a_disagreement_names_the_case_and_the_configuration(tmp_path, changes, options, named):
    file = configured(tmp_path, {"solid": half(False)}, **NAMES | options)
    with pytest.raises(InputError) as refusal:
        check_case(load_case(file, changes))
    for part in "case.yaml", "precice-config.xml", *named:
        assert part in str(refusal.value)


def test_results_never_replace_the_configuration(tmp_path, capsys):
    file = configured(tmp_path, {"solid": half(False)}, **NAMES)
    assert main(["run", str(file), "--out", str(tmp_path), "--overwrite"]) == 2
    assert "would replace" in capsys.readouterr().err
    assert (tmp_path / "precice-config.xml").exists()


def with_adapter_file(folder, content, solid, **keys):
    (folder / "precice-config.xml").write_text(configuration(a=["Load"], b=["Theta"]))
    file = write(folder / "solid", {"solid": solid, **keys})
    (file.parent / "precice-adapter-config.json").write_text(json.dumps(content))
    return file


def test_settings_come_from_an_adapter_file(tmp_path):
    case = load_case(with_adapter_file(tmp_path, ADAPTER, half(False)))
    found = "B, the Neumann side; reads Load at face-centres; writes Theta at face-centres"
    assert check_case(case)["exchanges"] == {"solid": found}
    assert exchange_settings(case, "solid").flip_normal
    (tmp_path / "effective.yaml").write_text(case.effective_yaml())
    assert check_case(load_case(tmp_path / "effective.yaml"))["exchanges"] == {"solid": found}

    bare, named = half(False), {"adapter-config": "precice-adapter-config.json"}
    del bare["boundaries"]["left"]
    case = load_case(with_adapter_file(tmp_path, ADAPTER, bare, coupling=named))
    assert case.keys.solid.interfaces == ["left"]


def test_the_earlier_spellings_of_adapter_files(tmp_path):
    (tmp_path / "precice-config.xml").write_text(configuration())
    older = {"mesh_name": "A-Mesh", "read_data_names": ["Temperature"]}
    fenics = {"coupling_mesh_name": "A-Mesh", "write_data_name": "Heat-Flux"}
    for content in (
        {"precice_config_file_name": "precice-config.xml", "interfaces": [older]},
        {"config_file_name": "precice-config.xml", "interface": fenics},
    ):
        text = json.dumps(content | {"participant_name": "A"})
        (tmp_path / "precice-adapter-config.json").write_text(text)
        assert participant_names(load_case(write(tmp_path, {"solid": half(True)}))) == {
            "solid": "A"
        }


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"mesh_name": "A-Mesh"}, "provides B-Mesh"),
        ({"write_data": [{"name": "Force"}]}, 'it writes data "Theta"'),
        ({"patches": ["top"]}, "the case's interface is left"),
        ({"read_data": [3]}, '"name" is missing'),
    ],
)
def test_an_adapter_file_that_disagrees(tmp_path, change, named):
    content = ADAPTER | {"interfaces": [ADAPTER["interfaces"][0] | change]}
    with pytest.raises(InputError, match=f"coupling.adapter-config.*{named}"):
        load_case(with_adapter_file(tmp_path, content, half(False)))


def test_entities_never_reach_a_coupler(tmp_path, coupler):
    file = configured(tmp_path, {"solid": half(False)}, **NAMES)
    xml = tmp_path / "precice-config.xml"
    xml.write_text('<!DOCTYPE x [<!ENTITY e "1">]>' + xml.read_text().replace('"1.0"', '"&e;"'))
    with pytest.raises(InputError, match="DOCTYPE is refused"):
        load_case(file)
    with pytest.raises(InputError, match="DOCTYPE is refused"):
        open_participant(Connection("Solid", xml, coupler))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"fluid": {"command": "./absent.sh"}}, "fluid.command.*no executable"),
        ({"fluid": {"command": "true", "directory": "none"}}, "fluid.directory.*no folder"),
        ({"fluid": {"command": "true", "mesh": 1}}, "fluid.mesh.*not a known key"),
        ({"coupling": {"flip-normal": True}}, "coupling.flip-normal.*Add coupling.config"),
        ({"coupling": {"dirichlet": "soild"}}, "Did you mean 'solid'"),
        ({"solids": {"a": half(True), "b": half(False)}}, "exactly two solids"),
    ],
)
def test_bad_sides(tmp_path, changes, named):
    with pytest.raises(InputError, match=named):
        check_case(load_case(write(tmp_path, channel() | {"probes": {}} | changes)))


def test_a_fault_in_one_of_two_solids_is_placed_there(tmp_path):
    file = write(tmp_path, {"time": {"end": 1}, "solids": {"a": half(True), "b": half(False)}})
    with pytest.raises(InputError, match=r"solids\.b\.boundaries\.lid"):
        check_case(load_case(file, {"solids.b.boundaries.lid": "insulated"}))
    with pytest.raises(InputError, match="cannot name a solid's files"):
        load_case(write(tmp_path, {"time": "steady", "solids": {"a": {}, "../b": {}}}))


def test_commands_as_words_lines_and_shell_lines(tmp_path):
    assert Program("python 'my solver.py'", tmp_path).words() == [sys.executable, "my solver.py"]
    assert Program(["sh", "a && b"], tmp_path).words() == ["sh", "a && b"]
    assert Program("cd x && python y.py", tmp_path).words()[:2] == ["/bin/sh", "-c"]
