"""Applying criteria to the catalog."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from data_catalog.project import Project
from data_catalog.readers.ground_truth.catalog import SELECT, indexed, promote, read_without
from data_catalog.readers.ground_truth.models import LocalModel
from data_catalog.readers.ground_truth.options import SelectOptions
from sssc_core.errors import InputError
from sssc_core.ground_truth.criteria import Criterion
from sssc_core.ground_truth.selection import Selector

log = logging.getLogger("sssc.ground_truth")


def select_events(
    project: Project,
    criteria: Sequence[Criterion],
    model: str | Path | None,
    options: SelectOptions,
    dry_run: bool,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each event, under the most accurate criterion that it meets; and the stations."""
    events, stations, picks = indexed(read_without(project.folder, SELECT))
    if picks.empty:
        raise InputError('The catalog has no picks at known stations. Add some with "sssc ingest".')
    earth = LocalModel.of(model, project.settings.model, events).earth
    judged, placing, left = [], [], events
    for criterion in sorted(criteria, key=lambda criterion: criterion.gt_km):
        found, placed_by = Selector(earth, criterion, **dict(options)).select(left, stations, picks)
        passed = found.reason == ""
        log.info(
            "%s: %s of %s events are GT%g.",
            criterion.name,
            f"{passed.sum():,}",
            f"{len(left):,}",
            criterion.gt_km,
        )
        found.insert(4, "gt_km", left.gt_km.mask(passed, criterion.gt_km))
        found.insert(5, "criterion", criterion.name)
        judged.append(found)
        placing.append(placed_by)
        left = left[~passed]

    every = pd.concat(judged)
    table = every[~every.index.duplicated(keep="last")].reindex(events.index)
    selected = table.reason == ""
    if len(criteria) > 1:
        reasons = (every.criterion + ": " + every.reason).groupby("event").agg(". ".join)
        table["reason"] = table.reason.where(selected, reasons)
    table.insert(0, "selected", selected)
    if not dry_run:
        promote(project.folder, SELECT, table[selected].reset_index(), pd.concat(placing))
    return table.reset_index(), stations[stations.index.isin(pd.concat(placing).station)]
