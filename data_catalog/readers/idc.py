"""The IDC's SSSC files, and the LocSAT tables that they correct."""

from collections.abc import Iterator
from functools import cache, lru_cache, partial
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from data_catalog.readers.model import reference_times
from data_catalog.readers.tables import Source
from data_catalog.settings.calibration import REFERENCES
from sssc_core.arrays import Floats
from sssc_core.comparison.idc import Curves, SsscGrid
from sssc_core.errors import InputError
from sssc_core.rays import TimeTables


def sssc_files(folder: Path) -> list[Path]:
    """The regional SSSC files in a folder, or in its SSSC."""
    return sorted([*folder.glob("TT.*.reg.*"), *folder.glob("SSSC/TT.*.reg.*")])


class IdcFolder:
    """SSSC files, each read when it is needed, and the 1-D tables in the folder above them."""

    def __init__(self, folder: Path) -> None:
        files = sssc_files(folder)
        self.about, self.notes = f"{len(files):,} IDC SSSC files in {folder}", list[str]()
        root, self._first = files[0].resolve().parent, files[0]
        self.root = root.parent if root.name == "SSSC" else root
        self._files: dict[str, list[Path]] = {}
        for path in files:
            self._files.setdefault(path.name.partition(".reg.")[0], []).append(path)
        if any(files[0].parent.glob("TT.*.local.*")):
            self.notes.append("Its local-level files are not used.")
        self._curves, self._read = cache(self._read_curves), lru_cache(400)(read_sssc)

    def tables(self) -> TimeTables:
        """The built-in 1-D model that is most like the files' own."""
        return reference_times(_reference_name(self._read(self._first).model))

    def grids(self, name: str, code: str, phase: str) -> list[tuple[SsscGrid, Curves]]:
        """The files of a station's name in the catalog, or else of its code, with their tables."""
        station, found = name if f"TT.{name}.{phase}" in self._files else code, []
        for path in self._files.get(f"TT.{station}.{phase}", []):
            grid = self._read(path)
            if (grid.station, grid.phase) != (station, phase):
                raise InputError(f"{path}: its header is that of {grid.station} {grid.phase}.")
            found.append((grid, self._curves(grid.model, phase)))
        return found

    def _read_curves(self, model: str, phase: str) -> Curves:
        if (path := self.root / Path(f"{model}.{phase}").name).is_file():
            table = read_times(path)
            return lambda distance_deg, depth_km: table((np.maximum(depth_km, 0), distance_deg))
        name = _reference_name(model)
        self.notes.append(f"There is no {path}, so its {phase} is added to sssc's {name}.")
        return partial(reference_times(name).time_s, phase)


def _reference_name(model: str) -> str:
    return next((name for name in REFERENCES if model.lower().endswith(name)), REFERENCES[0])


def read_sssc(path: Path) -> SsscGrid:
    """Read a file. One without modelling errors has zeros for them."""
    lines = _Lines(path)
    head = lines.next("the header").split()
    if len(head) < 8:
        raise lines.fault("the header has eight words, from the station to the error factor")
    bulk_s, sediment_km_s = lines.numbers(head[5:7])
    if not 0.1 <= sediment_km_s <= 15:
        raise lines.fault(f"{sediment_km_s:g} km/s is not a sediment speed")
    counts = lines.numbers(lines.next("the numbers of nodes").split()[:2])
    if len(counts) < 2 or counts.min() < 2 or (counts % 1).any():
        raise lines.fault("give the numbers of latitudes and of longitudes, each at least 2")
    rows, columns = map(int, counts)
    latitude = lines.row(rows, 10, "latitudes")[::-1]
    if (np.diff(latitude) <= 0).any() or np.abs(latitude).max() > 90:
        raise lines.fault("latitudes run from north to south, within 90°")
    longitude = lines.row(columns, 10, "longitudes")
    longitude[1:] += 360 * (longitude[1:] <= longitude[0])
    if (np.diff(longitude) <= 0).any():
        raise lines.fault("longitudes run from west to east, less than once around")
    correction_s = np.array([lines.row(columns, 8, "corrections") for _ in range(rows)])
    error_s = np.zeros_like(correction_s)
    if lines.has_more:
        error_s = np.array([lines.row(columns, 8, "modelling errors") for _ in range(rows)])
    if lines.has_more:
        lines.next("")
        raise lines.fault(f"this is more than the {rows} rows of corrections and of errors")
    names, grids = (head[0], head[1], head[3]), (correction_s[::-1], error_s[::-1])
    return SsscGrid(*names, bulk_s, sediment_km_s, (latitude, longitude), *grids)


def read_times(path: Path) -> RegularGridInterpolator:
    """Times at (depth, distance), which are NaN outside the table and in its holes."""
    lines = list(Source(path).lines())[1:]
    words = [word for line in lines for word in _numbers(line)]
    try:
        axes = []
        for _ in range(2):
            count = int(words[0])
            axes.append(np.array(words[1 : count + 1], float))
            words = words[count + 1 :]
        shape = len(axes[0]), len(axes[1])
        time_s = np.array(words[: shape[0] * shape[1]], float).reshape(shape)
        return RegularGridInterpolator(
            axes, np.where(time_s < 0, np.nan, time_s), bounds_error=False
        )
    except (ValueError, IndexError):
        raise InputError(f"{path}: this is not a whole LocSAT travel-time table.") from None


def _numbers(line: str) -> list[str]:
    """The words of a line up to a remark, which may be a phase's name without any mark."""
    words = line.split()
    return words[: next((n for n, w in enumerate(words) if w[0] not in "0123456789+-."), None)]


class _Lines:
    """The lines that are neither remarks nor blank, and errors that name the last one read."""

    def __init__(self, path: Path) -> None:
        self._path, self._number, self._left = path, 0, list(self._read(path))[::-1]

    @staticmethod
    def _read(path: Path) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(Source(path).lines(), 1):
            if line.strip() and not line.lstrip().startswith("#"):
                yield number, line.rstrip()

    @property
    def has_more(self) -> bool:
        return bool(self._left)

    def next(self, what: str) -> str:
        if not self._left:
            raise InputError(f"{self._path}: the file ends before it has given {what}.")
        self._number, line = self._left.pop()
        return line

    def row(self, count: int, width: int, what: str) -> Floats:
        """Numbers that are set apart by blanks, or else fill columns of a width."""
        line = self.next(f"all its {what}")
        cells = line.split()
        if len(cells) != count and len(line) == count * width:
            cells = [line[at : at + width] for at in range(0, len(line), width)]
        if len(cells) != count:
            raise self.fault(f"there are {len(cells)} {what}, and there must be {count}")
        return self.numbers(cells)

    def numbers(self, cells: list[str]) -> Floats:
        try:
            values = np.array(cells, float)
        except ValueError as error:
            raise self.fault(f"{str(error).rpartition(': ')[2]} is not a number") from None
        if not np.isfinite(values).all():
            raise self.fault("the format has no missing or infinite values")
        return values

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self._path}, line {self._number}: {cause}.")
