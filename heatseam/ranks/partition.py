"""`Partition` over MPI."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Indices
from adapters.errors import InputError, SolveFailed
from adapters.interface import Interface
from heatseam.mesh.facets import stacked
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import find_rows
from heatseam.partition import Item, Partition, Summand
from heatseam.ranks.parts import Part
from heatseam.ranks.scatter import Scatter
from heatseam.ranks.world import MPI


class RankPartition(Partition):
    """`interfaces` names the boundaries that are coupled."""

    def __init__(self, comm: Any, part: Part, interfaces: Sequence[str] = ()) -> None:
        self.comm, self.part, self._interfaces = comm, part, list(interfaces)
        self.rank, self.size, self.owned = comm.rank, comm.size, part.owned
        self.halo = Scatter(comm, part.owned, part.sources)

    def sum(self, value: Summand) -> Summand:
        total = np.array(value, float, order="C")
        self.comm.Allreduce(MPI.IN_PLACE, total, MPI.SUM)
        return total if isinstance(value, np.ndarray) else float(total)

    def max(self, value: float) -> float:
        """NaN travels as a flag, since MPI's maximum of it may differ from rank to rank."""
        pair = np.array([-math.inf, 1.0] if math.isnan(value) else [value, 0.0])
        self.comm.Allreduce(MPI.IN_PLACE, pair, MPI.MAX)
        return math.nan if pair[1] else float(pair[0])

    def gather(self, item: Item) -> list[Item]:
        return self.comm.allgather(item)

    def refresh(self, values: Array) -> Array:
        fetched = self.halo.fetch(np.moveaxis(values, -1, 0))
        values[..., self.owned :] = np.moveaxis(fetched, 0, -1)
        return values

    @contextmanager
    def together(self) -> Iterator[None]:
        """If the work inside fails on any rank, it fails on all. It must not be collective."""
        failure: Exception | None = None
        try:
            yield
        except (SolveFailed, InputError) as error:
            failure = error
        if self.any(failure is not None):
            kind = InputError if isinstance(failure, InputError) else SolveFailed
            raise next(filter(None, self.gather(failure and kind(str(failure))))) from failure

    def surface(self, name: str, values: NDArray[Any]) -> NDArray[Any]:
        rows, own = self.part.facets[name], self.part.own_facets[name]
        share = values.reshape(len(rows), -1, *values.shape[1:])[own] if len(rows) else None
        shares = [pair for pair in self.gather((rows[own], share)) if pair[1] is not None]
        if not shares:
            return values
        order = np.argsort(np.concatenate([rows for rows, _ in shares]))
        whole = np.concatenate([share for _, share in shares])[order]  # type: ignore[misc]
        return whole.reshape(-1, *whole.shape[2:])

    def skin(self, names: Sequence[str]) -> tuple[Mesh, Indices]:
        """These whole boundaries, turned outwards, without cells; and their points' numbers."""
        mesh, numbers, outward = self.part.mesh, self.part.points, self.part.outward
        tables = {name: self.surface(name, numbers[outward[name]]) for name in names}
        here = np.unique(np.concatenate([numbers[:0], *map(outward.__getitem__, names)], axis=None))
        used, first = np.unique(self.joined(numbers[here]), return_index=True)
        boundaries = {name: np.searchsorted(used, table) for name, table in tables.items()}
        return Mesh(self.joined(mesh.points[here])[first], (), boundaries), used

    def interface(self, local: Interface) -> tuple[Interface, Indices]:
        """The vertices of `local` are the mesh's in rising order, as `mesh_interface` has them."""
        (skin, used), names = self.skin(self._interfaces), self._interfaces
        here = self.part.points[self.part.mesh.facets(names)]
        places = find_rows(here, used[skin.facets(names)])
        faces = np.searchsorted(used, np.unique(here))[local.faces]
        first = np.unique(self.joined(places), return_index=True)[1]
        by_face: dict[str, Any] = {
            name: self.joined(values)[first]
            for name in ("outward", "patches")
            if isinstance(values := getattr(local, name, None), np.ndarray)
        }
        faces = stacked(self.gather(faces))[first]
        return replace(local, vertices=skin.points, faces=faces, **by_face), places
