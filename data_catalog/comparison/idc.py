"""A folder of the IDC's SSSC files, applied as libloc applies them."""

from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator

from data_catalog.comparison.contestant import SEEN, UNKNOWN, UNSEEN, no_times
from data_catalog.comparison.idc_files import SsscFile, read_sssc
from data_catalog.readers.model import reference_times
from data_catalog.writers.exports.locsat import read_times
from data_catalog.writers.exports.record import read_record
from sssc_core.arrays import Floats
from sssc_core.errors import InputError
from sssc_core.location import ErrorModel
from sssc_core.phases import CANDIDATES, PHASES, is_crustal
from sssc_core.same_events import is_among
from sssc_core.sphere import KM_PER_DEG
from sssc_core.station import Site

_REFERENCES = ("iasp91", "ak135", "jb")


def sssc_files(folder: Path) -> list[Path]:
    """The regional SSSC files in a folder, or in its SSSC."""
    return sorted([*folder.glob("TT.*.reg.*"), *folder.glob("SSSC/TT.*.reg.*")])


class IdcSet:
    """A `Contestant`. Its files do not say which events made them, unless sssc wrote them."""

    def __init__(self, folder: Path) -> None:
        files = sssc_files(folder)
        self.about, self.notes = f"{len(files):,} IDC SSSC files in {folder}", list[str]()
        self._root = files[0].resolve().parent
        self._root = self._root.parent if self._root.name == "SSSC" else self._root
        self._files: dict[str, list[Path]] = defaultdict(list)
        for path in files:
            self._files[path.name.partition(".reg.")[0]].append(path)
        if any(files[0].parent.glob("TT.*.local.*")):
            self.notes.append("Its local-level files are not used.")
        records = [read_record(path) for path in sorted(self._root.glob("*.idc.json"))]
        self._seen_s = np.unique([t for record in records for t in record["origin_times_s"]])
        self._basis = UNSEEN if records else UNKNOWN
        self._has_errors: set[str] = set()
        self._table = cache(self._read_table)

    def errors(self, phase: str) -> ErrorModel:
        """Typical errors, about the files' own modelling errors if they have any."""
        return ErrorModel.typical(phase, phase in self._has_errors)

    def predict(self, paths: pd.DataFrame) -> pd.DataFrame:
        """Times where a file covers the source. Plain P and S are the earlier of two branches."""
        found = no_times(paths, "no file covers this station, phase and source")
        for _, at_station in paths.groupby("station"):
            names = at_station.station.iloc[0], at_station.code.iloc[0]
            files = {phase: self._read(names, phase) for phase in PHASES}
            for name, some in at_station.groupby("phase") if any(files.values()) else ():
                phases = CANDIDATES[str(name)]
                model = next(file.model for phase in PHASES for file in files[phase])
                branches = np.array([self._branch(files[p], model, p, some) for p in phases])
                first = np.nan_to_num(branches[:, 0], nan=np.inf).argmin(axis=0)
                time_s, sigma_s = branches[first, :, np.arange(len(some))].T
                found.loc[some.index, "time_s"] = np.where(np.isnan(sigma_s), np.nan, time_s)
                found.loc[some.index, "sigma_s"] = sigma_s
                found.loc[some.index, "branch"] = PHASES.index(phases[0]) + first
        found["basis"] = np.where(is_among(paths.origin_s, self._seen_s), SEEN, self._basis)
        found.loc[found.time_s.notna(), "reason"] = ""
        return found

    def _read(self, names: tuple[str, str], phase: str) -> list[SsscFile]:
        """The files of a station's name in the catalog, or else of its code."""
        code = names[0] if f"TT.{names[0]}.{phase}" in self._files else names[1]
        files = []
        for path in self._files.get(f"TT.{code}.{phase}", []):
            files.append(file := read_sssc(path))
            if (file.station, file.phase) != (code, phase):
                raise InputError(f"{path}: its header is that of {file.station} {file.phase}.")
            if file.error_s.any():
                self._has_errors.add(phase)
        return files

    def _branch(self, files: list[SsscFile], model: str, phase: str, paths: pd.DataFrame) -> Floats:
        """Stacked: times, and sigmas, which are NaN where the time has no correction."""
        site = Site(*paths[["station_latitude", "station_longitude", "elevation_m"]].iloc[0])
        latitude, longitude, depth_km = paths[["latitude", "longitude", "depth_km"]].to_numpy().T
        distance_deg = site.distance_azimuth(latitude, longitude)[0]
        model = files[0].model if files else model
        reference = _reference_name(model)
        tables = reference_times(reference)
        time_s, slope_s_deg, _ = tables.time_and_slopes(phase, distance_deg, depth_km)
        if table := self._table(model, phase, bool(files)):
            time_s = table((np.maximum(depth_km, 0), distance_deg))
        if is_crustal(phase) and not files:
            time_s[depth_km > tables.profile.moho_km] = np.nan
        sigma_s = np.full(len(paths), np.nan)
        for file in files:  # the first that holds a source is used
            correction_s, error_s = file.sample(latitude, longitude)
            squared = file.sediment_km_s**-2 - (slope_s_deg / KM_PER_DEG) ** 2
            correction_s += file.bulk_s - site.depth_km * np.sqrt(np.maximum(squared, 0))
            new = np.isnan(sigma_s) & np.isfinite(correction_s)
            time_s[new], sigma_s[new] = (time_s + correction_s)[new], error_s[new]
        return np.array([time_s, sigma_s])

    def _read_table(self, model: str, phase: str, is_used: bool) -> RegularGridInterpolator | None:
        if (path := self._root / Path(f"{model}.{phase}").name).is_file():
            return read_times(path)
        if is_used:
            name = _reference_name(model)
            self.notes.append(f"There is no {path}, so its {phase} is added to sssc's {name}.")
        return None


def _reference_name(model: str) -> str:
    return next((name for name in _REFERENCES if model.lower().endswith(name)), _REFERENCES[0])
