"""Goals of two processes, on meshes that do not match."""

import csv
import time

import meshio
import numpy as np
import pytest

import heatseam
from heatseam.output.results import Results
from tests.goal.cases import LAYER, SLAB, UNIT, layers, mean, rings, text
from tests.runs.cases import channel, finish, start, summary, write

PARTS = ["momentum", "continuity", "fluid-energy", "solid", "iteration", "projection", "transfer"]
SLAB_MEAN = mean(SLAB, (0, 1), (-1, 0))
# Where an inlet meets a heat flux at the interface's end, the adjoint is singular.
HELD_SIDES = {f"solid.boundaries.{side}": {"temperature": text(SLAB)} for side in ("left", "right")}
slow = pytest.mark.validation


def goal_of(folder, keys, goal, overrides=None):
    case = write(folder, keys | {"goal": goal})
    return heatseam.run(case, overrides=overrides, coupler="embedded").summary["goal"]


def effectivity(result, exact):
    return result["estimated-error"] / (exact - result["value"])


def test_two_terminals_refine_to_the_tolerance(tmp_path, coupler):
    case = write(tmp_path, layers() | {"goal": {"mean-temperature": "solid", "tolerance": 3e-5}})
    sides = [
        start(f"{name}_participant", case, "--coupler", coupler) for name in ("solid", "fluid")
    ]
    for status, said in map(finish, sides):
        assert status == 0 and "N fluid" in said, said
    result = summary(tmp_path / "results")
    goal, cycles = result["goal"], result["goal"]["cycles"]
    assert goal["met"] and len(cycles) > 1 and abs(goal["value"] - SLAB_MEAN) < 3e-5
    assert goal["value"] == pytest.approx(result["solid-mean-temperature"], abs=1e-10)
    assert list(goal["parts"]) == PARTS and goal["parts"]["transfer"] == 0
    assert sum(goal["parts"].values()) == pytest.approx(goal["estimated-error"])
    assert effectivity(cycles[0], SLAB_MEAN) == pytest.approx(1, abs=0.1)
    assert abs(cycles[0]["parts"]["projection"]) > 0.1 * abs(cycles[0]["estimated-error"])
    with (tmp_path / "results/goal-cycles.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["value"]) for row in rows] == [cycle["value"] for cycle in cycles]
    for cycle in cycles:
        share = cycle["unknowns"]["solid"] / sum(cycle["unknowns"].values())
        assert cycle["tolerance"]["solid"] == pytest.approx(3e-5 * share)


def test_the_gradient_flux_shows_as_transfer_error(tmp_path):
    keys = layers((6, 6), (11, 4)) | {"coupling": {"flux": "gradient"}}
    goal = goal_of(tmp_path, keys, {"mean-temperature": "fluid"})
    assert effectivity(goal, mean(LAYER, (0, 1), (0, 1))) == pytest.approx(1, abs=0.02)
    assert goal["parts"]["transfer"] == pytest.approx(goal["estimated-error"], rel=0.1)
    assert "gradient flux differs" in summary(tmp_path / "results")["warnings"][0]


def test_stopping_early_shows_as_iteration_error(tmp_path):
    keys = layers() | {"coupling": {"acceleration": "aitken", "tolerance": 1e-4}}
    goal = goal_of(tmp_path, keys, {"mean-temperature": "solid"})
    assert effectivity(goal, SLAB_MEAN) == pytest.approx(1, abs=0.02)
    assert max(PARTS, key=lambda part: abs(goal["parts"][part])) == "iteration"


@slow
@pytest.mark.parametrize(
    ("goal", "exact"),
    [
        ({"heat-flow": "fluid.inner"}, 80 * np.pi),
        ({"mean-temperature": "solid"}, -0.75),
        ({"mean-temperature": "fluid"}, 30),
    ],
)
def test_curved_interfaces(tmp_path, goal, exact):
    assert effectivity(goal_of(tmp_path, rings(tmp_path), goal), exact) == pytest.approx(1, abs=0.1)


@slow
@pytest.mark.parametrize(
    ("goal", "exact", "overrides"),
    [
        ({"heat-flow": "solid.bottom"}, 5 * np.exp(-2) * (np.e - 1), {}),
        ({"heat-flow": "solid.top"}, -5 * (np.e - 1), {}),
        ({"mean-temperature": "solid"}, SLAB_MEAN, {"solid.order": 1}),
        ({"mean-temperature": "solid"}, SLAB_MEAN, {"coupling.dirichlet": "fluid"} | HELD_SIDES),
    ],
)
def test_other_goals_and_settings(tmp_path, goal, exact, overrides):
    found = goal_of(tmp_path, layers(), goal, overrides)
    assert effectivity(found, exact) == pytest.approx(1, abs=0.1)


@slow
def test_the_fluid_passes_its_error_on_to_a_stress(tmp_path):
    """In a free plane-strain body, the mean of stress zz is -E alpha (mean T - T0)."""
    keys = layers((5, 3), (14, 14))
    elastic = {"youngs-modulus": 1e6, "poisson-ratio": 0.3, "expansion": 1e-3}
    keys["solid"]["stress"] = elastic | {"reference-temperature": 300}
    goal = goal_of(tmp_path, keys, {"mean-stress": "zz"})
    assert effectivity(goal, -1e3 * (SLAB_MEAN - 300)) == pytest.approx(1, abs=0.15)
    assert abs(goal["parts"]["elastic"]) < 0.01 * abs(goal["estimated-error"])


def test_a_far_better_conductor_takes_the_temperature(tmp_path):
    """Only the fluid fixes the level of a solid that is heated from within."""
    keys = layers()
    keys["solid"] |= {"material": UNIT | {"conductivity": 1e4}, "source": 7}
    keys["solid"]["boundaries"] = {"top": "interface"}
    result = heatseam.run(write(tmp_path, keys), coupler="embedded").summary
    assert result["coupling"]["dirichlet"] == "solid" and result["stage-solves"]["fluid"] <= 4
    assert result["heat-flow"]["fluid"]["bottom"] == pytest.approx(-7, rel=1e-5)


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ("goal.max-unknowns=1500", "goal.max-unknowns"),
        pytest.param("goal.max-cycles=2", "goal.max-cycles", marks=slow),
        pytest.param(
            "coupling={acceleration: aitken, tolerance: 1e-4}", "Lower coupling.tol", marks=slow
        ),
    ],
)
def test_a_tolerance_out_of_reach_fails_and_keeps_the_best(tmp_path, setting, remedy):
    case = write(tmp_path, layers() | {"goal": {"mean-temperature": "solid", "tolerance": 1e-9}})
    status, said = finish(start("heatseam", "run", case, "--set", setting))
    assert status == 1 and "was not reached" in said and remedy in said and "N fluid" in said
    results = Results.load(tmp_path / "results")
    goal = results.summary["goal"]
    assert results.summary["status"] == "failed" and not goal["met"]
    assert goal["bound"] == min(cycle["bound"] for cycle in goal["cycles"])
    assert len(results.fields("solid").points) == goal["unknowns"]["solid"]


@slow
def test_polygons_that_do_not_match_are_refined_towards_their_circles(tmp_path):
    keys = rings(tmp_path, (3, 20), (2, 14))
    for domain in "fluid", "solid":
        mesh = meshio.read(keys[domain]["mesh"]["file"])
        chords = meshio.Mesh(mesh.points, [("triangle", mesh.cells[0].data[:, :3])])
        chords.write(keys[domain]["mesh"]["file"])
    goal = goal_of(tmp_path, keys, {"heat-flow": "fluid.inner", "tolerance": 1e-3})
    assert len(goal["cycles"]) > 2 and abs(goal["value"] - 80 * np.pi) < 1e-3
    assert "follows arcs" in summary(tmp_path / "results")["warnings"][0]


@slow
def test_finite_volumes_take_the_gradient_flux_in_time(tmp_path):
    keys = channel()
    keys["solid"]["material"]["conductivity"] = 0.1
    keys["solid"]["mesh"]["refine"] = 3
    wall = []
    for flux in "recovered", "gradient":
        settings = {"coupling": {"flux": flux, "dirichlet": "solid"}}
        wall.append(heatseam.run(write(tmp_path / flux, keys | settings)).summary["probes"]["wall"])
    assert 0.01 < abs(wall[0] - wall[1]) < 0.01 * (500 - wall[0])


@slow
def test_a_partner_that_dies_leaves_the_best_cycle(tmp_path, coupler):
    keys = layers() | {"goal": {"mean-temperature": "solid", "tolerance": 1e-12}}
    case = write(tmp_path, keys | {"coupling": {"timeout": 30}})
    solid, fluid = (
        start(f"{n}_participant", case, "--coupler", coupler) for n in ("solid", "fluid")
    )
    while not (tmp_path / "results/goal-cycles.csv").exists() and solid.poll() is None:
        time.sleep(0.02)
    fluid.kill()
    finish(fluid)
    status, said = finish(solid)
    assert status == 1, said
    assert (tmp_path / "results/solid.pvd").exists()
