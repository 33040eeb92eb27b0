"""What mesh files say about the problem: it holds where the case is silent, and must agree."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from adapters.embedded.config import read_configuration
from adapters.errors import InputError
from heatseam.case.schema.fluid import FluidBoundaryKeys, FluidKeys
from heatseam.case.schema.root import CaseKeys
from heatseam.case.schema.section import leaves
from heatseam.case.schema.solid import SolidKeys
from heatseam.case.sides import sections
from heatseam.case.source import Source
from heatseam.mesh.formats.raw import RawMesh


def heed_mesh_files(keys: CaseKeys, data: dict[str, Any], source: Source) -> Source:
    """Completes `keys` and `data`. The new source keeps what was parsed for the meshes."""
    sides: dict[str, FluidKeys | SolidKeys | None] = {"fluid": keys.fluid, "solid": keys.solid}
    sides |= {f"solids.{name}": solid for name, solid in keys.solids.items()}
    own = {key: side for key, side in sides.items() if side and side.mesh.file}
    if not own:
        return source
    from heatseam.mesh.files import patches_of, stated_by

    paths = {key: Path(str(side.mesh.file)) for key, side in own.items()}
    parsed: dict[Path, RawMesh] = {}
    for path in set(paths.values()):
        with suppress(InputError):  # it is reported when the mesh is needed
            if raw := stated_by(path):
                parsed[path] = raw
    stating = [(key, parsed[path]) for key, path in paths.items() if path in parsed]
    if not keys.given("geometry") and any("axisymmetric" in r.geometries for _, r in stating):
        keys.geometry = data["geometry"] = "axisymmetric"
    for key, raw in stating:
        _check_geometry(keys, own[key], raw, f"{key}.mesh.file", source)
        if isinstance(side := own[key], SolidKeys) and side.stress:
            _heed_plane(side.stress, sections(data)[key]["stress"], raw, f"{key}.stress", source)
    is_shared = len(set(paths.values())) < len(paths)
    kept = parsed if parsed or is_shared else None
    if not _is_spatial(keys):
        plane = bool(keys.fluid) or _is_coupled_in_plane(keys, data)
        return replace(source, shared_mesh=kept, plane=plane)
    if keys.fluid and "fluid" in paths:
        with suppress(InputError):
            for name in patches_of(paths["fluid"], "empty"):
                keys.fluid.boundaries.setdefault(name, FluidBoundaryKeys.model_validate("slip"))
                data["fluid"]["boundaries"].setdefault(name, "slip")
    return replace(source, shared_mesh=kept)


def _is_spatial(keys: CaseKeys) -> bool:
    """Whether the fluid's keys speak of three dimensions, so that a thin mesh must keep them."""
    if not keys.fluid:
        return False
    thirds = ("velocity.2", "gravity.2", "grid.z.cells.0")
    given = any(key.endswith(thirds) for key, _ in leaves(keys.fluid, "fluid"))
    return given or any(len(point) == 3 for point in keys.probes.values())


def _check_geometry(
    keys: CaseKeys, side: FluidKeys | SolidKeys, raw: RawMesh, key: str, source: Source
) -> None:
    other = "planar" if keys.geometry == "axisymmetric" else "axisymmetric"
    if other not in raw.geometries:
        return
    fact = f"is {other} by its {raw.geometries[other]}"
    if keys.geometry not in raw.geometries:
        raise source.error(
            key,
            f"{fact}, but the case is {keys.geometry}. Set geometry: {other}, or change the file.",
        )
    fact += f" and {keys.geometry} by its {raw.geometries[keys.geometry]}"
    if not side.mesh.regions:
        raise source.error(key, f"{fact}. Keep one kind, there or with `regions`.")
    source.warn(key, f"{fact}. All is solved as {keys.geometry}; check that `regions` fits that.")


def _heed_plane(stress: Any, data: dict[str, Any], raw: RawMesh, key: str, source: Source) -> None:
    if len(raw.planes) == 1 and not stress.given("plane") and stress.plane not in raw.planes:
        stress.plane = data["plane"] = next(iter(raw.planes))
    for plane, evidence in raw.planes.items():
        if plane != stress.plane:
            source.warn(
                f"{key}.plane",
                f"is {stress.plane}, and holds also for the mesh's {evidence}, which mean {plane}.",
            )


def _is_coupled_in_plane(keys: CaseKeys, data: dict[str, Any]) -> bool:
    if keys.coupling and keys.coupling.config:
        return all(mesh.dimensions == 2 for mesh in read_configuration(keys.coupling.config).meshes)
    return len(sections(data)) > 1
