"""Amplitude tomography, band by band, on a table of amplitudes."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_catalog.amplitudes.results import Results
from data_catalog.amplitudes.stored import Tomography
from data_catalog.amplitudes.tomography import write_tomography
from sssc_core.amplitudes import model
from sssc_core.amplitudes.correction import Attenuation
from sssc_core.amplitudes.q_maps import Paths
from sssc_core.amplitudes.tomography import BandData, BandFit, invert_band
from sssc_core.arrays import Floats
from sssc_core.errors import InputError
from sssc_core.tomography import MapGrid
from tasks.jobs import job

log = logging.getLogger("sssc.amplitude")

_LEAST_ROWS = 5
_SHORTEST_PATH_KM = 1.0


@dataclass(frozen=True)
class Band:
    """One inversion."""

    phase: str
    data: BandData

    def __str__(self) -> str:
        return f"{self.phase} {self.data.frequency_hz:.3g} Hz"


@job("amplitude tomography")
def invert_amplitudes(shared: tuple[Results, MapGrid], band: Band) -> BandFit:
    """Invert one band of one phase."""
    results, grid = shared
    return invert_band(band.data, grid, results.settings.wave(band.phase))


def why_unfit(results: Results, rows: pd.DataFrame) -> pd.Series:
    """For each row of amplitudes, why the tomography cannot use it; empty if it can."""
    settings, distance_km = results.settings.maps, _paths(rows).distance_km
    nearest_km = max(settings.min_distance_km, _SHORTEST_PATH_KM)
    reason = pd.Series("", rows.index, dtype=object)
    reason[distance_km < nearest_km] = f"nearer than {nearest_km:g} km"
    reason[distance_km > settings.max_distance_km] = f"farther than {settings.max_distance_km:g} km"
    reason[~(rows["amplitude"] > 0)] = "no amplitude"
    reason[~rows["usable"]] = "marked as not usable"
    band = [rows["phase"], rows["frequency_hz"]]
    counts = (reason == "").groupby(band).sum()
    rank = counts.groupby(level="phase").rank(method="first", ascending=False)
    index = pd.MultiIndex.from_arrays(band)
    reason[(reason == "") & (counts[index].to_numpy() < _LEAST_ROWS)] = (
        f"in a band of under {_LEAST_ROWS} rows"
    )
    reason[(reason == "") & (rank[index].to_numpy() > settings.bands)] = (
        f"not in the {settings.bands} fullest bands"
    )
    return reason


def run_tomography(results: Results, rows: pd.DataFrame, sources: pd.DataFrame) -> Tomography:
    """Invert the rows that `why_unfit` passes, and write the results.

    `sources` has the event, moment_nm and corner_hz that set the level of the corrections, and
    `held`, for the events whose terms are held to them.
    """
    events, stations = (_places(rows, noun) for noun in ("event", "station"))
    sources = sources.set_index("event").reindex(events["event"])
    held = sources["held"].eq(True) & sources[["moment_nm", "corner_hz"]].notna().all(axis=1)
    bands = [
        Band(
            phase,
            BandData(
                frequency_hz,
                np.log10(own["amplitude"].to_numpy(float)),
                _paths(own),
                pd.Index(events["event"]).get_indexer(own["event"]),
                pd.Index(stations["station"]).get_indexer(own["station"]),
                len(stations),
                _log_source(sources, frequency_hz),
                held.to_numpy(),
            ),
        )
        for (phase, frequency_hz), own in rows.groupby(["phase", "frequency_hz"])
    ]
    phases = {}
    if bands:
        grid = _paths(rows).grid(results.settings.maps.spacing_deg)
        fits = invert_amplitudes.map((results, grid), bands)
        for phase in rows["phase"].unique():
            own = [at for at, band in enumerate(bands) if band.phase == phase]
            bands_hz = np.array([bands[at].data.frequency_hz for at in own])
            wave = results.settings.wave(phase)
            phases[phase] = Attenuation.of(wave, grid, bands_hz, [fits[at] for at in own])
    tomography = Tomography(events, stations, phases)
    write_tomography(results, tomography)
    return tomography


def invert_table(results: Results, rows: pd.DataFrame, sources: pd.DataFrame | None) -> None:
    """Run the tomography on a user's table, held to `sources` if there are any."""
    if results.has("measure"):
        raise InputError(f"{results.folder} holds a project's results. Name another folder.")
    reason = why_unfit(results, rows)
    counts = reason[reason != ""].value_counts()
    tally = ", ".join(f"{count:,} {why}" for why, count in counts.items())
    if (reason != "").all():
        raise InputError(f"No row can be used: {tally or 'the table has none'}.")
    if sources is None:
        sources = pd.DataFrame(columns=["event", "moment_nm", "corner_hz", "corner_bound"])
    elif not sources["event"].isin(rows["event"]).any():
        raise InputError("The source terms and the amplitudes have no event in common.")
    if tally:
        log.warning("Left out of %s rows: %s. See left_out.csv.", f"{len(rows):,}", tally)
    with results.stage("tomography"):
        left_out = rows.assign(reason=reason)[reason != ""].astype({"line": int})
        results.write("left_out", left_out[["line", "event", "station", "frequency_hz", "reason"]])
        run_tomography(
            results, rows[reason == ""], sources.assign(held=sources["corner_bound"] == "")
        )


def _paths(rows: pd.DataFrame) -> Paths:
    return Paths(*(rows[name].to_numpy(float) for name in Paths._fields))


def _places(rows: pd.DataFrame, noun: str) -> pd.DataFrame:
    places = rows[[noun, f"{noun}_latitude", f"{noun}_longitude"]].drop_duplicates(noun)
    return places.set_axis([noun, "latitude", "longitude"], axis=1).sort_values(noun)


def _log_source(sources: pd.DataFrame, frequency_hz: float) -> Floats:
    moment_nm, corner_hz = sources[["moment_nm", "corner_hz"]].to_numpy(float).T
    return np.log10(moment_nm) - model.log_falloff(frequency_hz, corner_hz)
