"""Reading one of the IDC's SSSC files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import NdBSpline, RegularGridInterpolator, make_interp_spline

from data_catalog.readers.tables import Source
from sssc_core.arrays import Floats
from sssc_core.errors import InputError


@dataclass(frozen=True)
class SsscFile:
    """Grids on ascending latitudes and longitudes, which run past 180° at the antimeridian."""

    station: str
    phase: str
    model: str
    bulk_s: float
    sediment_km_s: float
    axes: tuple[Floats, Floats]
    correction_s: Floats
    error_s: Floats

    def sample(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Corrections by natural bicubic spline, as in libloc, and errors; NaN off the grid."""
        west = self.axes[1][0]
        points = np.column_stack([latitude, west + (longitude - west) % 360])
        error_s = RegularGridInterpolator(self.axes, self.error_s, bounds_error=False)(points)
        across = make_interp_spline(self.axes[1], self.correction_s.T, bc_type="natural")
        down = make_interp_spline(self.axes[0], across.c.T, bc_type="natural")
        correction_s = NdBSpline((down.t, across.t), down.c, 3)(points)
        return np.where(np.isnan(error_s), np.nan, correction_s), error_s


def read_sssc(path: Path) -> SsscFile:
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
    return SsscFile(*names, bulk_s, sediment_km_s, (latitude, longitude), *grids)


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
