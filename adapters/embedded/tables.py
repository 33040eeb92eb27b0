"""Log files in preCICE's table format."""

from collections.abc import Sequence
from pathlib import Path

from adapters.errors import RunError


class Table:
    """The file precice-PARTICIPANT-NAME.log in the working directory, complete after each row."""

    def __init__(self, participant: str, name: str, columns: Sequence[str]) -> None:
        self._path = Path(f"precice-{participant}-{name}.log").absolute()
        try:
            self._stream = self._path.open("wb", buffering=0)
        except OSError as error:
            raise self._unwritable(error) from None
        self._write("".join(f"  {column}" for column in columns))

    def add_row(self, values: Sequence[float]) -> None:
        cells = (f"{v:6d}" if isinstance(v, int) else f"{v:15.8e}" for v in values)
        self._write("\n" + "  ".join(cells))

    def close(self) -> None:
        self._stream.close()

    def _write(self, text: str) -> None:
        try:
            self._stream.write(text.encode())
        except OSError as error:
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> RunError:
        return RunError(
            f"{self._path} cannot be written: {error.strerror}. "
            "Run the participant in a writable directory with free space."
        )
