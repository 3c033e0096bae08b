"""`PROJECT/noise`: what each stage leaves for the next, and for the user."""

from pathlib import Path
from typing import Any, Self

import pandas as pd

from data_catalog.project import Project
from data_catalog.settings.noise import NoiseSettings
from data_catalog.store import Cache
from data_catalog.store.result_folder import ResultFolder, Stage
from data_catalog.writers.tables import write_table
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
_STAGES = {
    "days": Stage((), ("days.csv", "skipped.csv")),
    "correlate": Stage(("days",), ("pairs.csv", "stacks.zarr")),
    "dispersion": Stage(("correlate",), ("dispersion.csv", "rejected.csv")),
}


class Results(ResultFolder[NoiseSettings]):
    """A project's folder of noise results."""

    COMMAND, STAGES = "noise", _STAGES
    RECORD, FORMAT = "format.json", FORMAT
    TEXT = frozenset({*_TEXT, *COLUMNS["skipped"]})

    @classmethod
    def of(cls, project: Project, **changes: Any) -> Self:
        """A project's own, which need not exist yet. `changes` take the place of its settings."""
        folder, settings = project.folder / "noise", project.settings.noise
        cls.read_record(folder)  # which refuses another format
        synthetic = settings.synthetic or project.settings.about.synthetic
        return cls(folder, settings.overridden(synthetic=synthetic, **changes))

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

    def has(self, stage: str) -> bool:
        """Whether a stage has left its table."""
        return (self.folder / self.STAGES[stage].files[0]).exists()

    def read(self, name: str) -> pd.DataFrame:
        """One of the tables in `COLUMNS`; without rows if it has not been written."""
        if not self.table_path(name).exists():
            kinds = {column: str if column in self.TEXT else float for column in COLUMNS[name]}
            return pd.DataFrame(columns=COLUMNS[name]).astype(kinds)
        table = super().read(name)
        if missing := [column for column in COLUMNS[name] if column not in table]:
            raise InputError(f'{self.table_path(name)} has no column "{missing[0]}".')
        return table[COLUMNS[name]]

    def write(self, name: str, table: pd.DataFrame) -> None:
        """Replace one of the tables in `COLUMNS`."""
        self.write_record()
        write_table(table.reindex(columns=COLUMNS[name]).convert_dtypes(), self.table_path(name))
