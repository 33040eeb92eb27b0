"""The heat balance of every node in one stage, and its derivative."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from adapters.arrays import Array
from adapters.contract import Dirichlet, Robin, Stage
from adapters.errors import SolveFailed
from heatseam.mesh.geometry import place
from solid_participant.model import Model


@dataclass(eq=False)
class Balance:
    """The terms of the equations at `values`. Vectors hold one entry per node, in J or W."""

    values: Array
    stored: Array
    residual: Array  # storage + conduction - sources + losses; zero at free nodes when solved
    flux: Array  # out through the interface under a Robin condition, W/m2
    energy: float = 0.0
    generated: float = 0.0
    turnover: float = 0.0  # the sum of the sizes of all terms but conduction, W
    flows: dict[str, float] = field(default_factory=dict)  # by flux, convection and radiation
    # By patch, at its points: the derivative by T of all terms but conduction; and k.
    slopes: list[Array] = field(default_factory=list)
    conductivities: list[Array] = field(default_factory=list)

    @property
    def falling(self) -> bool:
        """Whether some point loses less heat as it warms, as in transition boiling."""
        return any(slope.min() < 0 for slope in self.slopes)


class Equations:
    """(S(u) - start) / step + conduction - sources + losses = 0."""

    def __init__(self, model: Model, stage: Stage) -> None:
        self.model = model
        self.stage = stage
        coupled = model.trace is not None
        self.robin = stage.condition if coupled and isinstance(stage.condition, Robin) else None
        self.dirichlet = coupled and isinstance(stage.condition, Dirichlet)
        self.spend: Callable[[int], None] = lambda work: None  # told of each evaluation
        self._relief: Array | None = None
        self.free = np.ones(model.space.size, dtype=bool)
        self.free[model.walls.held] = False
        if model.trace is not None and self.dirichlet:
            self.free[model.trace.unknowns] = False

    def relieved_of(self, residual: Array) -> "Equations":
        """Easier equations, which take `residual` for zero."""
        eased = copy(self)
        eased._relief = residual
        return eased

    def first_guess(self) -> Array:
        """The stage's guess, with the fixed temperatures in place."""
        model, condition = self.model, self.stage.condition
        values = model.walls.imposed(self.stage.time, self.stage.guess)
        if model.trace is None:
            return values
        if not (finite := np.isfinite(sum(vars(condition).values()))).all():
            raise SolveFailed(
                f"The interface data that reached the solid at t = {self.stage.time:.6g} s are not "
                f"finite at {place(model.interface.points[finite.argmin()])}. The partner or the "
                "coupling has diverged; see its log."
            )
        if isinstance(condition, Dirichlet):
            return model.trace.project(condition.temperature, values)
        return values

    def at(self, values: Array, conduction: bool = True) -> Balance:
        """Conduction only moves heat between nodes, so the residual's sum can do without it."""
        model, stage = self.model, self.stage
        self.spend(1)
        if not (finite := np.isfinite(values)).all():
            raise SolveFailed(
                f"The solid's temperature is not finite at t = {stage.time:.6g} s, at "
                f"{place(model.space.nodes[finite.argmin()])}: the iteration diverged. Check the "
                "sources and fluxes."
            )
        balance = Balance(values, np.zeros(len(values)), np.zeros(len(values)), np.zeros(0))
        self._add_cells(balance, conduction)
        if not stage.steady:
            rate = (balance.stored - stage.start) / stage.step
            balance.residual += rate
            balance.turnover += float(np.abs(rate).sum())
        self._add_boundaries(balance)
        if self._relief is not None:
            balance.residual -= self._relief
        return balance

    def _add_cells(self, balance: Balance, conduction: bool) -> None:
        time, step = self.stage.time, self.stage.step
        for part in self.model.parts:
            patch = part.patch
            temperature = patch.values(balance.values)
            enthalpy, capacity = part.storage(time, temperature)
            patch.add_load(balance.stored, enthalpy)
            balance.energy += float(np.vdot(enthalpy, patch.weights))
            slope, sources = capacity * (1 / step), []
            if part.source is not None:
                sources.append(part.source(time, temperature))
                if part.source.nonlinear:
                    slope -= part.source.slope(time, temperature, sources[0])
            if part.enthalpy.capacity.varies_with("t") and not self.stage.steady:
                sources.append(part.ageing(time, step, temperature))
            for source in sources:
                patch.add_load(balance.residual, -source)
                balance.generated += float(np.vdot(source, patch.weights))
                balance.turnover += float(np.vdot(np.abs(source), patch.weights))
            balance.slopes.append(slope)
            if conduction:
                conductivity = part.conductivity(time, temperature)
                patch.add_conduction(balance.residual, conductivity, balance.values)
                balance.conductivities.append(conductivity)

    def _add_boundaries(self, balance: Balance) -> None:
        for surface in self.model.surfaces:
            patch = surface.patch
            if not surface.fields:
                balance.flows[surface.name] = 0.0
                balance.slopes.append(np.zeros(patch.weights.shape))
                continue
            flux, slope = surface.loss(self.stage.time, patch.values(balance.values))
            patch.add_load(balance.residual, flux)
            balance.flows[surface.name] = float(np.vdot(flux, patch.weights))
            balance.turnover += abs(balance.flows[surface.name])
            balance.slopes.append(slope)
        if self.robin is not None and (trace := self.model.trace) is not None:
            balance.flux = trace.robin_flux(self.robin, balance.values)
            balance.residual += trace.load(balance.flux)
            balance.turnover += float(np.abs(balance.flux) @ trace.areas)

    def coefficients(self, balance: Balance) -> list[Array]:
        """All that the symmetric part of the Jacobian is built from."""
        robin = [] if self.robin is None else [self.robin.coefficient.copy()]
        return [*balance.slopes, *balance.conductivities, *robin]

    def uniform_slope(self, balance: Balance) -> float:
        """What the residual's sum gains when every node becomes one kelvin warmer, W/K."""
        pairs = zip(balance.slopes, self.model.patches, strict=True)
        total = sum(float(np.vdot(slope, patch.weights)) for slope, patch in pairs)
        if self.robin is not None:
            total += float(self.robin.coefficient @ self.model.interface.areas)
        return total

    def predicted_sum(self, balance: Balance, values: Array) -> float:
        """The residual's sum at `values`, to first order in their distance from `balance`."""
        change, trace = values - balance.values, self.model.trace
        total = float(balance.residual.sum())
        for slope, patch in zip(balance.slopes, self.model.patches, strict=True):
            total += float(np.vdot(slope * patch.values(change), patch.weights))
        if self.robin is not None and trace is not None:
            total += float((self.robin.coefficient * trace.values(change)) @ trace.areas)
        return total

    def jacobian(self, balance: Balance, exact: bool) -> sparse.csr_array:
        """Unless `exact`, the symmetric matrix that leaves out the change of k with T."""
        return self.model.sparsity.assemble(self._element_matrices(balance, exact))

    def _element_matrices(self, balance: Balance, exact: bool) -> Iterator[Array]:
        slopes = iter(balance.slopes)
        for part, conductivity in zip(self.model.parts, balance.conductivities, strict=True):
            patch = part.patch
            matrices = patch.stiffness(conductivity)
            matrices += patch.mass(next(slopes))
            if exact and part.conductivity.nonlinear:
                temperature = patch.values(balance.values)
                slope = part.conductivity.slope(self.stage.time, temperature, conductivity)
                matrices += patch.drift(slope, balance.values)
            yield matrices
        for surface in self.model.surfaces:
            facets, points = surface.patch, self.model.interface_points.get(surface.name)
            matrices = facets.mass(next(slopes))
            if self.robin is not None and points is not None:
                conductance = self.robin.coefficient[points] * self.model.interface.areas[points]
                matrices += conductance.reshape(facets.weights.shape) @ facets.tables.mass
            yield matrices

    def require_anchor(self, balance: Balance) -> None:
        """A steady body needs something that sets the level of its temperature."""
        model = self.model
        anchored = ~self.free
        for patch, slope in zip(model.patches, balance.slopes, strict=True):
            anchored[patch.dofs[(slope * patch.weights).any(axis=1)]] = True
        if self.robin is not None and model.trace is not None:
            anchored |= model.trace.load(self.robin.coefficient) != 0
        loose = ~np.isin(model.bodies, model.bodies[anchored])
        if loose.any():
            raise SolveFailed(
                "The solid has no single steady state: nothing fixes the temperature of the body "
                f"at {place(model.space.nodes[loose].mean(axis=0))}, which meets only given heat "
                "fluxes and insulation. Give it a temperature, convection or radiation boundary "
                "(the last two with an initial temperature at which they act), or run in time."
            )


def without_storage(model: Model, time: float, flux: Array) -> Equations:
    """The equations of an instant at which `flux` leaves through the interface."""
    unused = model.initial
    return Equations(model, Stage(unused, np.inf, time, Robin.neumann(-flux), unused, 0.0))
