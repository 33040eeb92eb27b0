"""The coupling schemes: who sends what and when, and whether a window is repeated."""

import numpy as np

from adapters.arrays import Array
from adapters.embedded.accelerator import Accelerator, Waveforms
from adapters.embedded.channel import Channel
from adapters.embedded.clock import Clock
from adapters.embedded.config import SchemeConfig
from adapters.embedded.convergence import Convergence
from adapters.embedded.tables import Table
from adapters.errors import RunError

ITERATION_COLUMNS = ("TimeWindow", "TotalIterations", "Iterations", "Convergence")


class Scheme:
    """Serial or parallel, explicit or implicit, as one of the two participants sees it.

    Every message is one number, then the times and the samples of each data. From the first
    participant the number is the window's length; from the second, whether the window is done.
    """

    def __init__(
        self, config: SchemeConfig, name: str, clock: Clock, channel: Channel, data: Waveforms
    ) -> None:
        """`data` holds every exchanged field with its sample at time zero."""
        self._config, self._clock, self._channel = config, clock, channel
        self._first = name == config.participants[0]
        self._outgoing = [e for e in config.exchanges if e.sender == name]
        self._incoming = [e for e in config.exchanges if e.receiver == name]
        self._data = {e.field: data[e.field] for e in config.exchanges}
        self.sends_substeps = any(exchange.substeps for exchange in self._outgoing)
        self._previous: Waveforms = {}
        self._iteration = self._total_iterations = 1
        self._convergence: Convergence | None = None
        self._accelerator: Accelerator | None = None
        self._log: Table | None = None
        if config.implicit and not self._first:
            self._convergence = Convergence(config)
            if config.acceleration:
                updated = self._outgoing if config.serial else config.exchanges
                waveforms = {exchange.field: data[exchange.field] for exchange in updated}
                self._accelerator = Accelerator(config.acceleration, waveforms)
        if config.implicit:
            self._log = Table(name, "iterations", [*ITERATION_COLUMNS, *self._log_entries()])

    def start(self) -> None:
        """Exchange initial data. In a serial scheme the second then awaits the first window."""
        self._remember()
        sends = any(exchange.initialize for exchange in self._outgoing)
        receives = any(exchange.initialize for exchange in self._incoming)
        if sends and self._first:
            self._send(0.0)
        if receives:
            self._store(self._receive()[1], 0.0)
        if sends and not self._first:
            self._send(0.0)
        if self._config.serial and not self._first:
            self._await_window()

    def end_iteration(self) -> bool:
        """Exchange at the window's end, and move the clock on or back. True if it moved on."""
        if self._first:
            self._send(self._clock.progress)
            verdict, arrays = self._receive()
            self._store(arrays, self._clock.time)
            done = bool(verdict)
        else:
            if not self._config.serial:
                self._store(self._receive()[1], self._clock.time)
            done = self._judge()
            self._send(float(done))
        end = self._clock.time
        self._move(done)
        if self._config.serial and not self._first:
            if not done:
                self._await_repeat(end)
            elif self._clock.ongoing:
                self._await_window()
        return done

    def close(self) -> None:
        for log in (self._log, self._convergence and self._convergence.log):
            if log:
                log.close()

    def _judge(self) -> bool:
        if self._convergence is None:
            return True
        window = self._clock.window
        done = self._convergence.ends_window(window, self._iteration, self._previous, self._data)
        if self._accelerator and done:
            self._accelerator.finish(self._previous)
        elif self._accelerator:
            self._accelerator.accelerate(self._previous)
        return done

    def _move(self, done: bool) -> None:
        if done:
            self._log_window()
            self._clock.complete_window()
            for waveform in self._data.values():
                waveform.keep_last()
        else:
            self._clock.repeat_window()
        self._iteration = 1 if done else self._iteration + 1
        self._total_iterations += 1
        self._remember()

    def _remember(self) -> None:
        if self._convergence:
            self._previous = {field: waveform.copy() for field, waveform in self._data.items()}

    def _await_window(self) -> None:
        length, arrays = self._receive()
        if self._config.window_size is None:
            if not 0 < length < np.inf:
                raise self._channel.garbled(f"the window size {length}")
            self._clock.window_size = length
        # As in preCICE, this is the nominal end even if max-time cuts the window short.
        self._store(arrays, self._clock.time_after(self._clock.window_size or length))

    def _await_repeat(self, end: float) -> None:
        length, arrays = self._receive()
        if self._config.window_size is None and length != self._clock.window_size:
            raise RunError(
                f'Participant "{self._channel.partner}" changed the window size from '
                f"{self._clock.window_size} to {length} between iterations, which preCICE "
                "forbids. Repeat a window with the step of its first iteration."
            )
        self._store(arrays, end)

    def _send(self, number: float) -> None:
        arrays: list[Array] = [np.array([number])]
        for exchange in self._outgoing:
            waveform, first = self._data[exchange.field], 0 if exchange.substeps else -1
            arrays += [np.array(waveform.times[first:]), np.array(waveform.samples[first:])]
        self._channel.send(arrays)

    def _receive(self) -> tuple[float, list[Array]]:
        number, *arrays = self._channel.receive(1 + 2 * len(self._incoming))
        if number.size != 1:
            raise self._channel.garbled("a malformed message")
        return float(number[0]), arrays

    def _store(self, arrays: list[Array], end: float) -> None:
        for exchange, times, values in zip(self._incoming, arrays[::2], arrays[1::2], strict=True):
            waveform = self._data[exchange.field]
            like = waveform.samples[0]
            if times.size == 0 or values.size != times.size * like.size:
                raise self._channel.garbled(f"{values.size} values for {exchange.field}")
            samples = values.reshape(times.size, *like.shape)
            if exchange.substeps:
                waveform.replace(times.tolist(), samples)
            else:
                waveform.keep_first()
                waveform.put(end, samples[-1])

    def _log_entries(self) -> dict[str, int]:
        return self._accelerator.log_entries() if self._accelerator else {}

    def _log_window(self) -> None:
        if self._log:
            within_limit = self._iteration != self._config.max_iterations
            counts = self._clock.window, self._total_iterations, self._iteration, int(within_limit)
            self._log.add_row([*counts, *self._log_entries().values()])
