"""One participant's checkpoints on disk: the newest few, each whole or absent."""

import json
import logging
import os
import time
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.checkpoint import Checkpoint, lean
from adapters.errors import InputError
from heatseam.output.layout import Layout, draft_of
from heatseam.output.packing import packed, unpacked
from heatseam.output.recorder import Recorded, Recorder

FORMAT = 1
KEPT = 3  # the partner may be one behind, and one may be damaged
SHARE = 0.02  # of the wall time is spent on checkpoints,
AT_RISK = 0.2  # and more if this share of the steps would otherwise be lost
LONGEST_PAUSE = 60.0  # s; a write that the system held up must not put off the next for long
TRIFLE = 10.0  # s of work that are not worth waiting for the disk, in case the power fails

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Saved:
    """The content of one file."""

    essence: Mapping[str, str]  # the restart signature; format 1 stores it by this name
    checkpoint: Checkpoint
    recorded: Recorded


class Damaged(InputError):
    """A checkpoint, or a file that it builds on, is not as it was written."""


def write_checkpoint(path: Path, saved: Saved, flush: bool) -> None:
    tree, numbers = packed(saved)
    text = np.frombuffer(json.dumps(tree).encode(), dtype=np.uint8)
    try:
        with zipfile.ZipFile(draft_of(path), "w") as archive:
            _add_array(archive, "format", (), [np.array([FORMAT])])
            _add_array(archive, "description", text.shape, [text])
            _add_array(archive, "numbers", (sum(map(len, numbers)),), [np.zeros(0), *numbers])
        if flush:
            _flush(draft_of(path))
        draft_of(path).replace(path)
    finally:
        draft_of(path).unlink(missing_ok=True)


def _add_array(
    archive: zipfile.ZipFile, name: str, shape: tuple[int, ...], pieces: list[np.ndarray]
) -> None:
    """As `np.savez` would add the pieces once joined, but without its two copies of them."""
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        header = {"descr": pieces[0].dtype.str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
        for piece in pieces:
            member.write(piece.data)


def _flush(path: Path) -> None:
    with path.open("ab") as file:
        os.fsync(file.fileno())


def read_checkpoint(path: Path) -> Saved:
    """Raises `Damaged`, or `InputError` if a later version wrote it."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            if damaged := archive.zip and archive.zip.testzip():
                raise zipfile.BadZipFile(f"wrong checksum of {damaged}")
            if (version := int(archive["format"])) <= FORMAT:
                tree = json.loads(archive["description"].tobytes())
                return unpacked(Saved, tree, archive["numbers"])
    except MemoryError:
        raise
    except Exception as error:  # a broken archive fails in many ways
        raise Damaged(f"{path} is damaged ({error})") from error
    raise InputError(
        f"{path} has checkpoint format {version}, and this heatseam reads up to {FORMAT}: a later "
        "version wrote it. Resume with that version, or start again in another folder with --out."
    )


class Checkpoints:
    """The `Keeper` of one participant. With `resume_from` it restores the recorder to that step."""

    def __init__(
        self,
        name: str,
        layout: Layout,
        signature: Mapping[str, str],
        recorder: Recorder,
        resume_from: int | None,
    ) -> None:
        self._name, self._layout, self._signature, self._recorder = (
            name,
            layout,
            signature,
            recorder,
        )
        self._next = 0.0  # when one is due
        self._steps = resume_from or 0  # of the newest
        self._started = time.monotonic()
        self.start: Checkpoint | None = None
        if resume_from is not None:
            saved = read_checkpoint(layout.checkpoint(name, resume_from))
            recorder.restore(saved.recorded, saved.checkpoint)
            self.start = saved.checkpoint

    def due(self, steps: int) -> bool:
        return time.monotonic() >= self._next or steps - self._steps >= AT_RISK * steps

    def keep(self, checkpoint: Checkpoint) -> None:
        began, layout, steps = time.monotonic(), self._layout, checkpoint.tally.steps
        layout.checkpoints.mkdir(exist_ok=True)
        saved = Saved(self._signature, lean(checkpoint), self._recorder.recorded())
        if flush := self.start is not None or began > self._started + TRIFLE:
            _flush(layout.history(self._name))
        write_checkpoint(layout.checkpoint(self._name, steps), saved, flush)
        for path in list(layout.checkpoints_of(self._name).values())[:-KEPT]:
            path.unlink(missing_ok=True)
        cost = time.monotonic() - began
        self._next, self._steps = began + cost + min(cost / SHARE, LONGEST_PAUSE), steps
        log.info("the checkpoint of step %d took %.2f ms", steps, 1e3 * cost)
