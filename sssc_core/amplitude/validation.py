"""Scoring amplitude corrections on events that they have not seen, and choosing between them.

A left-out event's source is not known, so its residuals in each band are taken about their mean.
That measures what a user sees: how well the stations' corrected amplitudes agree.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize

from sssc_core.amplitude.correction import CorrectionTerms, PhaseCorrection
from sssc_core.amplitude.intervals import covering_sigma
from sssc_core.amplitude.network import NetworkSpectra
from sssc_core.amplitude.pair_correction import PairCorrection
from sssc_core.arrays import Floats, Ints
from sssc_core.folds import assign_folds

_FOLDS = 4
_CLEARLY_BETTER = 0.95
_KEYS = ["event", "station", "frequency_hz"]
_PRIOR_SIGMAS = np.array([0.4, 0.7])  # of the natural logs of the factors on the two sigmas


def event_folds(spectra: NetworkSpectra) -> Ints:
    """The fold of each record. Neighbours predict each other too well, so a source region is left
    out whole, unless there is only one.
    """
    region = spectra.regions(spectra.region_km)
    return assign_folds(region if region.any() else spectra.event, _FOLDS)


def left_out_residuals(model: PairCorrection, spectra: NetworkSpectra, phase: str) -> pd.DataFrame:
    """A row for each amplitude: its corrected value in `pairs`, and its `CorrectionTerms`."""
    observed = spectra.log_amplitude(phase)[:, np.isin(spectra.frequency_hz, model.bands_hz)]
    terms = model.terms(spectra.paths, spectra.station)
    record, band = known = np.nonzero(np.isfinite(observed))
    return spectra.names(record).assign(
        frequency_hz=model.bands_hz[band],
        pairs=(observed - terms.correction)[known],
        **{name: values[known] for name, values in terms._asdict().items()},
    )


def with_covering_sigma(model: PairCorrection, residuals: Sequence[pd.DataFrame]) -> PairCorrection:
    """The model, with sigmas that cover its `left_out_residuals`.

    The factors on the record's sigma and on the loss's share are the most probable for normal
    errors. Real errors are not normal, so both are then scaled to hold nine in ten.
    """
    if not residuals or (rows := _about_event_means(pd.concat(residuals), ["pairs"])).empty:
        return model
    miss = rows["pairs"].to_numpy()
    terms = CorrectionTerms(*rows[list(CorrectionTerms._fields)].to_numpy().T)
    # The bands of a record share much of their error, so they count as about two values.
    weight = 2 / rows.groupby(["event", "station"])["pairs"].transform("size").to_numpy().clip(2)

    def sigma(factors: Floats) -> Floats:
        scaled = terms._replace(record_sigma=factors[0] * terms.record_sigma)
        return scaled.sigma(factors[1] * model.loss_share[0])

    def cost(logs: Floats) -> float:
        each = sigma(np.exp(logs))
        return float(weight @ (2 * np.log(each) + (miss / each) ** 2) + logs**2 @ _PRIOR_SIGMAS**-2)

    factors = np.exp(optimize.minimize(cost, np.zeros(2)).x)
    factors *= covering_sigma(miss / sigma(factors), 1.0)
    return replace(model, sigma=factors[0] * model.sigma, loss_share=factors[1] * model.loss_share)


def score_methods(
    tomography: Sequence[pd.DataFrame], pairs: Sequence[pd.DataFrame]
) -> tuple[pd.DataFrame, str]:
    """A row of each method's RMS on the left-out amplitudes that all have, and the better method.

    That is the pair method, which also has more bands and learns from neighbouring events, unless
    it is untested or the tomography's mean miss is 5% smaller. The tomography's tables have their
    corrected values in `tomography` and `one_q`.
    """
    tables = [pd.concat(parts) for parts in (tomography, pairs) if parts] or [
        pd.DataFrame(columns=_KEYS)
    ]
    rows = tables[0].merge(tables[1], on=_KEYS) if len(tables) > 1 else tables[0]
    names = [name for name in ("pairs", "tomography", "one_q") if name in rows]
    rows = _about_event_means(rows, names)
    score = {f"rms_{name}_log10": np.sqrt((rows[name] ** 2).mean()) for name in names}
    miss = rows[names].abs().sum()
    is_better = _CLEARLY_BETTER * miss.get("pairs", np.inf) <= miss.get("tomography", 0)
    counts = {"events": rows["event"].nunique(), "amplitudes": len(rows)}
    return pd.DataFrame([counts | score]), "pairs" if is_better else "tomography"


def on_one_level(phases: Mapping[str, PhaseCorrection]) -> dict[str, PhaseCorrection]:
    """The corrections, shifted so that all phases give the calibration's events the same sources.

    Each phase takes its level from the moments of its own events, whose errors would otherwise be
    left in a ratio of phases. The reference is the phase with the most event terms.
    """

    def sources(model: PhaseCorrection) -> pd.DataFrame:
        return pd.DataFrame(model.event_terms - model.constant, columns=model.bands_hz)

    levelled = {}
    for phase, model in phases.items():
        reference = max(
            reversed(list(phases.values())), key=lambda m: np.isfinite(m.event_terms).sum()
        )
        differences = (sources(model) - sources(reference))[model.bands_hz].dropna(
            axis=1, how="all"
        )
        shift = differences.median().reindex(model.bands_hz).ffill().bfill().fillna(0)
        levelled[phase] = replace(model, constant=model.constant + shift.to_numpy())
    return levelled


def _about_event_means(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """These columns less their mean for each event and band, times √(n / (n − 1)) to undo the
    shrinking that this brings. An amplitude that is alone is dropped.
    """
    rows = rows[rows.duplicated(["event", "frequency_hz"], keep=False)]
    groups = rows.groupby(["event", "frequency_hz"])
    count = groups["station"].transform("size")
    return rows.assign(
        **{n: (rows[n] - groups[n].transform("mean")) * np.sqrt(count / (count - 1)) for n in names}
    )
