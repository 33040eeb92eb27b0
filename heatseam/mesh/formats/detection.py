"""Tell a mesh file's format from its content, since Gmsh, Fluent and CalculiX all use .msh."""

import re
from pathlib import Path

from adapters.errors import InputError
from heatseam.mesh.formats.gmsh import msh
from heatseam.mesh.formats.raw import damaged

HEAD_BYTES = 2**16  # in which a file shows its format
LINE = rb"^[\x80-\xff \t]*"  # the start of one, after any byte-order mark
FOAM_SUFFIXES = (".foam", ".openfoam")  # of the empty file that marks a case for ParaView
MAGIC = {b"\x89HDF": "hdf", b"CDF\1": "exodus", b"CDF\2": "exodus"}
MARKS = {
    "vtu": rb"<VTKFile",
    "xdmf": rb"<Xdmf",
    "msh": LINE + rb"\$MeshFormat",
    "su2": LINE + rb"NDIME\s*=",
    "unv": rb"\A[\x80-\xff\s]*-1 *\n\s*\d+ *$",
    "fluent": rb"\A[\x80-\xff\s]*\(\s*\d+\s",
    "deck": LINE + rb"\*[*a-z]",
}
# Formats that are known but not read, by a mark near the start.
OTHERS = {
    rb"\A\x1f\x8b|\APK\x03\x04|\ABZh": "a compressed file",
    rb"\ACDF\x05": "netCDF with 64-bit data (CDF-5)",
    rb"\Aversion https://git-lfs": "a pointer of Git LFS in place of the file",
    rb"\A# vtk DataFile": "a legacy VTK file",
    rb"\AISO-10303|\ADBRep_Drawable|\A.{72}S +1\r?$": "CAD geometry (STEP, BREP or IGES)",
    rb"^\*KEYWORD": "an LS-DYNA deck",
    rb"\A\s*solid\b": "an STL surface",
    rb"\A\$NOD": "a mesh in Gmsh's format 1",
    rb"^FoamFile": "an OpenFOAM file outside a polyMesh folder",
    rb"GAMBIT NEUTRAL": "a Gambit neutral file",
    rb"^(BEGIN BULK|GRID[ *,])": "a Nastran deck",
    rb"^(NBLOCK,|/PREP7)": "an Ansys APDL archive",
    rb"^\s*MeshVersionFormatted": "a Medit mesh",
    rb"\Amesh3d": "a Netgen mesh",
    rb"\AMFEM ": "an MFEM mesh",
    rb"<dolfin": "a DOLFIN XML mesh",
    rb"\A# Created by COMSOL": "a COMSOL mesh",
    rb"\A#!TDV|^ *VARIABLES *=": "a Tecplot file",
    rb"\A +1C": "a CalculiX result (.frd)",
    rb"\Aply\s": "a PLY surface",
}
BY_SUFFIX = {".stl": "an STL surface", ".obj": "an OBJ surface", ".ccm": "a STAR-CCM+ mesh"}
BY_SUFFIX |= dict.fromkeys((".p3d", ".xyz"), "a Plot3D grid")


def format_of(path: Path) -> str:
    """Raises `InputError`, with the format's name if it is known, for one that is not read."""
    if path.suffix.lower() == ".geo":
        return "geo"
    if path.is_dir() or path.parent.name == "polyMesh" or path.suffix.lower() in FOAM_SUFFIXES:
        return "openfoam"
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    if found := MAGIC.get(head[:4]):
        return _within_hdf(path) if found == "hdf" else found
    if head[4:24] == b"ADF Database Version" and path.suffix.lower() != ".ccm":
        return "cgns"
    if msh.is_binary(head):
        return "binary msh"
    letters = head.replace(b"\0", b"").replace(b"\r", b"\n")  # as much as UTF-16 needs
    other = next((name for mark, name in OTHERS.items() if re.search(mark, head, re.M)), "")
    for name, mark in MARKS.items():
        if re.search(mark, letters, re.M | re.I) and not (name == "deck" and other):
            return name
    raise _not_read(other or BY_SUFFIX.get(path.suffix.lower(), ""))


def _within_hdf(path: Path) -> str:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            names = set(file)
    except (OSError, RuntimeError, KeyError) as error:
        raise damaged(f"it is not a whole HDF5 file ({error})") from None
    if names & {"ENS_MAA", "INFOS_GENERALES"}:
        return "med"
    if names & {"coord", "coordx"}:
        return "exodus on hdf"
    if names & {"CGNSLibraryVersion", "Base"}:
        return "cgns on hdf"
    known = {"meshes": "a Fluent mesh in HDF5 (.msh.h5)", "VTKHDF": "a VTKHDF file"}
    known["tstt"] = "a MOAB mesh"
    other = "an HDF5 file without a mesh of its own (if it belongs to an XDMF file, name that)"
    raise _not_read(next((known[name] for name in names & known.keys()), other))


def _not_read(name: str) -> InputError:
    return InputError(
        f"it is {name and f'{name}, and so '}in no format that can be read. Give a mesh from Gmsh "
        "(.msh or .geo), an Abaqus or CalculiX deck, or a CGNS, Exodus, Fluent, MED, SU2, UNV, VTU "
        "or XDMF file, or the folder of an OpenFOAM case."
    )
