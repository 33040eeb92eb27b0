"""The balances of mass, momentum and nu-tilde."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from fluid_participant import face_loops, limiter, turbulence
from fluid_participant.boundaries import BoundaryData
from fluid_participant.domain import PRESSURE, VELOCITY, WORKING_VISCOSITY, Domain
from fluid_participant.equation_of_state import EquationOfState
from fluid_participant.geometry import DIMENSION, Cells
from fluid_participant.gradients import Gradient
from fluid_participant.lagging import Lag

SPEED_FLOOR = 0.3  # of the driving speed: keeps the Rhie-Chow term small where fluid is at rest
SLACK = 0.01  # of the driving speed: the overshoot that the limiter lets pass
GRAZING = 0.1  # backflow flatter than this slope keeps its velocity along the outlet


@dataclass(frozen=True, eq=False)
class Flow:
    """Fields cover cells and ghosts; fluxes cover faces and point out of the owner."""

    velocity: Array
    velocity_gradient: Array
    pressure: Array
    pressure_gradient: Array
    background: float
    excess_pressure: Array | float
    density: Array
    viscosity: Array
    eddy_viscosity: Array  # dynamic
    mass_flux: Array
    upwind: Cells
    face_velocity: Array
    carried_velocity: Array
    traction: Array  # viscous stress on the owner, Pa
    specific: Array  # what a kilogram carries of each balance, (rows, cells)
    stored: Array
    loss: Array  # outflow less sources


class FlowEquations:
    def __init__(self, domain: Domain, state_law: EquationOfState) -> None:
        self._domain, self._law = domain, state_law
        geometry, faces, kinds = domain.geometry, domain.faces, domain.boundaries
        self._geometry, self._faces, self._kinds = geometry, faces, kinds
        self._given = kinds.inlet | kinds.wall
        self._gradient = domain.gradient(self._given, ~self._given)
        self._pressure_gradient = domain.gradient(kinds.outlet, np.zeros_like(kinds.outlet))
        self._weight_error = None
        if state_law.buoyant:
            none = np.zeros_like(kinds.outlet)
            self._weight_error = Gradient(
                geometry, domain.stencil, kinds.outlet, none, state_law.gravity
            )
        self._normal = np.ascontiguousarray(faces.normal.T)
        self._rim_normal = self._normal[:, geometry.outer]
        self._open_area = faces.area.copy()
        self._open_area[geometry.outer] *= kinds.inlet | kinds.outlet
        self._outlets = geometry.inner_count + np.flatnonzero(kinds.outlet)

        # The diagonal of the momentum balance per volume, from the shape of each cell alone.
        sides, sections = self._normal * geometry.lengths, geometry.sections
        self._viscous_rate = geometry.around_cells(geometry.lengths / faces.distance) / sections
        products = [[geometry.around_cells(a * b) for b in sides] for a in sides]
        self._crossing = np.array(products) / (2 * sections**2)
        self._length = geometry.around_cells(geometry.lengths) / 2

    def __call__(
        self,
        unknowns: Array,
        temperature: Array,
        data: BoundaryData,
        speed: float,
        lag: Lag,
        rough: bool = False,
    ) -> Flow:
        """`speed` is that which the boundary data can drive.

        A `rough` flow serves as a guess: first order, with a density that ignores the pressure.
        """
        domain, faces, law = self._domain, self._faces, self._law
        cells, volumes = self._geometry.cells, self._geometry.volumes
        velocity, gradient = self._velocity(unknowns[VELOCITY], data, lag)
        pressure, pressure_gradient = self._pressure(
            unknowns[PRESSURE], velocity, temperature, data, lag
        )
        background = lag.far("background", lambda: law.background(temperature, pressure))
        excess_pressure = 0.0 if rough else law.excess_pressure(background, pressure)
        density = law.density(temperature, excess_pressure)
        viscosity = domain.problem.material.viscosity(
            self._geometry.centres, data.time, temperature
        )
        viscosity = viscosity.copy()
        face_viscosity, eddy = domain.across(viscosity), np.zeros_like(density)
        if domain.turbulent:
            molecular = viscosity / density
            working, working_gradient = self._working(unknowns, molecular, data, lag)
            eddy = density * turbulence.eddy_viscosity(working, molecular)
            face_viscosity += face_loops.interpolate(faces, eddy)
        effective = (viscosity + eddy)[cells]

        # Rhie-Chow: the pressure's third difference, times the time a cell takes to relax.
        pairs = list(zip(velocity, gradient, strict=True))
        face_velocity = np.array([face_loops.centre_values(faces, *pair) for pair in pairs])
        relaxation = self._relaxation_time(unknowns[VELOCITY], effective / density[cells], speed)
        mass_flux = face_loops.interpolate(faces, density) * _dot(face_velocity, self._normal)
        ripple = face_loops.slope_excess(faces, pressure, pressure_gradient)
        mass_flux -= face_loops.interpolate(faces, domain.extended(relaxation)) * ripple
        mass_flux *= self._open_area

        upwind = lag.wide("upwind", lambda: face_loops.upwind_cells(faces, mass_flux))
        carried = velocity.take(upwind, axis=1)
        if not rough:
            carried += lag.wide(
                "momentum", lambda: self._increments(velocity, gradient, upwind, speed, lag)
            )
        self._draw_in(carried, mass_flux)
        traction, friction = self._friction(velocity, gradient, face_viscosity, effective, data)
        face_pressure = face_loops.centre_values(faces, pressure, pressure_gradient)
        loss = np.empty_like(unknowns)
        for axis in range(DIMENSION):
            loss[axis] = domain.outflow(mass_flux * carried[axis]) - friction[axis]
            loss[axis] += volumes * domain.gauss_slope(face_pressure, axis)
        if law.buoyant:
            weight = volumes * law.excess_density(temperature, density)[cells]
            loss[VELOCITY] -= np.outer(law.gravity, weight)
        loss[PRESSURE] = domain.outflow(mass_flux)
        if domain.turbulent:
            vorticity = self._vorticity(face_velocity, speed)
            gain = self._working_gain(working, working_gradient, molecular, vorticity)
            convection = self._working_convection(working, molecular, data, mass_flux, upwind)
            loss[WORKING_VISCOSITY] = convection - density[cells] * gain

        specific = unknowns.copy()
        specific[PRESSURE] = 1.0
        return Flow(
            velocity=velocity,
            velocity_gradient=gradient,
            pressure=pressure,
            pressure_gradient=pressure_gradient,
            background=background,
            excess_pressure=excess_pressure,
            density=density,
            viscosity=viscosity,
            eddy_viscosity=eddy,
            mass_flux=mass_flux,
            upwind=upwind,
            face_velocity=face_velocity,
            carried_velocity=carried,
            traction=traction,
            specific=specific,
            stored=specific * (density[cells] * volumes),
            loss=loss,
        )

    def working_growth(self, flow: Flow, speed: float) -> Array:
        """The rate at which production amplifies a change of nu-tilde, where it does; 1/s."""
        working = flow.specific[WORKING_VISCOSITY]
        molecular = (flow.viscosity / flow.density)[self._geometry.cells]
        rest = molecular, self._vorticity(flow.face_velocity, speed), self._domain.wall_distance
        # A one-sided look ahead: growth that is about to begin counts.
        nudge = 0.2 * (np.abs(working) + molecular)
        rise = turbulence.sources(working + nudge, *rest) - turbulence.sources(working, *rest)
        return np.maximum(rise / nudge, 0)

    def _velocity(self, unknown: Array, data: BoundaryData, lag: Lag) -> tuple[Array, Array]:
        ghosts, normal = self._geometry.ghosts, self._rim_normal

        def impose(free: Array) -> Array:
            along = free - normal * (_dot(free, normal) * self._kinds.slip)
            return np.where(self._given, data.velocity, along)

        velocity = self._domain.extended(unknown)
        velocity[:, ghosts] = impose(velocity[:, ghosts])
        gradient = np.array(
            [lag.gradient(f"u{k}", self._gradient, u) for k, u in enumerate(velocity)]
        )
        shift = np.einsum("ibk,bk->ib", gradient[:, ghosts], self._geometry.sideways)
        velocity[:, ghosts] = impose(velocity[:, ghosts] + shift)
        return velocity, gradient

    def _pressure(
        self, unknown: Array, velocity: Array, temperature: Array, data: BoundaryData, lag: Lag
    ) -> tuple[Array, Array]:
        """Given at outlets, and extrapolated to every other boundary.

        Backflow comes from rest, so an outlet's pressure is its total pressure. The curvature that
        buoyancy gives is known, and using it keeps a layered fluid at rest.
        """
        ghosts, outlet, rim = self._geometry.ghosts, self._kinds.outlet, self._geometry.rim
        density = self._law.density(temperature)
        drawn = np.minimum(_dot(velocity[:, ghosts], self._rim_normal), 0)
        pressure = self._domain.extended(unknown)
        pressure[ghosts][outlet] = (data.pressure - density[ghosts] * drawn**2 / 2)[outlet]
        gradient = lag.gradient("pressure", self._pressure_gradient, pressure)
        slope = gradient[ghosts]
        if (error := self._weight_error) is not None:
            excess = self._law.excess_density(temperature, density)
            gradient = gradient - lag.gradient("weight", error, excess)
            slope = gradient[ghosts] + np.outer(
                excess[ghosts] - excess[rim.owner], self._law.gravity
            )
        pressure[ghosts] += ~outlet * _dot(slope.T, rim.offset.T)
        return pressure, gradient

    def _working(
        self, unknowns: Array, molecular: Array, data: BoundaryData, lag: Lag
    ) -> tuple[Array, Array]:
        ghosts = self._geometry.ghosts
        working = self._domain.extended(unknowns[WORKING_VISCOSITY])
        inflow = self._kinds.inlet * data.viscosity_ratio * molecular[ghosts]
        working[ghosts] = np.where(self._given, inflow, working[ghosts])
        gradient = lag.gradient("working", self._gradient, working)
        working[ghosts] += ~self._given * _dot(gradient[ghosts].T, self._geometry.sideways.T)
        return working, gradient

    def _relaxation_time(self, velocity: Array, kinematic: Array, speed: float) -> Array:
        """It holds no step size, or the order in time and the steady state would depend on it."""
        convective = np.einsum("ijc,ic,jc->c", self._crossing, velocity, velocity)
        convective += (SPEED_FLOOR * speed / self._length) ** 2
        return 1 / np.sqrt(convective + (kinematic * self._viscous_rate) ** 2)

    def _increments(
        self, velocity: Array, gradient: Array, upwind: Cells, speed: float, lag: Lag
    ) -> Array:
        pairs = zip(velocity, gradient, strict=True)
        free = np.array([face_loops.upwind_increments(self._faces, upwind, *p) for p in pairs])
        around = lag.far("around", lambda: velocity)
        return limiter.vector_increments(free, upwind, around, *self._domain.near, SLACK * speed)

    def _draw_in(self, carried: Array, mass_flux: Array) -> None:
        """Backflow enters along the normal, unless it only grazes the outlet."""
        back = self._outlets[mass_flux[self._outlets] < 0]
        if len(back):
            normal = self._normal[:, back]
            across = _dot(carried[:, back], normal)
            along = carried[:, back] - across * normal
            grazing = GRAZING**2 * _dot(along, along)
            kept = grazing / np.maximum(grazing + across**2, np.finfo(float).tiny)
            carried[:, back] = across * normal + kept * along

    def _friction(
        self,
        velocity: Array,
        gradient: Array,
        face_viscosity: Array,
        viscosity: Array,
        data: BoundaryData,
    ) -> tuple[Array, Array]:
        """Viscous tractions on the faces, and the viscous force on the cells.

        The stress's transposed part exerts a force only where viscosity varies. Measuring viscosity
        from the cell's own keeps that so on any mesh, which halves the error on skewed ones.
        """
        domain, geometry, cells = self._domain, self._geometry, self._geometry.cells
        hoop, bulk = np.zeros(velocity.shape[1]), self._law.expands / 3
        radius = geometry.centres[cells, 0]
        if geometry.axisymmetric:
            hoop = domain.extended(velocity[0, cells] / radius)
        direct, transposed = face_loops.strains(self._faces, velocity, gradient, hoop, bulk)
        transposed[:, geometry.outer] *= ~self._kinds.wall | data.velocity.any(axis=0)
        traction = (direct + transposed) * face_viscosity
        rim, normal = traction[:, geometry.outer], self._rim_normal
        rim[...] = np.where(self._kinds.slip, _dot(rim, normal) * normal, rim)
        pairs = zip(traction * self._faces.area, transposed * self._faces.area, strict=True)
        force = np.array([domain.outflow(a) - viscosity * domain.outflow(b) for a, b in pairs])
        if geometry.axisymmetric:
            divergence = hoop[cells] + np.einsum("ici->c", gradient[:, cells])
            force[0] -= viscosity * (hoop[cells] + bulk * divergence) * geometry.volumes / radius
        return traction, force

    def _vorticity(self, face_velocity: Array, speed: float) -> Array:
        slope = self._domain.gauss_slope
        curl = slope(face_velocity[1], 0) - slope(face_velocity[0], 1)
        return np.sqrt(curl**2 + (1e-6 * speed / self._geometry.size) ** 2)  # |curl| has a kink

    def _working_gain(
        self, working: Array, gradient: Array, molecular: Array, vorticity: Array
    ) -> Array:
        domain, geometry = self._domain, self._geometry
        slopes = face_loops.normal_slopes(self._faces, working, gradient)
        spread = turbulence.diffusion(
            self._faces, working, domain.across(molecular), slopes, geometry.cell_count
        )
        made = turbulence.sources(working, molecular, vorticity, domain.wall_distance)
        return spread + geometry.volumes * made

    def _working_convection(
        self, working: Array, molecular: Array, data: BoundaryData, flux: Array, upwind: Cells
    ) -> Array:
        """First order, as is usual: it keeps nu-tilde from ringing at the edge of a layer."""
        ghosts = self._geometry.ghosts
        carried = working.copy()
        carried[ghosts] = data.viscosity_ratio * molecular[ghosts]
        return self._domain.outflow(flux * carried[upwind])


def _dot(a: Array, b: Array) -> Array:
    """Of vectors shaped (dimension, count)."""
    return np.einsum("ij,ij->j", a, b)
