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
    falling: bool = False  # some point loses less heat as it warms, as in transition boiling


class HeatEquation:
    """The equations of one stage. `free` marks the nodes whose temperature nothing fixes."""

    def __init__(self, model: ThermalModel, stage: Stage) -> None:
        self.model = model
        self.stage = stage
        self.dirichlet = isinstance(stage.condition, Dirichlet) and model.has_bare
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
        guess = model.nodes.agreed(self.stage.guess)  # or round-off could part a node's copies
        with model.nodes.together():
            values = model.with_walls(guess, self.stage.time)
            if not (finite := np.isfinite(sum(vars(condition).values()))).all():
                raise SolveFailed(
                    f"The interface data that reached the solid at t = {self.stage.time:.6g} s are "
                    f"not finite at {place(model.interface.points[finite.argmin()])}. The partner "
                    "or the coupling has diverged; see its log."
                )
        if not self.dirichlet:
            return values
        return model.bare_trace.project(condition.temperature[model.bare], values)

    def at(self, values: Array, conduction: bool = True) -> HeatBalance:
        """Conduction only moves heat between nodes, so the residual's sum can do without it."""
        model, stage, nodes = self.model, self.stage, self.model.nodes
        self.spend(1)
        stored, residual = np.zeros(len(values)), np.zeros(len(values))
        flux, drop = np.zeros((2, len(model.interface.areas)))
        balance = HeatBalance(values, stored, residual, flux, drop)
        with nodes.together():
            self._require_finite(values)
            self._add_cells(balance, conduction)
            self._add_boundaries(balance)
        if conduction and model.contacts:
            model.contacts.add_flows(residual, values)
        balance.stored, balance.residual = nodes.assembled(stored), nodes.assembled(residual)
        if not stage.steady:
            rate = (balance.stored - stage.start) / stage.step
            balance.residual += rate
            balance.turnover += float(np.abs(nodes.own(rate)).sum())
        if self._relief is not None:
            balance.residual -= self._relief
        falling = any(slope.min() < 0 for slope in balance.slopes)
        flows = (balance.flows.get(name, 0.0) for name in model.names)
        shares = np.array([falling, balance.energy, balance.generated, balance.turnover, *flows])
        sums = model.partition.sum(shares).tolist()
        balance.energy, balance.generated, balance.turnover = sums[1:4]
        balance.falling, balance.flows = sums[0] > 0, dict(zip(model.names, sums[4:], strict=True))
        return balance

    def _require_finite(self, values: Array) -> None:
        if not (finite := np.isfinite(values)).all():
            raise SolveFailed(
                f"The solid's temperature is not finite at t = {self.stage.time:.6g} s, at "
                f"{place(self.model.space.nodes[finite.argmin()])}: the iteration diverged. Check "
                "the sources and fluxes."
            )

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
        return self.model.partition.sum(sum(float(np.vdot(s, basis.weights)) for s, basis in pairs))

    def predicted_sum(self, balance: HeatBalance, values: Array) -> float:
        """The residual's sum at `values`, to first order in their distance from `balance`."""
        change, total = values - balance.values, float(self.model.nodes.own(balance.residual).sum())
        for slope, basis in zip(balance.slopes, self.model.bases, strict=True):
            total += float(np.vdot(slope * basis.values(change), basis.weights))
        return self.model.partition.sum(total)

    def jacobian(self, balance: HeatBalance, exact: bool) -> sparse.csr_array:
        """Of this rank's cells. Unless `exact`, it leaves out dk/dT, and is symmetric."""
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
        columns = self.model.space.nodes, balance.values, update
        _, point, temperature, change = self.model.nodes.at_largest(np.abs(update), *columns)
        return SolveFailed(
            f"The solid's Newton iteration does not converge at t = {self.stage.time:.6g} s: at "
            f"{place(point)}, where T = {temperature:.6g} K, it "
            f"still asks for {change:+.3g} K. There may be no solution, as in thermal "
            "runaway, or a property may jump. Smooth any jump, or start nearer the answer."
        )

    def require_anchor(self, balance: HeatBalance) -> None:
        """A steady body needs something that sets the level of its temperature."""
        model = self.model
        anchored = ~self.free
        for basis, slope in zip(model.bases, balance.slopes, strict=True):
            anchored[basis.dofs[(slope * basis.weights).reshape(len(basis.dofs), -1).any(1)]] = True
        loose = ~model.nodes.connected(anchored)
        if model.partition.any(loose):
            places = model.space.nodes[loose & model.nodes.owned]
            middle = model.partition.sum(places.sum(axis=0)) / model.nodes.total(
                loose.astype(float)
            )
            raise SolveFailed(
                "The solid has no single steady state: nothing fixes the temperature of the body "
                f"at {place(middle)}, which meets only given heat "
                "fluxes and insulation. Give it a temperature, convection or radiation boundary "
                "(the last two with an initial temperature at which they act), or run in time."
            )


def without_storage(model: ThermalModel, time: float, flux: Array) -> HeatEquation:
    """The equations of an instant at which `flux` leaves through the interface."""
    unused = model.initial
    return HeatEquation(model, Stage(unused, np.inf, time, Robin.neumann(-flux), unused, 0.0))
