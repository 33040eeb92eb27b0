"""The data arrays of VTK's XML files: text, base64 or raw, plain or compressed."""

import base64
import binascii
import lzma
import re
import zlib
from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np

from adapters.errors import InputError
from heatseam.mesh.formats.raw import damaged, numbers_in, whole
from heatseam.mesh.limits import max_file_bytes

TYPE = re.compile(r"Float(32|64)|U?Int(8|16|32|64)")


def _lz4(block: bytes, size: int) -> bytes:
    """LZ4's block format: runs of literal bytes, each followed by a copy of earlier output."""
    output, at = bytearray(), 0

    def length(value: int) -> int:
        nonlocal at
        more = value == 15
        while more:
            value, more, at = value + block[at], block[at] == 255, at + 1
        return value

    while True:
        token, at = block[at], at + 1
        literals = length(token >> 4)
        output += block[at : at + literals]
        at += literals + 2
        if at > len(block):
            return bytes(output)
        back, count = block[at - 2] | block[at - 1] << 8, length(token & 15) + 4
        if not 0 < back <= len(output) or len(output) + count > size:
            raise damaged("an LZ4 block is broken")
        output += (output[len(output) - back :][:count] * (count // back + 1))[:count]


DECOMPRESSORS: dict[str, Callable[[bytes, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size + 1),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor().decompress(
        block, size + 1
    ),
    "vtkLZ4DataCompressor": _lz4,
}


def _from_base64(text: bytes) -> bytes:
    """A header and its data may be encoded apart, each with its own padding."""
    return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))


class Arrays:
    def __init__(self, root: Element, appended: bytes, encoded: bool) -> None:
        self._order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self._header = self._type(root.get("header_type", "UInt32"))
        self._compressor = root.get("compressor")
        if self._compressor and self._compressor not in DECOMPRESSORS:
            raise InputError(f"it is compressed by {self._compressor}. Save it with zlib.")
        self._appended, self._encoded = appended, encoded
        offsets = (int(a.get("offset", 0)) for a in root.iter() if a.get("format") == "appended")
        self._offsets = sorted({*offsets, len(appended)})

    def read(self, array: Element) -> np.ndarray:
        """Flat."""
        where, dtype = f"the array '{array.get('Name', '')}'", self._type(array.get("type", ""))
        text = " ".join([array.text or "", *(child.tail or "" for child in array)])
        if array.get("format", "ascii") == "ascii":
            numbers = numbers_in(text, where)
            return numbers if dtype.kind == "f" else whole(numbers, where)
        try:
            data = (
                _from_base64(text.encode())
                if array.get("format") == "binary"
                else self._tail(array)
            )
            return np.frombuffer(self._payload(data), dtype)
        except (binascii.Error, zlib.error, lzma.LZMAError, IndexError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise damaged(f"{where} cannot be decoded ({error})") from None

    def _type(self, name: str) -> np.dtype:
        if not TYPE.fullmatch(name):
            raise damaged(f"it has numbers of the unknown type '{name}'")
        return np.dtype(self._order + np.dtype(name.lower()).str[1:])

    def _tail(self, array: Element) -> bytes:
        start = int(array.get("offset", 0))
        data = self._appended[start : self._offsets[self._offsets.index(start) + 1]]
        return _from_base64(data) if self._encoded else data

    def _payload(self, data: bytes) -> bytes:
        word = self._header.itemsize
        first = int(np.frombuffer(data, self._header, 1)[0])
        if first > len(data) - word:
            raise damaged("an array ends early")
        if not self._compressor:
            return data[word : word + first]
        _, size, last, *packed = np.frombuffer(data, self._header, 3 + first).tolist()
        if size * (first - 1) + (last or size) > max_file_bytes():
            raise damaged(
                f"an array unpacks to more than the limit of {max_file_bytes() >> 20} MiB"
            )
        blocks, at = [], word * (3 + first)
        for number, length in enumerate(packed, 1):
            expected = (last or size) if number == first else size
            blocks.append(DECOMPRESSORS[self._compressor](data[at : at + length], expected))
            at += length
            if len(blocks[-1]) != expected:
                raise damaged("a compressed block has the wrong size")
        return b"".join(blocks)
