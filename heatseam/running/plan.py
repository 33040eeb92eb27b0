"""What is decided once for a run, and that its participants must agree on."""

import hashlib
import os
import socket
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from adapters.configuration import stage_configuration
from adapters.coupler import resolve_coupler
from adapters.environment import Briefing
from adapters.errors import InputError
from adapters.settings import Connection, Coupler
from adapters.window.settings import ExchangeSettings
from heatseam.case import Case, check_case
from heatseam.case.goal import solid_takes_temperature
from heatseam.case.temperatures import boundary_temperatures
from heatseam.output.description import describe
from heatseam.output.layout import Layout, read_json, write_json, write_whole
from heatseam.output.summary import open_summary
from heatseam.problems import FluidProblem

CLEARLY = 2.0  # the first side must conduct this much better than the second to take the flux


@dataclass(frozen=True)
class Plan:
    fingerprint: str  # of the effective case
    coupler: Coupler | None  # None if one participant runs alone
    dirichlet: str | None
    probes: dict[str, str]  # the participant that holds each
    warnings: list[str]

    @classmethod
    def make(cls, case: Case, coupler: Coupler) -> "Plan":
        """Check the whole case, or raise `InputError`."""
        findings = check_case(case)
        probes, warnings = findings["probes"], findings["warnings"]
        for name in case.participants:
            if name != "fluid":
                case.side(name).solid_problem()  # `check_case` lets a solid without conditions pass
        fingerprint = hashlib.sha256(case.effective_yaml().encode()).hexdigest()
        if not case.coupled:
            return cls(fingerprint, None, None, probes, warnings)
        _check_network()
        return cls(fingerprint, resolve_coupler(coupler), dirichlet_side(case), probes, warnings)

    @classmethod
    def read(cls, layout: Layout) -> "Plan":
        return cls(**read_json(layout.plan))

    def write(self, case: Case, layout: Layout) -> None:
        """Leave all that describes the run in its folder."""
        write_json(layout.plan, asdict(self))
        write_whole(layout.case, case.effective_yaml())
        flat = all(case.problem(name).mesh.dimension == 2 for name in case.participants)
        planar = flat and case.keys.geometry == "planar"
        heading = {
            "title": case.title,
            "participants": case.participants,
            "programs": {name: program.command for name, program in case.programs.items()},
            "coupler": self.coupler or "none",
            "steady": case.time.steady,
            "heat-flow-unit": "W/m" if planar else "W",
            "warnings": self.warnings,
        }
        if self.dirichlet:
            # A program runs in a folder of its own.
            exchange = str(layout.exchange) if case.programs else "."
            write_whole(layout.configuration, configuration(case, self.dirichlet, exchange))
            heading["coupling"] = {"dirichlet": self.dirichlet}
        open_summary(layout, heading | describe(case, layout))

    def briefing(self, case: Case, name: str, layout: Layout) -> Briefing:
        """What one side of a coupled run is told."""
        assert self.coupler is not None
        connection = Connection(
            _capitalised(name), layout.configuration, self.coupler, case.timeout
        )
        return Briefing(connection, case.time, case.iteration, ExchangeSettings())


def module_of(name: str) -> list[str]:
    """What follows `python -m` to start one of heatseam's sides."""
    if name in ("fluid", "solid"):
        return [f"{name}_participant"]
    return ["solid_participant", "--name", name]


def results_folder(case: Case, out: str | os.PathLike[str] | None) -> Layout:
    if out is not None:
        return Layout(Path(out).expanduser().absolute())
    results = case.path.parent / "results"
    return Layout(results if case.path.name == "case.yaml" else results / case.path.stem)


def configuration(case: Case, dirichlet: str, exchange_directory: str = ".") -> str:
    (other,) = set(case.sides) - {dirichlet}
    network = os.environ.get("HEATSEAM_NETWORK")
    names = _capitalised(dirichlet), _capitalised(other)
    return stage_configuration(*names, case.time, exchange_directory, network)


def dirichlet_side(case: Case) -> str:
    """The plain iteration converges if the poorer conductor takes the temperature."""
    if case.dirichlet != "auto":
        return case.dirichlet
    first, second = case.sides
    if case.keys.solid and solid_takes_temperature(case.keys):
        return "solid"
    for name, keys in case.keys.solids.items():
        if case.time.steady and not any(boundary_temperatures(keys)):
            return name  # under a flux alone it would have no steady state
    if case.programs:
        return first
    return second if _conductivity(case, first) > CLEARLY * _conductivity(case, second) else first


def _conductivity(case: Case, name: str) -> float:
    """On the interface, at the start."""
    problem = case.problem(name)
    points, material = problem.interface.points, problem.material
    if isinstance(problem, FluidProblem):
        temperature = np.full(len(points), problem.reference_temperature)
    else:
        temperature = np.array(problem.initial_temperature(points))
    materials = material.values() if isinstance(material, Mapping) else [material]
    return max(float(each.conductivity(points, 0.0, temperature).mean()) for each in materials)


def _capitalised(name: str) -> str:
    return name[0].upper() + name[1:]


def _check_network() -> None:
    network, known = os.environ.get("HEATSEAM_NETWORK"), [name for _, name in socket.if_nameindex()]
    if network and network not in known:
        raise InputError(
            f"HEATSEAM_NETWORK is '{network}', but this machine has no such network interface. "
            f"Choose from {', '.join(known)}, or unset it to use loopback."
        )
