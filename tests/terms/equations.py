"""The fluid's equations, written from the textbooks without any of its code.

Fields are functions of (x, y), and derivatives are central differences. Every term and constant is
multiplied by `weight(NAME)`, so that a test can ask what a slightly different equation would give.
"""

import numpy as np

DELTA = 1e-4
PRESSURE, GAS_CONSTANT, REFERENCE = 12.0, 10.0, 1.2  # so that the density is about 1
GRAVITY, EXPANSION, TURBULENT_PRANDTL = (0.6, -1.1), 1.5, 0.8
CAPACITY, CAPACITY_SLOPE = 25.0, 8.0
SPALART_ALLMARAS = {
    "cb1": 0.1355, "cb2": 0.622, "sigma": 2 / 3, "kappa": 0.41, "cw2": 0.3, "cw3": 2.0, "cv1": 7.1,
    "cv2": 0.7, "cv3": 0.9, "ct3": 1.2, "ct4": 0.5, "cn1": 16.0,
}  # fmt: skip


def slope(f, axis):
    dx, dy = DELTA * np.eye(2)[axis]
    return lambda x, y: (f(x + dx, y + dy) - f(x - dx, y - dy)) / (2 * DELTA)


def source(x, y):
    return 6 + 5 * x * y


class Equations:
    """d/dt `stored` = `rates`, per volume, for momentum, mass, any nu-tilde, and energy."""

    def __init__(self, flow, weight=lambda name: 1.0):
        self.flow, self.weight = flow, weight
        self.velocity, self.compressible = (flow.u, flow.v), flow.model == "compressible"
        self.expands = self.compressible or flow.model == "low-mach"
        self.gravity = GRAVITY if flow.buoyant else (0, 0)
        if flow.axisymmetric:
            self.gravity = (0, self.gravity[1])

    def stored(self, x, y):
        density = self.density(x, y)
        carried = [*self.velocity, lambda x, y: 1, *self.flow.own_unknowns]
        energy = density * self.enthalpy(x, y)
        if self.compressible:
            energy += self.weight("stored kinetic energy") * density * self.kinetic(x, y)
            energy -= self.weight("work of a changing pressure") * self.excess_pressure(x, y)
        return np.array([*(density * f(x, y) for f in carried), energy])

    def rates(self, x, y):
        rows = [self.force(0, x, y), self.force(1, x, y), -self.convection(lambda x, y: 1, x, y)]
        return np.array([*rows, *self.turbulent_rates(x, y), self.heating(x, y)])

    def turbulent_rates(self, x, y):
        return [self.nu_tilde_rate(x, y)] if self.flow.turbulent else []

    def divergence(self, vector, x, y):
        """`vector(axis, x, y)`; around an axis, x is the radius."""
        parts = [slope(lambda x, y, i=i: vector(i, x, y), i)(x, y) for i in (0, 1)]
        return sum(parts) + (vector(0, x, y) / x if self.flow.axisymmetric else 0)

    def convection(self, carried, x, y):
        def flux(i, x, y):
            return self.density(x, y) * self.velocity[i](x, y) * carried(x, y)

        return self.divergence(flux, x, y)

    def excess_pressure(self, x, y):
        """The weight of fluid at the reference state is counted from the middle of the domain."""
        middle = self.flow.left + 0.5, 0.5
        head = self.gravity[0] * (x - middle[0]) + self.gravity[1] * (y - middle[1])
        return self.flow.p(x, y) + head

    def density(self, x, y):
        if not self.expands:
            return np.ones_like(x)
        pressure = PRESSURE + (self.excess_pressure(x, y) if self.compressible else 0)
        return pressure / (GAS_CONSTANT * self.flow.T(x, y))

    def viscosity(self, x, y):
        rise = self.flow.T(x, y) - REFERENCE
        return self.flow.viscosity * (1 + self.weight("viscosity's slope") * rise)

    def capacity(self, x, y):
        return CAPACITY + CAPACITY_SLOPE * (self.flow.T(x, y) - REFERENCE)

    def enthalpy(self, x, y):
        rise = self.flow.T(x, y) - REFERENCE
        return CAPACITY * rise + self.weight("heat capacity's slope") * CAPACITY_SLOPE * rise**2 / 2

    def kinetic(self, x, y):
        return (self.flow.u(x, y) ** 2 + self.flow.v(x, y) ** 2) / 2

    def dilatation(self, x, y):
        return self.divergence(lambda i, x, y: self.velocity[i](x, y), x, y)

    def stress(self, i, j, x, y):
        """Stokes': mu (grad u + grad u^T - 2/3 div u). Index 2 is the hoop direction."""
        weight = self.weight
        if i == 2:
            strain = weight("hoop stress") * 2 * self.flow.u(x, y) / x
        else:
            strain = weight("velocity gradient") * slope(self.velocity[i], j)(x, y)
            strain += weight("transposed gradient") * slope(self.velocity[j], i)(x, y)
        if i == j:
            strain -= weight("dilatation") * 2 / 3 * self.dilatation(x, y)
        return (self.viscosity(x, y) + weight("eddy stress") * self.eddy_viscosity(x, y)) * strain

    def force(self, i, x, y):
        weight = self.weight
        force = self.divergence(lambda j, x, y: self.stress(i, j, x, y), x, y)
        if self.flow.axisymmetric and i == 0:
            force -= self.stress(2, 2, x, y) / x
        force -= weight("convection of momentum") * self.convection(self.velocity[i], x, y)
        force -= weight("pressure gradient") * slope(self.flow.p, i)(x, y)
        boussinesq = -EXPANSION * (self.flow.T(x, y) - REFERENCE)
        excess = self.density(x, y) - 1 if self.expands else boussinesq
        return force + weight("buoyancy") * self.gravity[i] * excess

    def heating(self, x, y):
        weight, flow = self.weight, self.flow

        def conduction(i, x, y):
            rise = flow.T(x, y) - REFERENCE
            molecular = flow.conductivity * (1 + weight("conductivity's slope") * 0.8 * rise)
            eddy = self.capacity(x, y) * self.eddy_viscosity(x, y) / TURBULENT_PRANDTL
            total = weight("conduction") * molecular + weight("eddy conductivity") * eddy
            return total * slope(flow.T, i)(x, y)

        def friction_work(j, x, y):
            return sum(self.stress(i, j, x, y) * self.velocity[i](x, y) for i in (0, 1))

        heat = self.divergence(conduction, x, y) + weight("heat source") * source(x, y)
        heat -= weight("convection of enthalpy") * self.convection(self.enthalpy, x, y)
        if not self.compressible:
            return heat
        # Enthalpy carries the work of the pressure, div(p u). This lets a test vary that part.
        pushed = self.convection(lambda x, y: GAS_CONSTANT * flow.T(x, y), x, y)
        heat -= (weight("pressure work") - 1) * pushed
        heat -= weight("convection of kinetic energy") * self.convection(self.kinetic, x, y)
        heat += weight("friction work") * self.divergence(friction_work, x, y)
        falling = sum(g * u(x, y) for g, u in zip(self.gravity, self.velocity, strict=True))
        return heat + weight("work of gravity") * self.density(x, y) * falling

    def constant(self, name):
        return SPALART_ALLMARAS[name] * self.weight(name)

    def chi(self, x, y):
        return self.flow.nu_tilde(x, y) * self.density(x, y) / self.viscosity(x, y)

    def fv1(self, chi):
        return chi**3 / (chi**3 + self.constant("cv1") ** 3)

    def eddy_viscosity(self, x, y):
        if not self.flow.turbulent:
            return 0
        chi = np.maximum(self.chi(x, y), 0)
        return self.viscosity(x, y) * chi * self.fv1(chi)

    def nu_tilde_rate(self, x, y):
        """Allmaras, Johnson and Spalart (2012), without the trip."""
        weight, constant, nu_tilde = self.weight, self.constant, self.flow.nu_tilde

        def diffusion(i, x, y):
            chi = self.chi(x, y)
            cube = np.minimum(chi, 0) ** 3
            fn = (constant("cn1") + cube) / (constant("cn1") - cube)
            nu = self.viscosity(x, y) / self.density(x, y)
            return nu * (weight("molecular diffusion") + chi * fn) * slope(nu_tilde, i)(x, y)

        squared = sum(slope(nu_tilde, i)(x, y) ** 2 for i in (0, 1))
        gain = (self.divergence(diffusion, x, y) + constant("cb2") * squared) / constant("sigma")
        production, destruction = self.nu_tilde_sources(x, y)
        gain += weight("production") * production - weight("destruction") * destruction
        carried = weight("convection of nu-tilde") * self.convection(nu_tilde, x, y)
        return self.density(x, y) * gain - carried

    def nu_tilde_sources(self, x, y):
        cb1, cb2, sigma, kappa, cw2, cw3, _, cv2, cv3, ct3, ct4, _ = map(
            self.constant, SPALART_ALLMARAS
        )
        nu_tilde, chi = self.flow.nu_tilde(x, y), self.chi(x, y)
        distance = x - self.flow.left if self.flow.wall else np.inf
        vorticity = abs(slope(self.flow.v, 0)(x, y) - slope(self.flow.u, 1)(x, y))
        cw1, near = cb1 / kappa**2 + (1 + cb2) / sigma, (nu_tilde / distance) ** 2
        if (nu_tilde < 0).all():
            return cb1 * (1 - ct3) * vorticity * nu_tilde, -cw1 * near
        if not self.flow.wall:
            return cb1 * (1 - ct3 * np.exp(-ct4 * chi**2)) * vorticity * nu_tilde, 0
        fv2 = self.weight("fv2") * (1 - chi / (1 + chi * self.fv1(chi)))
        bar = nu_tilde * fv2 / (kappa * distance) ** 2
        limited = vorticity * (cv2**2 * vorticity + cv3 * bar) / ((cv3 - 2 * cv2) * vorticity - bar)
        strain = vorticity + np.where(bar >= -cv2 * vorticity, bar, limited)
        r = np.minimum(nu_tilde / (strain * (kappa * distance) ** 2), 10)
        g = r + cw2 * (r**6 - r)
        fw = g * ((1 + cw3**6) / (g**6 + cw3**6)) ** (1 / 6)
        ft2 = ct3 * np.exp(-ct4 * chi**2)
        return cb1 * (1 - ft2) * strain * nu_tilde, (cw1 * fw - cb1 / kappa**2 * ft2) * near
