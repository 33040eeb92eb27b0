"""One participant's checkpoints on disk: the newest few, each whole or absent."""

import json
import logging
import os
import struct
import time
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from adapters.checkpoint import Checkpoint, lean
from adapters.errors import InputError
from heatseam.output.layout import Layout, draft_of
from heatseam.output.packing import chunks_of, packed, unpacked
from heatseam.output.recorder import Recorded, Recorder

FORMAT = 1
KEPT = 3  # the partner may be one behind, and one may be damaged
SHARE = 0.02  # of the wall time is spent on checkpoints,
AT_RISK = 0.2  # and more if this share of the steps would otherwise be lost
LONGEST_PAUSE = 60.0  # s; a write that the system held up must not put off the next for long
TRIFLE = 10.0  # s of work that are not worth waiting for the disk, in case the power fails
ZIP_LENGTHS = 26  # where a member's header gives the lengths of its name and its extra field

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
            _add_array(archive, "format", (), int, [np.array([FORMAT])])
            _add_array(archive, "description", text.shape, np.uint8, [text])
            size = sum(piece.size for piece in numbers)
            _add_array(archive, "numbers", (size,), float, chunks_of(numbers))
        if flush:
            _flush(draft_of(path))
        draft_of(path).replace(path)
    finally:
        draft_of(path).unlink(missing_ok=True)


def _add_array(
    archive: zipfile.ZipFile,
    name: str,
    shape: tuple[int, ...],
    kind: type,
    pieces: Iterable[np.ndarray],
) -> None:
    """As `np.savez` would add the pieces once joined, but without its two copies of them."""
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        header = {"descr": np.dtype(kind).str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
        for piece in pieces:
            member.write(piece.data)


def _flush(path: Path) -> None:
    with path.open("ab") as file:
        os.fsync(file.fileno())


def read_checkpoint(path: Path, mapped: bool = False, verify: bool = True) -> Saved:
    """Raises `Damaged`, or `InputError` if a later version wrote it.

    `mapped` arrays are read from the file only where they are used.
    """
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            if damaged := verify and archive.zip and archive.zip.testzip():
                raise zipfile.BadZipFile(f"wrong checksum of {damaged}")
            if (version := int(archive["format"])) <= FORMAT:
                tree = json.loads(archive["description"].tobytes())
                return unpacked(Saved, tree, (_mapped if mapped else _loaded)(archive, file))
    except MemoryError:
        raise
    except Exception as error:  # a broken archive fails in many ways
        raise Damaged(f"{path} is damaged ({error})") from error
    raise InputError(
        f"{path} has checkpoint format {version}, and this heatseam reads up to {FORMAT}: a later "
        "version wrote it. Resume with that version, or start again in another folder with --out."
    )


def _loaded(archive: Any, _: BinaryIO) -> np.ndarray:
    return archive["numbers"]


def _mapped(archive: Any, file: BinaryIO) -> np.ndarray:
    """The vector lies in the archive as it is, after the member's header and the array's."""
    member = archive.zip.getinfo("numbers.npy")
    if member.compress_type != zipfile.ZIP_STORED:
        return _loaded(archive, file)
    file.seek(member.header_offset + ZIP_LENGTHS)
    file.seek(sum(struct.unpack("<HH", file.read(4))), os.SEEK_CUR)
    np.lib.format.read_magic(file)
    shape, _, kind = np.lib.format.read_array_header_1_0(file)
    return np.memmap(file, kind, "r", file.tell(), shape)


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
            saved = self._read(layout.checkpoint(name, resume_from))
            recorder.restore(saved.recorded, saved.checkpoint)
            self.start = saved.checkpoint

    def due(self, steps: int) -> bool:
        return time.monotonic() >= self._next or steps - self._steps >= AT_RISK * steps

    def keep(self, checkpoint: Checkpoint) -> None:
        began, steps = time.monotonic(), checkpoint.tally.steps
        saved = Saved(self._signature, lean(checkpoint), self._recorder.recorded())
        self._write(saved, flush=self.start is not None or began > self._started + TRIFLE)
        cost = time.monotonic() - began
        self._next, self._steps = began + cost + min(cost / SHARE, LONGEST_PAUSE), steps
        log.info("the checkpoint of step %d took %.2f ms", steps, 1e3 * cost)

    def _read(self, path: Path) -> Saved:
        return read_checkpoint(path)

    def _write(self, saved: Saved, flush: bool) -> None:
        layout, name = self._layout, self._name
        layout.checkpoints.mkdir(exist_ok=True)
        if flush:
            _flush(layout.history(name))
        write_checkpoint(layout.checkpoint(name, saved.checkpoint.tally.steps), saved, flush)
        for path in list(layout.checkpoints_of(name).values())[:-KEPT]:
            path.unlink(missing_ok=True)
