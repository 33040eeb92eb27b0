"""Menter, Kuntz and Langtry's (2003) equations, written without any of the fluid's code."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heatseam.fields import Field
from tests.terms.equations import Equations, slope
from tests.terms.manufactured import Flow

CONSTANTS = {
    "sigma-k1": 0.85, "sigma-k2": 1.0, "sigma-omega1": 0.5, "sigma-omega2": 0.856, "beta1": 0.075,
    "beta2": 0.0828, "gamma1": 5 / 9, "gamma2": 0.44, "beta*": 0.09, "a1": 0.31,
    "production limit": 10.0, "500 of F1": 500.0, "4 of F1": 4.0, "2 of F2": 2.0,
}  # fmt: skip
NEXT_TO_THE_WALL = 0.15  # where omega is too steep for the differences of `slope`


class SstEquations(Equations):
    def constant(self, name):
        return CONSTANTS[name] * self.weight(name)

    def blended(self, name, x, y):
        f1 = self.f1(x, y)
        return f1 * self.constant(f"{name}1") + (1 - f1) * self.constant(f"{name}2")

    def strain(self, x, y):
        parts = [[slope(u, j)(x, y) for j in (0, 1)] for u in self.velocity]
        square = sum((parts[i][j] + parts[j][i]) ** 2 / 2 for i in (0, 1) for j in (0, 1))
        if self.flow.axisymmetric:
            square += self.weight("hoop strain") * 2 * (self.flow.u(x, y) / x) ** 2
        return np.sqrt(square)

    def cross_diffusion(self, x, y):
        k, omega = self.flow.k, self.flow.omega
        product = sum(slope(k, i)(x, y) * slope(omega, i)(x, y) for i in (0, 1))
        return 2 * self.density(x, y) * self.constant("sigma-omega2") * product / omega(x, y)

    def _lengths(self, x, y):
        """The eddies' size, and the sublayer's squared, over the wall's distance."""
        omega, d = self.flow.omega(x, y), x - self.flow.left
        eddies = np.sqrt(self.flow.k(x, y)) / (self.constant("beta*") * omega * d)
        return eddies, self.viscosity(x, y) / (self.density(x, y) * d**2 * omega)

    def f1(self, x, y):
        if not self.flow.wall:
            return 0.0
        (eddies, sublayer), k = self._lengths(x, y), self.flow.k(x, y)
        edge = self.constant("4 of F1") * self.density(x, y) * self.constant("sigma-omega2") * k
        edge /= np.maximum(self.cross_diffusion(x, y), 1e-10) * (x - self.flow.left) ** 2
        near = np.maximum(eddies, self.constant("500 of F1") * sublayer)
        return np.tanh(np.minimum(near, edge) ** 4)

    def f2(self, x, y):
        if not self.flow.wall:
            return 0.0
        eddies, sublayer = self._lengths(x, y)
        return np.tanh(np.maximum(self.constant("2 of F2") * eddies, 500 * sublayer) ** 2)

    def eddy_viscosity(self, x, y):
        a1, flow = self.constant("a1"), self.flow
        limited = np.maximum(a1 * flow.omega(x, y), self.strain(x, y) * self.f2(x, y))
        return self.density(x, y) * a1 * flow.k(x, y) / limited

    def diffusion(self, carried, sigma, x, y):
        def flux(i, x, y):
            molecular = self.weight("molecular diffusion") * self.viscosity(x, y)
            eddies = self.blended(sigma, x, y) * self.eddy_viscosity(x, y)
            return (molecular + eddies) * slope(carried, i)(x, y)

        return self.divergence(flux, x, y)

    def turbulent_rates(self, x, y):
        """Of rho k and of rho ln omega."""
        flow, weight, density = self.flow, self.weight, self.density(x, y)
        k, omega, eddies = flow.k(x, y), flow.omega(x, y), self.eddy_viscosity(x, y)
        dissipation = self.constant("beta*") * density * omega * k
        production = weight("production") * np.minimum(
            eddies * self.strain(x, y) ** 2, self.constant("production limit") * dissipation
        )
        of_k = production - dissipation + self.diffusion(flow.k, "sigma-k", x, y)
        of_omega = self.blended("gamma", x, y) * density * production / eddies
        of_omega -= self.blended("beta", x, y) * density * omega**2
        of_omega += self.diffusion(flow.omega, "sigma-omega", x, y)
        of_omega += weight("cross-diffusion") * (1 - self.f1(x, y)) * self.cross_diffusion(x, y)
        return [
            rate - weight("convection") * self.convection(carried, x, y)
            for rate, carried in zip((of_k, of_omega / omega), flow.own_unknowns, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class SstFlow(Flow):
    k: Callable | None = None
    omega: Callable | None = None

    @property
    def turbulence(self):
        return "sst"

    @property
    def own_unknowns(self):
        return [self.k, lambda x, y: np.log(self.omega(x, y))]

    def equations(self, weight=lambda name: 1.0):
        return SstEquations(self, weight)

    def inflow(self):
        exact = self.equations()

        def intensity(x, y):
            return np.sqrt(self.k(x, y) / (3 * exact.kinetic(x, y)))

        def ratio(x, y):
            return exact.density(x, y) * self.k(x, y) / (self.omega(x, y) * exact.viscosity(x, y))

        return {
            "turbulence_intensity": Field.of("x y", intensity),
            "viscosity_ratio": Field.of("x y", ratio),
        }

    def errors(self, weight=lambda name: 1.0):
        mesh = self.problem.mesh
        x = mesh.points[mesh.blocks[0].corners, 0].mean(axis=1)
        return super().errors(weight) * (x - self.left > NEXT_TO_THE_WALL * self.wall)
