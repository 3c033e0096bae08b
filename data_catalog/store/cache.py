"""Arrays that are costly to make, kept under a hash of everything that they depend on."""

import dataclasses
import hashlib
import io
import json
import logging
import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from data_catalog.files import replacing

log = logging.getLogger("sssc.cache")

_SUFFIX = ".v1"  # the format: entries of another are never looked at
_CHECKSUM_BYTES = 4


def content_key(*parts: Any) -> str:
    """A hash of numbers, text, arrays, dataclasses and settings, or lists and dicts of them."""
    text = json.dumps(parts, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind not in "OT":
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if hasattr(value, "tolist"):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    raise TypeError(f"a {type(value).__name__} cannot be part of a key")


class Cache:
    """The entries of one kind, such as "traced", in `PROJECT/cache/KIND`."""

    def __init__(self, project_folder: Path, kind: str) -> None:
        self.folder = project_folder / "cache" / kind

    def has(self, key: str) -> bool:
        """Whether there is a sound entry. A damaged one is reported and removed."""
        return self._content(key) is not None

    def read(self, key: str) -> dict[str, NDArray[Any]] | None:
        """The arrays of an entry, or None if it must be made: it is missing or was damaged."""
        content = self._content(key)
        if content is None:
            return None
        with np.load(io.BytesIO(content)) as arrays:
            return dict(arrays)

    def write(self, key: str, arrays: Mapping[str, ArrayLike]) -> None:
        """Store named arrays atomically."""
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **arrays)
        content = buffer.getvalue()
        with replacing(self._path(key)) as scratch:
            scratch.write_bytes(content + _checksum(content))

    def prune(self, keep: Collection[str] = ()) -> int:
        """Remove all entries but those with the keys in `keep`. Returns the bytes freed."""
        kept = {self._path(key) for key in keep}
        return sum(_remove(path) for path in self.folder.glob("*") if path not in kept)

    def prune_unused(self, since_s: float) -> int:
        """Remove the entries last used before this POSIX time. Returns the bytes freed."""
        return sum(_remove(p) for p in self.folder.glob("*") if p.stat().st_mtime < since_s)

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}{_SUFFIX}"

    def _content(self, key: str) -> bytes | None:
        path = self._path(key)
        try:
            stored = path.read_bytes()
        except FileNotFoundError:
            return None
        content = stored[:-_CHECKSUM_BYTES]
        if not content or stored[-_CHECKSUM_BYTES:] != _checksum(content):
            log.warning("%s was damaged, and is made again.", path)
            path.unlink(missing_ok=True)
            return None
        with suppress(OSError):  # a reader may have no right to write
            path.touch()
        return content


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def _remove(path: Path) -> int:
    size = path.stat().st_size
    path.unlink()
    return size
