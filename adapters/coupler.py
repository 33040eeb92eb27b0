"""The door to preCICE: the real library or the embedded coupler, behind one API."""

import functools
import logging
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from adapters.deadline import deadline
from adapters.embedded import Participant
from adapters.embedded.config import read_configuration
from adapters.errors import InputError, PartnerStopped, RunError
from adapters.settings import Connection, Coupler

LOST = re.compile("(sending|receiving) data|socket|MPI", re.IGNORECASE)  # in preCICE's messages
WITHOUT_MPI = "PRECICE_FEATURE_MPI_COMMUNICATION=N"
MET = "the partner has come"  # in the log

log = logging.getLogger(__name__)


@functools.cache
def _library() -> Any:
    """pyprecice, or the reason why it does not import."""
    try:
        import precice
    except ImportError as error:
        return error
    except (OSError, RuntimeError) as error:  # mpi4py's, when it finds no libmpi
        return ImportError(str(error))
    if getattr(precice, "Participant", None) is Participant:
        return ImportError("`precice` is served by the embedded coupler here")
    return precice


def put_off_mpi() -> None:
    """Importing pyprecice starts MPI, which takes 0.3 s. Leave that until libprecice needs it.

    Only for a process that is ours: any other may count on mpi4py to start MPI.
    """
    if "mpi4py.MPI" not in sys.modules and "MPI4PY_RC_INITIALIZE" not in os.environ:
        with suppress(ImportError):
            import mpi4py

            mpi4py.rc.initialize, mpi4py.rc.finalize = False, True


def end_mpi() -> None:
    """For a process that ends without Python's own tidying up."""
    if (mpi := sys.modules.get("mpi4py.MPI")) and mpi.Is_initialized() and not mpi.Is_finalized():
        mpi.Finalize()


def _start_mpi_if_needed() -> None:
    """libprecice could start MPI by itself, but would end it with its first participant."""
    mpi = sys.modules.get("mpi4py.MPI")
    features = str(_library().get_version_information())
    if mpi and not mpi.Is_initialized() and WITHOUT_MPI not in features:
        mpi.Init_thread()


def resolve_coupler(choice: Coupler, for_others: bool = False) -> Coupler:
    """`precice` or `embedded`; `auto` takes the real library if it imports.

    If it is `for_others` to use, finding out does not start MPI in this process.
    """
    if choice not in ("auto", "embedded", "precice"):
        raise InputError(f"There is no coupler {choice!r}. Choose auto, embedded or precice.")
    if choice == "embedded":
        return choice
    found = _refusal_elsewhere() if for_others and _import_would_start_mpi() else _library()
    if not isinstance(found, ImportError):
        return "precice"
    if choice == "auto":
        _tell_of_fallback(str(found))
        return "embedded"
    raise InputError(
        f"The coupler `precice` needs pyprecice, which does not import ({found}). "
        "Install preCICE and heatseam's `precice` extra, or choose the coupler `embedded`."
    )


@functools.cache
def _tell_of_fallback(reason: str) -> None:
    """A partner that is started by hand may be waiting on the real library."""
    if "precice" not in sys.modules and find_spec("precice") is not None:
        log.warning(
            "pyprecice is installed but does not import (%s), so the embedded coupler is used. "
            "Mend the installation, or choose the coupler `embedded` to say that this is meant.",
            reason,
        )


def _import_would_start_mpi() -> bool:
    if "precice" in sys.modules or find_spec("precice") is None:
        return False
    return "mpi4py" not in sys.modules or bool(sys.modules["mpi4py"].rc.initialize)


@functools.cache
def _refusal_elsewhere() -> ImportError | None:
    """Why pyprecice does not import in a new Python, if it does not."""
    done = subprocess.run(
        [sys.executable, "-P", "-c", "import precice"],
        env=os.environ | {"MPI4PY_RC_INITIALIZE": "0"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    lines = done.stderr.decode(errors="replace").strip().splitlines() or ["no message"]
    return ImportError(lines[-1]) if done.returncode else None


class _Relayed:
    """A participant that only the first of several processes holds."""

    def __init__(self, connection: Connection) -> None:
        assert connection.relay is not None
        self._relay, self._alone = connection.relay, replace(connection, relay=None)
        self._held: Any = None
        self._relay(lambda: setattr(self, "_held", open_participant(self._alone)))

    def initialize(self) -> None:
        self._relay(lambda: initialize(self._held, self._alone))

    def abandon(self, cause: str) -> None:
        abandon(self._held, cause)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return lambda *arguments: self._relay(lambda: getattr(self._held, name)(*arguments))


def open_participant(connection: Connection) -> Any:
    """A serial participant with pyprecice's API. Define its meshes, then call `initialize`."""
    if connection.relay:
        return _Relayed(connection)
    arguments = connection.participant, str(connection.config), 0, 1
    if resolve_coupler(connection.coupler) == "embedded":
        return Participant(*arguments, timeout=connection.timeout)
    read_configuration(connection.config)  # refuses entities, which the real library would expand
    _start_mpi_if_needed()
    try:
        return _library().Participant(*arguments)
    except RuntimeError as error:
        raise InputError(f"preCICE refuses {connection.config}: {error}") from error


def initialize(participant: Any, connection: Connection) -> None:
    """Meet the partner within the deadline."""
    if isinstance(participant, _Relayed):
        participant.initialize()
        return
    real = resolve_coupler(connection.coupler) == "precice"
    with deadline(connection) if real else nullcontext():
        try:
            participant.initialize()
        except (InputError, RunError):
            raise
        except RuntimeError as error:
            raise PartnerStopped(
                "preCICE could not start the coupling, most likely because the partner ended or "
                f"has another configuration. See its log. preCICE says: {error}"
            ) from error
    log.info(MET)


@contextmanager
def partner_watched(partner: str) -> Iterator[None]:
    """Around a call that communicates: name the partner if it has gone."""
    try:
        yield
    except (RuntimeError, OSError) as error:
        gone = isinstance(error, OSError | PartnerStopped) or LOST.search(str(error))
        if not gone:
            raise RunError(f"The coupling with {partner} failed: {error}") from error
        raise PartnerStopped(
            f"The connection to the participant {partner} was lost, most likely because it was "
            f"killed or crashed. See its log. The coupler says: {error}"
        ) from error


def abandon(participant: Any, cause: str) -> None:
    """Tell the partner why we stop. The real library can only hang up, when the process ends."""
    if isinstance(participant, Participant | _Relayed):
        participant.abandon(cause)
