"""`PROJECT/noise`: what each stage leaves for the next, and for the user."""

from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from data_catalog.readers.noise import read_measurements, read_rules
from data_catalog.settings import Settings
from data_catalog.settings.noise import NoiseSettings
from data_catalog.store import Cache, content_key
from data_catalog.store.result_folder import ResultFolder, Stage
from data_catalog.writers.tables import write_table
from sssc_core.errors import InputError, SsscError
from sssc_core.noise.days import Spectrum
from sssc_core.noise.dispersion import DispersionRules
from sssc_core.noise.network import ENDS

FORMAT = 1

_CURVE = ["period_s", "group_velocity_km_s", "sigma_km_s", "snr", "seasons", "distance_km"]
_SIDES = ["positive_km_s", "negative_km_s", "positive_snr", "negative_snr", "reference_km_s"]
_PAIR = ["station1", "station2"]
COLUMNS = {
    "days": [
        *("station", "day", "channel", "note", "detail", "gap_share", "junk_samples"),
        *("latitude", "longitude", "recorded_s", "recipe", "key"),
    ],
    "skipped": ["what", "reason"],
    "pairs": [*_PAIR, "distance_km", "days", *ENDS],
    "dispersion": [*_PAIR, *_CURVE, "days", *ENDS, *_SIDES],
    "rejected": [*_PAIR, *_CURVE, "days", *ENDS, "note", *_SIDES],
    "outliers": ["path", "period_s", "velocity_km_s", "predicted_km_s", *ENDS],
    "clocks": ["station", "day", "offset_s", "sigma_s", "error_s"],
}
_TEXT = {*_PAIR, "station", "day", "channel", "note", "detail", "recipe", "key", "path"}
_STAGES = {
    "days": Stage((), ("days.csv", "skipped.csv")),
    "correlate": Stage(("days",), ("pairs.csv", "stacks.zarr")),
    "dispersion": Stage(("correlate",), ("dispersion.csv", "rejected.csv")),
}


class NoiseFolder(ResultFolder[NoiseSettings]):
    """A project's folder of noise results."""

    COMMAND, STAGES = "noise", _STAGES
    RECORD, FORMAT = "format.json", FORMAT
    TEXT = frozenset({*_TEXT, *COLUMNS["skipped"]})

    @classmethod
    def of(cls, project_folder: Path, settings: Settings, **changes: Any) -> Self:
        """A project's own, which need not exist yet. `changes` take the place of its settings."""
        cls.read_record(folder := project_folder / "noise")  # which refuses another format
        synthetic = settings.noise.synthetic or settings.about.synthetic
        return cls(folder, settings.noise.overridden(synthetic=synthetic, **changes))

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

    @property
    def recipe_key(self) -> str:
        """A hash of the settings under which days are prepared."""
        return content_key(self.settings.days.recipe)[:8]

    def prepared_keys(self) -> set[str]:
        """The keys in `spectra`, found without reading them."""
        return {path.stem for path in self.spectra.folder.glob("*")}

    def read_spectra(self, site: str, key: str) -> list[Spectrum]:
        """A station-day's spectrum in each band."""
        if entry := self.spectra.read(key):
            return np.split(entry["spectra"], self._band_starts)
        raise SsscError(f'The spectra of a day of {site} are lost. Run "sssc noise days" again.')

    @cached_property
    def _band_starts(self) -> list[int]:
        recipe = self.settings.days.recipe
        return list(
            accumulate(bins.stop - bins.start for bins in map(recipe.bins, recipe.bands[:-1]))
        )

    def write_rosters(self, days: pd.DataFrame) -> dict[str, str]:
        """List each month's station-days in `months`, for its jobs. Returns the keys by month."""
        keys = {}
        for month, rows in days.groupby(days["day"].str[:7]):
            roster = rows[["day", "site", "key"]].to_dict("list")
            keys[month] = content_key(roster)
            self.months.write(keys[month], roster)
        return keys

    def band_keys(self, key: str) -> list[str]:
        """The entries of `months` that hold a tile's sums for a month."""
        return [f"{key}-{band}" for band in range(len(self.settings.days.bands_s))]

    def prune_months(self, rosters: Iterable[str], sums: Iterable[str]) -> None:
        """Remove all of `months` but these."""
        self.months.prune({*rosters, *(name for key in sums for name in self.band_keys(key))})

    def remove_maps(self) -> None:
        """Remove the maps, and all that was made from them."""
        self.write("outliers", pd.DataFrame())
        for path in (self.maps_path, *self.folder.glob("corrections/*.nc")):
            path.unlink(missing_ok=True)

    def dispersion_rules(self) -> DispersionRules:
        """What the settings ask to be measured and accepted."""
        return read_rules(self.settings.dispersion, self.folder.parent)

    def measurements(self) -> pd.DataFrame:
        """All group speeds. The `note` of those that were accepted is empty."""
        return pd.concat([self.read("dispersion").assign(note=""), self.read("rejected")])

    def earthquakes(self) -> list[pd.DataFrame]:
        """The further measurements, which need periods and uncertainties to be merged."""
        tables = []
        for path in self.inputs(self.settings.maps.earthquakes):
            tables.append(read_measurements([path]))
            if tables[-1][["period_s", "sigma_km_s"]].isna().any(axis=None):
                raise InputError(
                    f"{path} needs period_s and sigma_km_s, to be merged with the noise."
                )
        return tables

    def paths_to_map(self) -> pd.DataFrame:
        """The measurements from noise and from earthquakes, at the periods to be mapped."""
        noise = self.read("dispersion").rename(columns={"group_velocity_km_s": "velocity_km_s"})
        noise["path"] = noise["station1"] + " " + noise["station2"]
        rows = pd.concat([noise, *self.earthquakes()], ignore_index=True)
        rows = rows[["path", "period_s", "velocity_km_s", "sigma_km_s", *ENDS]]
        return rows[rows["period_s"].between(*self.settings.maps.periods_s)]

    def sites(self) -> pd.DataFrame:
        """The latitude and longitude of every station that has a stack, by name."""
        pairs, names = self.read("pairs"), ["station", "latitude", "longitude"]
        ends = (pairs[[f"station{n}", f"lat{n}", f"lon{n}"]].set_axis(names, axis=1) for n in "12")
        return pd.concat(ends).groupby("station").first()

    def has(self, stage: str) -> bool:
        """Whether a stage has left its table."""
        return (self.folder / self.STAGES[stage].files[0]).exists()

    def read(self, name: str) -> pd.DataFrame:
        """One of the tables in `COLUMNS`; without rows if it has not been written."""
        if not self.table_path(name).exists():
            kinds = {column: str if column in self.TEXT else float for column in COLUMNS[name]}
            return pd.DataFrame(columns=COLUMNS[name]).astype(kinds)
        table = super().read(name)
        if missing := [column for column in COLUMNS[name] if column not in [*table, *_SIDES]]:
            raise InputError(f'{self.table_path(name)} has no column "{missing[0]}".')
        return table.reindex(columns=COLUMNS[name])  # sssc 0.1 did not measure the sides

    def write(self, name: str, table: pd.DataFrame) -> None:
        """Replace one of the tables in `COLUMNS`."""
        self.write_record()
        write_table(table.reindex(columns=COLUMNS[name]).convert_dtypes(), self.table_path(name))
