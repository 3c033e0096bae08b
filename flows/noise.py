"""Ambient-noise tomography: from day files to group-speed maps (Bensen and others, 2007)."""

import logging
from pathlib import Path

import pandas as pd
from prefect import flow

from data_catalog.store import content_key
from data_catalog.store.noise.ledger import ArchiveScan, record_days, usable_days
from data_catalog.store.noise.maps import write_maps
from data_catalog.store.noise.results import COLUMNS, NoiseFolder
from data_catalog.store.noise.stacks import Stacks
from sssc_core.errors import InputError
from sssc_core.noise.clocks import choose_pairs, find_clock_errors
from sssc_core.noise.correlation import seasonal
from sssc_core.noise.dispersion import best_band, reject_scattered
from sssc_core.noise.mapping import FEWEST_PATHS
from sssc_core.noise.network import pairs_with_days, tiles
from tasks.noise.correlate import (
    PairDays,
    TileMonth,
    TileStack,
    correlate_daily,
    correlate_month,
    stack_tile,
)
from tasks.noise.days import prepare_day
from tasks.noise.dispersion import StackedPair, accepted_and_rejected, measure_pair
from tasks.noise.maps import fit_period, gather_maps, paths_by_period, write_surface
from tasks.noise.report import report_page

log = logging.getLogger("sssc.noise")


@flow(name="noise")
def whole_chain(scan: ArchiveScan) -> Path:
    """Run every stage, and return the report."""
    days.fn(scan)
    correlate.fn(scan.results)
    dispersion.fn(scan.results)
    maps.fn(scan.results)
    return report_page(scan.results).write(scan.results.report_path)


@flow(name="noise-days")
def days(scan: ArchiveScan) -> pd.DataFrame:
    """Prepare the station-days that are new or have changed, and return the ledger."""
    results = scan.results
    rows = prepare_day.map(results, scan.pending)
    ledger, see = record_days(scan, rows), f"See {results.table_path('days')}."
    if scan.skipped:
        log.warning(
            "Files or channels passed over: %d, such as %s (%s). See %s.",
            *(len(scan.skipped), *scan.skipped[0], results.table_path("skipped")),
        )
    reasons = ledger["note"][ledger["note"] != ""].value_counts()
    summary = ", ".join(f"{count} with {reason}" for reason, count in reasons.items())
    if reasons.sum() == len(ledger):
        detail = ledger["detail"].fillna("").max()
        raise InputError(
            f"None of the {len(ledger)} station-days can be used: {summary}. {detail} {see}"
        )
    if summary:
        log.warning("Station-days skipped: %s. %s", summary, see)
    new = sum(not row["note"] for row in rows)
    log.info("%d station-days are ready, %d of them new.", len(ledger) - reasons.sum(), new)
    return ledger


@flow(name="noise-correlate")
def correlate(results: NoiseFolder) -> pd.DataFrame:
    """Correlate the months that have changed, stack all months, and return the pairs."""
    ledger, recipe = usable_days(results), results.settings.days.recipe
    for station in ledger["station"][ledger["site"] != ledger["station"]].unique():
        log.warning("%s moved. From its second site on, it is %s-2, ...", station, station)
    tiled = dict(enumerate(tiles(list(ledger["site"].unique()), recipe.day_size)))
    rosters = results.write_rosters(ledger)

    work = [TileMonth(n, tiled[n], month, key) for month, key in rosters.items() for n in tiled]
    sums: dict[int, dict[str, str]] = {}
    for each, key in zip(work, correlate_month.map(results, work), strict=True):
        if key:
            sums.setdefault(each.tile, {})[each.month] = key
    results.prune_months(rosters.values(), (key for own in sums.values() for key in own.values()))

    pairs, days_by_month = pairs_with_days(ledger)
    row_of = {
        pair: row for row, pair in enumerate(zip(pairs.station1, pairs.station2, strict=True))
    }
    results.remove(["dispersion"])  # or the maps could be made from those of older stacks
    Stacks.create(results, list(row_of), seasonal(days_by_month).T, recipe, content_key(sums))
    results.write("pairs", pairs)
    stack_tile.map(
        results, (TileStack(n, [row_of.get(pair, -1) for pair in tiled[n]], sums[n]) for n in sums)
    )
    log.info("%d pairs have %d pair-days in all.", len(pairs), pairs["days"].sum())
    return results.read("pairs")


@flow(name="noise-dispersion")
def dispersion(results: NoiseFolder) -> pd.DataFrame:
    """Measure every pair, and return the measurements that pass the rules."""
    stacks, pairs, rules = Stacks(results), results.read("pairs"), results.dispersion_rules()
    settings, bands = results.settings.dispersion, ", ".join(map(str, stacks.bands))
    outside = [f"{s:g}" for s in rules.periods_s[best_band(stacks.bands, rules.periods_s) < 0]]
    if len(outside) == rules.periods_s.size:
        raise InputError(f"None of noise.dispersion.periods_s lies in the stacks' bands: {bands}.")
    if outside:
        log.warning("Not measured, being outside the bands %s: %s s.", bands, ", ".join(outside))

    seasons = stacks.season_days() >= settings.min_season_days
    work = (
        StackedPair(f"{pair.station1} {pair.station2}", row, pair.distance_km, seasons[row])
        for row, pair in enumerate(pairs.itertuples())
    )
    rows = pd.concat(measure_pair.map((results, rules), work)).join(pairs).reset_index(drop=True)
    accepted, rejected = accepted_and_rejected(reject_scattered(rows, settings.max_sigma_ratio))
    results.write("rejected", rejected)
    results.write("dispersion", accepted)
    return accepted[COLUMNS["dispersion"]]


@flow(name="noise-maps")
def maps(results: NoiseFolder) -> None:
    """Map each period, and write every station's corrections."""
    settings = results.settings.maps
    periods = paths_by_period(results.paths_to_map(), settings.spacing_deg)
    fits = fit_period.map(settings.outlier_sigmas, periods)
    results.remove_maps()
    if not periods:
        log.warning("There are no maps: no period has %d accepted paths.", FEWEST_PATHS)
        return
    speeds, outliers = gather_maps(periods, fits, results.settings.synthetic)
    write_maps(results.maps_path, speeds)
    results.write("outliers", outliers)
    paths = results.maps_path, results.folder / "corrections"
    write_surface.map(paths, results.sites().itertuples(name=None))


@flow(name="noise-clocks")
def clocks(results: NoiseFolder) -> pd.DataFrame:
    """Correlate neighbours day by day, and return each station's clock offset on each day."""
    ledger, settings = usable_days(results), results.settings.clocks
    keys = ledger.pivot(index="day", columns="site", values="key")
    work = (
        PairDays(keys[[pair.station1, pair.station2]].dropna(), pair.distance_km)
        for pair in choose_pairs(pairs_with_days(ledger)[0], settings.neighbours).itertuples()
    )
    daily = correlate_daily.map(results, work)
    rows = find_clock_errors(daily, settings.min_offset_s, settings.max_offset_s)
    if unchecked := sorted(set(ledger["site"]) - set(rows["station"])):
        log.warning("Not checked, for want of days and neighbours: %s.", ", ".join(unchecked))
    rows["station"] = rows["station"].map(ledger.groupby("site")["station"].first())
    results.write("clocks", rows.sort_values(["station", "day"]))
    return results.read("clocks")
