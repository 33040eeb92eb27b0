"""A solid of several parts: contacts, sources by region, and resistances on interfaces."""

from collections.abc import Iterable

import numpy as np

from heatseam.case.modes import passes_gradient
from heatseam.case.schema.root import CaseKeys
from heatseam.case.schema.solid import PowerKeys, SolidKeys
from heatseam.case.source import Source
from heatseam.inputs.text import did_you_mean
from heatseam.mesh.model import Mesh
from heatseam.mesh.seams import Seams
from heatseam.problems import Contact, Heating


def heatings(keys: SolidKeys) -> tuple[Heating, ...]:
    whole = [Heating(keys.power, None, total=True)] if keys.power else []
    return *whole, *(
        Heating(given.power, name, total=True)
        if isinstance(given, PowerKeys)
        else Heating(given, name)
        for name, given in (keys.sources or {}).items()
    )


def contacts(keys: SolidKeys) -> tuple[Contact, ...]:
    """Regions without a resistance between them are simply joined."""
    given = (each for each in keys.contacts or [] if each.resistance)
    return tuple(Contact((each.between[0], each.between[1]), each.resistance) for each in given)


def resistances(case: CaseKeys, keys: SolidKeys, source: Source) -> dict[str, float]:
    """On each of the solid's interfaces, m2 K/W. What the two sides give lies in series."""
    own = {name: keys.boundaries[name].resistance or 0.0 for name in keys.interfaces}
    sides = case.fluid.boundaries if case.fluid else {}
    other = {n: b.resistance or 0.0 for n, b in sides.items() if b.type == "interface"}
    if not own or not any(other.values()):
        return own
    key = f"fluid.boundaries.{next(name for name in other if other[name])}.resistance"
    if len(set(other.values())) == 1:
        other = dict.fromkeys(own, max(other.values()))
    elif other.keys() != own.keys():
        raise source.error(
            key,
            "differs between the fluid's interfaces, whose names are not those of the solid's, so "
            f"its place on the solid is not known. Give it on the solid's: {', '.join(own)}.",
        )
    if any(own[name] and other[name] for name in own):
        source.warn(key, "is given on the solid too, and the two add up. For one layer, keep one.")
    return {name: own[name] + other[name] for name in own}


def check_assembly(case: CaseKeys, keys: SolidKeys, mesh: Mesh, source: Source) -> None:
    for name in keys.sources or {}:
        _require_regions([name], f"solid.sources.{name}", mesh, source)
    if keys.contacts:
        _check_contacts(keys, mesh, source)
    gradient = "coupling.flux" if passes_gradient(case) else None
    goal, stress = "goal" if case.goal else None, "solid.stress" if keys.stress else None
    materials = filter(None, (keys.material, *keys.materials.values()))
    orthotropic = any(isinstance(given.conductivity, list) for given in materials)
    for present, name, rivals in (
        (contacts(keys), "solid.contacts", (goal, stress)),
        (
            any(resistances(case, keys, source).values()),
            "an interface's resistance",
            (goal, gradient),
        ),
        (orthotropic, "an orthotropic conductivity", (gradient,)),
    ):
        for key in filter(None, rivals if present else ()):
            raise source.error(key, f"cannot be used together with {name}. Remove one of the two.")


def _check_contacts(keys: SolidKeys, mesh: Mesh, source: Source) -> None:
    pairs = [given.between for given in keys.contacts or []]
    for number, pair in enumerate(pairs):
        key = f"solid.contacts.{number}.between"
        _require_regions(pair, key, mesh, source)
        if np.isin(mesh.regions[pair[0]], mesh.regions[pair[1]]).any():
            raise source.error(key, "names regions that share cells. Name two that only touch.")
    joins = Seams.of(mesh, pairs).joins
    for number, own in enumerate(joins):
        key = f"solid.contacts.{number}.between"
        if not own.any():
            raise source.error(
                key,
                "names regions that share no face. Check the names; if the parts touch, mesh them "
                "with common nodes, as Gmsh's BooleanFragments does.",
            )
        if (own & joins[:number]).any():
            raise source.error(key, "repeats faces of an earlier contact. Give each face one.")


def _require_regions(names: Iterable[str], key: str, mesh: Mesh, source: Source) -> None:
    for name in names:
        if not len(mesh.regions.get(name, ())):
            remedy = (
                f"Use one of its names ({', '.join(mesh.regions)})"
                if mesh.regions
                else "It has none: use a mesh file that names its parts"
            )
            guess = did_you_mean(name, mesh.regions)
            raise source.error(key, f"the mesh has no region '{name}'.{guess} {remedy}.")
