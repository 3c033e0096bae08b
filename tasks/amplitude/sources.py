"""Stage 3: spectral ratios, their Brune fits, and each event's source terms."""

import logging
from dataclasses import dataclass
from functools import lru_cache, partial

import pandas as pd

from cluster.jobs import job
from data_catalog.store import Group
from data_catalog.store.amplitude.inputs import read_pairs
from data_catalog.store.amplitude.results import Results
from data_catalog.store.amplitude.sources import write_pair_fits, write_sources
from sssc_core.amplitude.pair_fits import PairFits, Rules
from sssc_core.amplitude.sources import source_terms
from sssc_core.arrays import Floats
from sssc_core.errors import InputError, did_you_mean
from tasks.amplitude.measure import cached_records

log = logging.getLogger("sssc.amplitude")

_PAIRS_PER_JOB = 250


@dataclass(frozen=True)
class Batch:
    """Some pairs, as the cache keys of their events."""

    first: int
    keys: list[tuple[str, str]]
    bands_hz: Floats

    def __str__(self) -> str:
        return f"pairs {self.first + 1} to {self.first + len(self.keys)}"


def batches(results: Results) -> list[Batch]:
    """The pairs, in jobs. There is always one, though it may be empty."""
    results.require("pairs", "measure")
    events, spectra = results.read("events")["event"], Group(results.folder / "spectra.zarr")
    for name in results.settings.sources.masters.keys() - set(events):
        raise InputError(
            f'The master event "{name}" is not in the catalog.{did_you_mean(name, events)}'
        )
    key = dict(zip(events, spectra.read("event_key").tolist(), strict=True))
    pairs = read_pairs(results.table_path("pairs"), events)
    keys = [(key[large], key[small]) for large, small in pairs.itertuples(index=False)]
    starts = range(0, max(len(keys), 1), _PAIRS_PER_JOB)
    bands_hz = spectra.read("frequency_hz")
    return [Batch(first, keys[first : first + _PAIRS_PER_JOB], bands_hz) for first in starts]


@job("fit pairs")
def fit_pairs(results: Results, batch: Batch) -> PairFits:
    """Form and fit the ratios of some pairs."""
    chosen = results.settings.sources.model_dump(include=set(Rules._fields))
    rules = Rules(min_snr=results.settings.min_snr, **chosen)
    records_of = lru_cache(partial(cached_records, results))
    fits = PairFits.blank(len(batch.keys), batch.bands_hz.size)
    for pair, (large, small) in enumerate(batch.keys):
        if large and small:
            fits.fill(pair, records_of(large), records_of(small), batch.bands_hz, rules)
    return fits


def store_sources(results: Results, parts: list[PairFits]) -> None:
    """Write the ratios and fits, and the source terms that the accepted pairs give."""
    fits, events, settings = (
        PairFits.joined(parts),
        results.read("events"),
        results.settings.sources,
    )
    pairs = read_pairs(results.table_path("pairs"), events["event"])
    accepted = pairs[fits.accepted]
    events = events[events["event"].isin(accepted.stack())]
    large, small = (pd.Index(events["event"]).get_indexer(accepted[role]) for role in accepted)
    terms = source_terms(
        large,
        small,
        fits.estimates[fits.accepted, -1],
        events["event"].map(settings.masters).to_numpy(float),
        events["magnitude"].to_numpy(float),
        settings.shear_speed_km_s,
    )
    with results.stage("sources"):
        bands_hz = Group(results.folder / "spectra.zarr").read("frequency_hz")
        write_pair_fits(results, pairs, fits, bands_hz)
        write_sources(results, events, terms)
    log.info("Accepted %d of %d pairs, with %d events.", len(accepted), len(pairs), len(events))
