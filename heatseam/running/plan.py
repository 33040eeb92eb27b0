"""What is decided once for a run, and that its participants must agree on."""

import hashlib
import math
import os
import shutil
import socket
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from adapters.configuration import stage_configuration
from adapters.coupler import resolve_coupler
from adapters.embedded.support import check_supported
from adapters.environment import Briefing
from adapters.errors import InputError
from adapters.settings import Connection, Coupler
from adapters.window.ports import quantity_of
from adapters.window.settings import ExchangeSettings
from heatseam.case import Case, check_case
from heatseam.case.domains.temperatures import boundary_temperatures
from heatseam.case.memory.budget import Budget
from heatseam.case.partners.exchanges import exchange_settings, participant_names
from heatseam.case.rules.goal import solid_takes_temperature
from heatseam.case.rules.reporting import shown_units
from heatseam.output.layout import Layout, read_json, write_json, write_whole
from heatseam.output.summary import describe, open_summary
from heatseam.regime.assessment import assess, warnings_of
from heatseam.running import mpiexec
from heatseam.running.prediction import Prediction, predictable
from heatseam.running.restart_signature import restart_signature
from heatseam.threads import allowed_threads


@dataclass(frozen=True)
class Plan:
    fingerprint: str  # of the effective case
    coupler: Coupler | None  # None if one participant runs alone
    dirichlet: str | None
    probes: dict[str, str]  # the participant that holds each
    warnings: list[str]
    home: str = "."  # the case's folder, which the effective case does not know
    essence: dict[str, str] = field(default_factory=dict)  # the restart signature
    resume_from: int | None = None  # the step of the checkpoint
    resumed: list[float] = field(default_factory=list)  # the times of this and earlier resumes
    heading: dict[str, Any] = field(default_factory=dict)  # `findings`, if stored with parts
    vast: bool = False  # no process of the run can hold the whole meshes

    @classmethod
    def make(cls, case: Case, coupler: Coupler, sides: Sequence[str] = ()) -> "Plan":
        """Check the whole case, or raise `InputError`. `sides` run here, if not all do."""
        _memory(case, sides)
        return cls.of_case(case).coupled_by(case, coupler)

    @classmethod
    def of_case(cls, case: Case) -> "Plan":
        """All that needs the meshes, and nothing that depends on the machine."""
        findings = check_case(case)
        probes, warnings = findings["probes"], findings["warnings"]
        for name in case.participants:
            if name != "fluid":
                case.side(name).solid_problem()  # `check_case` lets a solid without conditions pass
        fingerprint = hashlib.sha256(case.effective_yaml().encode()).hexdigest()
        plan = cls(fingerprint, None, None, probes, warnings, essence=restart_signature(case))
        if not case.coupled:
            return plan
        if case.configuration is None:
            return replace(plan, dirichlet=dirichlet_side(case))
        return replace(plan, dirichlet=_temperature_reader(case), home=str(case.path.parent))

    def coupled_by(self, case: Case, coupler: Coupler) -> "Plan":
        allowed_threads()
        if not case.coupled:
            return self
        _check_network()
        coupler = resolve_coupler(coupler, for_others=True)
        if coupler == "embedded" and case.configuration:
            check_supported(case.configuration)
        return replace(self, coupler=coupler)

    def findings(self, case: Case) -> dict[str, Any]:
        """What the summary's heading takes from the meshes."""
        if self.heading:
            return self.heading
        dimension = _dimension(case)
        found: dict[str, Any] = {
            "dimension": dimension,
            "units": shown_units(case),
            "time-control": case.time_control,
            "heat-flow-unit": "W/m" if dimension == 2 and case.keys.geometry == "planar" else "W",
            "regime": assess(case),
        }
        if case.keys.fluid:
            found["reference-temperature"] = case.fluid_problem().reference_temperature
        return found

    @classmethod
    def read(cls, layout: Layout) -> "Plan":
        return cls(**read_json(layout.plan))

    def write(self, case: Case, layout: Layout) -> None:
        """Leave all that describes the run in its folder."""
        write_json(layout.plan, asdict(self))
        write_whole(layout.case, case.effective_yaml())
        found = self.findings(case)
        heading: dict[str, Any] = {
            "title": case.title,
            "participants": case.participants,
            "programs": {name: program.command for name, program in case.programs.items()},
            "coupler": self.coupler or "none",
            "steady": case.time.steady,
            **found,
            "warnings": self.warnings,
            "resumed": self.resumed,
        }
        if config := case.configuration:
            shutil.copyfile(config.path, layout.configuration)
            kind = "window" if case.by_windows else "stage"
            heading["coupling"] = {"kind": kind, "config": str(config.path)}
            heading["coupling"]["dirichlet"] = self.dirichlet
        elif self.dirichlet:
            # A program runs in a folder of its own.
            exchange = str(layout.exchange) if case.programs else "."
            write_whole(
                layout.configuration,
                configuration(case, self.dirichlet, exchange, found["dimension"]),
            )
            heading["coupling"] = {"dirichlet": self.dirichlet}
        open_summary(layout, heading | describe(case, layout))

    def briefing(
        self, case: Case, name: str, layout: Layout, exchange: ExchangeSettings | None = None
    ) -> Briefing:
        """What one side of a coupled run is told."""
        assert self.coupler is not None
        path = case.configuration.path if case.configuration else layout.configuration
        connection = Connection(participant_names(case)[name], path, self.coupler, case.timeout)
        return Briefing(
            connection, case.time, case.iteration, exchange or exchange_settings(case, name)
        )

    def working_folder(self, case: Case, layout: Layout) -> Path:
        """Of heatseam's participants. preCICE counts a relative exchange-directory from there."""
        if case.configuration is None or case.keys.coupling is None:
            return layout.exchange
        if case.keys.coupling.directory:
            return Path(case.keys.coupling.directory)
        if case.programs:
            return next(iter(case.programs.values())).directory
        if len(case.participants) == len(case.configuration.participants):
            return layout.root / "precice"
        return Path(self.home)


def findings_of(case: Case) -> dict[str, Any]:
    """What `heatseam check` tells: those of `check_case`, the regime, and the coupling's rate."""
    memory = _memory(case)
    findings: dict[str, Any] = check_case(case) | {"regime": assess(case), "memory": memory}
    findings["time-control"] = case.time_control
    findings["warnings"] += warnings_of(findings["regime"])
    if predictable(case) and case.configuration is None:
        findings["coupling"] = coupling = Prediction(case).findings(dirichlet_side(case))
        if case.iteration.acceleration in ("none", "robin") and coupling["predicted-rate"] >= 1:
            findings["warnings"].append(
                f"The iteration is likely to diverge if the {coupling['dirichlet']} takes the "
                "temperature. Set coupling.acceleration and coupling.dirichlet to auto."
            )
    return findings


def _memory(case: Case, sides: Sequence[str] = ()) -> dict[str, Any]:
    """Refuse what does not fit. Another launcher than mpiexec may give each rank a machine."""
    machines, nodes = 1, os.environ.get("SLURM_JOB_NUM_NODES", "")
    local = os.environ.get("OMPI_COMM_WORLD_LOCAL_SIZE") or os.environ.get("MPI_LOCALNRANKS", "")
    if most := max(case.ranks.values(), default=0):
        if local.isdecimal() and int(local):
            machines = math.ceil(most / int(local))
        elif nodes.isdecimal() and int(nodes):
            machines = int(nodes)
        elif os.environ.get(mpiexec.VARIABLE):
            machines = most
    return Budget(case, sides, case.ranks, machines).require()


def results_folder(case: Case, out: str | os.PathLike[str] | None) -> Layout:
    results = case.path.parent / "results"
    default = results if case.path.name == "case.yaml" else results / case.path.stem
    layout = Layout(default if out is None else Path(out).expanduser().absolute())
    if case.configuration and case.configuration.path == layout.configuration.resolve():
        raise InputError(
            f"The results would replace {case.configuration.path}, which the case needs. "
            "Name another folder with --out."
        )
    return layout


def configuration(
    case: Case, dirichlet: str, exchange_directory: str = ".", dimension: int = 0
) -> str:
    (other,) = set(case.sides) - {dirichlet}
    network = os.environ.get("HEATSEAM_NETWORK")
    names = participant_names(case)
    dimension = dimension or _dimension(case)
    return stage_configuration(
        names[dirichlet], names[other], case.time, exchange_directory, network, dimension
    )


def _dimension(case: Case) -> int:
    return max((case.problem(name).mesh.dimension for name in case.participants), default=2)


def dirichlet_side(case: Case) -> str:
    """The side that takes the temperature: if free to choose, that of the lower predicted rate."""
    if case.dirichlet != "auto":
        return case.dirichlet
    if case.keys.solid and solid_takes_temperature(case.keys):
        return "solid"
    for name, keys in case.keys.solids.items():
        if case.time.steady and not any(boundary_temperatures(keys)):
            return name  # under a flux alone it would have no steady state
    if case.programs:
        return next(iter(case.sides))
    return Prediction(case).best_side


def _temperature_reader(case: Case) -> str | None:
    """The side, or else the participant, that takes the temperature in the user's configuration."""
    assert case.configuration is not None
    sides = {name: side for side, name in participant_names(case).items()}
    for each in case.configuration.participants:
        if "temperature" in [quantity_of(read.data) for read in each.reads]:
            return sides.get(each.name, each.name)
    return None


def _check_network() -> None:
    network, known = os.environ.get("HEATSEAM_NETWORK"), [name for _, name in socket.if_nameindex()]
    if network and network not in known:
        raise InputError(
            f"HEATSEAM_NETWORK is '{network}', but this machine has no such network interface. "
            f"Choose from {', '.join(known)}, or unset it to use loopback."
        )
