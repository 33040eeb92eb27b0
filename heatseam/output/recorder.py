"""The observer that writes one participant's files."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from adapters.arrays import Array
from adapters.checkpoint import Checkpoint
from adapters.contract import State
from adapters.records import Record
from heatseam.case import Case
from heatseam.case.rules.reporting import output_keys
from heatseam.case.schema.output import QuenchKeys
from heatseam.output.cooling.quench import Cooling
from heatseam.output.cooling.quenching import Quenching
from heatseam.output.energy import domain_balance, local_heat_flow
from heatseam.output.history import History, Mark, flattened
from heatseam.output.layout import Layout, read_json
from heatseam.output.series import Series, write_tables
from heatseam.output.share import Share
from heatseam.output.summary import merged
from heatseam.output.units import Units
from heatseam.output.wall_frames import write_wall_frames
from heatseam.partition import WHOLE
from heatseam.problems import FluidProblem, SolidProblem
from heatseam.regime.monitors import FluidMonitor, SolidMonitor
from heatseam.view import View

BELOW_ZERO = -1.0  # K; a case that starts from 0 K may undershoot a little

Problem = TypeVar("Problem", FluidProblem, SolidProblem)


@dataclass(frozen=True, eq=False)
class Recorded:
    """What a recorder remembers of the steps so far."""

    history: Mark
    frames: Array  # their times
    warnings: Mapping[str, str]  # by kind
    largest_residual: float
    cooling: Cooling | None
    monitor: Mapping[str, float] = field(default_factory=dict)


class Recorder:
    """`probes` are those that lie in this participant; `areas` are its interface's.

    On ranks each has a `share`, and all make the same calls. The first writes the tables.
    """

    def __init__(
        self,
        name: str,
        view: View,
        areas: Array,
        case: Case,
        probes: Sequence[str],
        layout: Layout,
        share: Share | None = None,
    ) -> None:
        self._name, self._view, self._areas, self._case = name, view, areas, case
        self._layout, self._probes = layout, probes
        self._points = np.array([case.probes[probe] for probe in probes], dtype=float)
        self._history, self._series = History(layout.history(name)), Series(layout, name, share)
        self._partition = share.partition if share else WHOLE
        self._share, self._writes = share, self._partition.rank == 0
        self._frame = -1  # the share of the run, in frames, that the series covers
        self._warnings: dict[str, str] = {}
        self._largest_residual = 0.0
        summary = read_json(layout.summary)
        self._physical = Units.of(summary).physical
        self._monitor: FluidMonitor | SolidMonitor = FluidMonitor(view)
        if name != "fluid":
            bulk = summary.get("regime", {}).get("fluid", {}).get("bulk-temperature")
            solid = self._outlined(case.side(name).solid_problem())
            self._monitor = SolidMonitor(view, solid, bulk)
        self._sums: dict[str, float] = {}
        quench = output_keys(case.keys).quench or QuenchKeys()
        self._quenching = Quenching(name, quench, probes, view, self._partition)
        self.cooling: Cooling | None = None  # what the quench figures remember, in a solid
        self._state: State | None = None
        self._part: dict[str, Any] = {}

    @property
    def part(self) -> dict[str, Any]:
        """This participant's share of the summary, as of the newest step."""
        if self.cooling is not None and self._state is not None:
            self._part["quench"] = self._quenching.summary(self.cooling, self._state)
        return self._part

    @part.setter
    def part(self, part: dict[str, Any]) -> None:
        self._part = part

    def __call__(self, record: Record) -> None:
        if self._case.time.steady and not record.last:
            return  # only a guess
        figures = self._figures(record)
        if self._quenched:
            probed = list(figures["probes"].values())
            self.cooling = self._quenching.observed(self.cooling, record.state, probed)
        if self._writes:
            self._history.append(flattened(self._step_figures(record) | figures))
        if self._frame_is_due(record):
            self._write_frame(record.state)
        self._monitor.add(self._sums, record.state, 1.0 if self._case.time.steady else record.step)
        for warning in self._view.warnings(record.state):
            kind = re.sub(r"[-+]?\d[\d.e+-]*", "", warning)
            self._warnings[kind] = warning
        self._largest_residual = max(self._largest_residual, record.interface_residual)
        self._sum_up(record, figures)

    def recorded(self) -> Recorded:
        mark, frames = self._history.mark, np.array(self._series.times)
        warnings, sums = dict(self._warnings), dict(self._sums)
        return Recorded(mark, frames, warnings, self._largest_residual, self.cooling, sums)

    def restore(self, recorded: Recorded, checkpoint: Checkpoint) -> None:
        """Go back to a step that was recorded, in memory and in the files."""
        record = checkpoint.record_under(self._case.time)
        self._warnings, self.cooling = dict(recorded.warnings), recorded.cooling
        self._largest_residual, self._sums = recorded.largest_residual, dict(recorded.monitor)
        if self._writes:
            self._history.rewind(recorded.history)
        self._series.rewind(recorded.frames.tolist())
        self._frame = self._share_in_frames(checkpoint.time)
        if record.last and not self._series.ends_at(checkpoint.time):
            self._write_frame(record.state)
        self._sum_up(record, self._figures(record))

    def _sum_up(self, record: Record, figures: Mapping[str, Any]) -> None:
        tables = self._view.surfaces(record.state) if record.last else {}
        problem = self._case.problem(self._name)
        local = local_heat_flow(problem, record.state.time, tables) if record.last else 0.0
        self._state, self._part = record.state, merged(figures, self._totals(record, local))
        if record.last and self._writes:
            files = write_tables(self._layout, self._layout.surfaces, self._name, tables)
            if isinstance(problem, FluidProblem):
                write_wall_frames(self._layout.root, self._outlined(problem), tables, files)
            self._part["surfaces"] = {self._name: files}

    def _outlined(self, problem: Problem) -> Problem:
        """With its whole boundaries."""
        return replace(problem, mesh=self._share.skin) if self._share else problem

    @property
    def _quenched(self) -> bool:
        return self._name != "fluid" and self._physical and not self._case.time.steady

    @property
    def _coupled(self) -> bool:
        return self._case.coupled

    def _figures(self, record: Record) -> dict[str, Any]:
        name, state = self._name, record.state
        temperatures = self._view.temperatures_at(state, self._points) if self._probes else ()
        figures = {
            "time": state.time,
            "steps": record.steps,
            "rejected-steps": record.rejected_steps,
            "stage-solves": {name: record.stage_solves},
            "probes": dict(zip(self._probes, map(float, temperatures), strict=True)),
            f"{name}-mean-temperature": self._view.mean_temperature(state),
            "heat-flow": {name: dict(state.heat_flows)},
        }
        # Both sides have extreme temperatures, and one summary holds them all.
        own = self._view.figures(state).items()
        return merged(
            figures, {f"{name}-{k}" if k.endswith("-temperature") else k: v for k, v in own}
        )

    def _step_figures(self, record: Record) -> dict[str, Any]:
        figures: dict[str, Any] = {"time": record.state.time, "step": record.step}
        figures["error"] = record.error
        if self._coupled:
            figures |= {"sweeps": record.sweeps, "rate": record.rate}
            figures["interface-residual"] = record.interface_residual
        return figures

    def _totals(self, record: Record, local: float) -> Mapping[str, Any]:
        balance = domain_balance(record, self._areas, self._case.time.steady, local)
        totals = {"energy": {self._name: balance}, "warnings": list(self._warnings.values())}
        totals["monitor"] = dict(self._sums)
        if self._coupled:
            totals["coupling"] = {
                "rate": record.rate,
                "residual": record.interface_residual,
                "largest-residual": self._largest_residual,
            }
        return totals

    def _write_frame(self, state: State) -> None:
        snapshot = self._view.snapshot(state)
        if self.cooling is not None:
            fields = {**snapshot.point_data, **self._quenching.fields(self.cooling)}
            snapshot = replace(snapshot, point_data=fields)
        self._series.add(state.time, snapshot)
        temperature = {**snapshot.point_data, **snapshot.cell_data}["temperature"]
        lowest = self._partition.min(temperature.min())
        if self._physical and lowest < BELOW_ZERO:
            warning = (
                f"The {self._name} fell to {lowest:.5g} K, below absolute zero. Check the sign "
                "and size of heat fluxes and sources, and that temperatures are in kelvin."
            )
            self._warnings = {"below zero": ""} | self._warnings | {"below zero": warning}  # first

    def _frame_is_due(self, record: Record) -> bool:
        time, end, output = record.state.time, self._case.time.end, self._case.output
        if end is None or record.last:
            return True
        before, self._frame = self._frame, self._share_in_frames(time)
        requested = any(math.isclose(time, asked, abs_tol=1e-12 * end) for asked in output.times)
        return requested or self._frame > before

    def _share_in_frames(self, time: float) -> int:
        return math.floor(self._case.output.frames * time / (self._case.time.end or 1) + 1e-9)
