"""The stages of the pair method: pairs, spectra, sources, and then sites and paths."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.project import Project
from data_catalog.settings.amplitude import PairSettings
from data_catalog.store.amplitude import arrays
from data_catalog.store.amplitude.inputs import read_pairs
from data_catalog.store.amplitude.results import AmplitudeResults, tally
from flows.one_job import run_job
from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.amplitude.pair_fits import PairFits
from sssc_core.amplitude.pairs import pair_table, select_pairs
from sssc_core.amplitude.sites import coda_sites, component_table
from sssc_core.amplitude.sources import SourceSpectra, source_table
from sssc_core.errors import InputError, did_you_mean
from tasks.amplitude.fits import NO_FOLD, KnownTerms, PairBatch, fit_pairs, fit_phase
from tasks.amplitude.measure import gather_spectra, measure_event
from tasks.amplitude.plan import MeasurementPlan

log = logging.getLogger("sssc.amplitude")

_PAIRS_PER_JOB = 250
_BATCHES_WORTH_A_CLUSTER = 20  # fewer are fitted sooner than a cluster starts


def find_pairs(events: pd.DataFrame, settings: PairSettings, base: Path) -> pd.DataFrame:
    """The pairs that the rules choose, or those of the settings' file, which is under `base`."""
    rules = settings.model_dump(exclude={"file"})
    if settings.file:
        listed, names = read_pairs(base / settings.file, events["event"]), pd.Index(events["event"])
        large, small = (names.get_indexer(listed[role]) for role in ("large", "small"))
    else:
        if unsized := int(events["magnitude"].isna().sum()):
            log.warning("%d of %d events have no magnitude, and so no pair.", unsized, len(events))
        columns = events[["latitude", "longitude", "magnitude"]].to_numpy(float).T
        large, small = select_pairs(*columns, **rules)
    if not large.size:
        log.warning(
            "No two events make a pair: within %(max_separation_km)g km, with magnitudes "
            "%(min_magnitude_difference)g apart, the larger at least %(min_magnitude)g.",
            rules,
        )
    return pair_table(events, large, small)


def store_pairs(results: AmplitudeResults, pairs: pd.DataFrame) -> None:
    """Write pairs.csv."""
    with results.stage("pairs"):
        results.write("pairs", pairs)
    events = pairs[["large", "small"]].stack().nunique()
    log.info("Found %d pairs among %d events.", len(pairs), events)


def measure_spectra(plan: MeasurementPlan) -> None:
    """Measure each event, and write the spectra and what was left out."""
    results = plan.results
    measured = measure_event.map((results, plan.inventory), plan.recorded)
    left_out = pd.DataFrame(
        plan.left_out + [row for each in measured for row in each.left_out],
        columns=["event", "channel", "reason"],
    )
    keys, listing = {each.event: each.key for each in measured}, results.table_path("left_out")
    with results.stage("measure"):
        results.write("left_out", left_out)
        if not any(each.stations for each in measured):
            raise InputError(f"No channel can be measured. {listing} says why.")
        spectra = gather_spectra(plan, measured)
        arrays.write_spectra(
            results, spectra, np.array([keys.get(name, "") for name in plan.events["event"]])
        )
    results.cache.prune(keep=list(keys.values()))
    log.info("Measured %d records of %d events.", spectra.event.size, len(measured))
    if not plan.inventory:
        units = results.settings.measure.uncorrected_units
        log.warning(
            "There is no inventory, so samples are taken as proportional to ground %s.", units
        )
    if len(left_out):
        log.warning("Left out: %s. See %s.", tally(left_out["reason"]), listing)


def fit_sources(
    results: AmplitudeResults, project: Project | None = None, *, may_start_cluster: bool = False
) -> None:
    """Fit the pairs' ratios in batches, and tie the moments of the accepted pairs together."""
    results.require("pairs", "measure")
    events, settings = results.read("events"), results.settings.sources
    key, bands_hz = arrays.read_event_keys(results)
    for name in settings.masters.keys() - key.keys():
        raise InputError(
            f'The master event "{name}" is not in the catalog.{did_you_mean(name, key)}'
        )
    pairs = read_pairs(results.table_path("pairs"), events["event"])
    keys = [(key[large], key[small]) for large, small in pairs.itertuples(index=False)]
    starts = range(0, max(len(keys), 1), _PAIRS_PER_JOB)
    batches = [PairBatch(first, keys[first : first + _PAIRS_PER_JOB], bands_hz) for first in starts]

    is_much = may_start_cluster and len(batches) >= _BATCHES_WORTH_A_CLUSTER
    fits = PairFits.joined(
        run_job("amplitude-sources", project, fit_pairs, results, batches, on_cluster=is_much)
    )
    accepted, estimates = pairs[fits.accepted], fits.estimates[fits.accepted, -1]
    sources = source_table(events, accepted, estimates, settings.masters, settings.shear_speed_km_s)
    with results.stage("sources"):
        arrays.write_curves(results, arrays.RatioCurves(bands_hz, fits.observed, fits.fitted))
        results.write("ratios", fits.ratio_table(pairs, bands_hz))
        results.write("pair_fits", fits.fit_table(pairs))
        results.write("sources", sources)
    log.info("Accepted %d of %d pairs, with %d events.", len(accepted), len(pairs), len(sources))


def fit_sites_and_paths(results: AmplitudeResults) -> None:
    """Find the coda's site terms, and then fit the source-corrected spectra of each phase."""
    with results.stage("paths"):
        spectra = arrays.read_spectra(results)
        sites = coda_sites(spectra)
        results.write("sites", sites.table(spectra))
        results.write("component_sites", component_table(spectra, sites))

        sources, origin = sources_for_paths(results, spectra.events)
        if origin == "magnitude":
            log.warning("No pair gave a corner frequency, so Q rests on the catalog's magnitudes.")
        fits = fit_phase.map(KnownTerms(results, sources, {NO_FOLD: sites}), REGIONAL_PHASES)
        by_phase = {phase: fit for phase, fit in zip(REGIONAL_PHASES, fits, strict=True) if fit}
        for name in ("paths", "spreading", "fitted_spectra"):
            results.write(
                name,
                *(fit[name].assign(phase=phase, source=origin) for phase, fit in by_phase.items()),
            )
    paths = sum(len(fit["paths"]) for fit in by_phase.values())
    log.info("Found site terms at %d stations, and Q on %d paths.", sites.is_known.sum(), paths)


def sources_for_paths(results: AmplitudeResults, events: pd.DataFrame) -> tuple[SourceSpectra, str]:
    """The events' sources from their "pairs", or from their "magnitude" if no pair gave any."""
    sources = SourceSpectra.from_table(results.read("sources"), events["event"])
    if sources.known.any():
        return sources, "pairs"
    return SourceSpectra.from_magnitude(events["magnitude"].to_numpy(float)), "magnitude"
