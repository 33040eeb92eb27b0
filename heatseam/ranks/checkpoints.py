"""Checkpoints of ranks. They are the files that one process writes, so either resumes the other.

Fields pass through the first rank in chunks, and each rank reads back only its own entries.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.checkpoint import Checkpoint
from adapters.contract import State
from heatseam.output.checkpoints import Checkpoints, Saved, read_checkpoint
from heatseam.output.layout import Layout
from heatseam.output.packing import Streamed, chunks_of, packed
from heatseam.output.recorder import Recorder
from heatseam.output.share import Share
from heatseam.ranks.team import Team

CHUNK = 1 << 16  # entries

Convert = Callable[[Array], Any]


class RankCheckpoints(Checkpoints):
    def __init__(
        self,
        name: str,
        layout: Layout,
        signature: Mapping[str, str],
        recorder: Recorder,
        resume_from: int | None,
        share: Share,
        team: Team,
    ) -> None:
        self._share, self._team, self._comm, self._total = share, team, team.comm, share.total
        own = np.flatnonzero(share.owned)
        self._own = own[np.argsort(share.unknowns[own])]
        super().__init__(name, layout, signature, recorder, resume_from)

    def due(self, steps: int) -> bool:
        """By the first rank's clock."""
        return self._comm.bcast(super().due(steps))

    def keep(self, checkpoint: Checkpoint) -> None:
        with self._team.watched():
            super().keep(checkpoint)

    def _read(self, path: Path) -> Saved:
        saved = read_checkpoint(path, mapped=True, verify=False)  # `find_resumption` has done that
        return deepcopy(_converted(saved, self._own_rows, self._own_columns))

    def _write(self, saved: Saved, flush: bool) -> None:
        saved = _converted(saved, self._whole_rows, self._whole_columns)
        if self._comm.rank == 0:
            super()._write(saved, flush)
        else:
            deque(chunks_of(packed(saved)[1]), maxlen=0)

    def _own_rows(self, flat: Array) -> Array:
        """An array that is no whole number of rows, such as a switch, is the same on all ranks."""
        if flat.size % self._total:
            return flat
        return self._own_columns(flat.reshape(-1, self._total)).ravel()

    def _own_columns(self, table: Array) -> Array:
        """Entries beyond the unknowns, which are those of the probes, are on every rank."""
        beyond = np.arange(self._total, table.shape[-1])
        return table[..., np.concatenate([self._share.unknowns, beyond])]

    def _whole_rows(self, flat: Array) -> Array | Streamed:
        count = len(self._share.unknowns)
        if self._share.partition.any(flat.size % count):
            return flat
        rows = flat.reshape(-1, count)
        return Streamed((len(rows) * self._total,), lambda: self._chunks(rows))

    def _whole_columns(self, table: Array) -> Streamed:
        width = self._total + table.shape[-1] - len(self._share.unknowns)
        return Streamed((*table.shape[:-1], width), lambda: self._chunks(np.atleast_2d(table)))

    def _chunks(self, rows: Array) -> Iterator[Array]:
        """Every rank must go through them, and the first one gets them."""
        numbers = self._share.unknowns[self._own]
        for row in rows:
            for start in range(0, self._total, CHUNK):
                at = slice(*np.searchsorted(numbers, [start, start + CHUNK]))
                chunk = np.empty(min(CHUNK, self._total - start))
                for places, values in self._comm.gather((numbers[at], row[self._own[at]])) or ():
                    chunk[places - start] = values
                yield chunk
            yield np.ascontiguousarray(row[len(self._share.unknowns) :], float)


def _converted(saved: Saved, rows: Convert, columns: Convert) -> Saved:
    """With all its fields converted: the flat `rows` of states, and the quench's `columns`."""

    def state(old: State) -> State:
        internal = {name: rows(values) for name, values in old.internal.items()}
        return replace(old, values=rows(old.values), stored=rows(old.stored), internal=internal)

    track, cooling = saved.checkpoint.track, saved.recorded.cooling
    track = replace(
        track,
        state=state(track.state),
        previous=track.previous and state(track.previous),
        derivative=None if track.derivative is None else rows(track.derivative),
    )
    if cooling is not None:
        fields = {k: x for k, x in cooling._asdict().items() if k not in ("levels", "times")}
        cooling = cooling._replace(**{name: columns(x) for name, x in fields.items()})
    recorded = replace(saved.recorded, cooling=cooling)
    return replace(saved, checkpoint=replace(saved.checkpoint, track=track), recorded=recorded)
