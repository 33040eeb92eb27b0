"""Coupled 3-D cases with default settings, on meshes that do not match, against exact values."""

import math

import pytest

import heatseam
from tests.runs.cases import write
from tests.study.studies import study

pytestmark = pytest.mark.validation
AIR = {"density": 1.2, "heat-capacity": 1005, "conductivity": 0.026, "viscosity": 1.8e-5}
WATER = {"density": 1000, "heat-capacity": 4180, "conductivity": 0.6, "viscosity": 1e-3}
STEEL = {"density": 7800, "heat-capacity": 460, "conductivity": 40}
GLASS = {"density": 2500, "heat-capacity": 800, "conductivity": 1}
COLD = {"type": "wall", "temperature": 300}


def tetrahedra(folder, name, shape, size, **boundaries):
    """A mesh from Gmsh, in millimetres. Boundaries are conditions on metres."""
    pytest.importorskip("gmsh")
    script = f'SetFactory("OpenCASCADE");\n{shape}\nMesh.MeshSizeMax = {size};\n'
    (folder / f"{name}.geo").write_text(script)
    return {"file": f"{name}.geo", "scale": "mm", "boundaries": boundaries}


def hexahedra(**axes):
    """Each axis is its end in metres, and its cells."""
    return {"grid": {k: {"points": [0, end], "cells": [n]} for k, (end, n) in axes.items()}}


def sphere_in_a_shell(folder, material):
    """Of radii 10 and 20 mm. The gas is at rest, and conducts 4 pi k / (1/r - 1/R)."""
    shell = "Sphere(1) = {0, 0, 0, 20}; Sphere(2) = {0, 0, 0, 10};"
    shell += "BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};"
    near, far = (f"x^2 + y^2 + z^2 {sign} 0.015^2" for sign in "<>")
    return {
        "fluid": {
            "mesh": tetrahedra(folder, "gas", shell, 3, inner=near, outer=far),
            "material": AIR,
            "boundaries": {"inner": "interface", "outer": COLD},
        },
        "solid": {
            "mesh": tetrahedra(folder, "ball", "Sphere(1) = {0, 0, 0, 10};", 2.5, skin=near),
            "material": material,
            "boundaries": {"skin": "interface"},
        },
    }, 4 * math.pi * AIR["conductivity"] / (1 / 0.01 - 1 / 0.02)


def test_a_heated_sphere(tmp_path):
    case, conductance = sphere_in_a_shell(tmp_path, GLASS)
    case["solid"]["source"] = 1e5
    case |= {"time": "steady", "probes": {"centre": [0, 0, 0]}}
    summary = heatseam.run(write(tmp_path, case)).summary
    rise = 1e5 * (4 / 3 * math.pi * 0.01**3 / conductance + 0.01**2 / 6)
    assert summary["probes"]["centre"] - 300 == pytest.approx(rise, rel=0.03)
    flows = summary["heat-flow"]
    assert flows["fluid"]["outer"] == pytest.approx(flows["solid"]["skin"], rel=1e-6)


def test_a_cooling_sphere(tmp_path):
    case, conductance = sphere_in_a_shell(tmp_path, STEEL)
    case["solid"]["initial"], case["fluid"]["initial"] = {"temperature": 400}, {"temperature": 300}
    summary = heatseam.run(write(tmp_path, case | {"time": {"end": 1200}})).summary
    left = math.exp(-1200 * conductance / (7800 * 460 * 4 / 3 * math.pi * 0.01**3))
    assert summary["solid-mean-temperature"] - 300 == pytest.approx(100 * left, rel=0.03)


def test_a_thin_fin_between_cold_walls(tmp_path):
    """It is 0.2 mm thick and 40 mm long, and each side loses k / gap through 1 mm of air."""
    gaps = "Box(1) = {0, 0.1, 0, 40, 1, 4}; Box(2) = {0, -1.1, 0, 40, 1, 4};"
    sides, walls = "abs(abs(y) - 0.0001) < 1e-7", "abs(y) > 0.00109"
    fin = tetrahedra(tmp_path, "fin", "Box(1) = {0, -0.1, 0, 40, 0.2, 4};", 3, root="x < 1e-7")
    fin["boundaries"] |= {"top": "y > 0.000099", "bottom": "y < -0.000099"}
    rest = "x < 1e-7 or x > 0.03999 or z < 1e-7 or z > 0.003999"
    air = tetrahedra(tmp_path, "air", gaps, 1.2, fin=sides, walls=walls, rest=rest)
    coupled = {"top": "interface", "bottom": "interface", "root": {"temperature": 400}}
    case = {
        "time": "steady",
        "fluid": {
            "mesh": air,
            "material": AIR,
            "boundaries": {"fin": "interface", "walls": COLD, "rest": "wall"},
        },
        "solid": {"mesh": fin, "material": STEEL | {"conductivity": 200}, "boundaries": coupled},
        "probes": {"tip": [0.04, 0, 0.002]},
    }
    summary, decay = heatseam.run(write(tmp_path, case)).summary, math.sqrt(2 * 26 / (200 * 2e-4))
    assert summary["probes"]["tip"] - 300 == pytest.approx(100 / math.cosh(decay * 0.04), rel=0.01)
    heat = 200 * 2e-4 * 4e-3 * decay * 100 * math.tanh(decay * 0.04)
    assert summary["heat-flow"]["solid"]["root"] == pytest.approx(-heat, rel=0.01)


def channel_over(solid_mesh, floor, base):
    """Developed flow in a gap of 2 mm, heated through its floor: Nu = 5.385 on twice the gap."""
    inlet = {"type": "inlet", "velocity": ["6 * 0.1 * y * (0.002 - y) / 0.002^2", 0, 0]}
    walls = {"bottom": "interface", "top": "wall", "back": "slip", "front": "slip"}
    return {
        "time": "steady",
        "fluid": {
            "mesh": hexahedra(x=(0.04, 20), y=(0.002, 8), z=(0.004, 2)),
            "material": AIR,
            "boundaries": {"left": inlet | {"temperature": 300}, "right": "outlet"} | walls,
        },
        "solid": {
            "mesh": solid_mesh,
            "material": GLASS | {"conductivity": 0.02},
            "boundaries": {floor: "interface", base: {"heat-flux": 100}},
        },
        "probes": {"wall": [0.025, 0, 0.002]},
    }


def test_a_channel_of_hexahedra_over_tetrahedra_with_its_error_bar(tmp_path):
    shape = "Box(1) = {0, -0.5, 0, 40, 0.5, 4};"
    mesh = tetrahedra(tmp_path, "floor", shape, 4, floor="y > -1e-7", base="y < -0.000499")
    tables, _ = study(
        tmp_path / "out", "convergence", write(tmp_path, channel_over(mesh, "floor", "base"))
    )
    assert [row["solid refine"] for row in tables["runs"]] == [1, 2, 3, 2]
    (wall,) = (row for row in tables["convergence"] if row["quantity"] == "probes.wall")
    # The stream also conducts some of its heat back out through the inlet.
    bulk, film = 100 * 0.025 / (1.2 * 1005 * 0.1 * 0.002), 100 * 0.004 / (5.385 * 0.026)
    assert wall["value"] - 300 == pytest.approx(bulk + film, rel=0.01)
    assert wall["bar"] < 0.1


def test_water_on_hot_glass_resumes_on_either_coupler(tmp_path, coupler):
    """Two half-spaces meet at the mean of their temperatures, weighted by effusivity."""
    glass = tetrahedra(tmp_path, "glass", "Box(1) = {0, -6, 0, 2, 6, 2};", 1, top="y > -1e-7")
    walls = dict.fromkeys(("left", "right", "top", "back", "front"), "wall")
    case = {
        "time": {"end": 10},
        "fluid": {
            "mesh": hexahedra(x=(0.002, 3), y=(0.005, 25), z=(0.002, 2)),
            "material": WATER,
            "initial": {"temperature": 300},
            "boundaries": walls | {"bottom": "interface"},
        },
        "solid": {
            "mesh": glass,
            "material": GLASS,
            "initial": {"temperature": 360},
            "boundaries": {"top": "interface"},
        },
        "probes": {"wall": [0.001, 0, 0.001]},
    }
    file = write(tmp_path, case)
    first = heatseam.run(file, coupler=coupler, overrides={"time.end": 4})
    results = heatseam.run(file, coupler=coupler, resume=True)
    glass, water = math.sqrt(2500 * 800), math.sqrt(1000 * 4180 * 0.6)
    assert results.summary["resumed"] == [4]
    assert results.time[: len(first.time)] == pytest.approx(first.time)
    walls = first.summary["probes"]["wall"], results.summary["probes"]["wall"]
    assert walls == pytest.approx([300 + 60 * glass / (glass + water)] * 2, abs=0.2)
