"""Preparing station-days, each of them once, and keeping the ledger `days.csv`."""

import json
import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.readers.waveforms import Instruments, Skipped, read_instruments
from data_catalog.store import content_key
from data_catalog.store.noise.index import updated_index
from data_catalog.store.noise.results import COLUMNS, Results
from data_catalog.store.noise.station_days import (
    Planner,
    Recording,
    StationDay,
    Unusable,
    is_excluded,
)
from sssc_core.errors import InputError
from sssc_core.noise.days import prepare

log = logging.getLogger("sssc.noise")

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Survey:
    """The station-days that are still to be prepared, and what was passed over."""

    results: Results
    pending: list[StationDay]
    places: dict[tuple[str, str], tuple[float, float]]
    skipped: list[Skipped]


def survey(results: Results) -> Survey:
    """Compare the archive with the ledger. Raises an InputError if no day can be used."""
    settings = results.settings
    if settings.days.remove_response and not settings.inventory:
        raise InputError(
            "Name StationXML or RESP with --inventory, or as noise.inventory in sssc.toml. If the "
            "records are ground motion already, set noise.days.remove_response = false."
        )
    archive = updated_index(results.inputs(settings.waveforms), results.folder)
    instruments = Instruments()
    if settings.inventory:
        instruments = read_instruments(results.inputs(settings.inventory))
    table = results.inputs([settings.stations])[0] if settings.stations else None
    planner = Planner(settings, instruments, table)
    found = list(planner.station_days(archive))
    if not found:
        reasons = [f"  {each}." for each in planner.skipped[:10]]
        raise InputError("\n".join(["The waveforms hold no channel that can be used.", *reasons]))
    done = {(row.station, row.day): row for row in _ready(results).itertuples()}
    pending = [
        day
        for day in found
        # What is left of a day whose files were cleared away must not replace the whole of it.
        if (old := done.get((day.station, day.day))) is None
        or (old.key != day.key and old.recorded_s <= day.recorded_s)
    ]
    placed = (day for day in found if np.isfinite(day.latitude))
    places = {(day.station, day.day): (day.latitude, day.longitude) for day in placed}
    skipped = archive.skipped + instruments.skipped + planner.skipped
    return Survey(results, pending, places, skipped)


@job("prepare days")
def prepare_day(results: Results, day: StationDay) -> Row:
    """Store the spectra of a station-day's first usable channel. Returns its row of the ledger."""
    row: Row = {name: getattr(day, name, None) for name in COLUMNS["days"]}
    row |= {"recipe": _recipe_key(results), "channel": day.recordings[0].channel}
    if np.isnan(day.latitude):
        advice = "Give it in StationXML, in SAC headers, or in a table with --stations."
        return row | {"note": Unusable.NO_POSITION.value, "detail": advice}
    if entry := results.spectra.read(day.key):  # left by a run that was cut short
        return row | json.loads(entry["outcome"].item())
    failures = []
    for recording in day.recordings:
        outcome = _attempt(results, recording, day.key)
        if not outcome["note"]:
            return row | outcome
        failures.append(outcome)
    return row | failures[0]


def _attempt(results: Results, recording: Recording, key: str) -> Row:
    outcome: Row = {"channel": recording.channel, "note": ""}
    if recording.fault:
        return outcome | {"note": Unusable.NO_RESPONSE.value, "detail": recording.fault}
    segments, complaints = recording.segments()
    prepared = prepare(segments, recording.responses, results.settings.days.recipe)
    outcome |= {
        "gap_share": round(prepared.gap_share, 4),
        "junk_samples": prepared.junk_count,
        "detail": " ".join(complaints),
    }
    if not prepared.spectra:
        return outcome | {"note": (Unusable.UNREADABLE if complaints else Unusable.GAPS).value}
    results.spectra.write(
        key, {"spectra": np.hstack(prepared.spectra), "outcome": json.dumps(outcome)}
    )
    return outcome


def store_days(work: Survey, rows: list[Row]) -> pd.DataFrame:
    """Add to the ledger, say what was skipped, and return the ledger."""
    results = work.results
    # Stations keep their order, so that a new one leaves the others' monthly sums valid.
    ledger = {(row["station"], row["day"]): row for row in results.read("days").to_dict("records")}
    ledger |= {(row["station"], row["day"]): row for row in rows}
    stored = results.prepared_keys()
    for name, row in ledger.items():
        if name in work.places:
            row["latitude"], row["longitude"] = work.places[name]
        if not row["note"] and row["key"] not in stored:
            row["note"] = Unusable.LOST.value
    days = pd.DataFrame(ledger.values())
    results.write("days", days)
    results.write("skipped", pd.DataFrame(work.skipped))
    results.spectra.prune(keep=set(days["key"]))
    if work.skipped:
        log.warning(
            "Files or channels passed over: %d, such as %s (%s). See %s.",
            *(len(work.skipped), *work.skipped[0], results.table_path("skipped")),
        )
    reasons = days["note"][days["note"] != ""].value_counts()
    summary = ", ".join(f"{count} with {reason}" for reason, count in reasons.items())
    if reasons.sum() == len(days):
        raise InputError(
            f"None of the {len(days)} station-days can be used: {summary}. "
            f"{days['detail'].fillna('').max()} See {results.table_path('days')}."
        )
    if summary:
        log.warning("Station-days skipped: %s. See %s.", summary, results.table_path("days"))
    new = sum(not row["note"] for row in rows)
    log.info("%d station-days are ready, %d of them new.", len(days) - reasons.sum(), new)
    return days


def usable_days(results: Results) -> pd.DataFrame:
    """The rows of the ledger that are to be correlated."""
    results.require("days")
    days = results.read("days")
    wanted = [name for name in days["station"].unique() if not is_excluded(name, results.settings)]
    days = days[(days["note"] == "") & days["station"].isin(wanted)]
    if (stale := days["recipe"] != _recipe_key(results)).any():
        log.warning(
            "%d station-days were prepared with other [noise.days] settings, and are left out. "
            'Run "sssc noise days" on their files.',
            stale.sum(),
        )
    return days[~stale]


def _ready(results: Results) -> pd.DataFrame:
    days = results.read("days")
    current = (days["note"] == "") & (days["recipe"] == _recipe_key(results))
    return days[current & days["key"].isin(results.prepared_keys())]


def _recipe_key(results: Results) -> str:
    return content_key(results.settings.days.recipe)[:8]
