"""Site terms, path Q and geometrical spreading, as tables."""

import numpy as np
import pandas as pd

from data_catalog.store.amplitude.sources import interval_columns
from sssc_core.amplitude.model import Wave, interval
from sssc_core.amplitude.paths import PathFit
from sssc_core.arrays import Floats

_Q = ["q0", "q0_low", "q0_high", "gamma", "gamma_low", "gamma_high"]
PATH_COLUMNS = [
    *("phase", "event", "station", "distance_km", *_Q),
    *("low_hz", "high_hz", "misfit_log10", "resolved", "source"),
]
SPREADING_COLUMNS = [
    *("phase", "paths", "reference_km", "exponent", "exponent_low", "exponent_high", *_Q),
    *("kappa_s", "kappa_s_low", "kappa_s_high"),
]


def site_table(stations: pd.Series, bands_hz: Floats, sites: Floats) -> pd.DataFrame:
    """The rows of sites.csv, from the log term, its sigma and its records by (station, band)."""
    station, band = known = np.nonzero(np.isfinite(sites[0]))
    log_site, sigma, records = (values[known] for values in sites)
    return pd.DataFrame(
        {
            "station": stations.to_numpy()[station],
            "frequency_hz": bands_hz[band],
            "amplification": 10**log_site,
            "sigma_log10": sigma.round(4),
            "records": records.astype(int),
        }
    )


def path_table(paths: pd.DataFrame, fit: PathFit) -> pd.DataFrame:
    """A table of paths, with their fits."""
    return paths.assign(
        **_q_columns(fit.log_q0, fit.gamma),
        low_hz=fit.band_hz[0],
        high_hz=fit.band_hz[1],
        misfit_log10=fit.misfit.round(3),
        resolved=fit.resolved,
    )


def spreading_table(phase: str, wave: Wave, fit: PathFit) -> pd.DataFrame:
    """A phase's row of spreading.csv."""
    row = {"phase": phase, "paths": fit.resolved.size, "reference_km": wave.reference_km}
    row |= interval_columns("exponent", interval(*fit.spreading))
    row |= _q_columns(fit.network_log_q0, fit.network_gamma)
    return pd.DataFrame([row | interval_columns("kappa_s", interval(*fit.kappa_s))])


def _q_columns(log_q0: Floats, gamma: Floats) -> dict[str, Floats]:
    q0 = interval_columns("q0", 10 ** interval(*log_q0))
    return q0 | interval_columns("gamma", interval(*gamma))
