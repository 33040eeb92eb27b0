"""The coupling library: time integration and coupling for any solver that meets the contract.

Implement `Solver` and call `couple`. Names load on first use, so importing this is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from adapters.contract import Dirichlet, Response, Robin, Solver, Stage, State
    from adapters.coupled import couple
    from adapters.errors import InputError, RunError, SolveFailed
    from adapters.interface import Interface
    from adapters.marching import run_alone
    from adapters.records import Record
    from adapters.recovery import Trace
    from adapters.settings import IterationSettings, TimeSettings
    from adapters.window.settings import ExchangeSettings

__all__ = [
    "Dirichlet",
    "ExchangeSettings",
    "InputError",
    "Interface",
    "IterationSettings",
    "Record",
    "Response",
    "Robin",
    "RunError",
    "SolveFailed",
    "Solver",
    "Stage",
    "State",
    "TimeSettings",
    "Trace",
    "couple",
    "run_alone",
]
_HOMES = "errors settings window.settings interface contract records marching recovery coupled"


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES.split():
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
