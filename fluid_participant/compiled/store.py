"""Where machine code is kept between runs."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

DIGEST = hashlib.sha256().digest_size


def folders() -> list[Path]:
    """The one that the user names; or else beside the source, and then in the user's cache."""
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(named, "heatseam")]
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    beside = Path(__file__).parent / "__pycache__"
    return [beside, Path(users, "heatseam")] if Path(users).is_absolute() else [beside]


def load(name: str) -> bytes | None:
    """A damaged file counts as missing."""
    for folder in folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            if hashlib.sha256(content[DIGEST:]).digest() == content[:DIGEST]:
                return content[DIGEST:]
    return None


def save(name: str, code: bytes) -> bool:
    """Tell whether some folder took it."""
    for folder in folders():
        draft = folder / f"{name}.{os.getpid()}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(folder / name)
            return True
    return False
