"""A folder of amplitude results, and its record of which stages have filled it."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from data_catalog.files import write_text
from data_catalog.project import Project
from data_catalog.settings.amplitude import AmplitudeSettings
from data_catalog.store import Cache
from data_catalog.tables import Column, read_table, write_table
from data_catalog.versions import require_format
from sssc_core.errors import InputError

FORMAT = 1
FOLDER = "amplitudes"
_RECORD = "amplitudes.json"
_DIGITS = 6


class Stage(NamedTuple):
    """The stages whose results one stage needs, and the files that it writes."""

    needs: tuple[str, ...]
    files: tuple[str, ...]


_TOMOGRAPHY_FILES = (
    "tomography.zarr",
    "average_q.csv",
    "q_map.csv",
    "event_terms.csv",
    "site_terms.csv",
    "validation.csv",
)
STAGES = {
    "pairs": Stage((), ("pairs.csv",)),
    "measure": Stage(
        (), ("events.csv", "stations.csv", "spectra.zarr", "spectra.csv", "left_out.csv")
    ),
    "sources": Stage(
        ("pairs", "measure"), ("ratios.zarr", "ratios.csv", "pair_fits.csv", "sources.csv")
    ),
    "paths": Stage(("sources",), ("sites.csv", "paths.csv", "spreading.csv")),
    "maps": Stage(
        ("paths",),
        (*_TOMOGRAPHY_FILES, "path_q_map.csv", "comparison.csv", "kriged.csv", "kriging.csv"),
    ),
    "tomography": Stage((), (*_TOMOGRAPHY_FILES, "left_out.csv")),
}

_TEXT = {
    "event",
    "station",
    "large",
    "small",
    "master",
    "phase",
    "channel",
    "quantity",
    "reason",
    "source",
}
_FLAGS = {"accepted", "resolved", "flagged", "mapped", "usable"}


@dataclass(frozen=True)
class Results:
    """A folder of results, and the settings that the next stage is to use."""

    folder: Path
    settings: AmplitudeSettings

    @classmethod
    def of(cls, project: Project) -> Self:
        """A project's own."""
        settings = project.settings.amplitude
        synthetic = settings.synthetic or project.settings.about.synthetic
        return cls(project.folder / FOLDER, settings.overridden(synthetic=synthetic))

    @classmethod
    def at(cls, folder: Path) -> Self:
        """Any that exists, with the settings of its latest stage."""
        if not (folder / _RECORD).is_file():
            raise InputError(f"{folder} holds no amplitude results: it has no {_RECORD}.")
        record = _read_record(folder)
        return cls(folder.resolve(), AmplitudeSettings.model_validate(record["settings"]))

    @property
    def record(self) -> dict[str, Any]:
        """The format, the software's version, the settings, and when each stage finished."""
        return _read_record(self.folder)

    @property
    def cache(self) -> Cache:
        """Each event's records, under a hash of all that they depend on."""
        return Cache(self.folder, "records")

    def has(self, stage: str) -> bool:
        """Whether a stage has finished since those that it needs."""
        return stage in self.record["stages"]

    def require(self, *stages: str) -> None:
        """Raise an error that names the first of these stages that has yet to run."""
        for stage in stages:
            if not self.has(stage):
                self.require(*STAGES[stage].needs)
                raise InputError(
                    f'{self.folder} lacks a stage. Run "sssc amplitude {stage}" first.'
                )

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Remove what a stage and those after it wrote before, and record it if the block ends."""
        self.require(*STAGES[name].needs)
        stale = {name}
        for other, stage in STAGES.items():
            if stale & set(stage.needs):
                stale.add(other)
        before = self.record["stages"]
        stages = {other: time for other, time in before.items() if other not in stale}
        self._write_record(stages)
        for other in stale & before.keys():
            for file in (*STAGES[other].files, "report.html"):
                shutil.rmtree(self.folder / file, ignore_errors=True)
                (self.folder / file).unlink(missing_ok=True)
        yield
        self._write_record(stages | {name: f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"})

    def write(self, name: str, table: pd.DataFrame) -> None:
        """Write NAME.csv."""
        write_table(rounded(table), self.folder / f"{name}.csv")

    def write_parts(self, name: str, parts: Sequence[pd.DataFrame], columns: list[str]) -> None:
        """Write these columns of some tables, one after another, as NAME.csv."""
        self.write(name, pd.concat(parts)[columns] if parts else pd.DataFrame(columns=columns))

    def read(self, name: str) -> pd.DataFrame:
        """Read NAME.csv, as it was written or as the user has edited it."""
        path = self.folder / f"{name}.csv"
        if not path.is_file():
            raise InputError(f"{path} is missing. Run the stage that wrote it again.")
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            names = file.readline().strip().split(",")
        columns = [
            Column(name, "text" if _is_text(name) else "number", blank=True) for name in names
        ]
        table = read_table(path, columns).drop(columns="line")
        return table.assign(**{flag: is_true(table[flag]) for flag in _FLAGS.intersection(names)})

    def _write_record(self, stages: dict[str, str]) -> None:
        record = {
            "format": FORMAT,
            "version": version("sssc"),
            "stages": stages,
            "settings": self.settings.model_dump(mode="json"),
        }
        write_text(self.folder / _RECORD, json.dumps(record, indent=2) + "\n")


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """A table with its fractional numbers cut to six significant digits."""
    floats = table.select_dtypes("floating").astype(float)
    power = (
        np.floor(np.log10(floats.abs().where(np.isfinite(floats) & (floats != 0), 1))) - _DIGITS + 1
    )
    up, down = 10.0 ** power.clip(lower=0), 10.0 ** (-power).clip(0, 300)
    return table.assign(**(floats * down / up).round() * up / down)


def is_true(flags: pd.Series) -> pd.Series:
    """A column of text as truth values."""
    return flags.str.lower().isin(["true", "yes", "1"])


def _is_text(column: str) -> bool:
    return column in _TEXT | _FLAGS or column.endswith("_bound")


def _read_record(folder: Path) -> dict[str, Any]:
    path = folder / _RECORD
    if not path.exists():
        return {"stages": {}}
    try:
        record = dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged. Remove it, and run every stage again.") from None
    require_format(path, record.get("format"), FORMAT)
    return record
