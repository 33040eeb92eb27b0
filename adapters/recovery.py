"""Interface data in and out of any finite-element solver.

The solver gives E, the sparse matrix that evaluates its basis at the points of its `Interface`.
With W the points' areas, a flux q is the load E^T W q. Going back, the flux is recovered from the
loads that balance the equations of the interface's unknowns (Estep, Tavener and Wildey, section 6).
It converges faster than the gradient does, and it is exactly the heat that the solver gives up.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from adapters.arrays import Array, Indices
from adapters.contract import Robin
from adapters.errors import InputError
from adapters.interface import Interface, face_rule

ROUND_OFF = 1e-12  # smaller values of a basis function are zeros


class Trace:
    """A finite-element basis as seen on an interface.

    `evaluation` is E, of shape (interface points, unknowns). `held` lists the unknowns that
    another boundary fixes. `areas` replaces the interface's own, where the faces are curved.
    """

    def __init__(
        self,
        interface: Interface,
        evaluation: sparse.sparray,
        held: Indices | None = None,
        areas: Array | None = None,
    ) -> None:
        self.interface = interface
        self.areas = interface.areas if areas is None else areas
        if (self.areas <= 0).any():
            raise InputError(
                f"The boundary has no area at {interface.points[self.areas.argmin()].tolist()}: "
                "it lies on the axis, or a face is degenerate. Leave that part of it insulated."
            )
        self.evaluation = sparse.csr_array(evaluation, copy=True)
        self.evaluation.data[np.abs(self.evaluation.data) < ROUND_OFF] = 0
        self.evaluation.eliminate_zeros()
        self._transpose = self.evaluation.T.tocsr()
        touched = np.unique(self.evaluation.indices).astype(np.int64)
        shared = np.isin(touched, [] if held is None else held)
        self.unknowns = touched[~shared]  # those that a Dirichlet condition fixes
        self.shared = touched[shared]

    def values(self, unknowns: Array) -> Array:
        """The solution at the points of the interface."""
        return self.evaluation @ unknowns

    def load(self, flux: Array) -> Array:
        """The integral of `flux` times each basis function, E^T W q."""
        return self._transpose @ (self.areas * flux)

    def matrix(self, coefficient: Array | float) -> sparse.csr_array:
        """What a Robin coefficient adds to the Jacobian, E^T W h E."""
        return self._transpose @ sparse.diags_array(self.areas * coefficient) @ self.evaluation

    def robin_flux(self, condition: Robin, unknowns: Array) -> Array:
        """The flux out of the solver under `condition`; add its `load` to the residual."""
        excess = self.values(unknowns) - condition.temperature
        return condition.coefficient * excess - condition.flux

    def project(self, temperature: Array, unknowns: Array) -> Array:
        """`unknowns`, with the L2 projection of `temperature` on the interface. Held ones stay."""
        result = unknowns.copy()
        if len(self.unknowns):
            result[self.unknowns] = 0
            load = self.load(temperature - self.values(result))
            result[self.unknowns] = self._solve_mass(load[self.unknowns])
        return result

    def recover(self, residual: Array) -> Array:
        """The flux out of the solver whose `load` cancels `residual` on the interface.

        `residual` is (S(u) - start) / step + conduction - sources, with the terms of all other
        boundaries, for every unknown. A held unknown mixes the heat of two boundaries, so there
        the flux is continued from its neighbours instead; what is then left of
        `residual + load(flux)` at such an unknown belongs to the other boundary.
        """
        if not len(self.unknowns):
            return np.zeros_like(self.areas)
        weights = np.zeros_like(residual)
        if len(self.shared):
            loads = np.concatenate([-residual[self.unknowns], np.zeros(len(self.shared))])
            weights[np.concatenate([self.unknowns, self.shared])] = self._solve_continued(loads)
        else:
            weights[self.unknowns] = self._solve_mass(-residual[self.unknowns])
        return self.values(weights)

    @cached_property
    def _solve_mass(self) -> Callable[[Array], Array]:
        return splu(self.matrix(1.0)[self.unknowns][:, self.unknowns].tocsc()).solve

    @cached_property
    def _solve_continued(self) -> Callable[[Array], Array]:
        """As in mortar methods, the flux loses a degree on the faces beside held unknowns."""
        mass, degree = self.matrix(1.0), self.interface.degree
        # What that leaves open is as even as can be, and a face with no other lead gets no flux.
        smooth = self._roughness(degree) + 1e-6 * self._roughness(1) + 1e-14 * mass
        rows = sparse.vstack([mass[self.unknowns], smooth[self.shared]]).tocsc()
        return splu(rows[:, np.concatenate([self.unknowns, self.shared])]).solve

    def _roughness(self, degree: int) -> sparse.csr_array:
        """The square of what polynomials below `degree` miss on each face, as a matrix."""
        faces = self.interface.faces
        local, weights = face_rule(faces.shape[1], self.interface.degree)

        def rest(local: Array, weights: Array) -> Array:
            powers = product(range(degree), repeat=local.shape[1])
            lower = np.column_stack([(local**p).prod(axis=1) for p in powers if sum(p) < degree])
            moments = lower.T * weights
            return np.eye(len(local)) - lower @ np.linalg.solve(moments @ lower, moments)

        short = faces[:, -1] == faces[:, -2]  # triangles among quadrilaterals
        blocks = sparse.kron(sparse.diags_array(1.0 * ~short), rest(local, weights))
        if short.any():
            r, s = local.T
            collapsed = rest(np.column_stack([r * (1 - s), s]), weights * (1 - s))
            blocks += sparse.kron(sparse.diags_array(1.0 * short), collapsed)
        missed = blocks @ self.evaluation
        return sparse.csr_array(missed.T @ sparse.diags_array(self.areas) @ missed)
