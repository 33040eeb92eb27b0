"""Add up what the sides need as their sizes become known, and refuse what does not fit."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from heatseam.case.memory import needs
from heatseam.case.memory.machine import VARIABLE, in_words, room
from heatseam.case.model import Case
from heatseam.case.schema.mesh import MeshKeys
from heatseam.mesh.grid import KINDS


class Budget:
    """Of this machine, which runs `sides`, or else all of the case's participants.

    `ranks` are those of each side, and are spread evenly over so many `machines`.
    """

    def __init__(
        self,
        case: Case,
        sides: Sequence[str] = (),
        ranks: Mapping[str, int] | None = None,
        machines: int = 1,
    ) -> None:
        self._case, self._ranks, self._machines = case, ranks or {}, machines
        self._sides, self._room = sides or case.participants, room()
        self._cells: dict[str, needs.Cells] = {}

    def require(self) -> dict[str, Any]:
        """Build the meshes, each only once it is known to fit. Returns `memory` of the findings."""
        case = self._case
        for name in self._sides:
            if (keys := case.keys_of(name).mesh).grid:
                self._cells[name] = _grid_cells(keys)
        self._judge()
        case.source.size_checks.append(self._announced)
        try:
            for name in self._sides:
                counts = Counter[str]()
                for block in case.problem(name).mesh.blocks:
                    counts[block.kind] += len(block.corners)
                self._announced(case.sides[name], counts)
        finally:
            case.source.size_checks.remove(self._announced)
        available = self._room.bytes if math.isfinite(self._room.bytes) else None
        return {"estimate": round(self._needed), "available": available}

    def _announced(self, section: str, cells: needs.Cells) -> None:
        self._cells |= {name: cells for name in self._sides if self._case.sides[name] == section}
        self._judge()

    def _here(self, name: str) -> int:
        return math.ceil(self._ranks.get(name, 1) / self._machines)

    def _of_cells(self, name: str) -> float:
        whole = needs.cell_bytes(self._case.keys_of(name), self._cells[name])
        ranks = self._ranks.get(name, 1)
        return whole * self._here(name) / ranks * (needs.ON_RANKS if ranks > 1 else 1)

    @property
    def _needed(self) -> float:
        own = (needs.process_bytes(self._case.keys_of(x)) * self._here(x) for x in self._sides)
        return needs.LAUNCHER + sum(own) + sum(map(self._of_cells, self._cells))

    def _judge(self) -> None:
        if not self._cells or (excess := self._needed - self._room.bytes) <= 0:
            return
        name = max(self._cells, key=self._of_cells)
        keys, count = self._case.keys_of(name), sum(self._cells[name].values())
        remedies = []
        if (fitting := count * (1 - excess / self._of_cells(name))) >= 100:
            digits = math.floor(math.log10(fitting)) - 1
            remedies.append(f"use at most {int(fitting // 10**digits * 10**digits):,} cells here")
            remedies[0] += f" by lowering refine from {keys.mesh.refine:g}" * (keys.mesh.refine > 1)
        if getattr(keys, "order", 1) == 2:
            remedies.append(f"set {self._case.sides[name]}.order: 1")
        if max(map(self._here, self._sides)) > 1 and not remedies:
            remedies.append("use fewer ranks on each machine")
        remedies.append("run with more memory, or with --ranks over several machines")
        raise self._case.source.error(
            f"{self._case.sides[name]}.mesh",
            f"has {count:,} cells, so the run needs about {in_words(self._needed)} of memory, with "
            f"{in_words(self._room.bytes)} {self._room.where}. To make it fit, "
            f"{'; or '.join(remedies)}. To try it all the same, set {VARIABLE}=unlimited.",
        )


def memory_text(memory: Mapping[str, Any]) -> str:
    """Of what `Budget.require` returns."""
    available = f", of {in_words(memory['available'])} available" if memory["available"] else ""
    return f"about {in_words(memory['estimate'])}{available}"


def _grid_cells(keys: MeshKeys) -> needs.Cells:
    assert keys.grid is not None
    axes = [axis for axis in (keys.grid.x, keys.grid.y, keys.grid.z) if axis]
    boxes = math.prod(sum(max(1, round(n * keys.refine)) for n in axis.cells) for axis in axes)
    splits = math.factorial(len(axes)) if keys.grid.triangles else 1
    return {KINDS[len(axes)][bool(keys.grid.triangles)]: boxes * splits}
