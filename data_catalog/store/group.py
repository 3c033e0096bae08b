"""A zarr group that many processes fill, each writing its own chunks."""

import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from data_catalog.files import write_text
from data_catalog.store.cache import content_key
from data_catalog.store.chunks import ChunkedArray, DamagedChunk
from data_catalog.store.versions import require_format

_METADATA = "zarr.json"


@dataclass(frozen=True)
class Variable:
    """An array of a group, with a chunk for each index of its first `split` dimensions.

    With `values` it is written when the group is made, and otherwise by `Group.write`.
    """

    dims: Sequence[str]
    split: int = 0
    dtype: str = "float32"
    attrs: Mapping[str, Any] = field(default_factory=dict)
    values: ArrayLike | None = None


class Group:
    """Arrays with named dimensions. `xarray.open_zarr(path, consolidated=False)` opens them too.

    >>> group = Group.create(
    ...     run / "sssc.zarr" / "Pn",
    ...     coords={"station": ["ANMO", "HRV"], "depth": [0.0, 5.0], "x": x_deg, "y": y_deg},
    ...     variables={"sigma": Variable(("station", "depth", "y", "x"), split=2)},
    ... )
    >>> Group(group.path).write("sigma", (0, 1), sigma_s)  # in a worker
    >>> group.read("sigma", (0, 1)), group.read("station")
    """

    def __init__(self, path: Path, version: int = 1) -> None:
        """Open a group, which must have been made with this `version` of its format."""
        self.path = path
        self.attrs: dict[str, Any] = _metadata(path)["attributes"]
        self._arrays: dict[str, ChunkedArray] = {}
        require_format(path, self.attrs.get("format"), version)

    @classmethod
    def create(
        cls,
        path: Path,
        *,
        coords: Mapping[str, ArrayLike] | None = None,
        variables: Mapping[str, Variable] | None = None,
        sizes: Mapping[str, int] | None = None,
        attrs: Mapping[str, Any] | None = None,
        version: int = 1,
    ) -> Self:
        """Make a group. If the same one is there its chunks are kept, so that work can resume.

        `coords` labels each dimension with numbers or text, and `sizes` gives the lengths of
        dimensions without labels. Groups nest: make the outer one first.
        """
        labels = {name: np.asarray(values) for name, values in (coords or {}).items()}
        sizes = {**(sizes or {}), **{name: len(values) for name, values in labels.items()}}
        arrays = {name: _coordinate(name, values) for name, values in labels.items()}
        arrays |= variables or {}
        attrs = {**(attrs or {}), "format": version}
        attrs["layout"] = content_key(sizes, arrays, attrs)
        is_new = not _has_layout(path, attrs["layout"])
        if is_new:
            shutil.rmtree(path, ignore_errors=True)
        for name, variable in arrays.items():
            shape = tuple(sizes[dim] for dim in variable.dims)
            array = ChunkedArray(path / name, shape, variable.dtype, variable.split)
            if is_new:
                array.create(variable.dims, {**variable.attrs, "split": variable.split})
            if variable.values is not None:
                values = np.asarray(variable.values)
                for index in np.ndindex(shape[: variable.split]):
                    array.write(index, values[index])
        # Last, so that a group whose making was cut short is no group.
        metadata = {"zarr_format": 3, "node_type": "group", "attributes": attrs}
        write_text(path / _METADATA, json.dumps(metadata, indent=2))
        return cls(path, version)

    def write(self, name: str, index: tuple[int, ...], values: ArrayLike) -> None:
        """Write one chunk atomically. Processes may do so at the same time."""
        self._array(name).write(index, values)

    def read(self, name: str, index: tuple[int, ...] = ()) -> NDArray[Any]:
        """`array[index]`: one chunk, or several if the index is short. Raises `DamagedChunk`."""
        array = self._array(name)
        if len(index) >= array.split:
            return array.read(index)
        parts = [self.read(name, (*index, at)) for at in range(array.shape[len(index)])]
        return np.stack(parts) if parts else np.empty(array.shape[len(index) :], array.dtype)

    def has(self, name: str, index: tuple[int, ...] = ()) -> bool:
        """Whether `array[index]` has been written and is sound."""
        try:
            self.read(name, index)
        except DamagedChunk:
            return False
        return True

    def shape(self, name: str) -> tuple[int, ...]:
        """The shape of a whole array."""
        return self._array(name).shape

    def damaged(self) -> Iterator[Path]:
        """The chunks that are missing or unsound, in this group and those inside it."""
        for folder in sorted(path.parent for path in self.path.glob(f"*/{_METADATA}")):
            metadata = _metadata(folder)
            if metadata["node_type"] == "group":
                yield from Group(folder, metadata["attributes"].get("format")).damaged()
                continue
            array = self._array(folder.name)
            for index in np.ndindex(array.shape[: array.split]):
                if not self.has(folder.name, index):
                    yield array.path(index)

    def _array(self, name: str) -> ChunkedArray:
        if name not in self._arrays:
            metadata = _metadata(self.path / name)
            dtype = "str" if metadata["data_type"] == "string" else metadata["data_type"]
            self._arrays[name] = ChunkedArray(
                self.path / name, tuple(metadata["shape"]), dtype, metadata["attributes"]["split"]
            )
        return self._arrays[name]


def _coordinate(name: str, values: NDArray[Any]) -> Variable:
    dtype = "str" if values.dtype.kind in "OUT" else values.dtype.name
    return Variable((name,), dtype=dtype, values=values)


def _metadata(folder: Path) -> dict[str, Any]:
    path = folder / _METADATA
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise DamagedChunk(f"{path} is missing or damaged.") from None


def _has_layout(folder: Path, layout: str) -> bool:
    try:
        return _metadata(folder)["attributes"].get("layout") == layout
    except DamagedChunk:
        return False
