"""OpenFOAM's externalCoupled protocol.

OpenFOAM writes T.out for each patch and removes its lock file. We write T.in and put the lock
back. It looks for that once a second, and then makes a fixed number of iterations.
"""

import re
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from adapters.errors import RunError
from openfoam_participant.dictionary import Entries
from openfoam_participant.process import FoamProcess
from openfoam_participant.settings import FoamSettings

FOLDER = "heatseam-exchange"


def coupling_function(settings: FoamSettings) -> Entries:
    """The function object for the controlDict."""
    fields = {"readFields": "(T)", "writeFields": "(T)"}
    return {
        "type": "externalCoupled",
        "commsDir": f'"<case>/{FOLDER}"',
        "regions": {"region0": dict.fromkeys(settings.patches, fields)},
        "initByExternal": "false",
        "calcFrequency": settings.iterations,
        "waitInterval": 1,  # s; it takes no less
        "timeOut": 0,  # the partner may take as long as it likes
        "log": "false",
    }


@dataclass(frozen=True, eq=False)
class Wall:
    """One value per face, in OpenFOAM's order: patch by patch, and in each rank by rank."""

    area: Array  # m2
    temperature: Array  # K
    flux: Array  # W/m2 out of the fluid


class Handshake:
    """Between calls OpenFOAM waits for us."""

    def __init__(self, process: FoamProcess, settings: FoamSettings) -> None:
        self._process = process
        self._lock = settings.out / FOLDER / "OpenFOAM.lock"
        self._folders = [settings.out / FOLDER / patch for patch in settings.patches]
        self.wall = self._receive()

    def polygons(self) -> list[list[Array]]:
        """The corners of each face of each patch."""
        patches = []
        for folder in self._folders:
            points = np.array(_tuples((folder / "patchPoints").read_text()), dtype=float)
            faces = _tuples((folder / "patchFaces").read_text())
            patches.append([points[np.array(face, dtype=int)] for face in faces])
        return patches

    def iterate(self, temperature: Array) -> Wall:
        self._send(temperature, "status=heatseam")
        self.wall = self._receive()
        return self.wall

    def finish(self) -> None:
        """OpenFOAM writes its fields and ends."""
        self._send(self.wall.temperature, "action=writeNow")
        self._process.wait_for_success()

    def _send(self, temperature: Array, message: str) -> None:
        parts = np.split(temperature, np.cumsum(self._counts)[:-1])
        for folder, part in zip(self._folders, parts, strict=True):
            (folder / "T.out").unlink()
            np.savetxt(folder / "T.in", part, fmt="%.17g 0 1")  # value, gradient, value's share
        draft = self._lock.with_suffix(".draft")
        draft.write_text(f"{message}\n")
        draft.replace(self._lock)

    def _receive(self) -> Wall:
        paths = [folder / "T.out" for folder in self._folders]
        self._process.wait_until(lambda: all(p.exists() for p in paths) and not self._lock.exists())
        tables = [np.loadtxt(path, ndmin=2) for path in paths]
        self._counts = [len(table) for table in tables]
        area, temperature, inflow = np.concatenate(tables).T[:3]
        if not np.isfinite(inflow).all():
            raise RunError(
                "OpenFOAM diverged: its heat flux is not finite. Relax it more in fvSolution. "
                f"See {self._process.log}."
            )
        return Wall(area, temperature, -inflow)


def _tuples(text: str) -> list[list[str]]:
    """The innermost lists; a face of more than ten corners spans several lines."""
    return [inner.split() for inner in re.findall(r"\(([^()]*)\)", re.sub(r"//.*", "", text))]
