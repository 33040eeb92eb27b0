"""OpenFOAM as a solver of the contract. It is always steady, so it stores nothing."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from adapters.arrays import Array
from adapters.contract import Dirichlet, Response, Solver, Stage, State
from adapters.errors import InputError, RunError
from openfoam_participant.handshake import Handshake
from openfoam_participant.installation import require
from openfoam_participant.preparation import prepare
from openfoam_participant.process import FoamProcess, run_utility
from openfoam_participant.settings import FoamSettings
from openfoam_participant.surface import Geometry, interface_of
from openfoam_participant.workspace import working_copy

LARGEST_GAIN = 100.0  # changes still to come over the last one, while their rate is unknown
# Initial residuals above which a linear solver must not be idle: of the energy, and of the rest.
IDLE_ENERGY, IDLE_FLOW = 1e-5, 1e-3

log = logging.getLogger(__name__)


class FoamUnsettled(RunError):
    """OpenFOAM iterates, but does not converge."""


class FoamSolver(Solver):
    def __init__(self, process: FoamProcess, settings: FoamSettings, geometry: Geometry) -> None:
        self._process, self._settings = process, settings
        self._handshake = Handshake(process, settings)
        patches = dict(zip(settings.patches, self._handshake.polygons(), strict=True))
        self.interface = interface_of(patches, self._handshake.wall.area, geometry)
        self._response: Response | None = None
        self._settled_at: Array | None = None
        self.iterations = 0

    def initial_state(self, surface: Array | None) -> State:
        """The steady flow over the wall temperature of the case's own field T."""
        return self._state(0.0, self._handshake.wall.temperature)

    def solve(self, stage: Stage) -> State:
        if not isinstance(stage.condition, Dirichlet):
            raise InputError(
                "OpenFOAM is given a heat flux, but this participant takes only a temperature. "
                "Set coupling.dirichlet to fluid, or have it read the temperature in the XML."
            )
        return self._state(stage.time, stage.condition.temperature)

    def response(self, stage: Stage, state: State) -> Response:
        """Measured once: it only guides the iteration, and costs a solve."""
        if self._response is None:
            coefficient = state.flux - self._settled_flux(state.temperature + 1)
            self._response = Response(coefficient, retained=0.0)
        return self._response

    def finish(self, last: State) -> None:
        """Write the fields that belong to `last`."""
        self._settled_flux(last.temperature)
        self._handshake.finish()
        if self._settings.ranks > 1:
            command = ["reconstructPar", "-latestTime"]
            run_utility(command, self._settings.out, self._settings.stall, judges=False)
        (self._settings.out / "case.foam").touch()

    def _state(self, time: float, temperature: Array) -> State:
        flux = self._settled_flux(temperature)
        heat, patches = flux * self.interface.areas, np.asarray(self.interface.patches)
        flows = {name: float(heat[patches == name].sum()) for name in self._settings.patches}
        return State(time, np.zeros(0), np.zeros(0), temperature, flux, heat_flows=flows)

    def _settled_flux(self, temperature: Array) -> Array:
        if temperature.min() <= 0:
            raise RunError(
                f"The wall is at {temperature.min():.6g} K, and OpenFOAM needs more than 0. Check "
                "that the partner works in kelvin and gives initial data, and relax the coupling."
            )
        if self._settled_at is None or not np.array_equal(temperature, self._settled_at):
            self._settle(temperature)
            self._check_that_it_solves()
            self._settled_at = temperature.copy()
        return self._handshake.wall.flux

    def _settle(self, temperature: Array) -> None:
        settings = self._settings
        flux = self._handshake.iterate(temperature).flux
        changes: list[float] = []
        while not has_settled(changes, settings.tolerance):
            if (len(changes) + 2) * settings.iterations > settings.max_iterations:
                raise FoamUnsettled(self._complaint(changes))
            before, wall = flux, self._handshake.iterate(temperature)
            flux = wall.flux
            changes.append(_rms(flux - before, wall.area) / (_rms(flux, wall.area) + 1))
        made = (len(changes) + 1) * settings.iterations
        self.iterations += made
        log.info("settled in %d iterations; changes of the flux: %s", made, _shown(changes))

    def _complaint(self, changes: list[float]) -> str:
        settings = self._settings
        return (
            f"OpenFOAM's heat flux did not settle to {settings.tolerance:g} within "
            f"{settings.max_iterations} iterations. Every {settings.iterations} it last changed by "
            f"{_shown(changes[-4:])}. If that falls, raise --max-iterations. If not, the flow may "
            "be unsteady: relax it more, or raise --tolerance and the coupling's tolerance."
        )

    def _check_that_it_solves(self) -> None:
        """A loose tolerance in fvSolution freezes the fields, which looks like convergence."""
        pattern = r"Solving for (\w+), Initial residual = ([^,]+),.*No Iterations (\d+)"
        newest = {name: rest for name, *rest in re.findall(pattern, self._process.log_ending())}
        for name, (residual, made) in newest.items():
            if made == "0" and float(residual) > (IDLE_ENERGY if name in ("h", "e") else IDLE_FLOW):
                raise FoamUnsettled(
                    f"OpenFOAM has stopped solving for {name} at a residual of "
                    f"{float(residual):.2g}. Lower that solver's tolerance in system/fvSolution."
                )


def has_settled(changes: list[float], tolerance: float) -> bool:
    """Whether the last change, and the geometric series still to come, are below the tolerance."""
    if not changes:
        return False
    gain = LARGEST_GAIN
    if len(changes) > 1 and changes[-1] < changes[-2]:
        gain = min(max(changes[-1] / (changes[-2] - changes[-1]), 1.0), gain)
    return gain * changes[-1] <= tolerance


@contextmanager
def running_openfoam(settings: FoamSettings) -> Iterator[FoamSolver]:
    """OpenFOAM runs in a copy of the case until the block ends."""
    require("foamDictionary")
    if settings.ranks > 1:
        require(settings.mpirun[0])
    with working_copy(settings):
        prepared = prepare(settings)
        command = [prepared.solver]
        if settings.ranks > 1:
            command = [*settings.mpirun, "-np", str(settings.ranks), prepared.solver, "-parallel"]
        name = prepared.solver.rpartition("/")[2]
        process = FoamProcess(name, command, settings.out, settings.stall)
        try:
            yield FoamSolver(process, settings, prepared.geometry)
        finally:
            process.stop()


def _rms(values: Array, areas: Array) -> float:
    return float(np.sqrt(np.average(values**2, weights=areas)))


def _shown(changes: list[float]) -> str:
    return ", ".join(f"{change:.1e}" for change in changes)
