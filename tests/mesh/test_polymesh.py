"""OpenFOAM's meshes: one typed here, and those that its own programs make."""

import gzip
import shutil
import subprocess

import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.case import load_case
from heatseam.mesh.facets import area_vectors
from heatseam.mesh.files import read_mesh
from heatseam.mesh.geometry import contains, volume
from openfoam_participant.installation import foam_environment
from tests.mesh.test_mixed_formats import kinds
from tests.runs.cases import write

TWO_BOXES = {
    "points": "12 ("
    + "".join(f"({x} {y} {z})" for z in (0, 1) for y in (0, 1) for x in (0, 1, 2))
    + ")",
    "faces": """11 ( 4(1 4 10 7) 4(0 6 9 3) 4(2 5 11 8) // the inner face, and the ends
        4(0 1 7 6) 4(1 2 8 7) 4(3 9 10 4) 4(4 10 11 5)
        4(0 3 4 1) 4(1 4 5 2) 4(6 7 10 9) 4(7 8 11 10) )""",
    "owner": "11(0 0 1 0 1 0 1 0 1 0 1)",
    "neighbour": "1{1}",
    "boundary": """4 ( in { type patch; nFaces 1; startFace 1; }
        out { type patch; nFaces 1; startFace 2; data { nFaces 9; } }
        walls { type wall; inGroups 1(wall); nFaces 4; startFace 3; } /* thin { */
        frontAndBack { type empty; nFaces 4; startFace 7; } )""",
    "cellZones": "1 ( steel { type cellZone; cellLabels List<label> 1(1); } )",
}
BOX = "(0 0 0) (2 0 0) (2 1 0) (0 1 0) (0 0 1) (2 0 1) (2 1 1) (0 1 1)"
PATCHES = """in {type patch; faces ((0 4 7 3));} out {type patch; faces ((1 2 6 5));}
    walls {type wall; faces ((0 1 5 4) (3 7 6 2) (0 3 2 1) (4 5 6 7));}"""
SNAPPY = """castellatedMesh true; snap true; addLayers %s; mergeTolerance 1e-6;
geometry { ball { type searchableSphere; centre (1 0.5 0.5); radius 0.3; } }
castellatedMeshControls { maxLocalCells 100000; maxGlobalCells 100000; minRefinementCells 0;
    nCellsBetweenLevels 1; features (); refinementRegions {} resolveFeatureAngle 30;
    refinementSurfaces { ball { level (2 2); %s } }
    locationInMesh (0.11 0.12 0.13); allowFreeStandingZoneFaces false; }
snapControls { nSmoothPatch 1; tolerance 2; nSolveIter 10; nRelaxIter 3; }
addLayersControls { relativeSizes true; layers { ball { nSurfaceLayers 3; } } expansionRatio 2;
    finalLayerThickness 0.2; minThickness 0.01; nGrow 0; featureAngle 120; nRelaxIter 3;
    nSmoothSurfaceNormals 1; nSmoothNormals 1; nSmoothThickness 2; maxFaceThicknessRatio 0.5;
    maxThicknessToMedialRatio 0.3; minMedialAxisAngle 90; nBufferCellsNoExtrude 0; nLayerIter 3; }
meshQualityControls { maxNonOrtho 65; maxBoundarySkewness 20; maxInternalSkewness 4;
    maxConcave 80; minVol 1e-13; minTetQuality -1; minArea -1; minTwist 0.02; minDeterminant 0.001;
    minFaceWeight 0.02; minVolRatio 0.01; minTriangleTwist -1; nSmoothScale 4;
    errorReduction 0.75; }
"""
AIR = {"density": 1, "heat-capacity": 1000, "conductivity": 1, "viscosity": 0.1}

needs_openfoam = pytest.mark.skipif(
    not shutil.which("blockMesh"), reason="OpenFOAM is not installed"
)


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"version 2.0; format ascii; class dictionary; object {path.name};"
    path.write_text(f"/* a banner */\nFoamFile {{ {header} }}\n{text}\n// ***\n")


def typed(case, **changes):
    for name, text in (TWO_BOXES | changes).items():
        put(case / "constant/polyMesh" / name, text)
    return case


def foam(case, *command):
    done = subprocess.run(
        command, cwd=case, env=foam_environment(case), capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


def block_mesh(case, cells, corners=BOX, block="0 1 2 3 4 5 6 7", patches=PATCHES, form="ascii"):
    control = "deltaT 1; writeInterval 1; writePrecision 12; startFrom startTime; startTime 0;"
    put(case / "system/controlDict", f"{control} writeFormat {form};")
    kinds = ("ddt", "grad", "div", "laplacian", "interpolation", "snGrad")
    put(case / "system/fvSchemes", " ".join(f"{kind}Schemes {{}}" for kind in kinds))
    put(case / "system/fvSolution", "")
    blocks = f"blocks (hex ({block}) ({cells}) simpleGrading (1 1 1));"
    put(case / "system/blockMeshDict", f"vertices ({corners}); {blocks} boundary ({patches});")
    foam(case, "blockMesh")
    return case


def area(mesh, name):
    return np.linalg.norm(area_vectors(mesh.points, mesh.boundaries[name]), axis=1).sum()


def fluid(folder, velocity, file=".", **more):
    inlet = {"type": "inlet", "velocity": velocity, "temperature": 300}
    sides = {"in": inlet, "out": "outlet", "walls": "wall", **more}
    keys = {"mesh": {"file": file}, "model": "incompressible", "material": AIR, "boundaries": sides}
    return load_case(write(folder, {"time": "steady", "fluid": keys})).fluid_problem()


@pytest.mark.parametrize(
    "given", [".", "constant", "constant/polyMesh", "constant/polyMesh/faces", "case.foam"]
)
def test_any_path_to_the_mesh(tmp_path, given, caplog):
    (typed(tmp_path) / "case.foam").touch()
    mesh = read_mesh(tmp_path / given)
    assert (kinds(mesh), volume(mesh)) == ({"hexahedron": 2}, pytest.approx(2))
    areas = {name: area(mesh, name) for name in mesh.boundaries}
    assert areas == {"in": 1, "out": 1, "walls": 4, "frontAndBack": 4}
    assert {name: own.tolist() for name, own in mesh.regions.items()} == {
        "steel": [1],
        "unzoned": [0],
    }
    assert area(read_mesh(tmp_path / given, regions="steel"), "interface") == 1
    assert not caplog.text


def test_an_empty_direction_goes_unless_the_velocity_has_it(tmp_path):
    plane = fluid(typed(tmp_path), [1, 0])
    assert (plane.mesh.dimension, list(plane.boundaries)) == (2, ["in", "out", "walls"])
    for more, kind in ({}, "slip"), ({"frontAndBack": "wall"}, "wall"):
        spatial = fluid(tmp_path, [1, 0, 0], **more)
        assert (spatial.mesh.dimension, spatial.boundaries["frontAndBack"].type) == (3, kind)


REFUSED = {
    r"cell at \(0.5, 0.5, 0.5\) is open": {"owner": "11(0 0 1 1 1 0 1 0 1 0 1)"},
    r"facet at \(2.5, 0.5, 0.5\) .* inverted": {
        "points": TWO_BOXES["points"].replace("(1 ", "(2.5 ")
    },
    "do not count the same faces": {"neighbour": "2(1 1)"},
    "file owner does not hold as many": {"owner": "12(0 0 1 0 1 0 1 0 1 0 1)"},
    "file points ends within": {"points": TWO_BOXES["points"][:-9]},
    "without the corners": {"faces": TWO_BOXES["faces"].replace("4(0 1 7 6)", "4(0 1 7)")},
    "point or a cell that is not defined": {"faces": TWO_BOXES["faces"].replace("7 6)", "7 60)")},
    "patch in lacks": {"boundary": TWO_BOXES["boundary"].replace("startFace 1;", "")},
    "zone steel uses a cell": {"cellZones": TWO_BOXES["cellZones"].replace("1(1)", "1(2)")},
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read_mesh(typed(tmp_path, **REFUSED[message]))


def test_folders_without_the_one_mesh(tmp_path, caplog):
    with pytest.raises(InputError, match="as with blockMesh"):
        read_mesh(tmp_path)
    shutil.copytree(typed(tmp_path) / "constant/polyMesh", tmp_path / "2/polyMesh")
    read_mesh(tmp_path)
    assert "not the one in the time folder 2" in caplog.text
    shutil.move(tmp_path / "2", tmp_path / "constant/air")
    shutil.rmtree(tmp_path / "constant/polyMesh")
    with pytest.raises(InputError, match="meshes in constant/air"):
        read_mesh(tmp_path)
    assert read_mesh(tmp_path / "constant/air").cell_count == 2


def test_damage_is_refused_or_leaves_a_sound_mesh(tmp_path):
    random, refused = np.random.default_rng(4), 0
    for _ in range(60):
        name = random.choice(list(TWO_BOXES))
        text, filler = (
            TWO_BOXES[name],
            random.choice(["", "-", "7", "(", ")", "}", "nan", "9" * 11]),
        )
        at = random.integers(len(text))
        try:
            mesh = read_mesh(typed(tmp_path, **{name: text[:at] + filler + text[at + 1 :]}))
            assert volume(mesh) > 0
        except InputError:
            refused += 1
    assert refused > 30


@needs_openfoam
@pytest.mark.parametrize("form", ["ascii", "binary"])
def test_block_mesh_and_its_dual(tmp_path, form, caplog):
    mesh = read_mesh(block_mesh(tmp_path, "4 3 3", form=form))
    assert (kinds(mesh), volume(mesh)) == ({"hexahedron": 36}, pytest.approx(2))
    foam(tmp_path, "polyDualMesh", "30", "-overwrite")
    for path in list((tmp_path / "constant/polyMesh").glob("[fpon]*")):
        path.with_suffix(".gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    dual = read_mesh(tmp_path)
    assert (dual.cell_count, volume(dual), area(dual, "walls")) == pytest.approx((80, 2, 8))
    assert not caplog.text


@needs_openfoam
def test_a_wedge_is_axisymmetric(tmp_path):
    corners = "(0 0 0) (2 0 0) (2 0.96 -0.28) (0 0.96 -0.28) (2 0.96 0.28) (0 0.96 0.28)"
    patches = """in {type patch; faces ((0 0 5 3));} out {type patch; faces ((1 2 4 1));}
        walls {type wall; faces ((3 5 4 2));} centre {type empty; faces ((0 1 1 0));}
        back {type wedge; faces ((0 3 2 1));} front {type wedge; faces ((0 1 4 5));}"""
    pipe = fluid(
        block_mesh(tmp_path, "4 3 1", corners, "0 1 2 3 0 1 4 5", patches), [0, 1], axis="axis"
    )
    assert (pipe.axisymmetric, kinds(pipe.mesh)) == (True, {"quad": 12})
    assert pipe.mesh.points.max(axis=0) == pytest.approx([1, 2])


@needs_openfoam
@pytest.mark.parametrize("zoned", [False, True], ids=["layers", "zone"])
def test_snappy_hex_mesh(tmp_path, zoned, caplog):
    block_mesh(tmp_path, "8 4 4", form="binary" if zoned else "ascii")
    zone = "cellZone ball; faceZone skin; cellZoneInside inside;" * zoned
    put(tmp_path / "system/snappyHexMeshDict", SNAPPY % (str(not zoned).lower(), zone))
    foam(tmp_path, "snappyHexMesh", "-overwrite")
    report = foam(tmp_path, "checkMesh")
    mesh = read_mesh(tmp_path, finite_volumes=True)
    total = float(report.split("Total volume = ")[1].split(". ")[0])
    assert volume(mesh) == pytest.approx(total, rel=1e-5)  # it centres warped faces otherwise
    names = {"hexahedron": "hexahedra", "wedge": "prisms", "tetra": "tetrahedra"}
    for kind, plural in names.items():
        assert kinds(mesh)[kind] == int(report.split(f"{plural}:")[1].split()[0])
    assert kinds(mesh)["polyhedron"] > 50
    air = read_mesh(tmp_path, regions="unzoned", finite_volumes=True) if zoned else mesh
    assert area(air, "interface" if zoned else "ball") == pytest.approx(0.36 * np.pi, rel=0.03)
    assert contains(air, np.array([[1, 0.5, 0.5], [1, 0.5, 0.85]])).tolist() == [False, True]
    assert not caplog.text
    if not zoned:
        foam(tmp_path, "foamMeshToFluent")
        exported = read_mesh(next(tmp_path.glob("fluentInterface/*.msh")), finite_volumes=True)
        assert (kinds(exported), volume(exported)) == (kinds(mesh), pytest.approx(volume(mesh)))
