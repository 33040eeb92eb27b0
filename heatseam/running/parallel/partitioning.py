"""A folder of parts: made from the whole meshes by one process, and read by each rank.

It holds NAME/part-RANK.npz, and parts.json with what checking the case has found.
"""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from adapters.errors import InputError
from adapters.settings import Coupler
from heatseam.case import Case
from heatseam.case.domains.fluid import fluid_on
from heatseam.case.domains.solid import solid_on
from heatseam.case.partners.exchanges import exchange_settings
from heatseam.case.schema.section import leaves
from heatseam.mesh.limits import MAX_CELLS
from heatseam.mesh.model import Mesh
from heatseam.output.layout import Layout, read_json, write_json
from heatseam.partition import CUT, Partition
from heatseam.problems import FluidBoundary, ThermalMass
from heatseam.ranks.parts import FORMAT
from heatseam.running.parallel.request import require_able
from heatseam.running.plan import Plan
from heatseam.running.restart_signature import mesh_text

HALO = 2  # layers of cells that the fluid's residual reaches
FEWEST = 8  # cells for each rank
# By a mesh file's suffix: the words with which it brings in other files.
INCLUDING = {
    ".geo": rb"Include|Merge|FromFile",
    ".inp": rb"(?i)input\s*=",
    ".xdmf": rb"HDF|Binary|href",
    ".xmf": rb"HDF|Binary|href",
}
AGAIN = "Run `heatseam partition` again, or drop --parts."


def part_file(folder: Path, name: str, rank: int) -> Path:
    return folder / name / f"part-{rank}.npz"


def facts_file(layout: Layout, name: str) -> Path:
    """What a run's ranks must know of the whole, and where their parts are. They wait for it."""
    return layout.parts / f"{name}.json"


def require_enough_cells(case: Case) -> None:
    for name, ranks in case.ranks.items():
        if (cells := case.problem(name).mesh.cell_count) < FEWEST * ranks and ranks > 1:
            raise InputError(
                f"The {name} has {cells} cells, too few for {ranks} ranks. "
                f"Use at most {max(cells // FEWEST, 1)}, or a finer mesh."
            )


def write_parts(case: Case, name: str, folder: Path) -> list[tuple[int, int]]:
    """Returns each rank's counts of own and halo cells."""
    from heatseam.ranks.cutting import cut

    (folder / name).mkdir(parents=True, exist_ok=True)
    for stale in (folder / name).glob("part-*.npz"):
        stale.unlink()
    mesh, sizes = case.problem(name).mesh, []
    for rank, part in enumerate(cut(mesh, case.ranks[name], HALO if name == "fluid" else 0)):
        part.write(part_file(folder, name, rank))
        sizes.append((part.owned, len(part.sources)))
    return sizes


def facts_of(case: Case, name: str) -> dict[str, Any]:
    """What a problem takes from whole meshes."""
    facts: dict[str, Any] = {}
    if case.coupled:
        facts["exchange"] = asdict(exchange_settings(case, name))
    if name == "fluid":
        fluid = case.fluid_problem()
        partner = fluid.partner and asdict(fluid.partner)
        return facts | {"temperature": fluid.typical_temperature, "partner": partner}
    solid = case.side(name).solid_problem()
    return facts | {"temperature": float(solid.initial_temperature(solid.mesh.points[0]))}


def adopt(case: Case, name: str, mesh: Mesh, partition: Partition, facts: dict[str, Any]) -> None:
    """From now on the case's problem of this name is the one on a rank's `mesh`."""
    side = case.side(name)
    if name != "fluid":
        solid = solid_on(side.keys, mesh, facts["temperature"], side.source)
        side.adopt(replace(solid, partition=partition))
        return
    fluid = fluid_on(case.keys, mesh, facts["temperature"], case.source)
    boundaries = {**fluid.boundaries, CUT: FluidBoundary("slip")}
    partner = facts["partner"] and ThermalMass(**facts["partner"])
    side.adopt(replace(fluid, boundaries=boundaries, partner=partner, partition=partition))


def partition_case(case: Case, folder: Path) -> Iterator[str]:
    """`heatseam partition`. Yields what there is to tell."""
    plan = Plan.of_case(case)
    require_enough_cells(case)
    (folder / "parts.json").unlink(missing_ok=True)
    for name in case.ranks:
        own, halo = np.transpose(write_parts(case, name, folder))
        yield (
            f"{name}: {own.sum():,} cells on {len(own)} ranks; each has at most {own.max():,}"
            + (f", and {halo.max():,} in its halo" if halo.any() else "")
        )
    meshes = {name: case.problem(name).mesh for name in case.participants}
    index = {
        "format": FORMAT,
        "ranks": case.ranks,
        "cells": sum(mesh.cell_count for mesh in meshes.values()),
        "meshes": {name: mesh_text(meshes[name]) for name in case.ranks},
        "facts": {name: facts_of(case, name) for name in case.ranks},
        "inputs": _inputs(case),
        "plan": asdict(replace(plan, heading=plan.findings(case))),
    }
    write_json(folder / "parts.json", index)


def read_index(folder: Path) -> dict[str, Any]:
    index = read_json(folder / "parts.json")
    if index.get("format") != FORMAT:
        raise InputError(
            f"{folder} holds no parts of format {FORMAT}. Name the folder that "
            "`heatseam partition` wrote, or run that again."
        )
    return index


class Preparation:
    """The plan of a run, and the parts for it: those in `folder`, or else new ones.

    If those were made for this very case, no whole mesh is read. They decide `case.ranks`.
    """

    def __init__(
        self, case: Case, coupler: Coupler, folder: Path | None, sides: Sequence[str] = ()
    ) -> None:
        """`sides` are the participants that start here, if not all."""
        self._case, self._folder = case, folder and folder.expanduser().absolute()
        self._facts: dict[str, dict[str, Any]] = {}
        if self._folder is None:
            self.plan = Plan.make(case, coupler, sides)
            require_enough_cells(case)
            return
        index = read_index(self._folder)
        self._take_ranks(self._folder, index["ranks"])
        if index["inputs"] is not None and index["inputs"] == _inputs(case):
            self._facts, plan = index["facts"], Plan(**index["plan"])
            self.plan = replace(plan.coupled_by(case, coupler), vast=index["cells"] > MAX_CELLS)
            return
        self.plan = Plan.of_case(case).coupled_by(case, coupler)
        for name, text in index["meshes"].items():
            if mesh_text(case.problem(name).mesh) != text:
                raise InputError(f"The {name}'s parts in {folder} are of another mesh. {AGAIN}")

    def provide(self, name: str, layout: Layout) -> None:
        layout.parts.mkdir(exist_ok=True)
        if self._folder is None:
            write_parts(self._case, name, layout.parts)
        facts = self._facts.get(name) or facts_of(self._case, name)
        write_json(facts_file(layout, name), facts | {"folder": str(self._folder or layout.parts)})

    def _take_ranks(self, folder: Path, held: dict[str, int]) -> None:
        for name, ranks in self._case.ranks.items():
            if ranks != held.get(name):
                count = held.get(name, "no")
                raise InputError(f"{folder} has {count} parts of the {name}, not {ranks}. {AGAIN}")
        for name, ranks in held.items():
            require_able(self._case, name)
            for rank in range(ranks):
                if not (file := part_file(folder, name, rank)).exists():
                    raise InputError(f"{file} is missing. {AGAIN}")
        self._case.ranks = held


def _inputs(case: Case) -> str | None:
    """A digest of the case and of the files that it names, or None if those may name others."""
    digest = hashlib.sha256(case.effective_yaml().encode())
    for _, value in leaves(case.data):
        if not (isinstance(value, str) and value.startswith("/")):
            continue
        if _includes_others(path := Path(value)):
            return None
        inside = [
            path / "constant/polyMesh",
            path / "polyMesh",
            *[path] * (path.name == "polyMesh"),
        ]
        for file in sorted([path, *(each for folder in inside for each in folder.glob("*"))]):
            if file.is_file():
                with file.open("rb") as stream:
                    digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def _includes_others(path: Path) -> bool:
    if path.suffix.lower() in (".gz", ".foam"):
        return True
    if not (words := INCLUDING.get(path.suffix.lower())) or not path.is_file():
        return False
    with path.open("rb") as file:
        return any(
            re.search(words, b"".join(lines))
            for lines in iter(partial(file.readlines, 1 << 20), [])
        )
