"""Read a run of numbers in turn, from text or from bytes."""

from abc import ABC, abstractmethod

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.formats.raw import damaged, numbers_in, whole
from heatseam.mesh.limits import require_length


class Cursor(ABC):
    """A `layout` names the fields of a record: i an int, s a size_t, d a double."""

    where: str

    @abstractmethod
    def _columns(self, count: int, layout: list[tuple[str, int]]) -> list[np.ndarray]: ...

    @abstractmethod
    def peek_ints(self) -> np.ndarray:
        """All that is left, as ints, without moving on."""

    def records(self, count: int, *layout: tuple[str, int]) -> list[np.ndarray]:
        """For each (type, width) of the layout, an array of shape (count, width)."""
        require_length(count, f"entries in {self.where}")
        pairs = zip(self._columns(count, list(layout)), layout, strict=True)
        return [part if code == "d" else whole(part, self.where) for part, (code, _) in pairs]

    def integers(self, code: str, count: int) -> list[int]:
        return self.records(count, (code, 1))[0].ravel().tolist()

    def doubles(self, count: int) -> Array:
        return self.records(count, ("d", 1))[0].ravel()

    def count(self, code: str = "s") -> int:
        (value,) = self.integers(code, 1)
        require_length(value, f"entries in {self.where}")
        return value

    @abstractmethod
    def skip_ints(self, count: int) -> None: ...


class TextCursor(Cursor):
    def __init__(self, text: str, where: str) -> None:
        self.where = where
        self._numbers = numbers_in(text, where)

    def _columns(self, count: int, layout: list[tuple[str, int]]) -> list[np.ndarray]:
        ends = np.cumsum([width for _, width in layout])
        table = self._numbers[: count * ends[-1]]
        self.skip_ints(count * ends[-1])
        return np.split(table.reshape(count, ends[-1]), ends[:-1], axis=1)

    def peek_ints(self) -> Indices:
        return whole(self._numbers, self.where)

    def skip_ints(self, count: int) -> None:
        if count > len(self._numbers):
            raise damaged(f"{self.where} ends early")
        self._numbers = self._numbers[count:]

    def require_end(self) -> None:
        if len(self._numbers):
            raise damaged(f"{self.where} holds more than it declares")


class BinaryCursor(Cursor):
    def __init__(self, data: bytes, position: int, order: str, size: int, where: str) -> None:
        self.where = where
        self.position = position
        self._data = data
        self._types = {"i": f"{order}i4", "s": f"{order}i{size}", "d": f"{order}f8"}

    def _columns(self, count: int, layout: list[tuple[str, int]]) -> list[np.ndarray]:
        record = np.dtype([(f"f{i}", self._types[c], (n,)) for i, (c, n) in enumerate(layout)])
        start = self.position
        self.skip_ints(count * record.itemsize // 4)
        table = np.frombuffer(self._data, record, count, start)
        return [table[f"f{i}"] for i in range(len(layout))]

    def peek_ints(self) -> np.ndarray:
        count = (len(self._data) - self.position) // 4
        return np.frombuffer(self._data, self._types["i"], count, self.position)

    def skip_ints(self, count: int) -> None:
        self.position += 4 * count
        if self.position > len(self._data):
            raise damaged(f"{self.where} ends early")
