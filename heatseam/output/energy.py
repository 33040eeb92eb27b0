"""The energy balance of the summary. Heat is in J since the start, or in W when steady."""

from collections.abc import Mapping
from typing import Any

from adapters.arrays import Array
from adapters.records import Record, gross_heat_flow
from heatseam.mesh.geometry import cell_centres
from heatseam.problems import FluidProblem, SolidProblem
from heatseam.regime.faces import volumes

ROUNDING = 1e-9  # of the energy held: less heat than this is no basis for a share


def domain_balance(record: Record, areas: Array, steady: bool, local: float) -> dict[str, Any]:
    """stored = generated - lost, but for the imbalance, which is held against the gross heat.

    `areas` are the interface's. `local` is from `local_heat_flow`, or 0.
    """
    state, balance = record.state, record.books
    if steady:
        stored, generated, lost = 0.0, state.heat_source, dict(state.heat_flows)
        interface, gross = float(areas @ state.flux), gross_heat_flow(state, areas)
    else:
        stored, generated = state.energy - balance.initial_energy, balance.generated
        lost, interface, gross = dict(balance.lost), balance.interface, balance.gross
    imbalance = stored - generated + sum(lost.values())
    net = abs(generated) + sum(map(abs, lost.values()))  # a resumed run may know no gross heat
    turnover = (abs(stored) + max(gross, net, local * (1.0 if steady else state.time))) / 2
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


def local_heat_flow(
    problem: FluidProblem | SolidProblem, time: float, surfaces: Mapping[str, Mapping[str, Array]]
) -> float:
    """W, counting each point by its size: one boundary or source may both give and take."""
    sizes, centres = volumes(problem), cell_centres(problem.mesh)
    if isinstance(problem, SolidProblem):
        generated = problem.heat_generated(sizes, centres, time)
    else:
        generated = sizes * problem.source(centres, time)
    sources = problem.partition.total(abs(generated))
    return float(sources + sum(each["area"] @ abs(each["heat-flux"]) for each in surfaces.values()))


def interface_balance(sides: Mapping[str, Mapping[str, Any]]) -> dict[str, float]:
    """Heat that one side lost and the other never got: iteration's, or a preCICE mapping's."""
    imbalance = sum(balance["to-interface"] for balance in sides.values())
    turnover = max(balance["turnover"] for balance in sides.values())
    return {
        **{f"out-of-{name}": balance["to-interface"] for name, balance in sides.items()},
        "imbalance": imbalance,
        "relative-imbalance": abs(imbalance) / turnover if turnover else 0.0,
    }
