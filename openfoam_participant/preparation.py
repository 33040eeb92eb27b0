"""Making the copy of a case ready to couple.

Changes are appended to its dictionaries, where later entries win. That keeps includes, macros
and binary fields as they are.
"""

import gzip
import logging
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import InputError
from openfoam_participant.dictionary import Entries, listed, render, write_dictionary
from openfoam_participant.handshake import coupling_function
from openfoam_participant.installation import foam_environment, require
from openfoam_participant.process import last_words, run_utility
from openfoam_participant.settings import FoamSettings
from openfoam_participant.surface import Geometry
from openfoam_participant.workspace import copy_writable, time_folders

LIBRARY = '"libfieldFunctionObjects.so"'
NEVER = 2_000_000_000  # iterations; OpenFOAM counts them in 32 bits

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Prepared:
    solver: str
    geometry: Geometry


def prepare(settings: FoamSettings) -> Prepared:
    case = settings.out
    solver = settings.solver or _entry(case, "system/controlDict", "application")
    if not solver:
        raise InputError(
            f"{settings.case}/system/controlDict names no application. Add it, or pass --solver."
        )
    require(solver)
    _check_physics(settings)
    start = _copy_start(settings)
    kinds = _patch_kinds(settings)
    _check_patches(settings, kinds)
    wall = {"type": "externalCoupledTemperature", "outputTemperature": "wall"}
    _append(start / "T", render({"boundaryField": dict.fromkeys(settings.patches, wall)}))
    _append(case / "system/controlDict", render(_control(settings)))
    # Dictionaries merge, so only a plain entry can displace the one that would end the run early.
    emptied = "SIMPLE { residualControl none; }\nSIMPLE { residualControl {} }\n"
    _append(case / "system/fvSolution", emptied)
    if settings.ranks > 1:
        _decompose(settings)
    thin = [kind for kind in ("wedge", "empty") if kind in kinds.values()]
    return Prepared(solver, Geometry(thin[0] if thin else "solid"))


def _entry(case: Path, file: str, key: str) -> str | None:
    """As OpenFOAM reads it, or None if it is absent."""
    command = ["foamDictionary", file, "-entry", key, "-value"]
    done = subprocess.run(
        command, cwd=case, env=foam_environment(case), capture_output=True, text=True
    )
    if done.returncode == 0:
        return done.stdout.strip()
    if "Cannot find entry" in done.stderr:
        return None
    raise InputError(
        f"OpenFOAM cannot read the case's {file}. {last_words(done.stderr + done.stdout)}"
        "Make the case run by itself first."
    )


def _check_physics(settings: FoamSettings) -> None:
    if not any((settings.out / "constant").glob("thermophysicalProperties*")):
        raise InputError(
            f"{settings.case} has no constant/thermophysicalProperties, from which OpenFOAM takes "
            "the wall's heat flux. Set it up as one region for buoyantSimpleFoam or rhoSimpleFoam; "
            "the equation of state rhoConst gives a constant density."
        )
    scheme = _entry(settings.out, "system/fvSchemes", "ddtSchemes.default")
    if scheme != "steadyState":
        raise InputError(
            f"{settings.case} is not steady: its default ddt scheme is {scheme}. The handshake "
            "cannot repeat a time step, so use steadyState and a steady solver."
        )


def _copy_start(settings: FoamSettings) -> Path:
    """The one time folder that the case starts from."""
    times = time_folders(settings.case) or {0.0: settings.case / "0.orig"}
    rule = _entry(settings.out, "system/controlDict", "startFrom")
    time = min(times) if rule == "firstTime" else max(times)
    if rule == "startTime":
        time = float(_entry(settings.out, "system/controlDict", "startTime") or 0)
    source = times.get(time, settings.case / "0.orig" if time == 0 else settings.case / f"{time:g}")
    if not ((source / "T").is_file() or (source / "T.gz").is_file()):
        raise InputError(
            f"{settings.case} has no field T at its start time {time:g}. Add {time:g}/T, or run "
            "reconstructPar if the case is decomposed."
        )
    start = settings.out / source.name.removesuffix(".orig")
    copy_writable(source, start)
    return start


def _patch_kinds(settings: FoamSettings) -> dict[str, str]:
    """The type of each patch that has faces."""
    boundary = settings.out / "constant/polyMesh/boundary"
    if not _unpacked(boundary).exists():
        if not any(settings.out.glob("**/blockMeshDict")):
            raise InputError(
                f"{settings.case} has neither constant/polyMesh nor a blockMeshDict. Mesh it first."
            )
        run_utility(["blockMesh"], settings.out, settings.stall)
    kinds = {}
    text = _unpacked(boundary).read_text(errors="replace")
    for name, body in re.findall(r"(\S+)\s*\{([^}]*)\}", text):
        kind = re.search(r"\btype\s+(\w+)", body)
        if kind and re.search(r"\bnFaces\s+[1-9]", body):
            kinds[name] = kind[1]
    return kinds


def _check_patches(settings: FoamSettings, kinds: dict[str, str]) -> None:
    usable = [name for name, kind in kinds.items() if kind in ("wall", "mappedWall", "patch")]
    for name in settings.patches:
        if name not in usable:
            raise InputError(
                f"The mesh of {settings.case} has no wall '{name}'. "
                f"Choose --patch from {', '.join(usable)}."
            )


def _control(settings: FoamSettings) -> Entries:
    """Run until told to stop, and write only then."""
    libraries = (_entry(settings.out, "system/controlDict", "libs") or "").strip("() \n")
    function = {"libs": listed(LIBRARY), **coupling_function(settings)}
    return {
        "startFrom": "latestTime",
        "stopAt": "endTime",
        "endTime": 1e12,
        "writeControl": "timeStep",
        "writeInterval": NEVER,
        "writePrecision": 15,  # also that of the handshake's files
        "runTimeModifiable": "false",
        "libs": listed(libraries, LIBRARY),
        "functions": {"heatseam": function},
    }


def _decompose(settings: FoamSettings) -> None:
    path = settings.out / "system/decomposeParDict"
    if not path.exists():
        write_dictionary(path, {"method": "scotch"})
    _append(path, render({"numberOfSubdomains": settings.ranks}))
    try:
        run_utility(["decomposePar"], settings.out, settings.stall)
    except InputError as error:
        if "stub library" not in str(error):
            raise
        log.warning("This OpenFOAM lacks the method of decomposition, so it cuts slabs along x.")
        slabs = {"n": listed(settings.ranks, 1, 1), "delta": 0.001}
        _append(path, render({"method": "simple", "simpleCoeffs": slabs}))
        run_utility(["decomposePar", "-force"], settings.out, settings.stall)


def _unpacked(path: Path) -> Path:
    if (packed := path.with_name(f"{path.name}.gz")).exists():
        if not path.exists():
            path.write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    return path


def _append(path: Path, text: str) -> None:
    with _unpacked(path).open("a") as file:
        file.write(f"\n// Added by heatseam\n#inputMode merge\n{text}")
