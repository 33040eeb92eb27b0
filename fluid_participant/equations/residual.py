"""The residual of one stage: all balances together, or the flow's or the heat's alone."""

from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array, Mask
from adapters.errors import SolveFailed
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import FLOW, HEAT, TEMPERATURE, Domain
from fluid_participant.equations.driving_force import DrivingForce
from fluid_participant.equations.energy import EnergyEquation, Heat
from fluid_participant.equations.equation_of_state import EquationOfState
from fluid_participant.equations.flow import Flow, FlowEquations, Scheme
from fluid_participant.equations.scales import Scales
from fluid_participant.equations.thermal_boundaries import Temperatures, Thermal
from fluid_participant.equations.wall_layers import WallLayers
from fluid_participant.schemes.lagging import Lag
from fluid_participant.turbulence.model import TurbulenceModel
from fluid_participant.turbulence.spalart_allmaras import SpalartAllmaras
from fluid_participant.turbulence.sst import ShearStressTransport
from fluid_participant.turbulence.walls import Walls
from heatseam.kernels import Split, shared, span

MODELS = {
    "laminar": TurbulenceModel,
    "spalart-allmaras": SpalartAllmaras,
    "sst": ShearStressTransport,
}
MAX_LOCAL_MACH = 0.95  # the scheme cannot hold a shock


@dataclass(frozen=True, eq=False)
class Terms:
    """Everything that follows from one set of unknowns."""

    thermal: Thermal
    flow: Flow
    heat: Heat

    @property
    def stored(self) -> Array:
        return np.vstack([self.flow.stored, self.heat.stored])


class Equations:
    def __init__(self, domain: Domain, initial_temperature: Array) -> None:
        self.domain = domain
        self.law = EquationOfState(domain, initial_temperature)
        self.turbulence = model = MODELS[domain.problem.turbulence](
            domain, self.law.kinematic_viscosity, lambda data: self.scales.typical_speed(data)
        )
        layers = (
            WallLayers(Walls(domain, model.profile), model, self.law) if model.profile else None
        )
        velocity = ["velocity"] * domain.geometry.dimension
        swirl = ["swirl"] * domain.problem.swirls
        self.names = (*velocity, "pressure", *self.turbulence.names, *swirl, "temperature")
        self.shape = len(self.names), domain.geometry.cell_count
        fluid = self.law.reference_density, self.law.kinematic_viscosity
        drive = DrivingForce(domain, *fluid) if domain.problem.drive else None
        self.flow = FlowEquations(domain, self.law, self.turbulence, drive, layers)
        self.scales: Scales = Scales(domain, self.law, self.turbulence, initial_temperature, drive)
        self.heat = EnergyEquation(domain, self.law, drive)
        self.thermal = Temperatures(domain, self.law, self.scales, layers)
        self.upwinded: Mask | None = None  # cells with first-order momentum; see `stabilisation`


def without_mass(residual: Array, specific: Array, mass: Array) -> Array:
    """Subtract what a cell's mass imbalance carries. The solution stays; the diagonal improves."""
    return residual - specific * mass


@dataclass(frozen=True, eq=False)
class Balances:
    """(S(u) - start) / step + outflow - sources."""

    equations: Equations
    data: BoundaryData
    start: Array
    step: float
    rough: bool = False  # see `Scheme`

    def with_pseudo_time(self, terms: Terms, step: float) -> "Balances":
        """With a further implicit Euler step from `terms`, of the same length in all cells."""
        joint = 1 / (1 / self.step + 1 / step)
        start = joint * (self.start / self.step + terms.stored / step)
        return replace(self, start=start, step=joint)

    def terms(self, unknowns: Array, lag: Lag, flow: Flow | None = None) -> Terms:
        """`flow` spares evaluating a flow that is known not to have changed."""
        equations, data = self.equations, self.data
        with np.errstate(all="ignore"):
            moving = unknowns[FLOW] if flow is None else flow
            thermal = equations.thermal(unknowns[TEMPERATURE], moving, data, lag)
            if flow is None:
                flow = self.flow(unknowns[FLOW], thermal.temperature, lag)
            return Terms(thermal, flow, equations.heat(thermal, flow, data, lag))

    def wall_conductance(self, unknowns: Array) -> Array:
        """From each boundary face to its cell, W/(m2 K)."""
        thermal, temperature = self.equations.thermal, unknowns[TEMPERATURE]
        if not self.equations.turbulence.profile:
            return thermal.conductance(temperature, self.data.time)
        return thermal(temperature, unknowns[FLOW], self.data, Lag()).conductance

    def flow(self, unknowns: Array, temperature: Array, lag: Lag) -> Flow:
        equations = self.equations
        if equations.law.expands:
            self._require_positive("absolute temperature", temperature)
        with np.errstate(all="ignore"):
            speed = equations.scales.driving_speed(self.data)
            flow = equations.flow(
                unknowns,
                temperature,
                self.data,
                Scheme(speed, self.step, self.rough, equations.upwinded),
                lag,
            )
        self._require_positive("density", flow.density)
        self._require_positive("viscosity", flow.viscosity)
        if equations.law.compressible and not self.rough:
            self._require_subsonic(
                equations.law.mach(flow.full_velocity, temperature, self.data.time)
            )
        return flow

    def all_rows(self, unknowns: Array, lag: Lag) -> tuple[Array, Terms]:
        terms = self.terms(unknowns, lag)
        return np.vstack([self._of_flow(terms.flow), self._of_heat(terms)]), terms

    def flow_rows(self, unknowns: Array, temperature: Array, lag: Lag) -> tuple[Array, Flow]:
        flow = self.flow(unknowns, temperature, lag)
        return self._of_flow(flow), flow

    def heat_row(self, unknowns: Array, flow: Flow, lag: Lag) -> tuple[Array, Terms]:
        terms = self.terms(unknowns, lag, flow)
        return self._of_heat(terms), terms

    def _of_flow(self, flow: Flow) -> Array:
        residual, unknowns = np.empty_like(flow.loss), np.ascontiguousarray(flow.unknowns)
        cells, row = Split.evenly(len(flow.mass)), self.equations.domain.pressure_row
        _balance_flow(
            cells, row, flow.loss, flow.mass, unknowns, self.start, 1 / self.step, residual
        )
        if self.equations.law.closed:
            residual[row] += self._gauge(flow)
        return self._finite(residual)

    def _gauge(self, flow: Flow) -> Array:
        """Without an outlet the pressure has no level, and the mass balances sum to the inflow.

        Spread what quadrature leaves of that inflow, and let the first cell leak in proportion to
        its pressure: the sum then holds only where that pressure is zero.
        """
        domain = self.equations.domain
        geometry, partition = domain.geometry, domain.partition
        leaving = partition.sum(float(flow.mass_flux[geometry.outer] @ domain.boundaries.own))
        gauge = -leaving * geometry.volumes / partition.total(geometry.volumes)
        speed = self.equations.scales.typical_speed(self.data)
        if partition.rank == 0:
            length = geometry.flat_volumes[0] ** (1 / geometry.dimension)
            gauge[0] += flow.pressure[0] * geometry.volumes[0] / (length * speed)
        return gauge

    def _of_heat(self, terms: Terms) -> Array:
        flow, heat, residual = terms.flow, terms.heat, np.empty_like(self.start[HEAT])
        self._require_positive("heat capacity", heat.specific_heat)
        self._require_positive("conductivity", heat.conductivity)
        row = self.equations.domain.pressure_row
        mass = flow.loss[row], flow.mass, self.start[row]
        energy = heat.loss, heat.stored, self.start[TEMPERATURE]
        cells = Split.evenly(len(flow.mass))
        _balance_heat(cells, *mass, *energy, heat.specific, 1 / self.step, residual[0])
        return self._finite(residual)

    def _require_positive(self, name: str, values: Array) -> None:
        domain = self.equations.domain
        if domain.partition.any(not values.min() > 0) and domain.largest(-values) >= 0:
            place = domain.place_of_largest(-values)
            raise SolveFailed(f"the fluid's {name} is no longer positive at {place}")

    def _require_subsonic(self, mach: Array) -> None:
        domain = self.equations.domain
        if domain.largest(mach) > MAX_LOCAL_MACH:
            raise SolveFailed(
                f"the flow passes Mach {MAX_LOCAL_MACH} at {domain.place_of_largest(mach)}, and "
                "the compressible model is subsonic. Lower the speed or widen the passage"
            )

    def _finite(self, residual: Array) -> Array:
        """It is zero in the halo, whose cells lack some of their neighbours."""
        domain = self.equations.domain
        residual[:, domain.partition.owned or residual.shape[1] :] = 0.0
        if not np.isfinite(domain.partition.total(residual)):
            place = domain.place_of_largest(np.abs(residual).max(axis=0))
            raise SolveFailed(f"the fluid's balances are not finite at {place}")
        return residual


@shared
def _balance_flow(
    begin: int,
    end: int,
    pressure_row: int,
    loss: Array,
    mass: Array,
    unknowns: Array,
    start: Array,
    rate: float,
    residual: Array,
) -> None:
    """All but the mass's own balance are `without_mass`."""
    imbalance = residual[pressure_row]
    for cell in span(begin, end):
        imbalance[cell] = loss[pressure_row, cell] + rate * (mass[cell] - start[pressure_row, cell])
    for row in range(len(loss)):
        for cell in span(begin, begin if row == pressure_row else end):
            value = unknowns[row, cell]
            change = rate * (value * mass[cell] - start[row, cell])
            residual[row, cell] = loss[row, cell] + change - value * imbalance[cell]


@shared
def _balance_heat(
    begin: int,
    end: int,
    mass_loss: Array,
    mass: Array,
    mass_start: Array,
    loss: Array,
    stored: Array,
    start: Array,
    specific: Array,
    rate: float,
    residual: Array,
) -> None:
    for cell in span(begin, end):
        imbalance = mass_loss[cell] + rate * (mass[cell] - mass_start[cell])
        change = rate * (stored[cell] - start[cell])
        residual[cell] = loss[cell] + change - specific[cell] * imbalance
