"""Read a mesh file of any supported format."""

import logging
import math
import re
from collections.abc import Sequence
from pathlib import Path

from adapters.errors import InputError
from heatseam.inputs.text import read_text
from heatseam.mesh.build import build_mesh
from heatseam.mesh.checks import unjoined_contact
from heatseam.mesh.formats import deck, geo, med, msh, su2, vtu
from heatseam.mesh.formats.raw import RawMesh
from heatseam.mesh.limits import MAX_FILE_BYTES
from heatseam.mesh.model import Mesh

HEAD_BYTES = 2**16  # in which a file shows its format

log = logging.getLogger(__name__)


def read_mesh(
    path: str | Path,
    *,
    scale: float = 1.0,
    regions: str | Sequence[str] | None = None,
    kept: dict[Path, RawMesh] | None = None,
) -> Mesh:
    """`scale` is the file's unit of length in metres.

    `regions` keeps only the cells of these groups. Facets that thereby come onto the outline keep
    their names; those without one are named `interface`. What one call has parsed waits in `kept`
    for the next.
    """
    path = Path(path)
    try:
        if not 0 < scale < math.inf:
            raise InputError(
                f"its scale is {scale}. Give a positive one, as 0.001 for millimetres."
            )
        kept = {} if kept is None else kept
        raw = kept.pop(path) if path in kept else kept.setdefault(path, _read(path))
        mesh = build_mesh(raw, scale, [regions] if isinstance(regions, str) else regions)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except InputError as error:
        named = str(error).startswith(str(path))
        raise InputError(str(error) if named else f"{path}: {error}") from None
    if warning := unjoined_contact(mesh):
        log.warning("%s: %s", path, warning)
    return mesh


def _read(path: Path) -> RawMesh:
    """The content decides, since Gmsh and CalculiX both use the name .msh."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB. Coarsen it.")
    if not path.is_file():
        raise InputError("it is not a file. Check the path.")
    if path.suffix.lower() == ".geo":
        return msh.read_msh(geo.meshed(path))
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    if head.startswith(b"\x89HDF"):
        return med.read_med(path)
    if msh.is_binary(head):
        return msh.read_msh(path.read_bytes())
    letters = head.replace(b"\0", b"").replace(b"\r", b"\n")  # as much as UTF-16 needs
    start = rb"^[\x80-\xff \t]*"  # of a line, after any byte-order mark
    if b"<VTKFile" in letters:
        return vtu.read_vtu(path.read_bytes())
    if re.search(start + rb"\$MeshFormat", letters, re.M):
        return msh.read_msh(read_text(path, MAX_FILE_BYTES).encode())
    if re.search(start + rb"NDIME\s*=", letters, re.M | re.I):
        return su2.read_su2(read_text(path, MAX_FILE_BYTES))
    if re.search(start + rb"\*[*a-z]", letters, re.M | re.I):
        return deck.read_deck(path)
    raise InputError(
        "it is in no format that can be read. Give a Gmsh file (.msh or .geo), an Abaqus or "
        "CalculiX deck, or an SU2, MED or VTU file."
    )
