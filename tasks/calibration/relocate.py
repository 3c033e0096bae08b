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
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import Kind
from sssc_core.learning.relocation import combined, without_local_errors
from sssc_core.location.array_biases import fit_array_biases
from sssc_core.location.bulletin import event_table, pick_table
from sssc_core.records import OPTIONAL_PICK_COLUMNS

_PICKS_PER_JOB, _FEWEST_JOBS = 10_000, 4
_PICK_COLUMNS = ["event", "station", "phase", "reported_phase", "time_s", "sigma_s"]


def share_bulletin(work: Workspace, events: pd.DataFrame, picks: pd.DataFrame) -> range:
    """Leave some events, and their picks in order of `event_row`, in parts for the jobs."""
    picks = picks[picks.event_row.isin(events.index)]
    size = min(_PICKS_PER_JOB, len(picks) // _FEWEST_JOBS + 100)
    part = np.unique(
        np.searchsorted(picks.event_row, picks.event_row) // size, return_inverse=True
    )[1]
    for number in (numbers := range(part.max(initial=0) + 1)):
        own = picks[part == number]
        work.put(f"bulletin-{number}-picks", own[[*_PICK_COLUMNS, *OPTIONAL_PICK_COLUMNS]])
        work.put(
            f"bulletin-{number}-events",
            events.loc[own.event_row.unique(), ["event", "latitude", "longitude"]],
        )
    return numbers


@job("relocate bulletin")
def relocate_bulletin(shared: tuple[Path, Kind], part: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One part's events and picks. `shared` has the kind of time that the cubes really hold."""
    work = Workspace.open(shared[0])
    events, picks = (work.get(f"bulletin-{part}-{name}") for name in ("events", "picks"))
    network = work.network()
    network = replace(network, array_biases=network.array_biases[:0])  # they are fitted to this
    bulletin = Bulletin(work.get("stations"), events, picks)
    located = network.locate(bulletin, "kriged")
    if shared[1] == "kriged":
        times = replace(network.times, errors=without_local_errors(network.times.errors))
        located = combined(located, replace(network, times=times).locate(bulletin, "kriged"))
    return event_table(located), pick_table(located)


def save_relocated(run_folder: Path, parts: Sequence[tuple[pd.DataFrame, pd.DataFrame]]) -> None:
    """Write the relocated bulletin, and the arrays' biases that its residuals show."""
    events, picks = (pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True))
    write_relocated(run_folder, events, picks)
    write_tables(run_folder, {ARRAY_BIASES: fit_array_biases(events, picks)})
