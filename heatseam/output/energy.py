"""The energy books of the summary. Heat is in J since the start, or in W when steady."""

from collections.abc import Mapping
from typing import Any

from adapters.arrays import Array
from adapters.records import Record

ROUNDING = 1e-9  # of the energy held: less heat than this is no basis for a share


def domain_books(record: Record, areas: Array, steady: bool) -> dict[str, Any]:
    """stored = generated - lost, but for the imbalance. `areas` are the interface's."""
    state, books = record.state, record.books
    if steady:
        stored, generated, lost = 0.0, state.heat_source, dict(state.heat_flows)
        interface = float(areas @ state.flux)
    else:
        stored, generated = state.energy - books.initial_energy, books.generated
        lost, interface = dict(books.lost), books.interface
    imbalance = stored - generated + sum(lost.values())
    turnover = (abs(stored) + abs(generated) + sum(map(abs, lost.values()))) / 2
    turnover = max(turnover, ROUNDING * abs(state.energy))
    return {
        "stored": stored,
        "generated": generated,
        "lost": lost,
        "to-interface": interface,
        "turnover": turnover,
        "imbalance": imbalance,
        "relative-imbalance": abs(imbalance) / turnover if turnover else 0.0,
    }


def interface_books(fluid: Mapping[str, Any], solid: Mapping[str, Any]) -> dict[str, float]:
    """The transfer is exact, so heat that one side lost and the other never got is iteration's."""
    imbalance = fluid["to-interface"] + solid["to-interface"]
    turnover = max(fluid["turnover"], solid["turnover"])
    return {
        "out-of-fluid": fluid["to-interface"],
        "out-of-solid": solid["to-interface"],
        "imbalance": imbalance,
        "relative-imbalance": abs(imbalance) / turnover if turnover else 0.0,
    }
