"""Each side's place in the user's own preCICE configuration, and whether it can take it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from adapters.arrays import Array
from adapters.configuration import is_staged, stage_roles
from adapters.embedded.config import Configuration
from adapters.proximity import close_pairs
from adapters.window.ports import Mismatch, Ports, find_ports
from adapters.window.settings import ExchangeSettings
from heatseam.case.model import Case
from heatseam.case.schema.partners import ExchangeKeys
from heatseam.case.schema.root import CouplingKeys
from heatseam.inputs.text import did_you_mean

OF_ONE_SIDE = ("participant", "mesh", "read", "write", "surfaces", "adapter-config")
OF_ANY_SIDE = ("flip-normal", "location", "matching-meshes")
OF_STAGES = ("acceleration", "extrapolation", "relaxation", "tolerance", "max-sweeps")


def exchange_settings(case: Case, side: str) -> ExchangeSettings:
    keys = _keys(case, side)
    settings = _settings(keys)
    return replace(settings, matching_meshes=keys.matching_meshes or _meshes_match(case))


def _settings(keys: ExchangeKeys) -> ExchangeSettings:
    return ExchangeSettings(
        keys.mesh, keys.read, keys.write, keys.flip_normal, keys.location, True, keys.surfaces
    )


def _meshes_match(case: Case) -> bool:
    """Whether both sides are ours and show the same vertices, where a mapping depends on that."""
    config = case.configuration
    if config is None or len(case.participants) != 2 or is_staged(config):
        return False
    adding = [m for p in config.participants for m in p.mappings if m.constraint == "conservative"]
    if not adding:
        return False
    from adapters.window.sites import sites_of  # which imports scipy

    shown = {}
    for side, name in participant_names(case).items():
        ports = _ports(case, side, name, config, _settings(_keys(case, side)))
        interface = case.problem(side).interface
        for mesh, at in ports.locations.items():
            shown[mesh] = sites_of(ports.interface_of(mesh, interface), at).vertices
    return all(_same_points(shown.get(m.source), shown.get(m.target)) for m in adding)


def _same_points(a: Array | None, b: Array | None) -> bool:
    if a is None or b is None:
        return False
    return len(a) == len(b) == len(close_pairs(a, b, 1e-9 * np.ptp(b, axis=0).max())[0])


def participant_names(case: Case) -> dict[str, str]:
    """By side. A name that is not given is the side's own, or the only one that is left."""
    if (config := case.configuration) is None:
        return {side: side[0].upper() + side[1:] for side in case.sides}
    known = [each.name for each in config.participants]
    names = {side: name for side in case.sides if (name := _keys(case, side).participant)}
    for fits in (lambda s, n: s == n, lambda s, n: s in n, lambda s, n: len(case.sides) == 2):
        for side in (side for side in case.sides if side not in names):
            free = [n for n in known if n not in names.values() and fits(side.lower(), n.lower())]
            if len(free) == 1:
                names[side] = free[0]
    for side in case.sides:
        name, key = names.get(side), _key(case, side, "participant")
        advice = f"Give one of {', '.join(known)}."
        if name is None:
            text = f"is missing, and {config.path} does not tell which the {side} is. {advice}"
            raise case.source.error(key, text)
        if name not in known:
            text = f"is '{name}', but {config.path} has no such participant."
            raise case.source.error(key, f"{text}{did_you_mean(name, known)} {advice}")
        if list(names.values()).count(name) > 1:
            raise case.source.error(key, f"is '{name}' for both sides. Give each its own.")
    return names


def check_exchanges(case: Case) -> dict[str, Ports]:
    """The ports of heatseam's own sides, if they are coupled by windows."""
    coupling, config = case.keys.coupling or CouplingKeys(), case.configuration
    _check_keys(case, coupling, config)
    if config is None:
        return {}
    names = participant_names(case)
    if is_staged(config):
        with case.source.blame("coupling.config"):
            roles = [stage_roles(config, name, case.time) for name in names.values()]
        _check_dirichlet(case, names, roles[0][0], config)
        return {}
    for key in coupling.given(*OF_STAGES):
        case.source.warn(f"coupling.{key}", f"has no effect: {config.path} rules. Remove it.")
    found = {
        side: _ports(case, side, names[side], config, exchange_settings(case, side))
        for side in case.participants
    }
    for ports in found.values():
        taker = {"Dirichlet": ports.participant.name, "Neumann": ports.partner}.get(ports.role)
        _check_dirichlet(case, names, taker, config)
    if len(found) == 2 and len({ports.sign for ports in found.values()}) == 2:
        raise case.source.error(
            "coupling.sides",
            "flips the heat flux on one side only, so heat would flow from cold to hot. "
            "Give both the same flip-normal.",
        )
    return found


def described(ports: Ports) -> str:
    """For `heatseam check`."""
    parts = [f"{ports.participant.name}, the {ports.role} side"]
    for surface in ports.surfaces:
        for action, fields in ("reads", surface.reads), ("writes", surface.writes):
            for field in fields.values():
                vector = "the vector " * (ports.config.components(field) > 1)
                on = f" of {field.mesh}" * (len(ports.surfaces) > 1)
                parts.append(f"{action} {vector}{field.data} at {ports.locations[field.mesh]}{on}")
    return "; ".join(parts)


def _ports(
    case: Case, side: str, name: str, config: Configuration, settings: ExchangeSettings
) -> Ports:
    interface = case.problem(side).interface
    with case.source.blame("coupling.config"):
        try:
            return find_ports(config, name, settings, interface, case.time)
        except Mismatch as fault:
            keys = {"time.end": "time.end", "config": f"{case.sides[side]}.mesh"}
            key = keys.get(fault.key) or _key(case, side, fault.key)
            raise case.source.error(key, str(fault)) from None


def _check_dirichlet(
    case: Case, names: dict[str, str], taker: str | None, config: Configuration
) -> None:
    if case.dirichlet in names and names[case.dirichlet] != taker:
        raise case.source.error(
            "coupling.dirichlet",
            f"is {case.dirichlet}, but in {config.path} {taker or 'nobody'} takes the "
            "temperature. Remove the key, or change that file.",
        )


def _check_keys(case: Case, coupling: CouplingKeys, config: Configuration | None) -> None:
    for side in coupling.sides.keys() - case.sides.keys():
        raise case.source.error(
            f"coupling.sides.{side}", f"is no side of this case. Use {' or '.join(case.sides)}."
        )
    for key in coupling.given(*OF_ONE_SIDE) if len(case.participants) != 1 else ():
        raise case.source.error(
            f"coupling.{key}",
            f"does not say which side it is for. Move it to coupling.sides.{next(iter(case.sides))}"
            " or to the other side.",
        )
    for key in coupling.given(*OF_ONE_SIDE, *OF_ANY_SIDE, "sides", "directory"):
        if config is None:
            raise case.source.error(
                f"coupling.{key}",
                "refers to a preCICE configuration, but the case names none. Add coupling.config.",
            )
    if coupling.directory and not Path(coupling.directory).is_dir():
        raise case.source.error("coupling.directory", "is no folder. Check the path.")


def _keys(case: Case, side: str) -> ExchangeKeys:
    """The side's own keys, over those directly under `coupling`."""
    coupling = case.keys.coupling or CouplingKeys()
    shared = coupling.given(*OF_ANY_SIDE, *(OF_ONE_SIDE if case.participants == (side,) else ()))
    own = coupling.sides.get(side) or ExchangeKeys()
    inherited = [key.replace("-", "_") for key in shared if not own.given(key)]
    return own.model_copy(update={name: getattr(coupling, name) for name in inherited})


def _key(case: Case, side: str, key: str) -> str:
    """Where a side's setting stands, or belongs."""
    coupling, first = case.keys.coupling or CouplingKeys(), key.partition(".")[0]
    own = side in coupling.sides and coupling.sides[side].given(first)
    shared = not own and (case.participants == (side,) or coupling.given(first))
    return f"coupling.{key}" if shared else f"coupling.sides.{side}.{key}"
