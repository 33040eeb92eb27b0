"""Where the steps land, and whether they follow every unknown of the fluid or only the heat."""

import math
from collections.abc import Mapping

import numpy as np

from heatseam.case.schema.root import CaseKeys
from heatseam.case.schema.section import leaves
from heatseam.fields import Field
from heatseam.inputs.curves import Curve
from heatseam.inputs.switches import switch_times
from heatseam.mesh.facets import area_vectors, corner_means
from heatseam.mesh.geometry import cell_centres, volume
from heatseam.problems import FluidProblem, SolidProblem, ThermalMass

Times = tuple[float, ...]
NEAREST_STOPS = 1e-6  # of the run
MOST_RESTARTS = 24  # more corners than these are those of a measured curve
FEW_CROSSINGS = 5.0  # of the domain in a run: the flow's own development is then the subject
MOMENTS = 33  # at which a driving velocity is sampled
UNKNOWN_SOLID = ThermalMass(effusivity=1000.0, capacity=math.inf)  # as weak as glass or plastic


def stops_and_restarts(keys: CaseKeys, outputs: tuple[float, ...]) -> tuple[Times, Times]:
    """The output times and the corners of histories, since an adaptive step could leap a pulse.

    Steps that may follow the heat begin short again where the flow is switched.
    """
    stops, switched, end = [moment for moment in outputs if moment > 0], set(), keys.time.end
    if end is None or keys.time.step:
        return tuple(stops), ()
    for key, field in leaves(keys):
        if not (isinstance(field, Field) and field.varies_with("t")):
            continue
        table = field.function
        for corner in (
            table.corners(0, end) if isinstance(table, Curve) else switch_times(field, end)
        ):
            nearest = min((0, end, *stops), key=lambda other: abs(corner - other))
            if abs(corner - nearest) > NEAREST_STOPS * end:
                stops.append(nearest := corner)
            if key.startswith("fluid.boundaries."):
                switched.add(nearest)
    coupled = keys.fluid and keys.fluid.interfaces and keys.time.control == "auto"
    restarts = sorted(switched) if coupled and len(switched) <= MOST_RESTARTS else []
    return tuple(sorted(stops)), tuple(restarts)


def follows_heat(fluid: FluidProblem) -> bool:
    """The choice of `auto` for a coupled fluid in time."""
    if not fluid.one_way:
        return True
    if fluid.frozen_flow:  # the temperature is its only unknown in time
        return False
    size = float(np.linalg.norm(np.ptp(fluid.mesh.points, axis=0)))
    return _forced_speed(fluid) * fluid.duration > FEW_CROSSINGS * size


def thermal_mass(solid: SolidProblem | None) -> ThermalMass:
    """Of the solid's weakest material, at the start. `None` stands for someone else's solver."""
    if solid is None:
        return UNKNOWN_SOLID
    mesh, centres = solid.mesh, cell_centres(solid.mesh)
    parts = (
        [(solid.material, centres)]
        if not isinstance(solid.material, Mapping)
        else [(material, centres[mesh.regions[name]]) for name, material in solid.material.items()]
    )
    effusivity = capacity = math.inf
    for material, points in parts:
        at = points, 0.0, solid.initial_temperature(points)
        stored = material.density(*at) * material.heat_capacity(*at)
        capacity = min(capacity, float(stored.mean()))
        effusivity = min(effusivity, float(np.sqrt(stored * material.conductivity(*at)).mean()))
    names = [name for name, boundary in solid.boundaries.items() if boundary.interface]
    area = float(np.linalg.norm(area_vectors(mesh.points, mesh.facets(names)), axis=1).sum())
    thickness = volume(mesh) / area if area else math.inf
    unknowns = len(mesh.points) * solid.order**mesh.dimension
    return ThermalMass(effusivity, capacity * thickness, unknowns)


def _forced_speed(fluid: FluidProblem) -> float:
    mesh, speeds, pressures = fluid.mesh, [0.0], []
    for name, boundary in fluid.boundaries.items():
        points = corner_means(mesh.points, mesh.boundaries[name])
        for time in np.linspace(0, fluid.duration, MOMENTS):
            speeds += [np.abs(part(points, time)).max() for part in boundary.velocity or ()]
            if boundary.type == "outlet":
                pressures += [boundary.pressure(points, time).mean()]
    density = fluid.material.density(mesh.points[0], 0.0, np.array(fluid.reference_temperature))
    head = np.ptp(pressures) / density if pressures else 0.0
    return float(max(*speeds, np.sqrt(2 * head)))
