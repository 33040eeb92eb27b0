"""Read a mesh file of any supported format."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from adapters.errors import InputError
from heatseam.mesh.building.build import build_mesh
from heatseam.mesh.building.layer import flattened
from heatseam.mesh.formats import exodus, fluent, med, su2, unv, vtu, xdmf
from heatseam.mesh.formats.abaqus import deck
from heatseam.mesh.formats.cgns.zones import read_cgns
from heatseam.mesh.formats.detection import format_of
from heatseam.mesh.formats.gmsh import geo, msh
from heatseam.mesh.formats.openfoam.polymesh import mesh_folder, read_patches, read_polymesh
from heatseam.mesh.formats.raw import RawMesh, file_text
from heatseam.mesh.limits import max_file_bytes
from heatseam.mesh.model import Mesh

READERS: dict[str, Callable[[Path], RawMesh]] = {
    "geo": lambda path: msh.read_msh(geo.meshed(path)),
    "msh": lambda path: msh.read_msh(file_text(path).encode()),
    "binary msh": lambda path: msh.read_msh(path.read_bytes()),
    "deck": deck.read_deck,
    "su2": lambda path: su2.read_su2(file_text(path)),
    "med": med.read_med,
    "vtu": lambda path: vtu.read_vtu(path.read_bytes()),
    "xdmf": lambda path: xdmf.read_xdmf(path, file_text(path)),
    "unv": lambda path: unv.read_unv(file_text(path)),
    "fluent": lambda path: fluent.read_fluent(path.read_bytes()),
    "exodus": lambda path: exodus.read_exodus(path, on_hdf=False),
    "exodus on hdf": lambda path: exodus.read_exodus(path, on_hdf=True),
    "cgns": lambda path: read_cgns(path, on_hdf=False),
    "cgns on hdf": lambda path: read_cgns(path, on_hdf=True),
    "openfoam": read_polymesh,
}
STATING_GEOMETRY = ("deck", "unv", "fluent", "cgns", "cgns on hdf")

log = logging.getLogger(__name__)


def read_mesh(
    path: str | Path,
    *,
    scale: float | None = None,
    regions: str | Sequence[str] | None = None,
    kept: dict[Path, RawMesh] | None = None,
    axis: str | None = None,
    plane: bool = False,
    finite_volumes: bool = False,
) -> Mesh:
    """`scale` is the file's unit of length in metres; by default the one it states, or 1.

    `regions` keeps only the cells of these groups. Facets that thereby come onto the outline keep
    their names; those without one are named `interface`. What one call has parsed waits in `kept`
    for the next. The file's direction `axis` becomes y. With `plane`, a mesh that is one cell
    thick loses that direction. `finite_volumes` asks less of warped cells, as `require_sound` says.
    What the file says and the mesh does not hold is logged.
    """
    path = Path(path)
    with _blaming(path):
        if scale is not None and not 0 < scale < math.inf:
            raise InputError(
                f"its scale is {scale}. Give a positive one, as 0.001 for millimetres."
            )
        kept = {} if kept is None else kept
        raw = kept.pop(path) if path in kept else kept.setdefault(path, _read(path))
        chosen = [regions] if isinstance(regions, str) else regions
        raw = flattened(raw) if plane else raw
        mesh, notes = build_mesh(raw, _scale(raw, scale), chosen, axis, finite_volumes)
    for warning in notes:
        log.warning("%s: %s", path, warning)
    return mesh


def stated_by(path: Path) -> RawMesh | None:
    """The content of a file whose format can say whether the problem is axisymmetric."""
    with _blaming(path):
        stating = path.is_file() and format_of(path) in STATING_GEOMETRY
        return _read(path) if stating or patches_of(path, "wedge") else None


def patches_of(path: Path, kind: str) -> list[str]:
    """The names of the patches of this type, if the mesh is OpenFOAM's."""
    with _blaming(path):
        if not (path.is_file() or path.is_dir()) or format_of(path) != "openfoam":
            return []
        return [patch.name for patch in read_patches(mesh_folder(path)) if patch.type == kind]


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except InputError as error:
        named = str(error).startswith(str(path))
        raise InputError(str(error) if named else f"{path}: {error}") from None


def _read(path: Path) -> RawMesh:
    if path.stat().st_size > max_file_bytes():
        raise InputError(
            f"it is larger than the limit of {max_file_bytes() >> 20} MiB. Coarsen it."
        )
    if not (path.is_file() or path.is_dir()):
        raise InputError("it is not a file. Check the path.")
    raw = READERS[format_of(path)](path)
    raw.require_nodes()
    return raw


def _scale(raw: RawMesh, given: float | None) -> float:
    """Salome and others write `metre` whatever was drawn, so only another unit is binding."""
    stated = raw.unit or 1.0
    if given is not None and stated != 1 and not math.isclose(given, stated, rel_tol=1e-6):
        raise InputError(
            f"it states its unit of length as {stated:g} m, but `scale` is {given:g}. Remove "
            "`scale`, or correct the file."
        )
    return stated if given is None else given
