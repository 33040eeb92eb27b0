"""Which quantity each datum on a coupling surface is."""

import re
from collections.abc import Mapping, Sequence

from adapters.embedded.config import Configuration, Field, ParticipantConfig
from adapters.window.settings import ExchangeSettings, Mismatch, Quantity

Fields = dict[Quantity, Field]
PATTERNS: dict[Quantity, str] = {  # in the order of trying
    "heat-transfer-coefficient": "coefficient|htc",
    "sink-temperature": "sink",
    "heat-flux": "flux|^q$",
    "temperature": "temp|^t$",
}
OPPOSITE: dict[Quantity, Quantity] = {"temperature": "heat-flux", "heat-flux": "temperature"}
SEVERAL = "If the meshes lie on different boundaries, say which under `surfaces`."


def quantity_of(name: str) -> Quantity | None:
    """What data of this name presumably are."""
    return next((q for q, pattern in PATTERNS.items() if re.search(pattern, name.lower())), None)


def assign(
    config: Configuration, own: ParticipantConfig, settings: ExchangeSettings, meshes: Sequence[str]
) -> tuple[Fields, Fields]:
    """What is read and what is written on the meshes of one surface."""
    sides = {"read": (own.reads, settings.read), "write": (own.writes, settings.write)}
    found: dict[str, dict[Field, Quantity | None]] = {}
    for action, (fields, named) in sides.items():
        told = {
            name: quantity
            for quantity, names in named.items()
            for name in ([names] if isinstance(names, str) else names)
        }
        for name, quantity in told.items():
            if quantity not in PATTERNS or name not in [field.data for field in fields]:
                raise Mismatch(
                    f"{action}.{quantity}",
                    f'names "{name}" as the {quantity}, but in {config.path} "{own.name}" '
                    f"{action}s {', '.join(f.data for f in fields) or 'nothing'}. Use one of "
                    f"those, as one of {', '.join(PATTERNS)}.",
                )
        kept = [field for field in fields if field.mesh in meshes]
        # Data may stay unread, but none unwritten. A surface that `read` is silent on keeps all.
        if action == "read" and any(field.data in told for field in kept):
            kept = [field for field in kept if field.data in told]
        found[action] = {field: told.get(field.data) or quantity_of(field.data) for field in kept}
    if len(found["read"]) == len(found["write"]) == 1:  # one of a pair tells the other
        ((read, taken),), ((write, given),) = found["read"].items(), found["write"].items()
        found["read"][read] = taken or (OPPOSITE.get(given) if given else None)
        found["write"][write] = given or (OPPOSITE.get(taken) if taken else None)
    reads, writes = (_by_quantity(config, own.name, action, found[action]) for action in sides)
    if set(reads) == {"temperature", "heat-transfer-coefficient"}:
        reads["sink-temperature"] = reads.pop("temperature")
    return reads, writes


def _by_quantity(
    config: Configuration, name: str, action: str, found: Mapping[Field, Quantity | None]
) -> Fields:
    fields: Fields = {}
    for field, quantity in found.items():
        if config.components(field) != 1 and quantity not in ("heat-flux", None):
            raise config.error(
                f'"{name}" {action}s the vector {field} as a {quantity}, but only a heat flux may '
                "be a vector. Use <data:scalar>."
            )
        if quantity is None or quantity in fields:
            fault = f"a second {quantity}" if quantity else "whose name does not tell what it is"
            elsewhere = quantity is not None and fields[quantity].mesh != field.mesh
            raise Mismatch(
                action,
                f'in {config.path}, "{name}" {action}s {field}, {fault}. Say so, as in '
                f"{action}: {{temperature: {field.data}}}, with each of {', '.join(PATTERNS)} "
                f"at most once on a surface.{f' {SEVERAL}' * elsewhere}",
            )
        fields[quantity] = field
    return fields
