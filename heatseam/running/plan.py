"""What is decided once for a run, and that its participants must agree on."""

import hashlib
import os
import shutil
import socket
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
from heatseam.case import Case, check_case
from heatseam.case.domains.temperatures import boundary_temperatures
from heatseam.case.partners.exchanges import exchange_settings, participant_names
from heatseam.case.rules.goal import solid_takes_temperature
from heatseam.output.layout import Layout, read_json, write_json, write_whole
from heatseam.output.summary import describe, open_summary
from heatseam.regime.assessment import assess, warnings_of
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

    @classmethod
    def make(cls, case: Case, coupler: Coupler) -> "Plan":
        """Check the whole case, or raise `InputError`."""
        findings = check_case(case)
        allowed_threads()
        probes, warnings = findings["probes"], findings["warnings"]
        for name in case.participants:
            if name != "fluid":
                case.side(name).solid_problem()  # `check_case` lets a solid without conditions pass
        fingerprint = hashlib.sha256(case.effective_yaml().encode()).hexdigest()
        plan = cls(fingerprint, None, None, probes, warnings, essence=restart_signature(case))
        if not case.coupled:
            return plan
        _check_network()
        coupler = resolve_coupler(coupler, for_others=True)
        if case.configuration is None:
            return replace(plan, coupler=coupler, dirichlet=dirichlet_side(case))
        if coupler == "embedded":
            check_supported(case.configuration)
        home = str(case.path.parent)
        return replace(plan, coupler=coupler, dirichlet=_temperature_reader(case), home=home)

    @classmethod
    def read(cls, layout: Layout) -> "Plan":
        return cls(**read_json(layout.plan))

    def write(self, case: Case, layout: Layout) -> None:
        """Leave all that describes the run in its folder."""
        write_json(layout.plan, asdict(self))
        write_whole(layout.case, case.effective_yaml())
        flat = all(case.problem(name).mesh.dimension == 2 for name in case.participants)
        planar = flat and case.keys.geometry == "planar"
        heading: dict[str, Any] = {
            "title": case.title,
            "participants": case.participants,
            "programs": {name: program.command for name, program in case.programs.items()},
            "coupler": self.coupler or "none",
            "steady": case.time.steady,
            "time-control": case.time_control,
            "heat-flow-unit": "W/m" if planar else "W",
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
            write_whole(layout.configuration, configuration(case, self.dirichlet, exchange))
            heading["coupling"] = {"dirichlet": self.dirichlet}
        open_summary(layout, heading | describe(case, layout))

    def briefing(self, case: Case, name: str, layout: Layout) -> Briefing:
        """What one side of a coupled run is told."""
        assert self.coupler is not None
        path = case.configuration.path if case.configuration else layout.configuration
        connection = Connection(participant_names(case)[name], path, self.coupler, case.timeout)
        return Briefing(connection, case.time, case.iteration, exchange_settings(case, name))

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
    findings: dict[str, Any] = check_case(case) | {"regime": assess(case)}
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


def configuration(case: Case, dirichlet: str, exchange_directory: str = ".") -> str:
    (other,) = set(case.sides) - {dirichlet}
    network = os.environ.get("HEATSEAM_NETWORK")
    names = participant_names(case)
    dimension = max((case.problem(name).mesh.dimension for name in case.participants), default=2)
    return stage_configuration(
        names[dirichlet], names[other], case.time, exchange_directory, network, dimension
    )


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
