"""What the Taylor-Hood fluid, the gradient flux, the stress and the goal cannot do."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from heatseam.case.domains.meshes import region_cells
from heatseam.case.domains.sampling import FieldSampler, cell_points, inner_points, span
from heatseam.case.domains.temperatures import given_temperatures
from heatseam.case.rules.goal import check_goal, is_taylor_hood, passes_gradient
from heatseam.case.schema.stress import ElasticKeys, StressKeys
from heatseam.inputs.text import did_you_mean
from heatseam.mesh.model import Mesh

if TYPE_CHECKING:
    from heatseam.case.model import Case

OTHER_METHOD = "or use fluid.method: finite-volume"


def check_methods(case: "Case") -> None:
    if is_taylor_hood(case.keys):
        _check_taylor_hood(case)
    if passes_gradient(case.keys) and case.dirichlet == "fluid":
        raise case.source.error(
            "coupling.flux",
            "is the solid's gradient, but with coupling.dirichlet: fluid the solid passes no flux. "
            "Remove one of the two.",
        )
    _check_enclosure(case)
    if case.keys.solid and case.keys.solid.stress:
        _check_stress(case, case.keys.solid.stress)
    check_goal(case)


def _check_enclosure(case: "Case") -> None:
    for name, keys in case.keys.solid.boundaries.items() if case.keys.solid else ():
        if keys.radiation and keys.radiation.enclosure and not case.keys.fluid:
            raise case.source.error(
                f"solid.boundaries.{name}.radiation.enclosure",
                "is computed by heatseam's own fluid, and this case has none. Give an ambient "
                "instead.",
            )


def _check_taylor_hood(case: "Case") -> None:
    from heatseam.mesh.adaptive import faceted_boundaries, is_curved

    def refuse(key: str, lack: str, remedy: str) -> None:
        raise case.source.error(key, f"taylor-hood {lack}. {remedy}, {OTHER_METHOD}.")

    problem = case.fluid_problem()
    mesh = problem.mesh
    if not case.time.steady:
        refuse("fluid.method", "solves only for the steady state", "Set time: steady")
    if problem.model not in ("incompressible", "boussinesq"):
        refuse("fluid.model", "keeps the density constant", "Use incompressible or boussinesq")
    if mesh.dimension == 3:
        refuse("fluid.mesh", "solves plane and axisymmetric flows", "Use a plane mesh")
    if problem.turbulence != "laminar":
        refuse("fluid.turbulence", "has no turbulence model", "Remove the key")
    if any(block.kind == "polygon" for block in mesh.blocks):
        refuse("fluid.mesh", "has no element for polygons", "Mesh with triangles")
    if problem.material.heat_capacity.varies_with("x y"):
        lack = "would not conserve energy with a heat capacity that varies with place"
        refuse("fluid.material.heat-capacity", lack, "Let it depend on T alone")
    assert case.keys.fluid is not None
    if problem.radiates:
        refuse("fluid.method", "has no radiation in an enclosure", "Give the radiation an ambient")
    if problem.swirls:
        refuse("fluid.method", "has no swirl", "Give velocities two components")
    if problem.streams:
        refuse("fluid.materials", "solves one fluid", "Give one material")
    for name, keys in case.keys.fluid.boundaries.items():
        for key in keys.given("total-pressure", "partner", "convection", "radiation"):
            refuse(f"fluid.boundaries.{name}.{key}", "does not have this condition", "Remove it")
    faceted = faceted_boundaries(mesh)
    for name, boundary in problem.boundaries.items():
        if boundary.type == "slip" and (name in faceted or is_curved(mesh, mesh.boundaries[name])):
            key = f"fluid.boundaries.{name}"
            refuse(key, "slips only along straight boundaries", "Make this one a wall")


def _check_stress(case: "Case", keys: StressKeys) -> None:
    assert case.keys.solid is not None
    mesh, source = case.solid_problem(to_solve=False).mesh, case.source
    if mesh.dimension != 2:
        raise source.error(
            "solid.stress", "is planar or axisymmetric, but the mesh is 3-D. Use a plane mesh."
        )
    if case.keys.geometry == "axisymmetric" and keys.given("plane"):
        raise source.error("solid.stress.plane", "has no meaning around an axis. Remove it.")
    for name in keys.boundaries.keys() - mesh.boundaries.keys():
        raise source.error(
            f"solid.stress.boundaries.{name}",
            f"the mesh has no such boundary.{did_you_mean(name, mesh.boundaries)} Use one of its "
            f"names ({', '.join(mesh.boundaries) or 'it has none'}).",
        )
    _check_regions(case, keys, mesh)
    sampler = FieldSampler(source, case.time.end or 0.0)
    given = given_temperatures(case.keys.solid, mesh, sampler)
    reference = keys.reference_temperature
    sampler = replace(sampler, temperatures=span(given) if given else (reference, reference))
    for region, own in [(None, keys), *keys.materials.items()]:
        _check_elastic(own, mesh, region, sampler)
    for name, support in keys.boundaries.items():
        points = inner_points(mesh, mesh.boundaries[name])
        fields = [support.x, support.y, support.pressure, *(support.traction or ())]
        for field in filter(None, fields):
            sampler.extremes(field, points)


def _check_regions(case: "Case", keys: StressKeys, mesh: Mesh) -> None:
    covered = np.zeros(mesh.cell_count, dtype=int)
    for name in keys.materials:
        covered[region_cells(mesh, name, "solid.stress.materials", case.source)] += 1
    complete = keys.youngs_modulus and keys.poisson_ratio and keys.expansion
    if covered.max() > 1 or not (complete or covered.all()):
        raise case.source.error(
            "solid.stress.materials",
            "must give each cell one material, but its regions overlap or leave cells out. List "
            "regions that do not overlap, and give the data of all other cells under solid.stress.",
        )


def _check_elastic(
    keys: ElasticKeys, mesh: Mesh, region: str | None, sampler: FieldSampler
) -> None:
    points = cell_points(mesh, None if region is None else mesh.regions[region])
    if keys.youngs_modulus:
        sampler.extremes(keys.youngs_modulus, points, "positive")
    if keys.expansion:
        sampler.extremes(keys.expansion, points)
    if keys.poisson_ratio:
        low, high = sampler.extremes(keys.poisson_ratio, points)
        if low <= -1 or high >= 0.5:
            raise sampler.source.error(
                keys.poisson_ratio.name,
                f"reaches {low if low <= -1 else high:g}, where a solid has no finite stiffness. "
                "Give a value above -1 and below 0.5.",
            )
