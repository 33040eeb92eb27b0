"""Steady flows with closed-form solutions."""

import numpy as np
import pytest

from adapters.contract import Dirichlet
from heatseam.fields import Field
from heatseam.problems import FluidProblem
from tests.fluid import tools
from tests.fluid.tools import boundary, box, cell_fields, material, norm, order, steady

REYNOLDS = 20
DECAY = REYNOLDS / 2 - np.sqrt(REYNOLDS**2 / 4 + 4 * np.pi**2)


def kovasznay(x, y):
    """u, v, p and T. At a Prandtl number of 1 the vorticity solves the energy equation."""
    wave, turn = np.exp(DECAY * x), 2 * np.pi * y
    u, v = 1 - wave * np.cos(turn), DECAY / (2 * np.pi) * wave * np.sin(turn)
    return u, v, (1 - wave**2) / 2, 300 + wave * np.sin(turn)


MESHES = {
    "quadrilaterals": lambda mesh, n: mesh(),
    "distorted quadrilaterals": lambda mesh, n: tools.jittered(mesh(), 0.25 / n),
    "distorted triangles": lambda mesh, n: tools.jittered(mesh(triangles=True), 0.2 / n),
    "distorted mixture": lambda mesh, n: tools.jittered(tools.mixed(mesh()), 0.2 / n),
    "polygons": lambda mesh, n: tools.bricks(mesh(), (n, n)),
}


@pytest.mark.parametrize("kind", MESHES)
def test_kovasznay_flow_converges_at_second_order(kind):
    u, v, _, heat = (Field.of("x y", lambda x, y, i=i: kovasznay(x, y)[i]) for i in range(4))
    errors = []
    for n in (16, 32, 64):
        mesh = MESHES[kind](lambda n=n, **more: box([0, 1], [-0.4, 0.6], (n, n), **more), n)
        sides = dict.fromkeys(mesh.boundaries, boundary("inlet", (u, v), temperature=heat))
        fluid = material(conductivity=1 / REYNOLDS, viscosity=1 / REYNOLDS)
        problem = FluidProblem(mesh, fluid, sides, 300.0)
        found = cell_fields(*steady(problem), problem)
        exact = kovasznay(found["x"], found["y"])
        pressure = found["pressure"] - exact[2]
        velocity = np.hypot(*(found["velocity"][:, :2].T - exact[:2]))
        level = np.average(pressure, weights=found["volume"])
        differences = velocity, found["temperature"] - exact[3], pressure - level
        errors.append([norm(difference, found) for difference in differences])
    velocity, temperature, pressure = order(errors)
    assert velocity > 1.85
    assert temperature > 1.85
    assert pressure > 1.0
    assert max(errors[-1]) < 5e-3


def test_flow_between_turning_cylinders_converges_at_second_order():
    """Closed, curved and moving walls; the inner one is a closed interface."""
    turning = Field.of("y", lambda y: -y), Field.of("x", lambda x: x)
    sides = {"left": boundary("interface"), "right": boundary("wall", turning, temperature=300)}
    errors = []
    for n in (6, 12):
        problem = FluidProblem(tools.ring(1, 2, (n, 8 * n)), material(viscosity=0.1), sides, 300.0)
        solver, state = steady(problem, Dirichlet(np.full(8 * n, 310.0)))
        found, wall = cell_fields(solver, state, problem), solver.view.surfaces(state)["left"]
        r = np.hypot(found["x"], found["y"])
        swirl = (found["x"] * found["velocity"][:, 1] - found["y"] * found["velocity"][:, 0]) / r
        torque = (wall["x"] * wall["shear-y"] - wall["y"] * wall["shear-x"]) @ wall["area"]
        errors.append(
            [
                norm(swirl - 4 / 3 * (r - 1 / r), found),
                norm(found["temperature"] - (310 - 10 * np.log2(r)), found) / 10,
                abs(state.heat_flows["right"] / (2 * np.pi * 10 / np.log(2)) - 1),
                abs(torque / (4 * np.pi * 0.1 * 4 / 3) - 1),
            ]
        )
    assert min(order(errors)) > 1.8
    assert max(errors[-1]) < 0.01


@pytest.mark.parametrize("triangles", [False, True])
def test_radial_outflow_feels_no_net_viscous_force(triangles):
    """u = 1 / r is a potential flow, whose hoop and radial stresses cancel: Bernoulli holds."""
    mesh = box([1, 2], [0, 0.1], (32, 3), triangles=triangles)
    radial = boundary("inlet", (Field.of("x", lambda r: 1 / r), 0), temperature=300)
    sides = {"left": radial, "right": radial, "top": boundary("slip"), "bottom": boundary("slip")}
    problem = FluidProblem(mesh, material(), sides, 300.0, axisymmetric=True)
    solver, state = steady(problem)
    near, far = solver.view.pressures_at(state, np.array([[1.2, 0.05], [1.8, 0.05]]))
    assert far - near == pytest.approx((1 / 1.2**2 - 1 / 1.8**2) / 2, rel=0.01)
    assert solver.view.figures(state)["mass-flow"]["right"] == pytest.approx(2 * np.pi * 0.1)


def test_layered_fluid_stays_at_rest():
    sides = {name: boundary("wall") for name in ("left", "right")}
    sides |= {"top": boundary("wall", temperature=310), "bottom": boundary("wall", temperature=300)}
    fluid = material(conductivity=1e-3, viscosity=1e-3, expansion=0.01)
    mesh = box([0, 1], [0, 1], (16, 16))
    problem = FluidProblem(mesh, fluid, sides, 305.0, "boussinesq", gravity=(0, -10))
    solver, state = steady(problem)
    assert np.abs(cell_fields(solver, state, problem)["velocity"]).max() < 2e-3  # free fall: 1 m/s
    assert state.heat_flows["bottom"] == pytest.approx(0.01, rel=0.01)


def test_conduction_with_varying_conductivity_and_a_source():
    """With k = T / 100, T^2 / 200 solves Poisson's equation."""
    sides = {name: boundary("wall") for name in ("top", "bottom", "left")}
    sides["right"] = boundary("wall", temperature=300)
    fluid = material(conductivity=Field.of("T", lambda temperature: temperature / 100))
    problem = FluidProblem(
        box([0, 1], [0, 1], (40, 1)), fluid, sides, 300.0, source=Field.constant(1600)
    )
    solver, state = steady(problem)
    points = np.array([[0, 0.5], [0.51, 0.2], [1, 0.7]])
    exact = np.sqrt(300**2 + 160_000 * (1 - points[:, 0] ** 2))
    assert solver.view.temperatures_at(state, points) == pytest.approx(exact, abs=0.1)
    assert state.heat_flows["right"] == pytest.approx(state.heat_source, rel=1e-7)
    assert state.heat_source == pytest.approx(1600)


@pytest.mark.parametrize(("rayleigh", "nusselt"), [(2000, 1.0), (1e4, 2.158)])
def test_a_layer_heated_from_below_overturns_past_the_critical_rayleigh_number(rayleigh, nusselt):
    """In a square box with adiabatic sides that number is near 2600; Nu is the benchmark value."""
    sides = {name: boundary("wall") for name in ("left", "right")}
    sides |= {"top": boundary("wall", temperature=0), "bottom": boundary("wall", temperature=1)}
    fluid, mesh = material(viscosity=0.71, expansion=0.71), box([0, 1], [0, 1], (24, 24))
    problem = FluidProblem(mesh, fluid, sides, 0.5, "boussinesq", gravity=(0, -rayleigh))
    assert steady(problem)[1].heat_flows["top"] == pytest.approx(nusselt, rel=0.02)


def test_thin_cells_along_a_curved_wall_carry_no_heat_across_their_layers():
    """The faces are uneven and far longer than the gap is wide, as in a turbulent wall layer."""
    mesh = tools.ring(1, 1.002, (6, 32))
    radius, angle = np.hypot(*mesh.points.T), np.arctan2(*mesh.points.T[::-1])
    angle += 0.05 * np.sin(8 * angle)
    mesh.points[:] = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    turning = Field.of("y", lambda y: -y), Field.of("x", lambda x: x)
    sides = {"left": boundary("interface"), "right": boundary("wall", turning, temperature=300)}
    problem = FluidProblem(mesh, material(conductivity=1e-5, viscosity=1e-3), sides, 300.0)
    state = steady(problem, Dirichlet(np.full(32, 310.0)))[1]
    assert -state.flux == pytest.approx(1e-5 * 10 / 0.002, rel=0.03)


@pytest.mark.parametrize("cells", [(1, 1), (1, 3), (2, 1)])
@pytest.mark.parametrize("turbulence", ["laminar", "spalart-allmaras"])
def test_the_fewest_cells_still_carry_a_uniform_stream(cells, turbulence):
    boundaries = {
        "left": boundary("inlet", (2, 0), temperature=350),
        "right": boundary("outlet"),
        "bottom": boundary("wall", (2, 0)),
        "top": boundary("slip"),
    }
    mesh = box([0, 1], [0, 1], cells)
    problem = FluidProblem(mesh, material(), boundaries, 300, turbulence=turbulence)
    fields = cell_fields(*steady(problem), problem)
    assert fields["temperature"] == pytest.approx(350)
    assert fields["velocity"][:, 0] == pytest.approx(2)
