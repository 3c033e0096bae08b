"""One chunk of a zarr array, as a file.

zarr itself reads a missing chunk as the fill value, which would turn lost work into plausible
numbers. So chunks are read and written here, with zarr's own codecs and always with a checksum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import Blosc, VLenUTF8
from numcodecs.checksum32 import CRC32C
from numpy.typing import ArrayLike, NDArray

from data_catalog.files import replacing
from sssc_core.errors import SsscError

_BLOSC = Blosc(cname="lz4", clevel=5, shuffle=Blosc.SHUFFLE)
_CHECKSUM = CRC32C(location="end")


class DamagedChunk(SsscError):
    """A chunk that is missing, or is not what was written."""


@dataclass(frozen=True)
class ChunkedArray:
    """An array with a chunk for each index of its first `split` dimensions."""

    folder: Path
    shape: tuple[int, ...]
    dtype: str
    split: int

    def create(self, dims: Sequence[str], attrs: dict[str, Any]) -> None:
        """Write the array's zarr metadata, and no chunk."""
        import zarr  # slow to import, and readers do without it
        from zarr.codecs import BloscCodec, Crc32cCodec

        zarr.create_array(
            self.folder,
            shape=self.shape,
            chunks=(1,) * self.split + tuple(max(size, 1) for size in self.shape[self.split :]),
            dtype=str if self.dtype == "str" else self.dtype,
            fill_value=np.nan if np.dtype(self.dtype).kind == "f" else None,
            compressors=[BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"), Crc32cCodec()],
            chunk_key_encoding={"name": "default", "separator": "."},
            dimension_names=dims,
            attributes=attrs,
            overwrite=True,
        )

    def path(self, index: tuple[int, ...]) -> Path:
        """The file of the chunk at `index`."""
        within = all(0 <= at < size for at, size in zip(index, self.shape, strict=False))
        if len(index) != self.split or not within:
            raise IndexError(f"{index} is not a chunk of {self.folder}, of shape {self.shape}")
        return self.folder / ".".join(
            map(str, ["c", *index, *[0] * (len(self.shape) - self.split)])
        )

    def write(self, index: tuple[int, ...], values: ArrayLike) -> None:
        """Write a whole chunk, atomically."""
        chunk = np.asarray(values, dtype=self.dtype, order="C")
        if chunk.shape != self.shape[self.split :]:
            raise ValueError(f"{chunk.shape} is not the shape of a chunk of {self.folder}")
        if chunk.size:
            flat = chunk.ravel()
            raw = VLenUTF8().encode(flat.astype(object)) if self.dtype == "str" else flat
            with replacing(self.path(index)) as scratch:
                scratch.write_bytes(_CHECKSUM.encode(_BLOSC.encode(raw)))

    def read(self, index: tuple[int, ...]) -> NDArray[Any]:
        """Read a whole chunk, or raise `DamagedChunk`."""
        path, shape = self.path(index), self.shape[self.split :]
        if 0 in shape:
            return np.empty(shape, self.dtype)
        try:
            raw = _BLOSC.decode(_CHECKSUM.decode(path.read_bytes()))
            if self.dtype == "str":
                return VLenUTF8().decode(raw).astype(str).reshape(shape)
            return np.frombuffer(raw, self.dtype).reshape(shape).copy()
        except FileNotFoundError:
            raise DamagedChunk(f"{path} is missing. {_REMEDY}") from None
        except (RuntimeError, ValueError):
            raise DamagedChunk(f"{path} is damaged: it fails its checksum. {_REMEDY}") from None


_REMEDY = "Restore it, or run the command that made it again."
