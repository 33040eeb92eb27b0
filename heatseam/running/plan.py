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
from adapters.errors import InputError
from adapters.settings import Coupler
from heatseam.case import Case, check_case
from heatseam.case.goal import solid_takes_temperature
from heatseam.output.layout import Layout, read_json, write_json, write_whole
from heatseam.output.summary import open_summary

CLEARLY = 2.0  # a fluid must conduct this much better than the solid to take the flux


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
        if "solid" in case.participants:
            case.solid_problem()  # `check_case` lets a solid without conditions pass
        fingerprint = hashlib.sha256(case.effective_yaml().encode()).hexdigest()
        if len(case.participants) < 2:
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
        problem = case.solid_problem() if "solid" in case.participants else case.fluid_problem()
        planar = problem.mesh.dimension == 2 and not problem.axisymmetric
        heading = {
            "title": case.title,
            "participants": case.participants,
            "coupler": self.coupler or "none",
            "steady": case.time.steady,
            "heat-flow-unit": "W/m" if planar else "W",
            "warnings": self.warnings,
        }
        if self.dirichlet:
            write_whole(layout.configuration, configuration(case, self.dirichlet))
            heading["coupling"] = {"dirichlet": self.dirichlet}
        open_summary(layout, heading)


def results_folder(case: Case, out: str | os.PathLike[str] | None) -> Layout:
    if out is not None:
        return Layout(Path(out).expanduser().absolute())
    results = case.path.parent / "results"
    return Layout(results if case.path.name == "case.yaml" else results / case.path.stem)


def configuration(case: Case, dirichlet: str) -> str:
    follower, master = ("Fluid", "Solid") if dirichlet == "fluid" else ("Solid", "Fluid")
    network = os.environ.get("HEATSEAM_NETWORK")
    return stage_configuration(follower, master, case.time, network=network)


def dirichlet_side(case: Case) -> str:
    """The plain iteration converges if the poorer conductor takes the temperature."""
    if case.dirichlet != "auto":
        return case.dirichlet
    if solid_takes_temperature(case.keys):
        return "solid"
    fluid, solid = case.fluid_problem(), case.solid_problem()
    points = solid.interface.points
    temperature = np.array(solid.initial_temperature(points))
    materials = solid.material.values() if isinstance(solid.material, Mapping) else [solid.material]
    best = max(material.conductivity(points, 0.0, temperature).mean() for material in materials)
    reference = np.full(len(points), fluid.reference_temperature)
    conducts = fluid.material.conductivity(points, 0.0, reference).mean()
    return "solid" if conducts > CLEARLY * best else "fluid"


def _check_network() -> None:
    network, known = os.environ.get("HEATSEAM_NETWORK"), [name for _, name in socket.if_nameindex()]
    if network and network not in known:
        raise InputError(
            f"HEATSEAM_NETWORK is '{network}', but this machine has no such network interface. "
            f"Choose from {', '.join(known)}, or unset it to use loopback."
        )
