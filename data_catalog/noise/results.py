"""`PROJECT/noise`: what each stage leaves for the next, and for the user."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from data_catalog.files import write_text
from data_catalog.project import Project
from data_catalog.settings.noise import NoiseSettings
from data_catalog.store import Cache
from data_catalog.tables import Column, read_table, write_table
from data_catalog.versions import require_format
from sssc_core.errors import InputError

FORMAT = 1

ENDS = ["lat1", "lon1", "lat2", "lon2"]
CURVE = ["period_s", "group_velocity_km_s", "sigma_km_s", "snr", "seasons", "distance_km"]
_PAIR = ["station1", "station2"]
COLUMNS = {
    "days": [
        *("station", "day", "channel", "note", "detail", "gap_share", "junk_samples"),
        *("latitude", "longitude", "recorded_s", "recipe", "key"),
    ],
    "skipped": ["what", "reason"],
    "pairs": [*_PAIR, "distance_km", "days", *ENDS],
    "dispersion": [*_PAIR, *CURVE, "days", *ENDS],
    "rejected": [*_PAIR, *CURVE, "days", *ENDS, "note"],
    "outliers": ["path", "period_s", "velocity_km_s", "predicted_km_s", *ENDS],
}
_TEXT = {*_PAIR, "station", "day", "channel", "note", "detail", "recipe", "key", "path"}
_TEXT |= {*COLUMNS["skipped"]}
_MADE_BY = {"days": "days", "pairs": "correlate", "dispersion": "dispersion"}


@dataclass(frozen=True)
class Results:
    """A project's folder of noise results, and the settings to work by."""

    folder: Path
    settings: NoiseSettings

    @classmethod
    def of(cls, project: Project) -> Self:
        """The results of a project, which need not exist yet."""
        results = cls(project.folder / "noise", project.settings.noise)
        if results._stamp.exists():
            try:
                found = json.loads(results._stamp.read_bytes())["format"]
            except (ValueError, KeyError, TypeError):
                raise InputError(f"{results._stamp} is damaged. Remove it.") from None
            require_format(results.folder, found, FORMAT)
        return results

    @property
    def spectra(self) -> Cache:
        """Each station-day's whitened spectra."""
        return Cache(self.folder, "days")

    @property
    def months(self) -> Cache:
        """Each month's summed correlations, for a tile of pairs in one band."""
        return Cache(self.folder, "months")

    @property
    def maps_path(self) -> Path:
        """The netCDF file of the maps."""
        return self.folder / "maps.nc"

    def prepared_keys(self) -> set[str]:
        """The keys in `spectra`, found without reading them."""
        return {path.stem for path in self.spectra.folder.glob("*")}

    def sites(self) -> pd.DataFrame:
        """The latitude and longitude of every station that has a stack, by name."""
        pairs, names = self.read("pairs"), ["station", "latitude", "longitude"]
        ends = (pairs[[f"station{n}", f"lat{n}", f"lon{n}"]].set_axis(names, axis=1) for n in "12")
        return pd.concat(ends).groupby("station").first()

    def inputs(self, names: list[str]) -> list[Path]:
        """The files that a setting names, relative to the project."""
        return [self.folder.parent / Path(name).expanduser() for name in names]

    def has(self, table: str) -> bool:
        """Whether a stage has written this table."""
        return self._path(table).exists()

    def require(self, table: str) -> None:
        """Name the stage to run first, if a table is missing."""
        if not self.has(table):
            stage = _MADE_BY.get(table, "run")
            raise InputError(f'There is no {self._path(table)}. Run "sssc noise {stage}" first.')

    def read(self, table: str) -> pd.DataFrame:
        """One of the tables in `COLUMNS`; without rows if it has not been written."""
        names = COLUMNS[table]
        columns = [Column(n, "text" if n in _TEXT else "number", blank=True) for n in names]
        source = self._path(table) if self.has(table) else pd.DataFrame(columns=names)
        return read_table(source, columns)[names]

    def write(self, table: str, frame: pd.DataFrame) -> None:
        """Replace one of the tables in `COLUMNS`."""
        write_text(self._stamp, json.dumps({"format": FORMAT}) + "\n")
        write_table(frame.reindex(columns=COLUMNS[table]).convert_dtypes(), self._path(table))

    @property
    def _stamp(self) -> Path:
        return self.folder / "format.json"

    def _path(self, table: str) -> Path:
        return self.folder / f"{table}.csv"
