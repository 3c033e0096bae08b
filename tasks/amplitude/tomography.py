"""Amplitude tomography, band by band, on a table of amplitudes."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store.amplitude.results import Results
from data_catalog.store.amplitude.sources import source_spectra
from data_catalog.store.amplitude.stored import ENDS, Tomography
from data_catalog.store.amplitude.tomography import write_tomography
from sssc_core.amplitude.correction import Attenuation
from sssc_core.amplitude.q_maps import grid_around
from sssc_core.amplitude.sources import SourceSpectra
from sssc_core.amplitude.tomography import BandData, BandFit, fullest_run, invert_band
from sssc_core.arrays import Bools
from sssc_core.errors import InputError
from sssc_core.great_circles import GreatCircles
from sssc_core.phases import PHASES
from sssc_core.tomography import MapGrid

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


def why_unfit(results: Results, rows: pd.DataFrame, bands: int | None) -> pd.Series:
    """For each row of amplitudes, why the tomography cannot use it; empty if it can."""
    settings, distance_km = results.settings.maps, _paths(rows).distance_km
    nearest_km = max(settings.min_distance_km, _SHORTEST_PATH_KM)
    reason = pd.Series("", rows.index, dtype=object)
    reason[distance_km < nearest_km] = f"nearer than {nearest_km:g} km"
    reason[distance_km > settings.max_distance_km] = f"farther than {settings.max_distance_km:g} km"
    reason[~(rows["amplitude"] > 0)] = "without an amplitude"
    reason[~rows["usable"]] = "marked as not usable"
    for _, own_hz in rows[reason == ""].groupby("phase")["frequency_hz"]:
        counts = own_hz.value_counts().sort_index()
        if bands:
            fullest = counts.iloc[fullest_run(counts.to_numpy(), bands)].index
            reason[own_hz.index[~own_hz.isin(fullest)]] = f"outside the {bands} fullest bands"
        is_sparse = own_hz.map(counts) < _LEAST_ROWS
        reason[own_hz.index[is_sparse]] = f"in a band of under {_LEAST_ROWS} rows"
    return reason


def run_tomography(
    results: Results, rows: pd.DataFrame, sources: SourceSpectra, held: Bools
) -> Tomography:
    """Invert the rows that `why_unfit` passes, and write the results.

    `sources` set the level of the corrections, and the terms of the `held` events are held to
    them. Both are in the order of `places(rows, "event")`.
    """
    events, stations = places(rows, "event"), places(rows, "station")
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
                sources.at(np.array([frequency_hz]))[:, 0],
                held,
            ),
        )
        for (phase, frequency_hz), own in rows.groupby(["phase", "frequency_hz"])
    ]
    phases = {}
    if bands:
        grid = grid_around(_paths(rows), results.settings.maps.spacing_deg)
        fits = invert_amplitudes.map((results, grid), bands)
        for phase in PHASES:
            if own := [at for at, band in enumerate(bands) if band.phase == phase]:
                bands_hz = np.array([bands[at].data.frequency_hz for at in own])
                wave = results.settings.wave(phase)
                phases[phase] = Attenuation.of(wave, grid, bands_hz, [fits[at] for at in own])
    tomography = Tomography(events, stations, phases)
    write_tomography(results, tomography)
    return tomography


def invert_table(
    results: Results, rows: pd.DataFrame, sources: pd.DataFrame, bands: int | None
) -> None:
    """Run the tomography on a user's table, held to `sources`, which may be empty."""
    if results.has("measure"):
        raise InputError(f"{results.folder} holds a project's results. Name another folder.")
    reason = why_unfit(results, rows, bands)
    counts = reason[reason != ""].value_counts()
    tally = ", ".join(f"{count:,} {why}" for why, count in counts.items())
    if (reason != "").all():
        raise InputError(f"No row can be used: {tally or 'the table has none'}.")
    used = rows[reason == ""]
    spectra = source_spectra(sources, places(used, "event")["event"])
    if len(sources) and not spectra.known.any():
        raise InputError("The source terms and the amplitudes have no event in common.")
    if tally:
        log.warning("Left out of %s rows: %s. See left_out.csv.", f"{len(rows):,}", tally)
    with results.stage("tomography"):
        left_out = rows.assign(reason=reason)[reason != ""].astype({"line": int})
        results.write("left_out", left_out[["line", "event", "station", "frequency_hz", "reason"]])
        run_tomography(results, used, spectra, spectra.known)


def places(rows: pd.DataFrame, noun: str) -> pd.DataFrame:
    """The distinct events or stations of a table of amplitudes, with their positions."""
    first = rows[[noun, f"{noun}_latitude", f"{noun}_longitude"]].drop_duplicates(noun)
    return first.set_axis([noun, "latitude", "longitude"], axis=1).sort_values(noun)


def _paths(rows: pd.DataFrame) -> GreatCircles:
    return GreatCircles(*rows[ENDS].to_numpy(float).T)
