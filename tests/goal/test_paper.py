"""The two examples of Estep, Tavener and Wildey. With -s, each test prints its figures."""

import numpy as np
import pytest
import skfem
from scipy.spatial import KDTree

import heatseam
from tests.runs.cases import TUTORIALS

pytestmark = pytest.mark.validation
CYLINDER = TUTORIALS / "heated-cylinder"
COLUMNS = [
    ("fluid", "temperature", 0),
    ("solid", "temperature", 0),
    ("fluid", "velocity", 0),
    ("fluid", "velocity", 1),
    ("fluid", "pressure", 0),
]


def layer(folder, cells, flux):
    """`cells` per unit length. The solution is smooth, as k is level at both ends."""
    overrides = {"fluid.method": "taylor-hood", "coupling.flux": flux, "fluid.gravity": [0, -100]}
    for domain, height in ("fluid", 2), ("solid", 1):
        overrides[f"{domain}.mesh.grid.triangles"] = True
        overrides[f"{domain}.mesh.grid.x"] = {"points": [-2.5, 2.5], "cells": [5 * cells]}
        overrides[f"{domain}.mesh.grid.y.cells"] = [height * cells]
    return heatseam.run(TUTORIALS / "buoyant-layer", folder / f"{flux}-{cells}", overrides)


def quadratic(results, domain):
    """scikit-fem's basis on a domain's triangles, and the fields in it."""
    snapshot = results.fields(domain)
    used, corners = np.unique(snapshot.blocks[0][1][:, :3], return_inverse=True)
    mesh = skfem.MeshTri(snapshot.points[used, :2].T.copy(), corners.reshape(-1, 3).T.copy())
    basis = skfem.Basis(mesh, skfem.ElementTriP2())
    nodes = KDTree(snapshot.points[:, :2]).query(basis.doflocs.T)[1]
    return basis, {name: values[nodes] for name, values in snapshot.point_data.items()}


def distances(results, reference):
    """L2 norms for both temperatures, both velocities and the pressure."""
    norms = {}
    for domain, (fine, exact) in reference.items():
        coarse, own = quadratic(results, domain)
        points = np.asarray(fine.global_coordinates())
        # The meshes are nested, so a fine cell's centre tells the coarse cell of all its points.
        centres = points.mean(axis=2)
        near = KDTree(coarse.mesh.p[:, coarse.mesh.t].mean(axis=1).T).query(centres.T, 6)[1].T
        places = np.array([coarse.mapping.invF(centres[..., None], tind=c)[..., 0] for c in near])
        depths = np.minimum(places.min(axis=1), 1 - places.sum(axis=1))
        cells = np.take_along_axis(near, depths.argmax(axis=0)[None], axis=0)[0]
        local = coarse.mapping.invF(points, tind=cells)
        shapes = np.array([coarse.elem.lbasis(local, i)[0] for i in range(6)])
        for name in {"temperature", "velocity", "pressure"} & own.keys():
            for axis in range(2 if name == "velocity" else 1):
                ours, theirs = (f[name].reshape(len(f[name]), -1)[:, axis] for f in (own, exact))
                miss = np.einsum("ncq,nc->cq", shapes, ours[coarse.element_dofs[:, cells]])
                miss -= np.asarray(fine.interpolate(theirs))
                norms[domain, name, axis] = np.sqrt(np.sum(miss**2 * fine.dx))
    return [norms[column] for column in COLUMNS]


def test_the_recovered_flux_restores_third_order(tmp_path):
    finest, rates = layer(tmp_path, 24, "recovered"), {}
    reference = {domain: quadratic(finest, domain) for domain in ("fluid", "solid")}
    for flux in "gradient", "recovered":
        errors = np.array([distances(layer(tmp_path, n, flux), reference) for n in (2, 4, 8)])
        rates[flux] = np.log2(errors[0] / errors[-1]) / 2
        print(
            flux, np.array2string(errors, formatter={"all": "{:.2e}".format}), rates[flux].round(2)
        )
    assert (rates["recovered"][:4] >= 2.75).all()
    assert rates["gradient"][:4] == pytest.approx(2, abs=0.3)
    assert (rates["recovered"][4], rates["gradient"][4]) == pytest.approx((2, 2), abs=0.25)


@pytest.fixture(scope="module")
def cylinder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cylinder")
    return {
        flux: heatseam.run(CYLINDER, folder / flux, {"coupling.flux": flux}).summary
        for flux in ("recovered", "gradient")
    }


def test_the_cylinder_needs_fewer_unknowns_with_the_recovered_flux(cylinder):
    recovered, gradient = (cylinder[flux]["goal"] for flux in ("recovered", "gradient"))
    print(
        recovered["unknowns"], gradient["unknowns"], [s["cpu-seconds"] for s in cylinder.values()]
    )
    assert recovered["met"] and gradient["met"] and cylinder["recovered"]["warnings"] == []
    assert sum(recovered["unknowns"].values()) < sum(gradient["unknowns"].values())
    assert all(cycle["parts"]["transfer"] == 0 for cycle in recovered["cycles"])
    # Once the flow is resolved, the transfer error alone keeps the gradient run refining.
    unfinished = gradient["cycles"][len(recovered["cycles"]) - 1 : -1]
    assert unfinished
    for cycle in unfinished:
        assert abs(cycle["parts"]["transfer"]) > sum(map(abs, cycle["parts"].values())) / 2


def test_the_cylinders_estimates_against_other_meshes(cylinder, tmp_path):
    gmsh = pytest.importorskip("gmsh", reason="Gmsh makes the meshes of the reference")
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.MeshSizeFactor", 0.55)
        gmsh.open(str(CYLINDER / "cylinder.geo"))
        gmsh.model.mesh.generate(2)
        gmsh.model.mesh.setOrder(2)
        gmsh.write(str(tmp_path / "other.msh"))
    finally:
        gmsh.finalize()
    overrides = {
        f"{domain}.mesh.file": str(tmp_path / "other.msh") for domain in ("fluid", "solid")
    }
    goal = heatseam.run(CYLINDER, tmp_path / "out", overrides | {"goal.tolerance": 2e-6}).summary[
        "goal"
    ]
    exact = goal["value"] + goal["estimated-error"]
    print(exact, goal["estimated-error"], goal["unknowns"])
    for flux, result in cylinder.items():
        for cycle in result["goal"]["cycles"]:
            estimate = cycle["estimated-error"]
            effectivity = estimate / (exact - cycle["value"])
            net = abs(estimate) / sum(map(abs, cycle["parts"].values()))
            print(
                flux, cycle["cycle"], f"effectivity {effectivity:.3f}, net share of parts {net:.2f}"
            )
            assert effectivity == pytest.approx(1, abs=0.1) or net < 0.5
        assert abs(exact - result["goal"]["value"]) < result["goal"]["tolerance"]


def test_finite_volumes_agree_on_the_cylinder(cylinder, tmp_path):
    overrides = {"fluid.method": "finite-volume", "goal": None}
    overrides |= {"fluid.mesh.refine": 5, "solid.mesh.refine": 2}
    volumes, elements = heatseam.run(CYLINDER, tmp_path, overrides), cylinder["recovered"]
    fields = volumes.fields("fluid")
    corners = fields.points[fields.blocks[0][1]] @ [1, 1j, 0]
    areas = ((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag
    weights = areas * np.exp(-10 * np.abs(corners.mean(axis=1) - 1) ** 2)

    def figures(summary, wake):
        heat, drag = summary["heat-flow"]["solid"]["surface"], summary["force"]["surface"]["x"]
        return np.array([wake, heat, 1 - summary["solid-mean-temperature"], drag])

    found = figures(volumes.summary, np.average(fields.cell_data["temperature"], weights=weights))
    expected = figures(elements, elements["goal"]["value"])
    print(found, expected, found / expected - 1, volumes.summary["cpu-seconds"])
    assert found == pytest.approx(expected, rel=0.01)
