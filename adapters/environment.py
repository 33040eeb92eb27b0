"""How the launcher tells someone else's program about the run: environment variables."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

from adapters.embedded.rendezvous import chosen_timeout
from adapters.errors import InputError
from adapters.settings import Connection, Coupler, IterationSettings, TimeSettings
from adapters.window.settings import ExchangeSettings

SUMMARY = "HEATSEAM_SUMMARY"  # a file in which the program may leave its share of the summary

Settings = TypeVar("Settings", TimeSettings, IterationSettings, ExchangeSettings)
VARIABLES = {
    TimeSettings: "HEATSEAM_TIME",
    IterationSettings: "HEATSEAM_ITERATION",
    ExchangeSettings: "HEATSEAM_EXCHANGE",
}


@dataclass(frozen=True)
class Briefing:
    """All that a participant needs beside its solver."""

    connection: Connection
    time: TimeSettings
    iteration: IterationSettings
    exchange: ExchangeSettings

    def variables(self) -> dict[str, str]:
        variables = {
            "HEATSEAM_CONFIG": str(self.connection.config),
            "HEATSEAM_PARTICIPANT": self.connection.participant,
            "HEATSEAM_COUPLER": self.connection.coupler,
            "HEATSEAM_TIMEOUT": repr(self.connection.timeout),
        }
        for settings in self.time, self.iteration, self.exchange:
            variables[VARIABLES[type(settings)]] = json.dumps(asdict(settings))
        return variables


def connection_from_environment(
    participant: str | None = None,
    config: str | os.PathLike[str] | None = None,
    coupler: Coupler | None = None,
    timeout: float | None = None,
) -> Connection:
    """An argument that is given wins over its variable."""
    participant = participant or os.environ.get("HEATSEAM_PARTICIPANT")
    config = config or os.environ.get("HEATSEAM_CONFIG")
    if not participant or not config:
        raise InputError(
            "The participant's name or the preCICE configuration is unknown. Name this program "
            "as a `command` in a case and start it with `heatseam run`, or pass `participant` "
            "and `config`."
        )
    coupler = coupler or cast(Coupler, os.environ.get("HEATSEAM_COUPLER") or "auto")
    return Connection(participant, Path(config), coupler, chosen_timeout(timeout))


def settings_from_environment(kind: type[Settings]) -> Settings | None:
    """None if the variable of this kind is not set."""
    if not (text := os.environ.get(VARIABLES[kind])):
        return None
    try:
        given: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value
            for key, value in json.loads(text).items()
        }
        return kind(**given)
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(
            f"{VARIABLES[kind]} cannot be read: {error}. Give a JSON object with the fields of "
            f"{kind.__name__}, or unset it."
        ) from None
