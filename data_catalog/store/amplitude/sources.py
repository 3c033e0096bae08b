"""Spectral ratios, their fits and source terms, as tables."""

import numpy as np
import pandas as pd

from data_catalog.store.amplitude.results import Results
from data_catalog.store.amplitude.stored import Curves
from sssc_core.amplitude.brune import Estimate
from sssc_core.amplitude.model import moment_magnitude, sigma_of
from sssc_core.amplitude.pair_fits import FITS, PairFits
from sssc_core.amplitude.ratios import KINDS
from sssc_core.amplitude.sources import SourceSpectra, SourceTerms
from sssc_core.arrays import Floats

_ESTIMATES = (("moment_ratio", ""), ("large_corner", "_hz"), ("small_corner", "_hz"))


def write_pair_fits(
    results: Results, pairs: pd.DataFrame, fits: PairFits, bands_hz: Floats
) -> None:
    """Write ratios.zarr, ratios.csv and pair_fits.csv."""
    Curves(bands_hz, fits.observed, fits.fitted).write(results)
    results.write("ratios", _ratio_table(pairs, fits, bands_hz))
    results.write("pair_fits", _fit_table(pairs, fits))


def write_sources(results: Results, events: pd.DataFrame, terms: SourceTerms) -> None:
    """Write sources.csv."""
    table = events.assign(
        **interval_columns("moment", 10**terms.moment.T, "_nm"),
        mw=moment_magnitude(terms.moment[:, 0]).round(2),
        **_estimate_columns("corner", terms.corner, "_hz"),
        **_estimate_columns("stress_drop", terms.stress_drop, "_mpa"),
        master=events["event"].to_numpy()[terms.master],
        pairs=terms.pairs,
    )
    results.write("sources", table)


def source_spectra(sources: pd.DataFrame, events: pd.Series) -> SourceSpectra:
    """The spectra of these events, from a table like sources.csv. A bound gives none."""
    rows = sources[sources["corner_bound"] == ""].set_index("event").reindex(events)
    moment, corner = log_estimate(rows, "moment", "_nm"), log_estimate(rows, "corner", "_hz")
    return SourceSpectra(moment[0], corner[0], moment[1], corner[1])


def interval_columns(name: str, values: Floats, unit: str = "") -> dict[str, Floats]:
    """The columns for a value and the two ends of its interval."""
    return dict(zip(_interval_names(name, unit), values, strict=True))


def log_estimate(table: pd.DataFrame, name: str, unit: str = "") -> tuple[Floats, Floats]:
    """The log of a column, and its sigma: NaN if the table has no interval for it."""
    value, low, high = np.log10(
        table.reindex(columns=_interval_names(name, unit)).to_numpy(float).T
    )
    return value, sigma_of(low, high)


def _interval_names(name: str, unit: str) -> list[str]:
    return [name + end + unit for end in ("", "_low", "_high")]


def _estimate_columns(name: str, logs: Floats, unit: str) -> dict[str, object]:
    bounds = [Estimate(*row).bound if np.isfinite(row[0]) else "" for row in logs.tolist()]
    return {**interval_columns(name, 10 ** logs.T.astype(float), unit), f"{name}_bound": bounds}


def _ratio_table(pairs: pd.DataFrame, fits: PairFits, bands_hz: Floats) -> pd.DataFrame:
    pair, kind, band = where = np.nonzero(np.isfinite(fits.observed[:, : len(KINDS)]))
    return pairs.iloc[pair].assign(
        phase=np.array(KINDS)[kind],
        frequency_hz=bands_hz[band],
        ratio=10 ** fits.observed[where],
        sigma_log10=fits.sigma[where].astype(float).round(3),
        stations=fits.stations[where],
    )


def _fit_table(pairs: pd.DataFrame, fits: PairFits) -> pd.DataFrame:
    """A row for each fit that could be made, and always one for the fit to all."""
    was_made = np.isfinite(fits.estimates[..., 0, 0])
    was_made[:, -1] = True
    pair, fit = where = np.nonzero(was_made)
    table = pairs.iloc[pair].assign(phase=np.array(list(FITS))[fit])
    for index, (name, unit) in enumerate(_ESTIMATES):
        table = table.assign(**_estimate_columns(name, fits.estimates[where][:, index], unit))
    return table.assign(
        misfit_log10=fits.misfit[where].round(3),
        correlation=fits.correlation[pair].astype(float).round(3),
        accepted=fits.accepted[pair],
        reason=fits.reason[pair],
    )
