"""What `[model] source` names."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from data_catalog.files import sha256
from data_catalog.inputs import note_input
from data_catalog.readers.model import crust1
from data_catalog.readers.model.builtin import (
    DEEPEST_KM,
    GLOBAL_TABLE,
    PROFILES,
    global_earth,
    profile_earth,
)
from data_catalog.readers.model.layers import read_layers
from data_catalog.readers.model.model import Model
from data_catalog.readers.model.regions import GEOJSON_SUFFIXES, read_regions
from data_catalog.settings import read_toml
from data_catalog.settings.calibration import TABLE_SUFFIXES
from data_catalog.settings.regions import RegionsFile
from sssc_core.errors import InputError, did_you_mean
from sssc_core.model import Earth
from sssc_core.model.perturbed import Perturbed

if TYPE_CHECKING:
    from data_catalog.readers.model.inverted import InvertedFile

BUNDLED_REGIONS = {"north-america": GLOBAL_TABLE.with_name("north-america.toml")}
BUILT_IN = ("global", *BUNDLED_REGIONS, *PROFILES)
_NETCDF_MAGIC = (b"CDF", b"\x89HDF")


def load_model(source: str, folder: Path) -> Model:
    """The model of a built-in name, or of a file relative to `folder`, read once per process."""
    if source == "global":
        return Model(global_earth())
    if source in PROFILES:
        return Model(profile_earth(source))
    return _read(model_path(source, folder), earth_fingerprint(source, folder))


def load_earth(source: str, folder: Path) -> Earth:
    """The Earth of a built-in name, or of a file relative to `folder`."""
    return load_model(source, folder).earth


def earth_fingerprint(source: str, folder: Path) -> str:
    """A text that changes whenever the Earth that `source` names does."""
    if source in PROFILES:
        return source
    files = [] if source == "global" else _files(model_path(source, folder))
    note_input(*files)
    hashes = [_hash(file, _stamp(file)) for file in (GLOBAL_TABLE, *files)]
    return hashlib.sha256("".join(hashes).encode()).hexdigest()


def model_path(source: str, folder: Path) -> Path:
    """The file, or CRUST1.0's folder, of a model that has one."""
    path = BUNDLED_REGIONS.get(source) or folder / Path(source).expanduser()
    if not source or not path.exists():
        nearby = [file.name for file in path.parent.glob("*")]
        hint = did_you_mean(path.name, [*BUILT_IN, *nearby])
        raise InputError(f'The model "{source}" is neither built in nor a file in {folder}.{hint}')
    return path


@lru_cache(maxsize=3)
def _read(path: Path, fingerprint: str) -> Model:
    """Read a file. The fingerprint is only the cache's key, as `stamp` is below."""
    if _is_crust1(path):
        return crust1.read_crust1(path)
    if path.suffix.lower() in TABLE_SUFFIXES and not _is_netcdf(path):
        return Model(read_layers(path).down_to(DEEPEST_KM))
    if _is_netcdf(path):
        from data_catalog.readers.model import inverted, netcdf  # xarray costs a second and 60 MB

        with netcdf.opened(path) as dataset:
            if inverted.MARK in dataset.attrs:
                return _on_its_start(path, inverted.read_inverted(path, dataset))
            return netcdf.read_grid(path, dataset)
    if path.suffix.lower() in (".toml", *GEOJSON_SUFFIXES):
        return read_regions(path)
    raise InputError(
        f"{path}: a model file is netCDF, regions in .toml or .geojson, a table of layers, or one "
        "of CRUST1.0's three files, and this is none of them."
    )


def _on_its_start(path: Path, inverted: "InvertedFile") -> Model:
    """An inverted model, which means nothing without the very model that it was made from."""
    source = inverted.start
    if source not in BUILT_IN:
        source = str((path.resolve().parent / source).resolve())
        if not Path(source).exists():
            raise InputError(f"{path} holds changes to {source}, which is not there. Put it back.")
    if earth_fingerprint(source, path.parent) != inverted.start_fingerprint:
        raise InputError(
            f"{path} holds changes to {source}, which is no longer what it was. "
            'Put that back, or run "sssc model invert" on it again.'
        )
    start, anomalies = load_model(source, path.parent), inverted.maps["anomaly"]
    return Model(
        Perturbed(start.earth, anomalies),
        start.notes,
        by_station={code: Perturbed(own, anomalies) for code, own in start.by_station.items()},
        learned=inverted.learned,
        start=source,
        maps=inverted.maps,
    )


def _files(path: Path) -> list[Path]:
    """Every file that a model is read from."""
    if _is_crust1(path):
        return crust1.crust1_files(path)
    outlines = _outlines(path, _stamp(path)) if path.suffix.lower() == ".toml" else None
    return [path, path.parent / outlines] if outlines else [path]


@lru_cache(maxsize=16)
def _outlines(path: Path, stamp: tuple[int, ...]) -> str | None:
    return read_toml(path, RegionsFile).outlines


@lru_cache(maxsize=16)
def _hash(path: Path, stamp: tuple[int, ...]) -> str:
    try:
        return sha256(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


def _stamp(path: Path) -> tuple[int, ...]:
    """Changes when a file does, and costs nothing to find."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _is_crust1(path: Path) -> bool:
    return path.is_dir() or path.suffix in crust1.SUFFIXES


def _is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4).startswith(_NETCDF_MAGIC)
