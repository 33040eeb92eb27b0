"""Which faces of a solver's interface each of its meshes stands for."""

import re

import numpy as np

from adapters.arrays import Indices
from adapters.embedded.config import ParticipantConfig
from adapters.interface import Interface
from adapters.window.settings import ExchangeSettings, Mismatch


def faces_of_meshes(
    own: ParticipantConfig, settings: ExchangeSettings, interface: Interface
) -> dict[str, Indices]:
    """Meshes that carry data have the same faces or none in common, and together have all."""
    faces = dict.fromkeys(own.provides, np.arange(len(interface.faces)))
    patches = np.asarray([] if interface.patches is None else interface.patches, dtype=str)
    names = list(dict.fromkeys(patches.tolist()))
    meshes = [mesh for mesh in own.provides if any(f.mesh == mesh for f in own.reads + own.writes)]
    given = {
        mesh: {one} if isinstance(one, str) else set(one) for mesh, one in settings.surfaces.items()
    }
    surfaces = _completed(given, meshes, names) if given else _by_name(meshes, names)
    return faces | {mesh: np.flatnonzero(np.isin(patches, [*on])) for mesh, on in surfaces.items()}


def _completed(
    given: dict[str, set[str]], meshes: list[str], names: list[str]
) -> dict[str, set[str]]:
    """Meshes that are not listed get the boundaries that are not."""
    for mesh, on in given.items():
        if not on or on - set(names):
            raise Mismatch(
                f"surfaces.{mesh}",
                f'puts "{mesh}" on {", ".join(sorted(on)) or "nothing"}, but the interface '
                f"has {', '.join(names) or 'no named patches'}. Name boundaries of type interface.",
            )
    rest = set(names).difference(*(given.get(mesh, ()) for mesh in meshes))
    surfaces = {mesh: given.get(mesh, rest) for mesh in meshes}
    for mesh, on in surfaces.items():
        for other in (m for m in meshes if surfaces[m] & on and surfaces[m] != on):
            raise Mismatch(
                "surfaces",
                f'gives "{mesh}" and "{other}" only some boundaries in common. Give two meshes '
                "the same boundaries, or different ones.",
            )
        if not on:
            raise Mismatch("surfaces", f'leaves no boundary for "{mesh}". List that mesh too.')
    if left := set(names).difference(*surfaces.values()):
        raise Mismatch(
            "surfaces",
            f"puts no mesh on {', '.join(sorted(left))}. Add it to a mesh's list, or give that "
            "boundary another type.",
        )
    return given | surfaces


def _by_name(meshes: list[str], names: list[str]) -> dict[str, set[str]]:
    """If each mesh is named after a boundary, as Solid-Top-Mesh is after top, and none is left."""
    surfaces = {}
    for mesh in meshes:
        held = [name for name in names if _words(name) in _words(mesh)]
        widest = [a for a in held if all(_words(b) in _words(a) for b in held)]
        surfaces[mesh] = set(widest)
    if len(names) > 1 and all(len(on) == 1 for on in surfaces.values()):
        return surfaces if set(names) == set().union(*surfaces.values()) else {}
    return {}


def _words(name: str) -> str:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return f" {' '.join(re.findall(r'[^-_. ]+', spaced))} "
