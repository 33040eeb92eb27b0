"""Text files as editors and spreadsheets save them."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from adapters.errors import InputError

MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
# Pieces of UTF-8, or whole words outside ASCII, which speak against Windows-1252.
NOT_WESTERN = re.compile(rb"[\xc2\xc3][\x80-\xbf]|[\xa1-\xff]{4}")
# Minus signs and spaces that word processors put in.
TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ")


def read_text(path: Path, max_bytes: int, *, strict: bool = False) -> str:
    """The file's text with plain line ends.

    What is not Unicode is read as Windows-1252; if `strict`, only where that looks right.
    """
    try:
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}). Check the path.") from None
    if len(data) > max_bytes:
        raise InputError(
            f"{path}: is larger than the limit of {max_bytes // 2**20} MiB. "
            "Check that it is the file you meant, or shorten it."
        )
    text = _decoded(data, path, strict)
    if "\r" in text:
        text = re.sub("\r\r*\n|\r", "\n", text)
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if found := CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{path}, line {line}: holds the control character U+{ord(found[0]):04X}, "
            "so it is not plain text. Save it as UTF-8 text."
        )
    return text


def _decoded(data: bytes, path: Path, strict: bool) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if encoding == "utf-8" and not (strict and NOT_WESTERN.search(data)):
        with suppress(UnicodeDecodeError):
            return data.decode("cp1252")
    raise InputError(
        f"{path}, line {line}: is not text in Unicode or Windows-1252. Save it as UTF-8 text."
    )


def _encoding(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1000]  # in UTF-16 without a mark, every other byte of Latin text is zero
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) // 3:
            return encoding
    return "utf-8"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence with a leading space that names the nearest known word, or nothing."""
    spellings = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), spellings, 1)
    near = near or [name for name in spellings if len(word) > 2 and word.casefold() in name]
    return f" Did you mean '{spellings[near[0]]}'?" if near else ""
