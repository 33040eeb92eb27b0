"""What the solvers receive."""

import numpy as np
import pytest

from tests.case.cases import CAVITY, COUPLED, SOLID, value, written

HOT_GAS = {
    "gas-constant": 287,
    "heat-capacity": 1004.5,
    "prandtl": 0.71,
    "viscosity": {"sutherland": {"viscosity": 1.68e-5, "temperature": 273, "constant": 110.5}},
}


def fluid(folder, overrides, text=COUPLED):
    return written(folder, text, overrides).fluid_problem()


def test_ideal_gas_with_sutherland_and_prandtl(tmp_path):
    overrides = {"fluid.model": "low-mach", "fluid.material": HOT_GAS, "fluid.pressure": 6e5}
    material = fluid(tmp_path, overrides).material
    viscosity = 1.68e-5 * (600 / 273) ** 1.5 * 383.5 / 710.5
    assert material.gas
    assert value(material.density, T=600) == pytest.approx(6e5 / 287 / 600)
    assert value(material.viscosity, T=600) == pytest.approx(viscosity)
    assert value(material.conductivity, T=600) == pytest.approx(viscosity * 1004.5 / 0.71)


def test_constant_density_models_take_a_gas_at_the_reference(tmp_path):
    overrides = {"fluid.model": "boussinesq", "fluid.gravity": [0, -9.81], "fluid.material": "AIR"}
    material = fluid(tmp_path, overrides | {"fluid.reference-temperature": 400}).material
    assert not material.gas
    assert not material.density.depends_on
    assert value(material.density) == pytest.approx(101325 / 287.05 / 400, rel=1e-4)
    assert material.expansion == 1 / 400
    assert material.viscosity.varies_with("T")


def test_expansion_of_water(tmp_path):
    overrides = {"fluid.model": "boussinesq", "fluid.gravity": [0, -1], "fluid.material": "water"}
    material = fluid(tmp_path, overrides | {"fluid.reference-temperature": "20 degC"}).material
    assert value(material.density) == pytest.approx(998.21, abs=0.01)
    assert material.expansion == pytest.approx(2.068e-4, rel=2e-3)


def test_a_built_in_may_be_modified(tmp_path):
    overrides = {"fluid.model": "low-mach", "fluid.material": {"name": "air", "viscosity": 1e-3}}
    material = fluid(tmp_path, overrides).material
    assert material.gas
    assert value(material.viscosity) == 1e-3
    assert value(material.conductivity) == pytest.approx(0.0264, rel=2e-3)
    assert not fluid(tmp_path, overrides | {"fluid.material.density": 1}).material.gas


@pytest.mark.parametrize(
    ("text", "overrides", "expected"),
    [
        (COUPLED, {"fluid.boundaries.left.temperature": "300 + 12000*y^2 + t"}, 310),
        (CAVITY, {"fluid.initial.temperature": "2*x"}, 1),
        (CAVITY, {"fluid.boundaries.left.temperature": 2.5}, 1),
        (CAVITY, {"fluid.reference-temperature": 0, "fluid.initial.temperature": 5}, 0),
        (COUPLED, {"fluid.boundaries.left": "wall"}, 900),
    ],
)
def test_reference_temperature(tmp_path, text, overrides, expected):
    assert fluid(tmp_path, overrides, text).reference_temperature == pytest.approx(expected)


def test_fluid_boundaries_and_turbulence(tmp_path):
    problem = fluid(
        tmp_path,
        {
            "fluid.turbulence": "Spalart Allmaras",
            "fluid.turbulent-prandtl": 0.85,
            "fluid.source": "1e3*x",
            "fluid.boundaries.left.velocity": ["40*y", 0],
            "fluid.boundaries.left.viscosity-ratio": 5,
            "fluid.boundaries.right": {"type": "OUTLET", "pressure": 7, "temperature": 320},
            "fluid.boundaries.top.heat-flux": 50,
        },
    )
    inlet, outlet = problem.boundaries["left"], problem.boundaries["right"]
    assert (problem.turbulence, problem.turbulent_prandtl) == ("spalart-allmaras", 0.85)
    assert [value(part, y=0.05) for part in inlet.velocity] == [2, 0]
    assert (value(inlet.viscosity_ratio), value(outlet.pressure)) == (5, 7)
    assert (value(outlet.temperature), value(problem.boundaries["top"].heat_flux)) == (320, 50)
    assert value(problem.source, x=0.1) == 100
    assert inlet.temperature.name == "fluid.boundaries.left.temperature"


def test_solid_terms_add_up_on_an_interface(tmp_path):
    top = {
        "type": "interface",
        "heat-flux": 3,
        "convection": {"coefficient": "T/10", "ambient": 280},
        "radiation": {"emissivity": "80 %", "ambient": 290},
    }
    problem = written(tmp_path, COUPLED, {"solid.boundaries.top": top}).solid_problem()
    built = problem.boundaries["top"]
    assert built.interface
    assert (value(built.heat_flux), value(built.convection.coefficient, T=500)) == (3, 50)
    assert (value(built.radiation.emissivity), value(built.radiation.ambient)) == (0.8, 290)


def test_steady_solid_gets_a_guess(tmp_path):
    steady = {"time": "steady", "solid.initial": None}
    alone = written(tmp_path, SOLID, steady | {"solid.boundaries.right.temperature": 600})
    assert value(alone.solid_problem().initial_temperature) == 500
    assert value(written(tmp_path, COUPLED, steady).solid_problem().initial_temperature) == 300


def test_grid_with_scale_refine_and_triangles(tmp_path):
    overrides = {
        "solid.mesh.scale": 1e-3,
        "solid.mesh.refine": 2,
        "solid.mesh.grid.triangles": True,
    }
    mesh = written(tmp_path, SOLID, overrides).solid_problem().mesh
    assert mesh.cell_count == 8 * 4 * 2
    assert np.allclose(mesh.points.max(axis=0), [1e-3, 5e-4])
