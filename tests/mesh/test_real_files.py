"""Files from other programs: the public samples beside the checkout, and Gmsh's own exports."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.mesh.files import read_mesh
from heatseam.mesh.geometry import volume

SAMPLES = Path(__file__).parents[3] / "shared" / "meshes"
SIDES = ["BOTTOM", "TO_UPPER", "SYM13", "SYM23"], ["TOP", "TO_LOWER", "SYM13", "SYM23"]
NAMES = {
    "conjugate": (
        ["fluid-inlet", "fluid-outlet", "solid-inlet", "solid-outlet", "heated"],
        ["fluid", "solid"],
    ),
    "two-blocks": (
        [f"LOWER_{name}" for name in SIDES[0]] + [f"UPPER_{name}" for name in SIDES[1]],
        ["LOWER", "UPPER"],
    ),
    "two-instances": ([], ["Part-1-1", "Part-1-2"]),
    "derived/plate-cps6": (["bottom", "walls"], ["plate"]),
}
CYLINDER = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 2, 1};
Physical Surface("mantle") = {1};
Physical Volume("rod") = {1};
Mesh.MeshSizeMax = 0.6;
Mesh.ElementOrder = 2;
"""
QUARTER = """SetFactory("OpenCASCADE");
Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0}; Line(1) = {1, 2};
Transfinite Curve{1} = 3;
ring[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} { Curve{1}; Layers{6}; Recombine; };
Extrude {0, 0, 1} { Surface{ring[1]}; Layers{2}; Recombine; }
Physical Surface("base") = {ring[1]};
Physical Volume("rod") = {1};
Mesh.ElementOrder = 2;
"""
EXPORTS = {
    "2.2.msh": {"MshFileVersion": 2.2},
    "2.2-binary.msh": {"MshFileVersion": 2.2, "Binary": 1},
    "4.0.msh": {"MshFileVersion": 4.0},
    "4.1-parametric.msh": {"MshFileVersion": 4.1, "SaveParametric": 1},
    "4.1-all.msh": {"MshFileVersion": 4.1, "Binary": 1, "SaveAll": 1, "SaveParametric": 1},
    "faces.inp": {},
    "nodes.inp": {"SaveGroupsOfNodes": 1},
    "mesh.med": {},
}


def listed():
    if not SAMPLES.is_dir():
        return [pytest.param({}, marks=pytest.mark.skip(reason=f"{SAMPLES} is absent"))]
    with (SAMPLES / "SOURCES.tsv").open(encoding="utf-8") as table:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(table, delimiter="\t")]


@pytest.mark.parametrize("row", listed())
def test_public_sample(row):
    mesh, dimension = read_mesh(SAMPLES / row["file"]), int(row["dimension"])
    kinds = "Tri|Quad" if dimension == 2 else "Tet|Hex"
    assert mesh.dimension == dimension
    assert mesh.cell_count == sum(map(int, re.findall(rf"(?:{kinds})\w+:(\d+)", row["cells"])))
    assert volume(mesh) == pytest.approx(float(row["area_or_volume"]), rel=1e-7)
    names = [
        re.findall(rf"(\w[^,]*)\({d}D\)", row["named_groups"]) for d in (dimension - 1, dimension)
    ]
    names = next((given for start, given in NAMES.items() if row["file"].startswith(start)), names)
    assert [set(mesh.boundaries), set(mesh.regions)] == [set(given) for given in names]


@pytest.fixture
def gmsh():
    try:
        import gmsh
    except (ImportError, OSError):
        pytest.skip("gmsh is not installed")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh
    gmsh.finalize()


@pytest.mark.parametrize("incomplete", [0, 1])
@pytest.mark.parametrize(("script", "exact"), [(CYLINDER, 2), (QUARTER, 0.75)], ids=["tet", "hex"])
def test_curved_solids_in_every_export_of_gmsh(gmsh, tmp_path, script, exact, incomplete):
    (tmp_path / "rod.geo").write_text(script + f"Mesh.SecondOrderIncomplete = {incomplete};\n")
    gmsh.open(str(tmp_path / "rod.geo"))
    gmsh.model.mesh.generate(3)
    side = gmsh.model.getPhysicalName(*gmsh.model.getPhysicalGroups(2)[0])
    (surface,) = gmsh.model.getEntitiesForPhysicalGroup(*gmsh.model.getPhysicalGroups(2)[0])
    facets = len(gmsh.model.mesh.getElements(2, surface)[1][0])
    for name, options in EXPORTS.items():
        plain = dict.fromkeys(["Binary", "SaveAll", "SaveParametric", "SaveGroupsOfNodes"], 0)
        for option, value in (plain | options).items():
            gmsh.option.setNumber(f"Mesh.{option}", value)
        gmsh.write(str(tmp_path / name))
        mesh = read_mesh(tmp_path / name)
        assert volume(mesh) == pytest.approx(exact * np.pi, rel=1e-3), name
        assert {n: len(f) for n, f in mesh.boundaries.items()} == {side: facets}, name
        assert list(mesh.regions) == ["rod"], name


def test_geo_scripts(gmsh, tmp_path):
    path = tmp_path / "disc.geo"
    disc = 'SetFactory("OpenCASCADE");\nDisk(1) = {0, 0, 0, 1};\nMesh.ElementOrder = 2;\n'
    path.write_text(disc + 'Physical Curve("rim") = {1};\n')
    mesh = read_mesh(path)
    assert (volume(mesh), list(mesh.boundaries)) == (pytest.approx(np.pi, rel=1e-3), ["rim"])
    path.write_text("Disk(1) = {0, 0;\n")
    with pytest.raises(InputError, match="Gmsh could not mesh it"):
        read_mesh(path)
