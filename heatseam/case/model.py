"""A loaded case."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from adapters.configuration import is_staged
from adapters.embedded.config import Configuration, read_configuration
from adapters.errors import InputError
from adapters.marching import iteration_tolerance
from adapters.settings import IterationSettings, TimeSettings
from heatseam.case.document import dump_yaml
from heatseam.case.domains.fluid import build_fluid
from heatseam.case.domains.solid import build_solid, require_conditions
from heatseam.case.domains.time_control import follows_heat, stops_and_restarts, thermal_mass
from heatseam.case.modes import runs_in_cycles
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.schema.root import CaseKeys, CouplingKeys, OutputKeys
from heatseam.case.schema.solid import SolidKeys
from heatseam.case.sides import Program, sections, side_name
from heatseam.case.source import Source
from heatseam.inputs.text import did_you_mean
from heatseam.mesh.limits import limits_times
from heatseam.problems import FluidProblem, SolidProblem

MOST_LIMITS = 25  # times one process's cells, on ranks: PETSc numbers unknowns in 32 bits


@dataclass(frozen=True)
class OutputSettings:
    times: tuple[float, ...] = ()  # rising, within the run: fields are written at exactly these
    frames: int = 20  # about so many more, spread over the run


class Case:
    """Settings are at hand; a domain's mesh and problem are built and checked on first use."""

    def __init__(
        self,
        path: Path,
        keys: CaseKeys,
        source: Source,
        data: dict[str, Any],
        programs: Mapping[str, Program],
    ) -> None:
        self.path = path  # of the YAML file, absolute
        self.keys = keys  # as validated
        self.source = source
        self.data = data  # as written, with the overrides
        self.ranks: dict[str, int] = {}  # of the participants that run on MPI ranks
        self.programs = programs  # the sides that are someone else's
        self.sides = {side_name(key): key for key in sections(data)}  # all, with their keys
        self._solids: dict[str, Case] = {}
        self._fluid: FluidProblem | None = None
        self._solid: SolidProblem | None = None

        time, coupling = keys.time, keys.coupling or CouplingKeys()
        output = keys.output or OutputKeys()
        end = time.end or -1.0
        times = tuple(sorted({min(t, end) for t in output.times if t <= end * (1 + 1e-12)}))
        self.title = keys.title or path.stem
        self.output = OutputSettings(times, output.frames)
        stops, restarts = stops_and_restarts(keys, times)
        self.time = TimeSettings(
            end=time.end,
            tolerance=time.tolerance,
            first_step=time.first_step,
            step=time.step,
            max_step=time.max_step,
            method=time.method,
            stops=stops,
            restarts=restarts,
        )
        # Left to itself a slow iteration settles for TOL/5, which would blur an error estimate.
        strict = iteration_tolerance(self.time) if runs_in_cycles(keys) else None
        self.iteration = IterationSettings(
            acceleration=coupling.acceleration,
            extrapolation=coupling.extrapolation,
            relaxation=coupling.relaxation,
            tolerance=coupling.tolerance or strict,
            max_sweeps=coupling.max_sweeps,
        )
        self.timeout = coupling.timeout
        names = {name.lower(): name for name in ("auto", *self.sides)}
        self.dirichlet = names.get(coupling.dirichlet.lower(), coupling.dirichlet)
        if self.dirichlet not in (*names.values(), *(() if keys.solids else ("fluid", "solid"))):
            raise source.error(
                "coupling.dirichlet",
                f"cannot be '{self.dirichlet}'.{did_you_mean(self.dirichlet, names)} "
                f"Use one of {', '.join(names.values())}.",
            )
        self.probes = {name: tuple(point) for name, point in keys.probes.items()}

    @property
    def participants(self) -> tuple[str, ...]:
        """The sides that heatseam solves."""
        return tuple(name for name in self.sides if name not in self.programs)

    @property
    def coupled(self) -> bool:
        return len(self.sides) > 1 or self.configuration is not None

    @cached_property
    def configuration(self) -> Configuration | None:
        """The user's own preCICE configuration."""
        path = self.keys.coupling.config if self.keys.coupling else None
        return read_configuration(path) if path else None

    @property
    def by_windows(self) -> bool:
        return self.configuration is not None and not is_staged(self.configuration)

    def side(self, name: str) -> "Case":
        """The case as this side's solver sees it: one of `solids` is then its `solid`."""
        if name not in self.keys.solids:
            return self
        if name not in self._solids:
            keys = self.keys.model_copy(update={"solid": self.keys.solids[name]})
            source = replace(self.source, solid=self.sides[name])
            self._solids[name] = Case(self.path, keys, source, self.data, self.programs)
        self._solids[name].ranks = self.ranks
        return self._solids[name]

    def keys_of(self, name: str) -> FluidKeys | SolidKeys:
        """Of one of `participants`."""
        return self.keys.solids.get(name) or getattr(self.keys, name)

    def problem(self, name: str) -> FluidProblem | SolidProblem:
        """Of one of `participants`."""
        if name == "fluid":
            return self.fluid_problem()
        return self.side(name).solid_problem(to_solve=False)

    def adopt(self, problem: FluidProblem | SolidProblem) -> None:
        """Take one rank's part of a problem for the whole."""
        if isinstance(problem, FluidProblem):
            self._fluid = problem
        else:
            self._solid = problem

    def effective_yaml(self) -> str:
        """The case with its overrides, and with absolute paths: it loads from any folder."""
        return self._yaml

    @cached_property
    def _yaml(self) -> str:
        return dump_yaml(self.data)

    def fluid_problem(self) -> FluidProblem:
        if self._fluid is None:
            with self._limits():
                self._fluid = self._with_time_control(build_fluid(self.keys, self.source))
        return self._fluid

    def _limits(self) -> AbstractContextManager[None]:
        return limits_times(min(max(self.ranks.values(), default=1), MOST_LIMITS))

    def _with_time_control(self, fluid: FluidProblem) -> FluidProblem:
        if self.keys.time.control == "all" or not (self.coupled and self.time.adaptive):
            return fluid
        if not follows_heat(fluid):
            return fluid
        try:
            solid = self.solid_problem(to_solve=False)
        except InputError:  # it is someone else's, or its own side will say what is wrong
            solid = None
        return replace(fluid, partner=thermal_mass(solid))

    @property
    def time_control(self) -> str | None:
        """What adaptive steps follow: `all` unknowns, or the `heat` that the solid feels."""
        if not self.time.adaptive:
            return None
        return "heat" if self.keys.fluid and self.fluid_problem().partner else "all"

    def solid_problem(self, *, to_solve: bool = True) -> SolidProblem:
        """Unless `to_solve`, the solid may lack its initial and boundary conditions."""
        if self._solid is None:
            with self._limits():
                self._solid = build_solid(self.keys, self.source)
        if to_solve:
            require_conditions(self.keys, self.source)
        return self._solid
