"""What a file's ending promises, so that no file is written in another format than it names."""

import gzip
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from data_catalog.files import replacing
from sssc_core.errors import InputError

STANDARD_OUTPUT = "-"

# The formats that each ending may hold. Where there are several, the first is the usual one.
_FORMATS = {
    ".csv": ("csv",),
    ".xml": ("quakeml", "scml"),
    **dict.fromkeys([".qml", ".quakeml"], ("quakeml",)),
    **dict.fromkeys([".scml", ".sc3ml", ".scxml"], ("scml",)),
    **dict.fromkeys([".isf", ".ims"], ("isf",)),
    **dict.fromkeys([".nor", ".nordic", ".sfile"], ("nordic",)),
    ".pha": ("hypodd",),
    **dict.fromkeys([".html", ".htm"], ("html",)),
}
_NEVER_WRITTEN = (
    *(".arc", ".cnv", ".gse", ".hyp", ".mnf", ".obs", ".origin", ".reloc", ".zmap"),
    *(".json", ".geojson", ".kml", ".kmz", ".shp", ".gpkg", ".pdf", ".png"),
    *(".tsv", ".xls", ".xlsx", ".ods", ".parquet", ".feather", ".pkl", ".npy", ".npz", ".mat"),
    *(".nc", ".h5", ".hdf5", ".sqlite", ".db", ".zip", ".tar", ".bz2", ".xz", ".zst"),
)


def formats_of(path: str | Path) -> tuple[str, ...] | None:
    """The formats of ours that a file's name allows, or None if it names no format."""
    ending = Path(str(path).lower().removesuffix(".gz")).suffix
    return () if ending in _NEVER_WRITTEN else _FORMATS.get(ending)


def usual_ending(format: str) -> str:
    """The ending that stands first for a format."""
    return next(ending for ending, formats in _FORMATS.items() if formats[0] == format)


def require_ending(path: str | Path, format: str) -> None:
    """Refuse a name that promises another format."""
    if (allowed := formats_of(path)) is not None and format not in allowed:
        usual = usual_ending(format)
        raise InputError(
            f"{path}: this ending names another format than {format}. End the name in {usual}."
        )


@contextmanager
def text_output(path: str | Path) -> Iterator[IO[str]]:
    """A UTF-8 file that is written atomically, and packed if its name ends in .gz."""
    if str(path) == STANDARD_OUTPUT:
        yield sys.stdout
        return
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    opener = gzip.open if str(path).lower().endswith(".gz") else open
    with (
        replacing(Path(path)) as scratch,
        opener(scratch, "wt", encoding="utf-8", newline="") as file,
    ):
        yield file
