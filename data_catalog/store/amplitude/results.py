"""A folder of amplitude results, and its record of which stages have filled it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from data_catalog.project import Project
from data_catalog.settings.amplitude import AmplitudeSettings
from data_catalog.store import Cache
from data_catalog.store.result_folder import ResultFolder, Stage
from data_catalog.writers.tables import write_table
from sssc_core.errors import InputError

_DIGITS = 6
_TOMOGRAPHY = (
    "tomography.zarr average_q.csv q_map.csv event_terms.csv site_terms.csv validation.csv"
)
_STAGES = {
    name: Stage(tuple(needs.split()), tuple(files.split()))
    for name, needs, files in [
        ("pairs", "", "pairs.csv"),
        ("measure", "", "events.csv stations.csv spectra.zarr spectra.csv left_out.csv"),
        ("sources", "pairs measure", "ratios.zarr ratios.csv pair_fits.csv sources.csv"),
        (
            "paths",
            "sources",
            "sites.csv component_sites.csv paths.csv spreading.csv fitted_spectra.csv",
        ),
        (
            "maps",
            "paths",
            f"{_TOMOGRAPHY} corrections.zarr event_validation.csv path_q_map.csv comparison.csv "
            "kriged.csv kriging.csv",
        ),
        ("tomography", "", f"{_TOMOGRAPHY} left_out.csv"),
    ]
}
_Q = "q0 q0_low q0_high gamma gamma_low gamma_high"
_COLUMNS = {
    "component_sites": "station component frequency_hz amplification sigma_log10 records",
    "paths": f"phase event station distance_km {_Q} low_hz high_hz misfit_log10 resolved source",
    "spreading": f"phase paths reference_km exponent exponent_low exponent_high {_Q} kappa_s "
    "kappa_s_low kappa_s_high near_exponent near_exponent_low near_exponent_high",
    "fitted_spectra": "phase event station frequency_hz amplitude fitted source_nm site",
    "average_q": "frequency_hz q phase q_low q_high",
    "validation": "frequency_hz q rows outliers mapped tested unseen_rms_log10 "
    "unseen_rms_one_q_log10 phase q_low q_high",
    "q_map": "frequency_hz latitude longitude q paths phase",
    "event_terms": "frequency_hz event term_log10 phase",
    "site_terms": "frequency_hz station term_log10 phase",
    "event_validation": "phase events amplitudes rms_one_q_log10 rms_tomography_log10 "
    "rms_pairs_log10 method",
    "path_q_map": "phase latitude longitude q0 gamma paths q0_low q0_high gamma_low gamma_high",
    "comparison": "phase event station distance_km q0 gamma tomography_q0 tomography_gamma flagged",
    "kriged": "quantity latitude longitude value low high",
    "kriging": "quantity places length_km rms rms_of_mean coverage_90",
}
"""Those of the tables that are put together from parts."""
_FLAGS = {"accepted", "resolved", "flagged", "mapped", "usable"}
_NAMES = {"event", "station", "large", "small", "master", "phase", "channel", "quantity"}
_BOUNDED = ("moment_ratio", "large_corner", "small_corner", "corner", "stress_drop")


class AmplitudeResults(ResultFolder[AmplitudeSettings]):
    """A folder of amplitude results."""

    COMMAND, STAGES = "amplitude", _STAGES
    RECORD, FORMAT = "amplitudes.json", 1
    TEXT = frozenset(
        {
            *_NAMES,
            *_FLAGS,
            "reason",
            "source",
            "method",
            "component",
            *(f"{b}_bound" for b in _BOUNDED),
        }
    )

    @classmethod
    def of(cls, project: Project) -> Self:
        """A project's own."""
        settings = project.settings.amplitude
        synthetic = settings.synthetic or project.settings.about.synthetic
        return cls(project.folder / "amplitudes", settings.overridden(synthetic=synthetic))

    @classmethod
    def at(cls, folder: Path) -> Self:
        """Any that exists, with the settings of its latest stage."""
        if not (record := cls.read_record(folder)):
            raise InputError(f"{folder} holds no amplitude results: it has no {cls.RECORD}.")
        return cls(folder.resolve(), AmplitudeSettings.model_validate(record["settings"]))

    @property
    def record(self) -> dict[str, Any]:
        """The format, the software's version, the settings, and when each stage finished."""
        return {"stages": {}} | self.read_record(self.folder)

    @property
    def cache(self) -> Cache:
        """Each event's records, under a hash of all that they depend on."""
        return Cache(self.folder, "records")

    def has(self, stage: str) -> bool:
        """Whether a stage has finished since those that it needs."""
        return stage in self.record["stages"]

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Remove what a stage and those after it wrote before, and record it if the block ends."""
        self.require(*self.STAGES[name].needs)
        stale = {name}
        for other, stage in self.STAGES.items():
            if stale & set(stage.needs):
                stale.add(other)
        before = self.record["stages"]
        stages = {other: time for other, time in before.items() if other not in stale}
        self._write_stages(stages)
        self.remove(stale & before.keys())
        yield
        self._write_stages(stages | {name: f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"})

    def write(self, name: str, *parts: pd.DataFrame, without: Sequence[str] = ()) -> None:
        """Write NAME.csv, from tables one after another."""
        table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
        if name in _COLUMNS:
            table = table.reindex(columns=_COLUMNS[name].split()).drop(columns=list(without))
        write_table(rounded(table), self.table_path(name))

    def holds(self, name: str) -> bool:
        """Whether NAME.csv is there. The results of version 0.1.0 lack some tables."""
        return self.table_path(name).exists()

    def read(self, name: str) -> pd.DataFrame:
        """Read NAME.csv, with its flags as truth values."""
        table = super().read(name)
        return table.assign(**{flag: is_true(table[flag]) for flag in _FLAGS.intersection(table)})

    def _write_stages(self, stages: dict[str, str]) -> None:
        settings = self.settings.model_dump(mode="json")
        self.write_record(version=version("sssc"), stages=stages, settings=settings)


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


def tally(reasons: pd.Series) -> str:
    """Each kind of reason with its count, as in "clipped (13), dead (2)"."""
    counts = reasons.str.split(":").str[0].value_counts()
    return ", ".join(f"{reason} ({count:,})" for reason, count in counts.items())
