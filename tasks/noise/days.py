"""Preparing a station-day."""

import json
from typing import Any

import numpy as np

from cluster.jobs import job
from data_catalog.store.noise.results import COLUMNS, NoiseFolder
from data_catalog.store.noise.station_days import ChannelDay, StationDay, Unusable
from sssc_core.noise.days import prepare


@job("prepare days")
def prepare_day(results: NoiseFolder, day: StationDay) -> dict[str, Any]:
    """Store the spectra of a station-day's first usable channel. Returns its row of the ledger."""
    row = {name: getattr(day, name, None) for name in COLUMNS["days"]}
    row |= {"recipe": results.recipe_key, "channel": day.channels[0].channel}
    if np.isnan(day.latitude):
        advice = "Give it in StationXML, in SAC headers, or in a table with --stations."
        detail = f"{advice} {day.channels[0].fault}".strip()
        return row | {"note": Unusable.NO_POSITION.value, "detail": detail}
    if entry := results.spectra.read(day.key):  # left by a run that was cut short
        return row | json.loads(entry["outcome"].item())
    failures = []
    for channel in day.channels:
        outcome = _attempt(results, channel, day.key)
        if not outcome["note"]:
            return row | outcome
        failures.append(outcome)
    return row | failures[0]


def _attempt(results: NoiseFolder, channel: ChannelDay, key: str) -> dict[str, Any]:
    outcome: dict[str, Any] = {"channel": channel.channel, "note": ""}
    if channel.fault:
        return outcome | {"note": Unusable.NO_RESPONSE.value, "detail": channel.fault}
    segments, complaints = channel.segments()
    prepared = prepare(segments, channel.responses, results.settings.days.recipe)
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
