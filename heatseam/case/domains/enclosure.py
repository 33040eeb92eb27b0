"""The emissivities of the surfaces that exchange radiation across the fluid."""

from dataclasses import replace

import numpy as np

from adapters.arrays import Array
from heatseam.case.domains.meshes import build_mesh, require_boundaries
from heatseam.case.domains.sampling import inner_points
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.schema.root import CaseKeys
from heatseam.case.schema.solid import SolidKeys
from heatseam.case.source import Source
from heatseam.fields import ZERO, Field, Variables
from heatseam.fluid_problem import FluidProblem

DENSEST_GAS = 200.0  # kg/m3
WARM = 900.0  # K, at which two emissivities are compared


def with_enclosure(
    case: CaseKeys, keys: FluidKeys, problem: FluidProblem, source: Source
) -> FluidProblem:
    """Either side of an interface may give its emissivity."""
    boundaries, theirs = dict(problem.boundaries), _of_solid(case, source)
    state = problem.mesh.points[0], 0.0, np.array(problem.reference_temperature)
    clear = problem.material.density(*state) < DENSEST_GAS
    for name in keys.interfaces:
        if theirs is None:
            break
        points, own = inner_points(problem.mesh, problem.mesh.boundaries[name]), boundaries[name]
        values = theirs(points, 0.0, np.full(len(points), WARM))
        if (
            own.emissivity
            and (values != own.emissivity(points, 0.0, np.full(len(points), WARM))).any()
        ):
            raise source.error(
                f"fluid.boundaries.{name}.radiation",
                "differs from the solid's on the same interface. Give it on one side only.",
            )
        if values.any() and (clear or not keys.materials):
            boundaries[name] = replace(own, emissivity=theirs)
    if not (radiating := [name for name, given in boundaries.items() if given.emissivity]):
        return problem
    _refuse_twice(case.solid, keys, source)
    if not clear:
        source.warn(
            f"fluid.boundaries.{radiating[0]}",
            "radiates across a fluid as dense as a liquid, and liquids absorb heat radiation "
            "within a millimetre. Remove enclosure, unless this one is clear.",
        )
    for name, given in keys.boundaries.items():
        meant = given.given("radiation") and not given.radiation
        if given.type in ("wall", "interface") and name not in radiating and not meant:
            source.warn(
                f"fluid.boundaries.{name}",
                "takes no part in the enclosure, so it reflects all radiation. Give it "
                "radiation: {emissivity: ..., enclosure: true}, or radiation: none if so meant.",
            )
    return replace(problem, boundaries=boundaries)


def _refuse_twice(solid: SolidKeys | None, keys: FluidKeys, source: Source) -> None:
    if not solid or not any(keys.boundaries[name].radiation for name in keys.interfaces):
        return
    for name in solid.interfaces:
        if (given := solid.boundaries[name].radiation) and not given.enclosure:
            raise source.error(
                f"solid.boundaries.{name}.radiation",
                "goes to an ambient, but the fluid's enclosure carries that radiation already. "
                "Remove one of the two.",
            )


def _of_solid(case: CaseKeys, source: Source) -> Field | None:
    """Over all the solid's interfaces: that of the nearest, or zero where it gives none."""
    if not case.solid:
        return None
    sides = {name: case.solid.boundaries[name].radiation for name in case.solid.interfaces}
    fields = [x.emissivity if x and x.enclosure else ZERO for x in sides.values()]
    if all(field is ZERO for field in fields):
        return None
    if len(fields) == 1:
        return fields[0]
    from scipy.spatial import KDTree

    if "solid" not in source.meshes:
        axisymmetric = case.geometry == "axisymmetric"
        source.meshes["solid"] = build_mesh(case.solid.mesh, "solid.mesh", axisymmetric, source)
    mesh = source.meshes["solid"]
    require_boundaries(mesh, sides, "solid", source)
    points = [inner_points(mesh, mesh.boundaries[name]) for name in sides]
    tree, side = KDTree(np.concatenate(points)), np.repeat(range(len(sides)), [*map(len, points)])
    axes = "xyz"[: mesh.dimension]

    def nearest(at: Variables) -> Array:
        chosen = side[tree.query(np.stack([at[axis] for axis in axes], axis=-1))[1]]
        return np.select(
            [chosen == i for i in range(len(fields))], [x.function(at) for x in fields]
        )

    return Field(nearest, frozenset(axes).union(*(field.depends_on for field in fields)))
