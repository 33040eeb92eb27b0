"""Running a row, ours and the peer in turn, and putting it in words."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import Outcome
from benchmarks.rows import Peer, Row
from benchmarks.store import Store

HEADINGS = ("case", "times faster", "wall, s", "CPU, s", "memory, MB", "error", "peer")


@dataclass(frozen=True)
class Comparison:
    row: Row
    ours: Outcome
    peer: Outcome | None  # None if it is not installed
    stored: bool = False

    def cells(self) -> tuple[str, ...]:
        """In the order of HEADINGS. Pairs are ours / the peer's."""
        row, sides = self.row, [self.ours, *([self.peer] if self.peer else [])]
        note = " (stored timing)" if self.stored else "" if self.peer else " (not installed)"
        return (
            row.title,
            f"{self.peer.cost.wall / self.ours.cost.wall:.2f}" if self.peer else "",
            " / ".join(f"{side.cost.wall:.2f}" for side in sides),
            " / ".join(f"{side.cost.cpu:.2f}" for side in sides),
            " / ".join(f"{side.cost.memory / 1e6:.0f}" for side in sides),
            " / ".join(map(row.reference.shown, sides)) + row.reference.unit,
            row.peer.program + note,
        )


def compare(row: Row, store: Store, repeats: int, reuse: bool) -> Comparison:
    """The fastest of several turns counts, for each side."""
    stored = store.get(row.peer) if reuse else None
    ours, theirs = [], []
    for _ in range(repeats):
        ours.append(row.ours.run())
        if not stored and shutil.which(row.peer.program):
            theirs.append(run_peer(row.peer))
    if theirs:
        store.put(row.peer, fastest(theirs))
    return Comparison(row, fastest(ours), fastest(theirs) if theirs else stored, bool(stored))


def run_peer(peer: Peer) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="heatseam-peer-") as folder:
        Path(folder).chmod(0o755)  # its ranks may run as another user
        return peer.run(Path(folder))


def fastest(outcomes: list[Outcome]) -> Outcome:
    return min(outcomes, key=lambda outcome: outcome.cost.wall)
