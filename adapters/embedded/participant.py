"""pyprecice's Participant, for two serial participants."""

import contextlib
import logging
import math
import os
import sys
from collections.abc import Iterator
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from adapters.arrays import Array
from adapters.embedded.config import Field, read_configuration
from adapters.embedded.errors import USE_REAL_LIBRARY, ConfigurationError
from adapters.embedded.mesh_api import MeshApi, as_text, vertex_indices
from adapters.embedded.rendezvous import chosen_timeout, meet
from adapters.embedded.session import Session
from adapters.embedded.support import check_supported, tags_without_effect
from adapters.errors import RunError


def get_version_information() -> bytes:
    """The preCICE release whose behaviour is reproduced, in the real library's format."""
    return b"3.4.1;heatseam embedded coupler"


class Participant(MeshApi):
    """The API of pyprecice 3.4. `timeout` is the seconds initialize() waits for the partner."""

    def __init__(
        self,
        solver_name: str,
        configuration_file_name: str | os.PathLike[str],
        solver_process_index: int,
        solver_process_size: int,
        communicator: object = None,
        *,
        timeout: float | None = None,
    ) -> None:
        if (solver_process_index, solver_process_size) != (0, 1):
            raise ConfigurationError(
                f"The embedded coupler does not implement parallel participants (rank "
                f"{solver_process_index} of {solver_process_size}). {USE_REAL_LIBRARY}."
            )
        config = read_configuration(os.fsdecode(configuration_file_name))
        check_supported(config)
        super().__init__(config, as_text(solver_name))
        self._timeout = chosen_timeout(timeout)
        self._session: Session | None = None
        self._written: dict[Field, Array] = {}  # since the last advance
        self._window_complete = False
        self._open_sections = 0
        (self._scheme,) = config.schemes
        self._due: set[str] = set()  # the requires_... methods that answer True
        self._asked: set[str] = set()
        if any(e.initialize and e.sender == self._me.name for e in self._scheme.exchanges):
            self._due.add("requires_initial_data")
        if idle := tags_without_effect(config, self._me.name):
            logging.getLogger("adapters.embedded").warning(
                "%s: no effect on the embedded coupler.", ", ".join(f"<{tag}>" for tag in idle)
            )

    def initialize(self) -> None:
        self._require("initialize", "new")
        self._check_duties("initialize")
        with self._failing_together():
            channel = meet(self._config.connections[0], self._me.name, self._timeout)
            self._session = Session(self._config, self._me, self._meshes, channel)
            self._check_access_regions()
            self._session.start({field: self._buffer(field) for field in list(self._written)})
        self._state = "running"
        self._begin_step("requires_writing_checkpoint" if self._scheme.implicit else None)

    def advance(self, computed_timestep_length: float) -> None:
        session, step = self._ongoing("advance"), float(computed_timestep_length)
        if not (math.isfinite(step) and 1e-14 < step < sys.float_info.max):
            raise RunError(f"advance() got the step {step}. Give a finite one above 1e-14.")
        if not session.clock.allows(step):
            raise RunError(
                f"The step {step} exceeds the {session.clock.max_step} left in this window. "
                "Limit it to get_max_time_step_size()."
            )
        self._check_duties("advance")
        with self._failing_together():
            done = session.advance(step, self._written)
        self._window_complete = bool(done)
        if done and self._scheme.implicit and session.clock.ongoing:
            self._begin_step("requires_writing_checkpoint")
        else:
            self._begin_step("requires_reading_checkpoint" if done is False else None)

    def finalize(self) -> None:
        self._require("finalize", "new", "running", "failed")
        running, self._state = self._state == "running", "finalized"
        if self._session is None or not running:
            return
        if self._session.clock.ongoing:
            self._session.close(
                f"it finalized at t = {self._session.clock.time:g}, before the end."
            )
            return
        with contextlib.closing(self._session):
            if self._config.wait_in_finalize:
                self._session.await_partner()

    def abandon(self, cause: str) -> None:
        """Leave a running coupling, and tell the partner why. pyprecice has no such call."""
        if self._session and self._state == "running":
            self._state = "failed"
            self._session.close(cause)

    def is_coupling_ongoing(self) -> bool:
        return self._running("is_coupling_ongoing").clock.ongoing

    def is_time_window_complete(self) -> bool:
        self._running("is_time_window_complete")
        return self._window_complete

    def get_max_time_step_size(self) -> float:
        return self._running("get_max_time_step_size").clock.max_step

    def requires_initial_data(self) -> bool:
        return self._ask("requires_initial_data", "new")

    def requires_writing_checkpoint(self) -> bool:
        return self._ask("requires_writing_checkpoint", "running")

    def requires_reading_checkpoint(self) -> bool:
        return self._ask("requires_reading_checkpoint", "running")

    def write_data(
        self, mesh_name: str, data_name: str, vertex_ids: ArrayLike, values: ArrayLike
    ) -> None:
        """Values count for the next advance only; what is not written is zero."""
        if self._state != "new":
            self._ongoing("write_data")
        field = self._field(mesh_name, data_name, "write")
        ids = vertex_indices(self._meshes[field.mesh], vertex_ids).ravel()
        buffer, array = self._buffer(field), np.asarray(values, dtype=float)
        shape = len(ids), buffer.shape[1]
        is_flat_scalar = (
            shape[1] == 1 and array.ndim > 0 and array.size == len(ids)
        )  # as in pyprecice
        if not (array.shape == shape or is_flat_scalar or array.size == len(ids) == 0):
            raise RunError(
                f"Values of shape {array.shape} do not suit {len(ids)} vertices of {field}. "
                f"Give the shape {shape if shape[1] > 1 else shape[:1]}."
            )
        buffer[ids] = array.reshape(shape)

    def read_data(
        self, mesh_name: str, data_name: str, vertex_ids: ArrayLike, relative_read_time: float
    ) -> Array:
        """The values at the given time from now: shape (n,) if scalar, else (n, dimensions)."""
        session = self._running("read_data")
        if not (relative_read_time >= 0 and session.clock.allows(relative_read_time)):
            raise RunError(
                f"read_data() cannot sample at the relative time {relative_read_time}, outside of "
                f"the window. Use 0 to get_max_time_step_size(), now {session.clock.max_step}."
            )
        field = self._field(mesh_name, data_name, "read")
        ids = vertex_indices(self._meshes[field.mesh], vertex_ids).ravel()
        if field not in session.data:
            raise self._config.error(
                f'{field} never reaches "{self._me.name}". Add an <exchange> or a mapping for it.'
            )
        values = session.data[field].at(session.clock.time + relative_read_time)[ids]
        return values.ravel() if values.shape[1] == 1 or len(ids) == 0 else values

    def requires_gradient_data_for(self, mesh_name: str, data_name: str) -> bool:
        """False, since no mapping of the embedded coupler uses gradients."""
        self.get_data_dimensions(mesh_name, data_name)
        return False

    def write_gradient_data(
        self, mesh_name: str, data_name: str, vertex_ids: ArrayLike, gradients: ArrayLike
    ) -> None:
        """Like preCICE, drop gradients that no mapping requires."""
        self._field(mesh_name, data_name, "write")

    def start_profiling_section(self, event_name: str) -> None:
        self._open_sections += 1

    def stop_last_profiling_section(self) -> None:
        if self._open_sections == 0:
            raise RunError("No profiling section is open. Call start_profiling_section() first.")
        self._open_sections -= 1

    def reset_mesh(self, mesh_name: str) -> NoReturn:
        raise _unimplemented("remeshing (reset_mesh)")

    def map_and_read_data(
        self, mesh_name: str, data_name: str, coordinates: ArrayLike, relative_read_time: float
    ) -> NoReturn:
        raise _unimplemented("just-in-time mapping (map_and_read_data)")

    def write_and_map_data(
        self, mesh_name: str, data_name: str, coordinates: ArrayLike, values: ArrayLike
    ) -> NoReturn:
        raise _unimplemented("just-in-time mapping (write_and_map_data)")

    def _running(self, call: str) -> Session:
        self._require(call, "running")
        assert self._session is not None
        return self._session

    def _ongoing(self, call: str) -> Session:
        session = self._running(call)
        if not session.clock.ongoing:
            raise RunError(
                f"{call}() cannot be called once the coupling has ended. "
                "Guard it with is_coupling_ongoing()."
            )
        return session

    def _ask(self, question: str, state: str) -> bool:
        self._require(question, state)
        self._asked.add(question)
        return question in self._due

    def _check_duties(self, call: str) -> None:
        if forgotten := self._due - self._asked:
            raise RunError(
                f"{call}() came without a call of {forgotten.pop()}(), which has work for the "
                "solver. Call it first, and do what it asks."
            )
        if self._open_sections:
            raise RunError(
                f"{call}() came inside a profiling section. Call stop_last_profiling_section()."
            )

    def _begin_step(self, duty: str | None) -> None:
        self._due, self._asked, self._written = {duty} if duty else set(), set(), {}

    def _field(self, mesh_name: str, data_name: str, action: str) -> Field:
        field = Field(as_text(mesh_name), as_text(data_name))
        allowed = self._me.reads if action == "read" else self._me.writes
        if field not in allowed:
            raise self._config.error(
                f'participant "{self._me.name}" does not {action} {field}, but '
                f"{' and '.join(map(str, allowed)) or 'nothing'}. "
                f"Correct the names, or add <{action}-data>."
            )
        return field

    def _buffer(self, field: Field) -> Array:
        """The values written so far, grown with zeros to the size of the mesh."""
        size, old = self._meshes[field.mesh].size, self._written.get(field)
        if old is None or len(old) != size:
            self._written[field] = np.zeros((size, self._config.components(field)))
            if old is not None:
                self._written[field][: len(old)] = old
        return self._written[field]

    @contextlib.contextmanager
    def _failing_together(self) -> Iterator[None]:
        """Pass the cause of a failure on to the partner, which would otherwise wait."""
        try:
            yield
        except BaseException as error:
            self._state = "failed"
            if self._session:
                self._session.close(str(error) or type(error).__name__)
            raise


def _unimplemented(feature: str) -> ConfigurationError:
    return ConfigurationError(
        f"The embedded coupler does not implement {feature}. {USE_REAL_LIBRARY}."
    )
