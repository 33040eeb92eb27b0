"""Whatever is written is read back; whatever is damaged is refused or still sound."""

import contextlib
from dataclasses import replace

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.errors import InputError
from heatseam.mesh.geometry import cell_volumes, volume
from heatseam.mesh.model import CellBlock
from heatseam.mesh.shapes import SHAPES
from tests.mesh.samples import KINDS, box, halves, mapped, read_back, shape_of, warp
from tests.mesh.writers import WRITERS, in_space

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=100)
BINARY = {
    "gmsh-2-binary": lambda path, mesh: meshio.gmsh.write(path, mesh, "2.2"),
    "gmsh-4-binary": lambda path, mesh: meshio.gmsh.write(path, mesh, "4.1"),
    "vtu-plain": lambda path, mesh: meshio.vtu.write(path, mesh, compression=None),
    "vtu-zlib": meshio.vtu.write,
    "vtu-lzma": lambda path, mesh: meshio.vtu.write(path, mesh, compression="lzma"),
    "med": meshio.med.write,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("meshes")


@pytest.fixture(scope="module")
def files(folder):
    mesh = halves(box("quad", 2))
    contents = {name: write(mesh).encode() for name, write in WRITERS.items()}
    for name, write in BINARY.items():
        write(folder / name, meshio.Mesh(in_space(mesh), [("quad", mesh.blocks[0].corners)]))
        contents[name] = (folder / name).read_bytes()
    return contents


@SEEDED
@given(
    st.sampled_from(list(WRITERS)), st.sampled_from(KINDS), st.integers(2, 3), st.integers(0, 99)
)
def test_round_trip_in_any_numbering_and_orientation(folder, form, kind, cells, seed):
    mesh = halves(mapped(box(kind, cells), warp))
    mesh = replace(mesh, regions={**mesh.regions, "all": np.arange(mesh.cell_count)})
    flipped = []
    for block in mesh.blocks:
        flip = np.random.default_rng(seed).random((len(block.corners), 1)) < 0.5
        corners = np.where(flip, block.corners[:, SHAPES[block.kind].mirrored], block.corners)
        flipped.append(CellBlock(block.kind, corners))
    read = read_back(folder, WRITERS[form](replace(mesh, blocks=tuple(flipped)), seed))
    lost = {"su2": {"regions": {}}, "vtu": {"regions": {}, "boundaries": {}}}.get(form, {})
    assert shape_of(read) == shape_of(mesh) | lost
    assert volume(read) == pytest.approx(1)


@pytest.mark.parametrize("form", BINARY)
def test_files_that_meshio_writes(folder, files, form):
    assert shape_of(read_back(folder, files[form]))["cells"] == shape_of(box("quad", 2))["cells"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", ["gmsh-2", "gmsh-4", "deck", "su2"])
def test_text_as_windows_saves_it(folder, form, encoding):
    mesh = halves(box("mixed", 2))
    mesh = replace(mesh, boundaries={"Außenwand": mesh.boundaries["top"]})
    read = read_back(folder, WRITERS[form](mesh).replace("\n", " \r\n").encode(encoding))
    assert shape_of(read)["boundaries"] == shape_of(mesh)["boundaries"]


@SEEDED
@given(st.sampled_from(sorted({*WRITERS, *BINARY} - {"deck"})), st.floats(0, 0.98))
def test_a_file_cut_short_is_refused(folder, files, form, share):
    """A deck has no mark of its end."""
    with pytest.raises(InputError):
        read_back(folder, files[form][: int(share * len(files[form]))])


@settings(SEEDED, max_examples=400)
@given(
    st.sampled_from([*WRITERS, *BINARY][:-1]),
    st.integers(0, 10**6),
    st.integers(0, 4),
    st.sampled_from([b"", b"-", b"7", b"\n", b",", b"nan", b"1e99", b"99999999999", b"\xff\x7f"]),
)
def test_damage_is_refused_or_leaves_a_sound_mesh(folder, files, form, seed, length, filler):
    at = int(np.random.default_rng(seed).integers(len(files[form])))
    with contextlib.suppress(InputError):
        mesh = read_back(folder, files[form][:at] + filler + files[form][at + length :])
        assert all((cell_volumes(mesh.points, block) > 0).all() for block in mesh.blocks)
