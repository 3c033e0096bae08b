"""Stage 4: site terms from the coda, then Q and spreading from source-corrected spectra."""

import logging

import numpy as np
import pandas as pd

from data_catalog.amplitudes.results import Results
from data_catalog.amplitudes.stored import Spectra
from sssc_core.amplitudes.model import Z_90, log_falloff
from sssc_core.amplitudes.paths import LEAST_BANDS, CorrectedSpectra, fit_paths
from sssc_core.amplitudes.sites import coda_sites
from sssc_core.arrays import Floats
from sssc_core.phases import PHASES
from tasks.jobs import job

log = logging.getLogger("sssc.amplitude")

_PATH_COLUMNS = [
    *("phase", "event", "station", "distance_km", "q0", "q0_low", "q0_high"),
    *("gamma", "gamma_low", "gamma_high", "low_hz", "high_hz", "misfit_log10", "resolved"),
]
_SPREADING_COLUMNS = [
    *("phase", "paths", "reference_km", "exponent", "exponent_low", "exponent_high"),
    *("q0", "q0_low", "q0_high", "gamma", "gamma_low", "gamma_high"),
    *("kappa_s", "kappa_s_low", "kappa_s_high"),
]


def find_sites(results: Results) -> pd.DataFrame:
    """Each station's amplification in each band, against the network's mean."""
    spectra, names = Spectra.read(results), results.read("stations")["station"]
    tables = []
    for band, frequency_hz in enumerate(spectra.frequency_hz):
        site, sigma, records = coda_sites(
            spectra.event,
            spectra.station,
            spectra.distance_km,
            spectra.first_step,
            spectra.log_coda[..., band].astype(float),
        )
        table = pd.DataFrame({"station": names[: site.size], "frequency_hz": frequency_hz})
        tables.append(table.assign(amplification=10**site, sigma_log10=sigma, records=records))
    return pd.concat(tables).dropna().sort_values(["station", "frequency_hz"])


@job("fit paths")
def fit_phase(
    shared: tuple[Results, pd.DataFrame], phase: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A phase's rows of paths.csv and spreading.csv, given the results so far and the sites."""
    results, sites = shared
    spectra, sources = Spectra.read(results), results.read("sources")
    events, stations = results.read("events")["event"], results.read("stations")["station"]
    sources = sources[(sources["corner_bound"] == "") & sources["moment_nm"].notna()]
    source = pd.Index(sources["event"]).get_indexer(events)[spectra.event]
    observed, bands_hz = spectra.log_amplitude(phase), spectra.frequency_hz
    rows = (source >= 0) & (np.isfinite(observed).sum(axis=1) >= LEAST_BANDS)
    if not rows.any():
        return pd.DataFrame(columns=_PATH_COLUMNS), pd.DataFrame(columns=_SPREADING_COLUMNS)

    logs = np.log10(sources.filter(regex="^(moment|corner)_.*(nm|hz)$"))
    log_source = logs[["moment_nm"]].to_numpy() - log_falloff(
        bands_hz, sources[["corner_hz"]].to_numpy()
    )
    widths = [
        logs[f"{x}_high_{u}"] - logs[f"{x}_low_{u}"]
        for x, u in (("moment", "nm"), ("corner", "hz"))
    ]
    corrected = CorrectedSpectra(
        bands_hz,
        observed[rows]
        - log_source[source[rows]]
        - _log_sites(sites, stations, bands_hz)[spectra.station[rows]],
        spectra.distance_km[rows],
        source[rows],
        logs["corner_hz"].to_numpy(),
        np.column_stack(widths) / 2 / Z_90,
    )
    wave = results.settings.wave(phase)
    fit = fit_paths(corrected, wave)
    used_hz = np.where(np.isfinite(fit.fitted), bands_hz, np.nan)
    paths = {
        "phase": phase,
        "event": events.to_numpy()[spectra.event[rows]],
        "station": stations.to_numpy()[spectra.station[rows]],
        "distance_km": corrected.distance_km.round(1),
        **{name: 10**value for name, value in _interval("q0", fit.log_q0).items()},
        **_interval("gamma", fit.gamma),
        "low_hz": np.nanmin(used_hz, axis=1),
        "high_hz": np.nanmax(used_hz, axis=1),
        "misfit_log10": np.sqrt(
            np.nanmean((corrected.log_amplitude - fit.fitted) ** 2, axis=1)
        ).round(3),
        "resolved": fit.resolved,
    }
    network = {
        "phase": phase,
        "paths": rows.sum(),
        "reference_km": wave.reference_km,
        **_interval("exponent", fit.spreading),
        **{name: 10**value for name, value in _interval("q0", fit.network_log_q0).items()},
        **_interval("gamma", fit.network_gamma),
        **_interval("kappa_s", fit.kappa_s),
    }
    return pd.DataFrame(paths), pd.DataFrame([network])


def fit_sites_and_paths(results: Results) -> None:
    """Write sites.csv, paths.csv and spreading.csv."""
    with results.stage("paths"):
        sites = find_sites(results)
        paths, spreading = map(
            pd.concat, zip(*fit_phase.map((results, sites), PHASES), strict=True)
        )
        results.write("sites", sites)
        results.write("paths", paths.infer_objects())
        results.write("spreading", spreading.infer_objects())
    log.info(
        "Found site terms at %d stations, and Q on %d paths.",
        sites["station"].nunique(),
        len(paths),
    )
    if paths.empty:
        log.warning("Q per path needs an accepted pair whose corner lies within its usable band.")


def _log_sites(sites: pd.DataFrame, stations: pd.Series, bands_hz: Floats) -> Floats:
    """By (station, band). A station's other bands stand in for those that have no coda."""
    terms, row = np.zeros((len(stations), bands_hz.size)), pd.Index(stations)
    for station, own in sites.groupby("station"):
        known = np.log10(own[["frequency_hz", "amplification"]].to_numpy()).T
        terms[row.get_loc(station)] = np.interp(np.log10(bands_hz), *known)
    return terms


def _interval(name: str, estimate: Floats) -> dict[str, Floats]:
    value, sigma = estimate
    return {name: value, f"{name}_low": value - Z_90 * sigma, f"{name}_high": value + Z_90 * sigma}
