"""The names of the files in a results folder, and writing one whole or not at all."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORMAT = 1  # of summary.json, and of the files beside it
PARTICIPANTS = ("fluid", "solid")


@dataclass(frozen=True)
class Layout:
    root: Path

    @property
    def summary(self) -> Path:
        return self.root / "summary.json"

    @property
    def case(self) -> Path:
        return self.root / "effective-case.yaml"

    @property
    def configuration(self) -> Path:
        return self.root / "precice-config.xml"

    @property
    def cycles(self) -> Path:
        return self.root / "goal-cycles.csv"

    @property
    def frames(self) -> Path:
        return self.root / "frames"

    @property
    def surfaces(self) -> Path:
        return self.root / "surfaces"

    @property
    def measured(self) -> Path:
        return self.root / "measured"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def checkpoints(self) -> Path:
        return self.root / "checkpoints"

    @property
    def private(self) -> Path:
        """What the processes of a run tell each other."""
        return self.root / ".heatseam"

    @property
    def plan(self) -> Path:
        return self.private / "plan.json"

    @property
    def exchange(self) -> Path:
        """The participants' working directory, where preCICE leaves its own files."""
        return self.private / "exchange"

    @property
    def parts(self) -> Path:
        """The meshes' parts, if they are made for this run alone."""
        return self.exchange / "parts"

    def history(self, participant: str | None = None) -> Path:
        return self.root / (f"{participant}-history.csv" if participant else "history.csv")

    def series(self, participant: str) -> Path:
        return self.root / f"{participant}.pvd"

    def log(self, participant: str) -> Path:
        return self.root / f"{participant}.log"

    def part(self, participant: str) -> Path:
        """One participant's share of the summary."""
        return self.private / f"{participant}.json"

    def checkpoint(self, participant: str, steps: int) -> Path:
        return self.checkpoints / f"{participant}-{steps:09d}.npz"

    def checkpoints_of(self, participant: str) -> dict[int, Path]:
        """By step, oldest first."""
        return _numbered(self.checkpoints, participant, ".npz")

    def frame(self, participant: str, number: int) -> Path:
        return self.frames / f"{participant}-{number:04d}.vtu"

    def frames_of(self, participant: str) -> dict[int, Path]:
        """Those of ranks are .pvtu files, whose pieces lie in a folder of the same name."""
        of_ranks = _numbered(self.frames, participant, ".pvtu")
        return dict(sorted((_numbered(self.frames, participant, ".vtu") | of_ranks).items()))

    def frame_files(self, participant: str, first: int = 0) -> list[Path]:
        """All files of the frames from this number on, then their folders."""
        found = (_numbered(self.frames, participant, end) for end in (".vtu", ".pvtu", ""))
        paths = [path for each in found for number, path in each.items() if number >= first]
        return [piece for path in paths for piece in path.glob("*piece-*.vtu*")] + paths

    def surface_tables(self, participants: Iterable[str]) -> list[Path]:
        patterns = [f"{name}-*.{suffix}" for name in participants for suffix in ("csv", "vtu")]
        return sorted({path for pattern in patterns for path in self.surfaces.glob(pattern)})

    def written(self) -> list[Path]:
        """The files here that a run writes."""
        paths = [self.summary, self.cycles, self.history(), self.case, self.configuration]
        paths += [self.report, *self.measured.glob("probe-*.csv")]
        claimed = [path.stem for path in self.private.glob("*.json") if path != self.plan]
        claimed += [lock.stem for lock in self.private.glob("*.lock") if lock.stat().st_size]
        paths += self.checkpoints.glob(f"*-{'[0-9]' * 9}.npz")
        names = sorted({*PARTICIPANTS, *claimed} - {"launcher"})
        for name in names:
            paths += [self.history(name), self.series(name), self.log(name), self.part(name)]
            paths += self.frame_files(name)
        return [path for path in paths + self.surface_tables(names) if path.exists()]


def _numbered(folder: Path, participant: str, suffix: str) -> dict[int, Path]:
    pattern = re.compile(rf"{re.escape(participant)}-([0-9]+){re.escape(suffix)}")
    matches = (pattern.fullmatch(path.name) for path in folder.glob(f"*{suffix}"))
    return dict(sorted((int(match[1]), folder / match[0]) for match in matches if match))


def remove(path: Path) -> None:
    """A file, or a folder if nothing else has been put there."""
    if not path.is_dir():
        path.unlink(missing_ok=True)
    elif not any(path.iterdir()):
        path.rmdir()


def draft_of(path: Path) -> Path:
    """Where to write a file before it replaces `path`."""
    return path.with_name(f".{path.name}.draft")


def write_whole(path: Path, text: str) -> None:
    draft_of(path).write_text(text, encoding="utf-8")
    draft_of(path).replace(path)


def write_json(path: Path, content: dict[str, Any]) -> None:
    """NumPy's numbers become plain ones, and those that JSON lacks become null."""
    plain = json.loads(
        json.dumps(content, default=lambda x: x.tolist()), parse_constant=lambda _: None
    )
    write_whole(path, json.dumps(plain, indent=2) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """The file's content, or nothing if it is missing or no JSON object."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
