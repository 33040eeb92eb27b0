"""Flux recovery with a solver that is not ours, and the enthalpy table."""

import numpy as np
import pytest
import skfem
from skfem.models.poisson import laplace

from adapters.interface import Interface
from adapters.recovery import Trace
from heatseam.enthalpy import Enthalpy
from heatseam.fields import Field


def test_recovery_serves_a_plain_scikit_fem_solver():
    mesh = skfem.MeshTri().refined(2)
    basis = skfem.Basis(mesh, skfem.ElementTriP2())
    top = mesh.facets_satisfying(lambda p: p[1] == 1)
    interface = Interface(mesh.p.T, mesh.facets[:, top].T, degree=2)
    held = basis.get_dofs(np.setdiff1d(mesh.boundary_facets(), top)).all()
    trace = Trace(interface, basis.probes(interface.points.T), held)

    x, y = basis.doflocs
    exact, along = x * y + x**2 - y**2, interface.points[:, 0]
    given = trace.project(
        along + along**2 - 1, np.where(np.isin(np.arange(len(x)), held), exact, 0)
    )
    stiffness = laplace.assemble(basis)
    solution = skfem.solve(*skfem.condense(stiffness, x=given, D=np.union1d(held, trace.unknowns)))
    assert solution == pytest.approx(exact)
    assert trace.recover(stiffness @ solution) == pytest.approx(2 - along)
    assert trace.matrix(3.0) @ solution == pytest.approx(trace.load(3 * trace.values(solution)))


@pytest.mark.parametrize("names", ["T", "T x"])
def test_enthalpy_is_the_integral_of_the_capacity(names):
    enthalpy = Enthalpy(Field.of(names, lambda T, x=0: 2 + np.sin(T / 50)), 300)
    temperature = np.linspace(-100, 1500, 57)
    values, slopes = enthalpy.with_slope(np.zeros((57, 2)), 0, temperature)
    exact = 2 * (temperature - 300) - 50 * (np.cos(temperature / 50) - np.cos(6))
    assert values == pytest.approx(exact, abs=1e-6)
    assert slopes == pytest.approx(2 + np.sin(temperature / 50), abs=1e-7)
