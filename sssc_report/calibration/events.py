"""The tables of events, with the worst first."""

from collections.abc import Iterator

import pandas as pd

from data_catalog.store.calibration.reported import ReportedRun
from sssc_report.calibration.faults import event_faults
from sssc_report.calibration.words import MOST_ROWS, evidence_link
from sssc_report.page import Block, Table

_MOST_ORDINARY = 50  # by each measure


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The reference events, and the ordinary ones that fit worst or moved most."""
    if len(events := worst_references(run)):
        columns = {
            "gt_km": "Known to (km)",
            "before_km": "Off before (km)",
            "after_km": "Off after (km)",
            "is_inside": "In its ellipse",
            "fault": "Suspect because",
        }
        caption = (
            f"Reference events, each left out: the worst first, and {MOST_ROWS:,} at most. Click a "
            "name for its picks. The run's locations.csv has every test."
        )
        yield _table(events, columns, caption, events.fault != "")
    if len(events := worst_ordinary(run)):
        columns = {
            "rms_s": "RMS (s)",
            "shift_km": "Moved (km)",
            "semi_major_km": "Semi-major axis (km)",
            "picks_used": "Picks",
            "gap_deg": "Gap (°)",
        }
        caption = (
            f"Relocated ordinary events: the {_MOST_ORDINARY} that fit their picks worst, and the "
            f"{_MOST_ORDINARY} that moved most. Click a name for its picks."
        )
        yield _table(events, columns, caption, None)


def worst_references(run: ReportedRun) -> pd.DataFrame:
    """By name, with their mislocations and faults: suspect ones, and then those farthest off."""
    events = run.tests.references.set_index("event")
    events = events.reindex(columns=[*events, "before_km", "after_km", "is_inside"])
    if located := run.tests.relocations.get(("event", 0)):
        before, after = (located.rows[kind].droplevel("draw") for kind in ("none", "kriged"))
        events = events.assign(
            before_km=before.mislocation_km,
            after_km=after.mislocation_km,
            is_inside=after.confidence <= 0.9,
        )
    faults = event_faults(run)
    events["fault"] = [faults.get(name, "") for name in events.index]
    events = events.sort_values("after_km", ascending=False)
    return events.sort_values("fault", key=lambda why: why == "", kind="stable").head(MOST_ROWS)


def worst_ordinary(run: ReportedRun) -> pd.DataFrame:
    """By name, the relocated events with the largest residuals, and then the largest shifts."""
    events = run.relocated.drop(run.tests.references.event, errors="ignore")
    if events.empty:
        return events
    worst = pd.concat([events.nlargest(_MOST_ORDINARY, name) for name in ("rms_s", "shift_km")])
    return worst[~worst.index.duplicated()]


def _table(
    events: pd.DataFrame, columns: dict[str, str], caption: str, flagged: pd.Series | None
) -> Table:
    place = {"latitude": "Latitude", "longitude": "Longitude", "depth_km": "Depth (km)"}
    table = events[[*place, *columns]].rename(columns=place | columns)
    table.insert(0, "Date", events.time.str[:10])
    table.insert(0, "Event", [evidence_link("event", name) for name in events.index])
    formats = {name: ".1f" for name in table if name.endswith("(km)")} | {"Gap (°)": ".0f"}
    two_places = dict.fromkeys(["Latitude", "Longitude", "RMS (s)"], ".2f")
    return Table(table, caption, formats | two_places, flagged)
