"""The folder of a study, the runs made in it, and what is left there at the end."""

import argparse
import os
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from adapters.errors import InputError, RunError
from adapters.settings import Coupler
from heatseam.case import Case, check_case, load_case, parse_override
from heatseam.output.layout import write_json, write_whole
from heatseam.output.results import Results
from heatseam.output.terminal.progress import say
from heatseam.running.launcher import launch
from heatseam.running.plan import results_folder
from heatseam.study.tables import Findings

FORMAT = 1  # of study.json
RECORD = "study.json"


@dataclass(frozen=True)
class Bench:
    name: str
    folder: Path
    case: Case | None
    overrides: Mapping[str, Any]
    coupler: Coupler = "auto"

    @classmethod
    def from_options(cls, options: argparse.Namespace) -> "Bench":
        """Check the case and the folder. Nothing is written yet."""
        if options.case is None and options.set:
            raise InputError(
                "--set changes a case, but none is given. Name one, or leave --set out."
            )
        overrides = dict(map(parse_override, options.set))
        case = load_case(options.case, overrides) if options.case is not None else None
        if case is not None:
            check_case(case)
        home = results_folder(case, None).root if case else Path("results")
        folder = (options.out or home / "studies" / options.study).expanduser().absolute()
        _check_folder(folder, options.overwrite)
        return cls(options.study, folder, case, overrides, options.coupler)

    def own_case(self) -> Case:
        """The case, which heatseam must solve and couple by itself to be able to vary it."""
        case = self.case
        assert case is not None
        if case.programs or case.configuration is not None:
            raise InputError(
                f"{case.path} has another program or its own preCICE configuration, whose "
                "settings a study cannot vary. Give a case that heatseam solves by itself."
            )
        return case

    def variant(self, changes: Mapping[str, Any]) -> Case:
        """The user's case with these changes, writing fields at its end only."""
        changes = {"output.frames": 0, "goal": None, **changes}
        kept = {key: value for key, value in self.overrides.items() if key not in changes}
        return load_case(self.own_case().path, kept | changes)

    def place(self, label: str) -> Path:
        return self.folder / "runs" / label

    def run(self, label: str, case: Case) -> Results:
        """Raises `RunError` with the run's label if it fails."""
        say(f"running {label}")
        # Until the study is published, no earlier record may vouch for what is in the folder.
        self.folder.mkdir(parents=True, exist_ok=True)
        write_json(self.folder / RECORD, {"format": FORMAT, "study": self.name, "status": "begun"})
        try:
            return Results.load(launch(case, self.place(label), self.coupler, True, False))
        except RunError as error:
            raise RunError(f"The run '{label}' failed. {error}") from error

    def publish(self, findings: Findings) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for table in findings.tables:
            say(f"\n{table.text()}")
            write_whole(self.folder / f"{table.name}.csv", table.csv())
            if table.panels:
                table.plot(self.folder / f"{table.name}.png")
        record = {
            "format": FORMAT,
            "study": self.name,
            "status": "done",
            "case": str(self.case.path) if self.case else None,
            "tables": {table.name: list(table.rows) for table in findings.tables},
            "notes": list(findings.notes),
        }
        write_json(self.folder / RECORD, record)
        say("\n".join(["", *findings.notes, f"The tables and plots are in {self.folder}"]))


def run_study(options: argparse.Namespace) -> None:
    bench = Bench.from_options(options)
    bench.publish(import_module(f"heatseam.study.{options.study}").conduct(bench, options))


def _check_folder(folder: Path, overwrite: bool) -> None:
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)):
        raise InputError(
            f"{existing} is no folder that can be written to. Name another with --out."
        )
    if existing == folder and not overwrite and any(folder.iterdir()):
        raise InputError(
            f"{folder} is not empty, and the study could replace what is there. "
            "Name another folder with --out, or add --overwrite."
        )
