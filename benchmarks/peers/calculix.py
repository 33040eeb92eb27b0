"""The quenched steel cylinder in CalculiX."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from benchmarks.measuring import ONE_THREAD, Outcome, measure
from benchmarks.peers import steel

RADIUS, LENGTH = 0.025, 0.1  # m
OFFSETS = ((0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1))  # of CAX8's nodes


@dataclass(frozen=True)
class CalculixCylinder:
    """Eight-node elements and backward Euler steps, the only kind that CalculiX has for heat."""

    program: ClassVar[str] = "ccx"
    step: float  # s
    radial: int = 28
    axial: int = 112  # elements over what is modelled
    half: bool = False  # model only what is below the plane of symmetry

    def run(self, folder: Path) -> Outcome:
        (folder / "job.inp").write_text("\n".join([*self._mesh(), *_material(), *self._step(), ""]))
        cost = measure([self.program, "job"], folder / "log", os.environ | ONE_THREAD)
        return Outcome(cost, {"centre": float((folder / "job.dat").read_text().split()[-1])})

    def _node(self, i: int, j: int) -> int:
        return j * (2 * self.radial + 1) + i + 1

    def _mesh(self) -> list[str]:
        dr, dz = RADIUS / 2 / self.radial, LENGTH / (4 if self.half else 2) / self.axial
        lines = ["*NODE,NSET=NALL"]
        for j, i in np.ndindex(2 * self.axial + 1, 2 * self.radial + 1):
            if not (i % 2 and j % 2):
                lines.append(f"{self._node(i, j)},{dr * i:.10f},{dz * j:.10f},0")
        lines.append("*ELEMENT,TYPE=CAX8,ELSET=EALL")
        for number, (j, i) in enumerate(np.ndindex(self.axial, self.radial), start=1):
            nodes = (self._node(2 * i + a, 2 * j + b) for a, b in OFFSETS)
            lines.append(",".join(map(str, (number, *nodes))))
        return [*lines, "*NSET,NSET=CENTRE", str(self._node(0, self.axial * (1 + self.half)))]

    def _step(self) -> list[str]:
        lines = ["*STEP,INC=100000", "*HEAT TRANSFER,DIRECT", f"{self.step},100.", "*FILM"]
        for number, (j, i) in enumerate(np.ndindex(self.axial, self.radial), start=1):
            cooled = j == 0, i == self.radial - 1, j == self.axial - 1 and not self.half
            lines += [f"{number},F{face},293.,1000." for face in np.flatnonzero(cooled) + 1]
        return [*lines, "*NODE PRINT,NSET=CENTRE,FREQUENCY=100000", "NT", "*END STEP"]


def _material() -> list[str]:
    temperatures = np.arange(280.0, 1111.0, 5.0)
    lines = ["*MATERIAL,NAME=STEEL", "*DENSITY", f"{steel.DENSITY}"]
    for card, law in ("*CONDUCTIVITY", steel.CONDUCTIVITY), ("*SPECIFIC HEAT", steel.heat_capacity):
        lines += [card, *(f"{law(t):.5f},{t}" for t in temperatures)]
    section = "*SOLID SECTION,ELSET=EALL,MATERIAL=STEEL"
    return [*lines, section, "*INITIAL CONDITIONS,TYPE=TEMPERATURE", "NALL,1100."]
