"""Stage 3: spectral ratios, their Brune fits, and each event's source terms."""

import logging
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from data_catalog.amplitudes.inputs import read_pairs
from data_catalog.amplitudes.results import Results
from data_catalog.amplitudes.stored import FITS, Curves
from data_catalog.store import Group
from sssc_core.amplitudes import model
from sssc_core.amplitudes.brune import Estimate, disagreement, fit_brune
from sssc_core.amplitudes.ratios import KINDS, correlation, network_ratios, shared_rows
from sssc_core.amplitudes.sources import merge_corners, tie_moments
from sssc_core.arrays import Floats, Ints
from sssc_core.errors import InputError, did_you_mean
from tasks.amplitude.measure import cached_records
from tasks.jobs import job

log = logging.getLogger("sssc.amplitude")

_PAIRS_PER_JOB = 250
_ESTIMATES = (("moment_ratio", ""), ("large_corner", "_hz"), ("small_corner", "_hz"))
_CATALOG_SIGMA, _MASTER_SIGMA = 0.3, 0.1  # of a log moment from each kind of magnitude
_UNSEEN_PLATEAU_SIGMA = 1.0  # of a moment ratio that is only a bound


@dataclass(frozen=True)
class Batch:
    """Some pairs, as the cache keys of their events."""

    first: int
    keys: list[tuple[str, str]]
    bands_hz: Floats

    def __str__(self) -> str:
        return f"pairs {self.first + 1} to {self.first + len(self.keys)}"


@dataclass(frozen=True)
class Fitted:
    """What is found of pairs, which lie along the first axis."""

    correlation: Floats
    reason: np.ndarray  # why it is rejected; empty if it is accepted
    sigma: Floats  # (pair, kind, band)
    stations: Ints
    observed: Floats  # (pair, fit, band)
    fitted: Floats
    estimates: Floats  # (pair, fit, quantity, `Estimate`)

    @classmethod
    def blank(cls, pairs: int, bands: int) -> "Fitted":
        """Pairs of which nothing is known."""

        def empty(*shape: int) -> Floats:
            return np.full((pairs, *shape), np.nan, np.float32)

        return cls(
            correlation=empty(),
            reason=np.full(pairs, "one of its events has no records", object),
            sigma=empty(len(KINDS), bands),
            stations=np.zeros((pairs, len(KINDS), bands), np.int16),
            observed=empty(len(FITS), bands),
            fitted=empty(len(FITS), bands),
            estimates=empty(len(FITS), len(_ESTIMATES), 3),
        )


def batches(results: Results) -> list[Batch]:
    """The pairs, in jobs. There is always one, though it may be empty."""
    results.require("pairs", "measure")
    events, spectra = results.read("events")["event"], Group(results.folder / "spectra.zarr")
    for name in results.settings.sources.masters.keys() - set(events):
        raise InputError(
            f'The master event "{name}" is not in the catalog.{did_you_mean(name, events)}'
        )
    key = dict(zip(events, spectra.read("event_key").tolist(), strict=True))
    pairs = read_pairs(results.folder / "pairs.csv", events)
    keys = [(key[large], key[small]) for large, small in pairs.itertuples(index=False)]
    starts = range(0, max(len(keys), 1), _PAIRS_PER_JOB)
    bands_hz = spectra.read("frequency_hz")
    return [Batch(first, keys[first : first + _PAIRS_PER_JOB], bands_hz) for first in starts]


@job("fit pairs")
def fit_pairs(results: Results, batch: Batch) -> Fitted:
    """Form and fit the ratios of some pairs, and judge whether coda and direct phases agree."""
    settings, records_of = results.settings.sources, lru_cache(partial(cached_records, results))
    found = Fitted.blank(len(batch.keys), batch.bands_hz.size)
    for pair, keys in enumerate(batch.keys):
        if not all(keys):
            continue
        large, small = shared_rows(*map(records_of, keys))
        ratios = network_ratios(large, small, results.settings.min_snr, settings.min_stations)
        fits = {name: fit_brune(batch.bands_hz, ratios, kinds) for name, kinds in FITS.items()}
        for index, fit in enumerate(fits.values()):
            if fit:
                found.observed[pair, index], found.fitted[pair, index] = fit.observed, fit.fitted
                found.estimates[pair, index] = list(fit.estimates.values())
        found.observed[pair, : len(KINDS)] = ratios.log_ratio
        found.sigma[pair] = np.hypot(ratios.sigma, ratios.level_sigma[:, None])
        found.stations[pair] = ratios.stations
        found.correlation[pair] = likeness = correlation(large, small)
        if not large.station.size:
            found.reason[pair] = "its events share no station"
        elif likeness < settings.min_correlation:
            found.reason[pair] = f"its waveforms correlate at only {likeness:.2f}"
        else:
            found.reason[pair] = disagreement(
                fits["direct"], fits["coda"], settings.agreement_factor
            )
    return found


def store_sources(results: Results, parts: list[Fitted]) -> None:
    """Write the ratios and fits, and the source terms that the accepted pairs give."""
    found = Fitted(
        **{name: np.concatenate([vars(p)[name] for p in parts]) for name in vars(parts[0])}
    )
    events = results.read("events")
    pairs = read_pairs(results.folder / "pairs.csv", events["event"])
    curves = Curves(
        Group(results.folder / "spectra.zarr").read("frequency_hz"), found.observed, found.fitted
    )
    accepted = found.reason == ""
    sources = _source_table(results, events, pairs[accepted], found.estimates[accepted, -1])
    with results.stage("sources"):
        curves.write(results)
        results.write("ratios", _ratio_table(pairs, found, curves.frequency_hz))
        results.write("pair_fits", _fit_table(pairs, found))
        results.write("sources", sources)
    log.info("Accepted %d of %d pairs, with %d events.", accepted.sum(), len(pairs), len(sources))


def _ratio_table(pairs: pd.DataFrame, found: Fitted, bands_hz: Floats) -> pd.DataFrame:
    pair, kind, band = where = np.nonzero(np.isfinite(found.observed[:, : len(KINDS)]))
    return pairs.iloc[pair].assign(
        phase=np.array(KINDS)[kind],
        frequency_hz=bands_hz[band],
        ratio=10 ** found.observed[where],
        sigma_log10=found.sigma[where].astype(float).round(3),
        stations=found.stations[where],
    )


def _fit_table(pairs: pd.DataFrame, found: Fitted) -> pd.DataFrame:
    """A row for each fit that could be made, and always one for the fit to all."""
    was_made = np.isfinite(found.estimates[..., 0, 0])
    was_made[:, -1] = True
    pair, fit = where = np.nonzero(was_made)
    table = pairs.iloc[pair].assign(phase=np.array(list(FITS))[fit])
    for index, (name, unit) in enumerate(_ESTIMATES):
        table = table.assign(**_estimate_columns(name, unit, found.estimates[where][:, index]))
    misses = pd.DataFrame((found.observed - found.fitted)[where])
    return table.assign(
        misfit_log10=np.sqrt((misses**2).mean(axis=1)).to_numpy(float).round(3),
        correlation=found.correlation[pair].astype(float).round(3),
        accepted=found.reason[pair] == "",
        reason=found.reason[pair],
    )


def _source_table(
    results: Results, events: pd.DataFrame, pairs: pd.DataFrame, estimates: Floats
) -> pd.DataFrame:
    """The moment, corner and stress drop of each event of the accepted pairs."""
    settings = results.settings.sources
    events = events[events["event"].isin(pairs.stack())].reset_index(drop=True)
    large, small = (pd.Index(events["event"]).get_indexer(pairs[role]) for role in pairs)
    ratio, low, high = estimates[:, 0].T.astype(float)
    given = model.log_moment(events["event"].map(settings.masters))
    moment, sigma, master = tie_moments(
        large,
        small,
        ratio,
        np.nan_to_num((high - low) / 2 / model.Z_90, nan=_UNSEEN_PLATEAU_SIGMA),
        given,
        model.log_moment(events["magnitude"]),
    )
    margin = model.Z_90 * np.hypot(
        sigma, np.where(np.isnan(given), _CATALOG_SIGMA, _MASTER_SIGMA)[master]
    )
    own = pd.DataFrame(np.concatenate([estimates[:, 1], estimates[:, 2]])).groupby(
        np.r_[large, small]
    )
    corner = np.array([merge_corners(rows.to_numpy(float)) for _, rows in own]).reshape(-1, 3)
    stress = np.log10(
        model.stress_drop_mpa(10**moment, 10 ** corner[:, 0], settings.shear_speed_km_s)
    )
    stress_margins = np.hypot(3 * (corner - corner[:, :1]), margin[:, None] * [0, 1, 1])
    return events.assign(
        moment_nm=10**moment,
        moment_low_nm=10 ** (moment - margin),
        moment_high_nm=10 ** (moment + margin),
        mw=model.moment_magnitude(moment).round(2),
        **_estimate_columns("corner", "_hz", corner),
        **_estimate_columns("stress_drop", "_mpa", stress[:, None] + stress_margins * [0, -1, 1]),
        master=events["event"].to_numpy()[master],
        pairs=own.size().to_numpy(),
    )


def _estimate_columns(name: str, unit: str, logs: Floats) -> dict[str, object]:
    value, low, high = 10 ** logs.T.astype(float)
    return {
        f"{name}{unit}": value,
        f"{name}_low{unit}": low,
        f"{name}_high{unit}": high,
        f"{name}_bound": [Estimate(*row).bound if np.isfinite(row[0]) else "" for row in logs],
    }
