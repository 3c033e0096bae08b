"""The picks that the page carries, for its maps and for the evidence on an event or a station."""

from typing import Any

import numpy as np
import pandas as pd

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.learning.selection import BLUNDER
from sssc_report.calibration.events import worst_ordinary, worst_references
from sssc_report.calibration.faults import station_faults

_MOST_TESTED = 100_000
_MOST_AT_SUSPECTS, _MOST_AT_SUSPECT, _AT_STATION = 20_000, 1000, 30
_PLACE = ["latitude", "longitude", "depth_km"]
_NUMBERS = {"distance_deg": 2, "azimuth_deg": 0, "none_s": 2, "kriged_s": 2}


def page_data(run: ReportedRun) -> dict[str, Any]:
    """Tables as columns. A pick's text is a row of its column's `labels`, or of the events."""
    references, ordinary = worst_references(run), worst_ordinary(run)
    picks = _picks(run, references.index, ordinary.index)
    names = pd.Index([*references.index, *ordinary.index, *picks.event]).unique()
    events = run.tests.events.set_index("event").loc[names]
    is_reference = events.gt_km.notna()
    events.update(run.relocated.reindex(names[~is_reference], columns=_PLACE))
    about = {name: _about_reference(row) for name, row in references.iterrows()}
    about |= {name: _about_ordinary(row) for name, row in ordinary.iterrows()}

    columns = {"event": names.get_indexer(picks.event), "isLeftOut": picks.is_left_out.astype(int)}
    columns |= dict(picks[list(_NUMBERS)].astype(float).round(_NUMBERS))
    labels = {}
    for name in ("station", "phase", "note"):
        columns[name], labels[name] = pd.factorize(picks[name].to_numpy())
    faults = station_faults(run)
    return {
        "picks": columns,
        "labels": labels,
        "events": {
            "name": names.tolist(),
            "time": events.time.str[:19],
            **events[_PLACE].round(3),
            "isReference": is_reference.astype(int),
            "hasAllPicks": names.isin([*about, *picks.event[picks.is_left_out]]).astype(int),
            "about": [about.get(name, "") for name in names],
        },
        "stations": {
            **run.tests.stations[["station", "latitude", "longitude"]],
            "fault": [faults.get(name, "") for name in run.tests.stations.station],
        },
    }


def _picks(run: ReportedRun, references: pd.Index, ordinary: pd.Index) -> pd.DataFrame:
    """The tested picks, and from the relocated bulletin those that the tables' rows need too."""
    tested, left_out, every = run.tests.residuals, run.tests.left_out, run.relocated_picks
    # If there are too many, the worst reference events keep theirs.
    rank = references.get_indexer(tested.event)
    tested = tested.iloc[np.argsort(rank, kind="stable")[:_MOST_TESTED]]
    blunders = left_out[
        (left_out.reason == BLUNDER) & left_out.event.isin(references.union(tested.event))
    ]

    is_untested = ~every.event.isin(references.union(tested.event.unique()))
    is_untested &= every.residual_s.notna()
    suspects = list(station_faults(run))
    at_suspect = min(_MOST_AT_SUSPECT, _MOST_AT_SUSPECTS // max(len(suspects), 1))
    rows, random = (
        [np.flatnonzero(is_untested & every.event.isin(ordinary))],
        np.random.default_rng(0),
    )
    for station, own in every.station[is_untested].groupby(every.station).groups.items():
        rows.append(random.permutation(own)[: at_suspect if station in suspects else _AT_STATION])
    rest = every.iloc[np.unique(np.concatenate(rows))]
    parts = (
        tested.assign(note="", is_left_out=True),
        blunders.rename(columns={"reason": "note"}).assign(is_left_out=True),
        rest.assign(
            phase=rest.taken_for,
            none_s=rest.residual_s + rest.correction_s,
            kriged_s=rest.residual_s,
            is_left_out=False,
        ),
    )
    columns = ["event", "station", "phase", "note", "is_left_out", *_NUMBERS]
    return pd.concat([part.reindex(columns=columns) for part in parts], ignore_index=True)


def _about_reference(event: pd.Series) -> str:
    text = f"It is a reference event, known to {event.gt_km:g} km."
    if pd.notna(event.after_km):
        text += f" Left out, it is located {event.after_km:.1f} km from there."
    return f"{text} It is suspect: {event.fault}." if event.fault else text


def _about_ordinary(event: pd.Series) -> str:
    return (
        f"It was relocated {event.shift_km:.1f} km from the bulletin's epicentre, with an rms "
        f"residual of {event.rms_s:.2f} s."
    )
