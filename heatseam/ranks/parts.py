"""One rank's part of a mesh, and the file that holds it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from adapters.arrays import Indices, Mask
from adapters.errors import InputError
from heatseam.mesh.model import CellBlock, Mesh

FORMAT = 1
BLOCK_ARRAYS = ("corners", "midsides", "faces")


@dataclass(frozen=True, eq=False)
class Part:
    """The own cells come first, then the halo. Each keeps the order of the whole mesh."""

    mesh: Mesh  # with every name of the whole mesh's boundaries and regions
    cells: Indices  # their numbers in the whole mesh
    points: Indices  # likewise, rising
    sources: Indices  # (halo cells, 2): the rank that owns each, and its number there
    facets: Mapping[str, Indices]  # for each boundary, the rows of the whole one that lie here
    own_facets: Mapping[str, Mask]  # which of those belong to own cells
    outward: Mapping[str, Indices]  # and the same facets, turned so that their normals leave

    @property
    def owned(self) -> int:
        return len(self.cells) - len(self.sources)

    def write(self, path: Path) -> None:
        mesh = self.mesh
        description = {
            "format": FORMAT,
            "kinds": [block.kind for block in mesh.blocks],
            "boundaries": list(mesh.boundaries),
            "regions": list(mesh.regions),
            "axes": mesh.axes,
        }
        arrays: dict[str, Any] = {
            "coordinates": mesh.points,
            "cells": self.cells,
            "points": self.points,
        }
        arrays["sources"] = self.sources
        for number, block in enumerate(mesh.blocks):
            held = {key: getattr(block, key) for key in BLOCK_ARRAYS}
            arrays |= {f"{key}-{number}": x for key, x in held.items() if x is not None}
        for number, name in enumerate(mesh.boundaries):
            arrays[f"boundary-{number}"] = mesh.boundaries[name]
            if name in self.facets:
                arrays[f"rows-{number}"] = self.facets[name]
                arrays[f"own-{number}"] = self.own_facets[name]
                arrays[f"outward-{number}"] = self.outward[name]
        arrays |= {f"region-{number}": x for number, x in enumerate(mesh.regions.values())}
        np.savez(path, description=np.array(json.dumps(description)), **arrays)

    @classmethod
    def read(cls, path: Path) -> "Part":
        try:
            with np.load(path, allow_pickle=False) as archive:
                arrays = dict(archive)
            description = json.loads(str(arrays["description"]))
            if description["format"] != FORMAT:
                raise ValueError(f"its format is {description['format']}, not {FORMAT}")
        except MemoryError:
            raise
        except Exception as error:  # a broken archive fails in many ways
            raise InputError(
                f"The part {path} cannot be read ({error}). Run `heatseam partition` again."
            ) from error

        def named(kind: str, key: str) -> dict[str, np.ndarray]:
            keys = {name: f"{key}-{number}" for number, name in enumerate(description[kind])}
            return {name: arrays[keys[name]] for name in keys if keys[name] in arrays}

        blocks = tuple(
            CellBlock(kind, *(arrays.get(f"{key}-{number}") for key in BLOCK_ARRAYS))  # type: ignore[arg-type]
            for number, kind in enumerate(description["kinds"])
        )
        names = named("boundaries", "boundary"), named("regions", "region")
        mesh = Mesh(arrays["coordinates"], blocks, *names, description["axes"])
        numbers = arrays["cells"], arrays["points"], arrays["sources"]
        facets = [named("boundaries", key) for key in ("rows", "own", "outward")]
        return cls(mesh, *numbers, *facets)
