"""Adapter files, mappings, schemes and partners that would give a wrong result."""

import json
import logging
import shutil
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import heatseam
from adapters import InputError, coupler
from adapters.errors import RunError
from adapters.window.divergence import Divergence
from heatseam.case import check_case, load_case
from heatseam.running.programs import last_words
from tests.case.test_saved_files import SAVED
from tests.runs.cases import finish, start, summary, write
from tests.window.cases import configured, half
from tests.window.configurations import configuration


def copied(folder, name):
    return shutil.copytree(SAVED / name, folder / "case")


def edited(file, *pairs):
    text = file.read_text()
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    file.write_text(text)


def test_the_gradient_of_the_temperature_is_sent_as_a_flux(tmp_path):
    folder = copied(tmp_path, "adapter-operation")
    overrides = {
        "fluid": {"command": "python partner.py"},
        "coupling.adapter-config": "precice-adapter-config.json",
    }
    heatseam.run(folder, out=tmp_path / "out", overrides=overrides, coupler="embedded")
    flux = (tmp_path / "out" / "fluid.log").read_text().split()[-1]
    assert float(flux) == pytest.approx(100 * 10 / 0.25)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"gradient"', '"divergence"', 'the "operation" "divergence"'),
        (', "operation": "gradient"', "", 'needs "operation": "gradient"'),
        ('"T", "operation": "value"', '"T", "operation": "gradient"', 'on "Temperature"'),
        ('"Solid-Mesh",', '"Solid-Mesh", "is_received": true,', '"is_received"'),
        ('"Solid-Mesh",', '"Solid-Mesh", "location_type": "volumeCenters",', "volumeCenters"),
        ('"Solid-Mesh",', '"Solid-Mesh", "mesh_name": "Other",', '"mesh_name" twice'),
        ('"Solid-Mesh",', '"Solid-Mesh", "patches": ["a"], "location_names": ["b"],', "disagree"),
    ],
)
def test_what_an_adapter_file_asks_for_in_vain_is_refused(tmp_path, old, new, words):
    folder = copied(tmp_path, "adapter-operation")
    edited(folder / "precice-adapter-config.json", (old, new))
    with pytest.raises(InputError, match=words):
        load_case(folder)


def test_locations_of_the_current_schema(tmp_path):
    folder = copied(tmp_path, "adapter-locations")
    with pytest.raises(InputError, match="patches top, but the case's interface is right"):
        load_case(folder)
    edited(folder / "precice-adapter-config.json", ('"is_received": false', '"scale": 2'))
    found = check_case(load_case(folder, {"solid.boundaries": {"top": "interface"}}))
    assert "writes Heat-Flux at face-centres" in found["exchanges"]["solid"]
    (warning,) = found["warnings"]
    assert '"scale" is not used' in warning


@pytest.mark.parametrize("typed", ["precice-config.xml", "../precice-config.xml"])
def test_the_configuration_counts_from_the_working_directory_or_the_file(tmp_path, typed):
    (tmp_path / "precice-config.xml").write_text(configuration())
    (tmp_path / "system").mkdir()
    content = {"participant_name": "A", "precice_config_file_path": typed}
    content["interfaces"] = [{"mesh_name": "A-Mesh"}]
    (tmp_path / "system" / "adapter.json").write_text(json.dumps(content))
    keys = {"solid": half(True), "coupling": {"adapter-config": "system/adapter.json"}}
    assert load_case(write(tmp_path, keys)).configuration.path == tmp_path / "precice-config.xml"


def test_a_conservative_mapping_needs_matching_meshes(tmp_path):
    def checked(sides):
        file = configured(tmp_path, sides)
        edited(tmp_path / "precice-config.xml", ("consistent", "conservative"))
        return check_case(load_case(file))

    assert checked({"solids": {"A": half(True), "B": half(False)}})["warnings"] == []
    alone = {"solid": half(True), "coupling": {"participant": "A"}}
    for sides in {"solids": {"A": half(True), "B": half(False, rows=5)}}, alone:
        with pytest.raises(InputError, match=r"is conservative.*Make the mapping consistent"):
            checked(sides)
    alone["coupling"]["matching-meshes"] = True
    assert checked(alone)["warnings"] == []


def test_a_partners_exception_is_the_cause(tmp_path, coupler):
    folder = copied(tmp_path, "partner-raises")
    arguments = "run", folder, "--out", tmp_path / "out", "--coupler", coupler
    status, text = finish(start("heatseam", *arguments))
    assert status == 1
    assert "ValueError: the real cause" in text


def test_last_words_lie_under_the_librarys(tmp_path):
    closing = "---[precice] \x1b[0m Implicitly finalizing in destructor\n"
    for text, words in [
        ('Traceback (most recent call last):\n f\nKeyError: 3\nand more\n', "KeyError: 3"),
        ("error: no licence\n", "no licence"),
        ("---[precice] \x1b[31mERROR: \x1b[0m bad mesh\n", "---[precice] ERROR:  bad mesh"),
    ]:  # fmt: skip
        (tmp_path / "log").write_text(text + closing)
        assert last_words(tmp_path / "log") == words


@pytest.mark.parametrize("error", ["ImportError", "RuntimeError"])
def test_a_broken_pyprecice_is_named(tmp_path, monkeypatch, caplog, error):
    (tmp_path / "precice.py").write_text(f"raise {error}('libmpi.so.40 is missing')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "precice", raising=False)
    monkeypatch.setattr(coupler, "_library", coupler._library.__wrapped__)
    monkeypatch.setattr(coupler, "_tell_of_fallback", coupler._tell_of_fallback.__wrapped__)
    assert coupler.resolve_coupler("auto") == "embedded"
    assert "does not import (libmpi.so.40 is missing), so the embedded coupler" in caplog.text


@pytest.mark.parametrize(
    ("scheme", "conductivity", "latest"),
    [("serial", 9, 5), ("serial", 3.9, 12), ("serial", 3000, 3), ("parallel", 9, 10)],
)
def test_an_unstable_explicit_scheme_stops_early(tmp_path, scheme, conductivity, latest):
    folder = copied(tmp_path, "unstable-explicit-scheme")
    edited(folder / "explicit.xml", ("serial", scheme), ('"12"', '"40"'))
    overrides = {"solids.west.material.conductivity": conductivity}
    with pytest.raises(RunError, match=f"diverges.*{scheme}-explicit scheme is unstable"):
        heatseam.run(folder, out=tmp_path / "out", overrides=overrides, coupler="embedded")
    assert summary(tmp_path / "out")["time"] <= latest


def test_a_stable_explicit_scheme_finishes(tmp_path):
    folder = copied(tmp_path, "unstable-explicit-scheme")
    overrides = {"solids.west.material.conductivity": 1.5}
    found = heatseam.run(folder, out=tmp_path / "out", overrides=overrides, coupler="embedded")
    assert found.summary["heat-flow"]["east"]["right"] == pytest.approx(
        20 / (1 / 1.5 + 1 / 3), 0.01
    )
    assert "explicit" not in " ".join(found.summary["warnings"])


def watch(history, kind="serial-explicit", windows=40):
    scheme = SimpleNamespace(kind=kind, serial=kind.startswith("serial"), implicit=False)
    ports = SimpleNamespace(reads={"temperature"}, scheme=scheme, config=SimpleNamespace(path="x"))
    divergence = Divergence(ports, np.array([history(0)]), 1e-4)
    for window in range(1, windows + 1):
        divergence.see(np.array([history(window)]), "")
    divergence.end_run()


@pytest.mark.parametrize("kind", ["serial-explicit", "parallel-explicit"])
def test_loads_that_grow_or_swing_are_no_divergence(kind, caplog):
    for history in (
        lambda n: 300 + 0.001 * n**4,
        lambda n: 300 * 1.1**n,
        lambda n: 300 + 2 * n * np.sin(n / 2),
        lambda n: 300 + 50 * (-0.8) ** n,
        lambda n: 300 + 1e-9 * (-1.2) ** n,
    ):
        watch(history, kind)
    assert not caplog.text


def test_slow_and_one_sided_divergence(caplog):
    for history in lambda n: 300 + (-1.02) ** n, lambda n: 300 + 3.0**n:
        with pytest.raises(RunError, match="diverges"):
            watch(history)
    with pytest.raises(RunError, match="diverges at its end"):
        watch(lambda n: 300 + (-3.0) ** n, windows=3)
    with caplog.at_level(logging.WARNING):
        watch(lambda n: 300 + (-1.0) ** n)
    assert "limit of stability" in caplog.text
