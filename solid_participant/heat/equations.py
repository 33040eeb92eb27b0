"""The heat balance of every node in one stage, and its derivative.

For each shape function v, in W:
(int H(T) v dV - start) / step + int (k grad T . grad v - source v) dV + int q v dA = 0.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from adapters.arrays import Array
from adapters.contract import Dirichlet, Robin, Stage
from adapters.errors import SolveFailed
from heatseam.mesh.geometry import place
from solid_participant.heat.model import ThermalModel


@dataclass(eq=False)
class HeatBalance:
    """The terms of the equations at `values`. Vectors hold one entry per node, in J or W."""

    values: Array
    stored: Array
    residual: Array  # storage + conduction - sources + losses; zero at free nodes when solved
    flux: Array  # out through the interface where it is not held, W/m2
    drop: Array  # of the temperature across the interface's resistance, K
    energy: float = 0.0
    generated: float = 0.0
    turnover: float = 0.0  # the sum of the sizes of all terms but conduction, W
    flows: dict[str, float] = field(default_factory=dict)  # by flux, convection and radiation
    # At the points of each of the model's bases: d/dT of all terms but conduction; and k.
    slopes: list[Array] = field(default_factory=list)
    conductivities: list[Array] = field(default_factory=list)

    @property
    def falling(self) -> bool:
        """Whether some point loses less heat as it warms, as in transition boiling."""
        return any(slope.min() < 0 for slope in self.slopes)


class HeatEquation:
    """The equations of one stage. `free` marks the nodes whose temperature nothing fixes."""

    def __init__(self, model: ThermalModel, stage: Stage) -> None:
        self.model = model
        self.stage = stage
        self.dirichlet = isinstance(stage.condition, Dirichlet) and bool(model.bare.any())
        self.spend: Callable[[int], None] = lambda work: None  # told of each evaluation
        self._relief: Array | None = None
        self.free = np.ones(model.space.size, dtype=bool)
        self.free[model.constraints.fixed] = False
        if self.dirichlet:
            self.free[model.bare_trace.unknowns] = False

    def relieved_of(self, residual: Array) -> "HeatEquation":
        """Easier equations, which take `residual` for zero."""
        eased = copy(self)
        eased._relief = residual
        return eased

    def first_guess(self) -> Array:
        """The stage's guess, with the fixed temperatures in place."""
        model, condition = self.model, self.stage.condition
        values = model.with_walls(self.stage.guess, self.stage.time)
        if not (finite := np.isfinite(sum(vars(condition).values()))).all():
            raise SolveFailed(
                f"The interface data that reached the solid at t = {self.stage.time:.6g} s are not "
                f"finite at {place(model.interface.points[finite.argmin()])}. The partner or the "
                "coupling has diverged; see its log."
            )
        if not self.dirichlet:
            return values
        return model.bare_trace.project(condition.temperature[model.bare], values)

    def at(self, values: Array, conduction: bool = True) -> HeatBalance:
        """Conduction only moves heat between nodes, so the residual's sum can do without it."""
        model, stage = self.model, self.stage
        self.spend(1)
        if not (finite := np.isfinite(values)).all():
            raise SolveFailed(
                f"The solid's temperature is not finite at t = {stage.time:.6g} s, at "
                f"{place(model.space.nodes[finite.argmin()])}: the iteration diverged. Check the "
                "sources and fluxes."
            )
        balance = HeatBalance(
            values,
            np.zeros(len(values)),
            np.zeros(len(values)),
            np.zeros_like(model.interface.areas),
            np.zeros_like(model.interface.areas),
        )
        self._add_cells(balance, conduction)
        if conduction and model.contacts:
            model.contacts.add_flows(balance.residual, values)
        if not stage.steady:
            rate = (balance.stored - stage.start) / stage.step
            balance.residual += rate
            balance.turnover += float(np.abs(rate).sum())
        self._add_boundaries(balance)
        if self._relief is not None:
            balance.residual -= self._relief
        return balance

    def _add_cells(self, balance: HeatBalance, conduction: bool) -> None:
        time, step = self.stage.time, self.stage.step
        for part in self.model.parts:
            basis = part.basis
            temperature = basis.values(balance.values)
            enthalpy, capacity = part.storage(temperature, time)
            basis.add_load(balance.stored, enthalpy)
            balance.energy += float(np.vdot(enthalpy, basis.weights))
            slope, sources = capacity * (1 / step), []
            if part.source is not None:
                sources.append(part.source(temperature, time))
                if part.source.nonlinear:
                    slope -= part.source.slope(temperature, time, sources[0])
            if part.enthalpy.capacity.varies_with("t") and not self.stage.steady:
                sources.append(part.capacity_source(temperature, time, step))
            for source in sources:
                basis.add_load(balance.residual, -source)
                balance.generated += float(np.vdot(source, basis.weights))
                balance.turnover += float(np.vdot(np.abs(source), basis.weights))
            balance.slopes.append(slope)
            if conduction:
                conductivity = part.conductivity(temperature, time)
                basis.add_diffusion(balance.residual, balance.values, conductivity)
                balance.conductivities.append(conductivity)

    def _add_boundaries(self, balance: HeatBalance) -> None:
        model, condition, time = self.model, self.stage.condition, self.stage.time
        for surface in model.surfaces:
            basis, points = surface.basis, model.interface_points.get(surface.name)
            temperature = basis.values(balance.values)
            if points is not None and (surface.resistance or isinstance(condition, Robin)):
                areas = model.interface.areas[points]  # the partner's data are per flat area
                data = type(condition)(*(given[points] for given in vars(condition).values()))
                stretch = areas / basis.weights
                outer, passed, lost, slope = surface.exchange(temperature, time, data, stretch)
                balance.flux[points], balance.drop[points] = passed, temperature - outer
                balance.turnover += float(np.abs(passed) @ areas)
                flux = lost + passed * stretch
            else:
                lost, slope = surface.loss(temperature, time)
                flux = lost
            balance.flows[surface.name] = float(lost @ basis.weights)
            balance.turnover += abs(balance.flows[surface.name])
            basis.add_load(balance.residual, flux)
            balance.slopes.append(slope)

    def uniform_slope(self, balance: HeatBalance) -> float:
        """What the residual's sum gains when every node becomes one kelvin warmer, W/K."""
        pairs = zip(balance.slopes, self.model.bases, strict=True)
        return sum(float(np.vdot(slope, basis.weights)) for slope, basis in pairs)

    def predicted_sum(self, balance: HeatBalance, values: Array) -> float:
        """The residual's sum at `values`, to first order in their distance from `balance`."""
        change, total = values - balance.values, float(balance.residual.sum())
        for slope, basis in zip(balance.slopes, self.model.bases, strict=True):
            total += float(np.vdot(slope * basis.values(change), basis.weights))
        return total

    def jacobian(self, balance: HeatBalance, exact: bool) -> sparse.csr_array:
        """Unless `exact`, the symmetric matrix that leaves out the change of k with T."""
        return self.model.assemble(self._element_matrices(balance, exact))

    def _element_matrices(self, balance: HeatBalance, exact: bool) -> Iterator[Array]:
        slopes = iter(balance.slopes)
        for part, conductivity in zip(self.model.parts, balance.conductivities, strict=True):
            integrand = {(0, 0): next(slopes), **part.basis.diffusion(conductivity)}
            if exact and part.conductivity.nonlinear:  # dk/dT u grad T . grad v
                temperature = part.basis.values(balance.values)
                slope = part.conductivity.slope(temperature, self.stage.time, conductivity)
                products = part.basis.flux_products(balance.values, slope)
                integrand |= {(a, 0): factor for a, factor in products.items()}
            yield part.basis.matrices(integrand)
        for surface, slope in zip(self.model.surfaces, slopes, strict=True):
            yield surface.basis.matrices({(0, 0): slope})
        if contacts := self.model.contacts:
            yield contacts.jumps.matrices({(0, 0): contacts.conductance})

    def stalled(self, balance: HeatBalance, update: Array) -> SolveFailed:
        node = int(np.abs(update).argmax())
        return SolveFailed(
            f"The solid's Newton iteration does not converge at t = {self.stage.time:.6g} s: at "
            f"{place(self.model.space.nodes[node])}, where T = {balance.values[node]:.6g} K, it "
            f"still asks for {update[node]:+.3g} K. There may be no solution, as in thermal "
            "runaway, or a property may jump. Smooth any jump, or start nearer the answer."
        )

    def require_anchor(self, balance: HeatBalance) -> None:
        """A steady body needs something that sets the level of its temperature."""
        model = self.model
        anchored = ~self.free
        for basis, slope in zip(model.bases, balance.slopes, strict=True):
            anchored[basis.dofs[(slope * basis.weights).reshape(len(basis.dofs), -1).any(1)]] = True
        loose = ~np.isin(model.space.bodies, model.space.bodies[anchored])
        if loose.any():
            raise SolveFailed(
                "The solid has no single steady state: nothing fixes the temperature of the body "
                f"at {place(model.space.nodes[loose].mean(axis=0))}, which meets only given heat "
                "fluxes and insulation. Give it a temperature, convection or radiation boundary "
                "(the last two with an initial temperature at which they act), or run in time."
            )


def without_storage(model: ThermalModel, time: float, flux: Array) -> HeatEquation:
    """The equations of an instant at which `flux` leaves through the interface."""
    unused = model.initial
    return HeatEquation(model, Stage(unused, np.inf, time, Robin.neumann(-flux), unused, 0.0))
