"""Relocating the bulletin with the finished cubes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store.calibration.network import ARRAY_BIASES
from data_catalog.store.calibration.results import write_relocated, write_tables
from data_catalog.store.calibration.workspace import Workspace
from data_catalog.writers.tables import write_table
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import Kind
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.learning.relocation import combined, without_local_errors
from sssc_core.learning.selection import Selection
from sssc_core.location.array_biases import fit_array_biases
from sssc_core.location.bulletin import event_table, pick_table
from sssc_core.records import OPTIONAL_PICK_COLUMNS

_PICKS_PER_JOB, _FEWEST_JOBS = 8000, 4
_PICK_COLUMNS = ["event", "station", "phase", "reported_phase", "time_s", "sigma_s"]


def share_bulletin(work: Workspace, bulletin: NumberedBulletin, selection: Selection) -> range:
    """Leave the events that were learned from, with all their picks, in parts for the jobs."""
    picks = selection.picks[selection.picks.event_row.isin(bulletin.event)]
    rows = picks.event_row.to_numpy()
    count = max(-(-len(picks) // _PICKS_PER_JOB), min(len(picks) // 100, _FEWEST_JOBS), 1)
    shares = bulletin.shares_by_place(rows, count) or [rows]
    for number, share in enumerate(shares):
        own = picks.iloc[np.sort(share)]
        events = selection.events.loc[own.event_row.unique(), ["event", "latitude", "longitude"]]
        work.put(f"bulletin-{number}-picks", own[[*_PICK_COLUMNS, *OPTIONAL_PICK_COLUMNS]])
        work.put(f"bulletin-{number}-events", events)
    return range(len(shares))


@job("relocate bulletin")
def relocate_bulletin(shared: tuple[Path, Kind], part: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Write one part's picks, and return its events and its arrays' picks.

    `shared` has the kind of time that the cubes really hold.
    """
    work = Workspace.open(shared[0])
    events, picks = (work.get(f"bulletin-{part}-{name}") for name in ("events", "picks"))
    network = work.network()
    network = replace(network, array_biases=network.array_biases[:0])  # they are fitted to this
    bulletin = Bulletin(work.get("stations"), events, picks)
    located = network.locate(bulletin, "kriged")
    if shared[1] == "kriged":
        times = replace(network.times, errors=without_local_errors(network.times.errors))
        located = combined(located, replace(network, times=times).locate(bulletin, "kriged"))
    table = pick_table(located)
    write_table(table, work.scratch_path(f"relocated-{part}.csv"))
    return event_table(located), table[table.backazimuth_deg.notna()]


def save_relocated(work: Workspace, parts: Sequence[tuple[pd.DataFrame, pd.DataFrame]]) -> None:
    """Write the relocated bulletin, and the arrays' biases that its residuals show."""
    events, beams = (pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True))
    files = [work.scratch_path(f"relocated-{part}.csv") for part in range(len(parts))]
    write_relocated(work.run.folder, events, files)
    write_tables(work.run.folder, {ARRAY_BIASES: fit_array_biases(events, beams)})
