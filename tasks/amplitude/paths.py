"""Stage 4: site terms from the coda, then Q and spreading from source-corrected spectra."""

import logging
from typing import NamedTuple

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store.amplitude import paths as tables
from data_catalog.store.amplitude.results import Results
from data_catalog.store.amplitude.sources import source_spectra
from data_catalog.store.amplitude.stored import Spectra
from sssc_core.amplitude.path_model import PathSpectra
from sssc_core.amplitude.paths import can_be_fitted, fit_paths
from sssc_core.amplitude.sites import coda_sites, in_every_band
from sssc_core.amplitude.sources import SourceSpectra
from sssc_core.arrays import Floats
from sssc_core.phases import PHASES

log = logging.getLogger("sssc.amplitude")


class Terms(NamedTuple):
    """What the spectra are corrected by."""

    results: Results
    sources: SourceSpectra  # of each row of events.csv
    log_site: Floats  # (station, band)


def fit_sites_and_paths(results: Results) -> None:
    """Write sites.csv, paths.csv and spreading.csv."""
    with results.stage("paths"):
        spectra, events = Spectra.read(results), results.read("events")
        records = spectra.event, spectra.station, spectra.distance_km, spectra.first_step
        by_band = [coda_sites(*records, coda) for coda in np.moveaxis(spectra.log_coda, 2, 0)]
        sites = np.stack(by_band, axis=-1).astype(float)
        site_table = tables.site_table(
            results.read("stations")["station"], spectra.frequency_hz, sites
        )
        results.write("sites", site_table)

        sources, origin = source_spectra(results.read("sources"), events["event"]), "pairs"
        if not sources.known.any():
            log.warning("No pair gave a corner frequency, so Q rests on the catalog's magnitudes.")
            sources = SourceSpectra.from_magnitude(events["magnitude"].to_numpy(float))
            origin = "magnitude"
        terms = Terms(results, sources, in_every_band(sites[0]))
        fits = [fit for fit in fit_phase.map(terms, PHASES) if fit]
        paths = [paths.assign(source=origin) for paths, _ in fits]
        results.write_parts("paths", paths, tables.PATH_COLUMNS)
        results.write_parts("spreading", [row for _, row in fits], tables.SPREADING_COLUMNS)
    stations = site_table["station"].nunique()
    log.info("Found site terms at %d stations, and Q on %d paths.", stations, sum(map(len, paths)))


@job("fit paths")
def fit_phase(terms: Terms, phase: str) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """A phase's rows of paths.csv and spreading.csv, if it has any paths."""
    results, spectra = terms.results, Spectra.read(terms.results)
    observed, wave = spectra.log_amplitude(phase), results.settings.wave(phase)
    rows = terms.sources.known[spectra.event] & can_be_fitted(observed)
    if not rows.any():
        return None
    event, station, distance_km = (
        spectra.event[rows],
        spectra.station[rows],
        spectra.distance_km[rows],
    )
    used, source = np.unique(event, return_inverse=True)
    fit = fit_paths(
        PathSpectra(
            spectra.frequency_hz,
            observed[rows],
            terms.log_site[station],
            distance_km,
            source,
            terms.sources.take(used),
        ),
        wave,
    )
    paths = {
        "phase": phase,
        "event": results.read("events")["event"].to_numpy()[event],
        "station": results.read("stations")["station"].to_numpy()[station],
        "distance_km": distance_km.round(1),
    }
    return tables.path_table(pd.DataFrame(paths), fit), tables.spreading_table(phase, wave, fit)
