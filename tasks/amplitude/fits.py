"""The jobs that fit measured spectra: pairs, paths, corrections and tomography."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store.amplitude.arrays import cached_records, read_spectra
from data_catalog.store.amplitude.results import AmplitudeResults
from sssc_core.amplitude.network import NetworkSpectra
from sssc_core.amplitude.pair_correction import PairCorrection, pair_correction
from sssc_core.amplitude.pair_fits import PairFits, PairRules
from sssc_core.amplitude.path_model import PathModel
from sssc_core.amplitude.paths import PathFit, fit_paths
from sssc_core.amplitude.q_maps import grid_around
from sssc_core.amplitude.sites import SiteTerms, coda_sites
from sssc_core.amplitude.sources import SourceSpectra
from sssc_core.amplitude.tomography import BandAmplitudes, BandFit, invert_band
from sssc_core.amplitude.validation import event_folds, left_out_residuals
from sssc_core.arrays import Floats
from sssc_core.tomography import MapGrid

NO_FOLD = -1
"""Stands for the fit that leaves no event out."""


@dataclass(frozen=True)
class PairBatch:
    """Some pairs, as the cache keys of their events."""

    first: int
    keys: list[tuple[str, str]]
    bands_hz: Floats

    def __str__(self) -> str:
        return f"pairs {self.first + 1} to {self.first + len(self.keys)}"


class KnownTerms(NamedTuple):
    """What spectra are corrected by before their paths are fitted."""

    results: AmplitudeResults
    sources: SourceSpectra  # of each event that has records
    sites: dict[int, SiteTerms]  # by the fold of events that they have not seen


@job("fit pairs")
def fit_pairs(results: AmplitudeResults, batch: PairBatch) -> PairFits:
    """Form and fit the ratios of some pairs."""
    chosen = results.settings.sources.model_dump(include=set(PairRules._fields))
    rules = PairRules(min_snr=results.settings.min_snr, **chosen)
    records_of = lru_cache(partial(cached_records, results))
    fits = PairFits.blank(len(batch.keys), batch.bands_hz.size)
    for pair, (large, small) in enumerate(batch.keys):
        if large and small:
            fits.fill(pair, records_of(large), records_of(small), batch.bands_hz, rules)
    return fits


@job("fit sites")
def fit_sites(results: AmplitudeResults, fold: int) -> SiteTerms:
    """The coda's site terms, without the events of a fold."""
    spectra = read_spectra(results)
    return coda_sites(spectra.take(event_folds(spectra) != fold))


@job("fit paths")
def fit_phase(known: KnownTerms, phase: str) -> dict[str, pd.DataFrame]:
    """A phase's rows of the tables of paths, by their names; nothing if it has no paths."""
    fit = _fit(known, read_spectra(known.results), phase, NO_FOLD)
    if fit is None:
        return {}
    return {
        "paths": fit.path_table(),
        "spreading": fit.network_table(),
        "fitted_spectra": fit.spectrum_table(),
    }


@job("fit corrections")
def correct_phase(known: KnownTerms, phase: str) -> tuple[PairCorrection, pd.DataFrame] | None:
    """The pair method's correction of a phase and its map of Q, if it has enough paths."""
    spectra = read_spectra(known.results)
    fit = _fit(known, spectra, phase, NO_FOLD)
    if fit and (correction := pair_correction(fit, spectra)):
        return correction, fit.map_table(
            grid_around(spectra.paths, known.results.settings.maps.spacing_deg)
        )
    return None


@job("predict left-out events")
def predict_fold(known: KnownTerms, key: tuple[str, int]) -> pd.DataFrame | None:
    """A phase's amplitudes in one fold of events, as corrected by the pair method without them."""
    (phase, fold), spectra = key, read_spectra(known.results)
    is_seen = event_folds(spectra) != fold
    fit = _fit(known, spectra.take(is_seen), phase, fold)
    if fit and (correction := pair_correction(fit, spectra.take(is_seen))):
        return left_out_residuals(correction, spectra.take(np.flatnonzero(~is_seen)), phase)
    return None


@job("amplitude tomography")
def invert_amplitudes(grid: MapGrid, band: BandAmplitudes) -> BandFit:
    """Invert one band of one phase."""
    return invert_band(band, grid)


def _fit(known: KnownTerms, spectra: NetworkSpectra, phase: str, fold: int) -> PathFit | None:
    wave = known.results.settings.wave(phase)
    model = PathModel.of(spectra, phase, wave, known.sources, known.sites[fold])
    return fit_paths(model) if model else None
