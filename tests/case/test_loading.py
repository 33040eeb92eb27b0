# ruff: noqa: E501  (one row of a table to a line)
import codecs
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from adapters.errors import InputError
from adapters.settings import IterationSettings, TimeSettings
from heatseam.case import check_case, load_case, parse_override
from heatseam.case.schema.root import json_schema
from tests.case.cases import COUPLED, SOLID, refusal, value, written

ROOT = Path(__file__).parents[2]


def test_quench_plate_reads_as_written():
    case = load_case(ROOT / "tutorials/quench-plate")
    report = check_case(case)
    assert case.time == TimeSettings(end=100, first_step=0.5, tolerance=1e-4)
    assert case.iteration == IterationSettings()
    assert case.participants == ("fluid", "solid")
    assert (report["fluid"]["cells"], report["solid"]["cells"]) == (140 * 56, 74)
    assert report["fluid"]["volume"] == pytest.approx(0.35 * 0.05)
    assert report["warnings"] == []
    assert json.loads(json.dumps(report)) == report
    assert case.fluid_problem() is case.fluid_problem()
    assert case.fluid_problem().steady_start
    assert case.fluid_problem().reference_temperature == 273


def test_settings_reach_their_fields(tmp_path):
    coupling = {
        "acceleration": "IQN_ILS", "extrapolation": "none", "relaxation": 0.3, "tolerance": 1e-7,
        "max-sweeps": 9, "dirichlet": "Solid", "timeout": "2 min",
    }  # fmt: skip
    time = {"end": "1 min", "step": 2, "method": "Implicit-Euler"}
    output = {"times": [30, 0, 5, 5, 99], "frames": 7}
    case = written(tmp_path, COUPLED, {"coupling": coupling, "time": time, "output": output})
    assert case.iteration == IterationSettings("iqn-ils", "none", 0.3, 1e-7, 9)
    assert (case.dirichlet, case.timeout) == ("solid", 120)
    assert case.time == TimeSettings(end=60, step=2, method="implicit-euler", stops=(5, 30))
    assert (case.output.times, case.output.frames) == ((0, 5, 30), 7)
    assert "99 s is after the end" in check_case(case)["warnings"][0]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(": ", ":\u00a0").encode(),
        lambda text: f"---\n{text}...\n".encode(),
    ],
)
def test_saved_forms_read_alike(tmp_path, save):
    text = COUPLED.replace("Plate", "Prüfung").replace("900", "627 °C")
    (tmp_path / "case.yaml").write_bytes(save(text))
    case = load_case(tmp_path)
    assert case.title == "Prüfung"
    assert value(case.solid_problem().initial_temperature) == pytest.approx(900.15)


def test_other_code_pages_are_refused(tmp_path):
    (tmp_path / "case.yaml").write_bytes(COUPLED.replace("Plate", "Пластина").encode("cp1251"))
    with pytest.raises(InputError, match=r"line 1: .*Save it as UTF-8"):
        load_case(tmp_path)


def test_yaml_traps_are_read_as_typed(tmp_path):
    text = SOLID.replace("[4]", "[010]") + "probes: {no: [0, 0], 1: [1e-1, 0], 1.10: [0, 0]}\n"
    report = check_case(written(tmp_path, text))
    assert report["solid"]["cells"] == 20
    assert list(report["probes"]) == ["no", "1", "1.10"]


def test_anchors_and_merges(tmp_path):
    text = SOLID + "    top: &cool {heat-flux: -5}\n    bottom: *cool\n"
    text += "    right: {<<: *cool, convection: {coefficient: 1, ambient: 2}}\n"
    boundaries = (
        written(tmp_path, text, {"solid.boundaries.top.heat-flux": 7}).solid_problem().boundaries
    )
    assert [value(boundaries[n].heat_flux) for n in ("top", "bottom", "right")] == [7, -5, -5]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("tolerance", "tolerence", "line 2: time.tolerence: is not a known key. Did you mean 'tolerance'?"),
        ("  initial: steady", "  initial: steady\n  initial: steady", "line 11: fluid.initial: is repeated from line 10"),
        ("density: 1.2", "density: 1,2", "line 9: fluid.material.2: is not a known key. A comma"),
        ("{type: outlet}", "{type:outlet}", "Put a space after the colon"),
        ("{type: outlet}", "{type: outlett}", "line 13: fluid.boundaries.right.type: cannot be 'outlett'. Did you mean 'outlet'?"),
        ("{type: wall}", "{type: wall, temperature: }", "line 14: fluid.boundaries.top.temperature: has no value"),
        ("{type: wall}", "{type: wall", "line 15: is not YAML"),
        ("  material: 51CrV4", "\tmaterial: 51CrV4", "line 22: is not YAML (found character that cannot start any token). Indent with spaces"),
        ("51CrV4", "51CrV5", "line 22: solid.material: there is no built-in solid '51CrV5'. Did you mean '51CrV4'?"),
        ("51CrV4", "!!python/name:os.getcwd ''", "line 22: the tag"),
        ("end: 10,", "", "line 2: time.end: is missing"),
        ("probes:", "---\nprobes:", "a second document"),
        ("Plate", "[" * 100 + "]" * 100, "deeper than the limit"),
    ],
)  # fmt: skip
def test_faults_in_the_text_name_file_and_line(tmp_path, old, new, expected):
    message = refusal(tmp_path, COUPLED.replace(old, new))
    assert message.startswith(str(tmp_path / "case.yaml"))
    assert expected in message


def test_limits_on_size(tmp_path):
    laughs = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 30}]\n" for n in range(9))
    assert "limit of 200000 values" in refusal(tmp_path, "a0: &a0 1\n" + laughs)
    assert "limit of 4 MiB" in refusal(tmp_path, SOLID + "#" * 2**22)
    assert "more than the limit" in refusal(tmp_path, SOLID, {"solid.mesh.refine": 1e5})


def test_missing_and_empty_files(tmp_path):
    with pytest.raises(InputError, match=r"case\.yaml: there is no such file"):
        load_case(tmp_path)
    assert "holds nothing" in refusal(tmp_path, "# to do\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a.b=1e-4", ("a.b", 1e-4)),
        ("a=[1, 2]", ("a", [1, 2])),
        ("a = {b: true}", ("a", {"b": True})),
        ("a=x <= 1", ("a", "x <= 1")),
        ("a=null", ("a", None)),
        ("title=Run #2: hot", ("title", "Run #2: hot")),
    ],
)
def test_parse_override(text, expected):
    assert parse_override(text) == expected


@pytest.mark.parametrize("text", ["time.end", "=3", "a..b=1", "a=", "a=[1"])
def test_malformed_overrides(text):
    with pytest.raises(InputError):
        parse_override(text)


def test_overrides_between_steady_and_transient(tmp_path):
    assert written(tmp_path, COUPLED, {"time": "steady"}).time == TimeSettings(end=None)
    steady = COUPLED.replace("{end: 10, tolerance: 1e-4}", "steady")
    assert written(tmp_path, steady, {"time.tolerance": 1e-7}).time == TimeSettings(None, 1e-7)
    timed = written(tmp_path, steady, {"time.step": 1, "time.end": 5})
    assert timed.time == TimeSettings(end=5, step=1)


def test_overrides_below_words_lists_and_absent_keys(tmp_path):
    overrides = {
        "solid.material.conductivity": 30,
        "fluid.initial.temperature": np.float64(310),
        "fluid.mesh.grid.x.cells.1": 8,
        "coupling.max-sweeps": 3,
        "probes.stream": None,
        "probes.deep": (0.1, -0.01),
    }
    case = written(tmp_path, COUPLED, overrides)
    material = case.solid_problem().material
    assert (value(material.conductivity), value(material.density)) == (30, 7836)
    assert not case.fluid_problem().steady_start
    assert case.fluid_problem().mesh.cell_count == 30
    assert case.iteration.max_sweeps == 3
    assert case.probes == {"surface": (0.1, 0), "deep": (0.1, -0.01)}
    assert "as overridden: time.ned: is not a known key" in refusal(
        tmp_path, SOLID, {"time.ned": 1}
    )


def test_effective_case_loads_alike_from_another_folder(tmp_path, monkeypatch):
    home, away = tmp_path / "première pièce", tmp_path / "away"
    (home / "data").mkdir(parents=True)
    away.mkdir()
    (home / "data/k.csv").write_text("T [K],k\n200,10\n600,30\n")
    (tmp_path / "wall.csv").write_text("time,T\n0,400\n10,500\n")
    monkeypatch.chdir(tmp_path)
    text = SOLID.replace("conductivity: 3", "conductivity: data\\k.csv") + "probes: {'1e3': [0, 0]}"
    first = written(home, text, {"solid.boundaries.left.temperature": "wall.csv"})
    monkeypatch.chdir(away)
    second = written(away, first.effective_yaml())
    assert second.effective_yaml() == first.effective_yaml()
    assert (second.title, second.probes) == ("première pièce", {"1e3": (0, 0)})
    assert value(second.solid_problem().material.conductivity, T=400) == 20
    assert value(second.solid_problem().boundaries["left"].temperature, t=5) == 450


def test_each_side_builds_without_the_other(tmp_path):
    case = written(tmp_path, COUPLED, {"solid.mesh": {"file": "absent.msh"}})
    assert case.fluid_problem().mesh.cell_count == 18
    alone = written(tmp_path, COUPLED, {"fluid": None})  # as beside an outside partner
    assert len(alone.solid_problem().interface.faces) == 5


def test_a_plain_case_imports_nothing_heavy():
    script = (
        "import sys; from heatseam.case import check_case, load_case;"
        "check_case(load_case('tutorials/quench-cylinder'));"
        "print(*{'pint', 'CoolProp', 'meshio', 'numba', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)
    assert done.stdout.split() == []


def test_published_schema_is_current():
    published = json.loads((ROOT / "docs/case.schema.json").read_text(encoding="utf-8"))
    assert published == json.loads(json_schema()), (
        "run: python -m heatseam.case.schema > docs/case.schema.json"
    )


def test_the_manual_shows_a_sound_case_and_every_key(tmp_path):
    manual = (ROOT / "docs/case-file.md").read_text(encoding="utf-8")
    example = manual.split("```yaml\n")[1].split("```")[0]
    assert check_case(written(tmp_path, example))["warnings"] == []
    words = set(re.findall(r"[a-z-]+", manual + (ROOT / "docs/materials.md").read_text("utf-8")))
    schema = json.loads(json_schema())
    sections = [part for s in [schema, *schema["$defs"].values()] for part in s.get("anyOf", [s])]
    assert {key for section in sections for key in section.get("properties", ())} <= words
