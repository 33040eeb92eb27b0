"""Single arrays from a frame that `Series` wrote. A large frame is too slow to parse whole."""

import binascii
import mmap
import re
from pathlib import Path

import numpy as np

HEADER = 4  # bytes before an array, which give its size
TAG = re.compile(rb'<DataArray type="(\w+)" Name="([^"]*)"(?: NumberOfComponents="(\d+)")?')


class Frame:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._places: dict[str, tuple[int, int, str, int]] = {}
        self.on_cells: set[str] = set()
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
            at, in_cell_data = text.find(b"<"), False
            while at >= 0:
                start, end = text.find(b">", at) + 1, text.find(b"<", at + 1)
                tag = text[at:start]
                if tag.endswith(b"CellData>"):
                    in_cell_data = not tag.startswith(b"</")
                if found := TAG.match(tag):
                    name = found[2].decode()
                    self._places[name] = start, end, found[1].decode().lower(), int(found[3] or 1)
                    self.on_cells |= {name} if in_cell_data else set()
                at = end

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> np.ndarray:
        start, end, kind, components = self._places[name]
        with self._path.open("rb") as file:
            file.seek(start)
            values = np.frombuffer(binascii.a2b_base64(file.read(end - start)), kind, offset=HEADER)
        return values.reshape(-1, components) if components > 1 else values
