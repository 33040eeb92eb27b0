"""The radiosity balance: J = eps sigma T^4 + (1 - eps) H, with the irradiation A H = G J."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.radiation.view_factors import ExchangeAreas
from heatseam.fields import STEFAN_BOLTZMANN

ACCURACY = 1e-11


class Enclosure:
    """Arrays cover the boundary faces. Openings are black; walls without an emissivity reflect."""

    def __init__(self, domain: Domain) -> None:
        self._domain, kinds = domain, domain.boundaries
        self._openings = kinds.inlet | kinds.outlet
        present = kinds.own & (domain.geometry.boundary_faces.area > 0)
        self._surfaces = present & ~kinds.slip
        self.exchange = ExchangeAreas(domain, self._surfaces, present & kinds.slip)
        self._reflected = np.zeros(len(self.exchange.areas))  # the newest, to start from

    def emissivity(self, time: float, temperature: Array) -> Array:
        """Of the walls that take part, and else zero."""
        domain, found = self._domain, np.zeros(len(temperature))
        centres = domain.geometry.centres[domain.geometry.ghosts]
        for at, field in domain.boundaries.radiating:
            found[at] = field(centres[at], time, temperature[at])
        return found

    def balance(self, data: BoundaryData, temperature: Array) -> tuple[Array, Array]:
        """The irradiation and the net flux absorbed, W/m2, with the walls at this temperature.

        The net heat, the sum over j of G_ij (J_j - J_i), adds up to zero whatever J is.
        """
        at, exchange = self._surfaces, self.exchange
        emissivity = np.where(self._openings, 1.0, self.emissivity(data.time, temperature))[at]
        black = STEFAN_BOLTZMANN * np.where(self._openings, data.temperature, temperature)[at] ** 4
        # The reflected part is s z, where (I - s G s) z = s G (emitted) is symmetric.
        emitted, s = emissivity * black, np.sqrt((1 - emissivity) / exchange.areas)
        operator = LinearOperator(
            (len(s),) * 2, lambda z: z - s * (exchange @ (s * z)), dtype=float
        )
        self._reflected, failed = cg(
            operator, s * (exchange @ emitted), self._reflected, rtol=ACCURACY
        )
        if failed:
            self._reflected = np.zeros(len(s))
            raise SolveFailed("the radiation is reflected without end. Raise an emissivity")
        radiosity = emitted + s * self._reflected
        found = np.zeros((2, len(at)))
        found[0, at] = (exchange @ radiosity) / exchange.areas
        found[1, at] = found[0, at] - radiosity
        irradiation, absorbed = found[:, self._domain.original_faces]
        return irradiation, absorbed
