"""Writing a run's results, from what its stages returned."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from data_catalog.store.calibration.fit import StoredFit
from data_catalog.store.calibration.results import write_json
from data_catalog.store.calibration.workspace import Workspace
from sssc_core.calibration import KINDS
from sssc_core.learning.selection import Selection
from sssc_core.phases import PHASE_NAMES
from sssc_core.times import iso_time
from sssc_core.validation import notes
from sssc_core.validation.choice import Decision
from sssc_core.validation.scores import score_run
from tasks.calibration.learn import FitSummary, Screened
from tasks.calibration.validate import ALL_EVENTS, ErrorFit, Fitted


def save_fitted(
    work: Workspace, learned: FitSummary, errors: Fitted, scales: Mapping[str, Mapping[str, float]]
) -> None:
    """Write `fitted.json`, from which the locator takes the errors."""
    by_phase = {
        phase: {kind: asdict(errors[ErrorFit(kind, ALL_EVENTS)][phase]) for kind in KINDS}
        for phase in errors[ErrorFit("kriged", ALL_EVENTS)]
    }
    content = {"priors": learned.priors.described(), "errors": by_phase, "ellipse_scales": scales}
    write_json(work.run.folder, "fitted", content)


def findings(
    stored: StoredFit,
    selection: Selection,
    screened: Screened,
    learned: FitSummary,
    decision: Decision,
) -> dict[str, Any]:
    """The part of `metrics.json` that says what was learned from, and what was amiss with it."""
    bulletin, events = stored.read_bulletin(["phase"]), selection.events
    rows = np.unique(bulletin.event)
    counts = bulletin.picks.phase.value_counts().sort_index()
    return {
        "learning": decision._asdict()
        | {
            "reference_events": int((rows < bulletin.references).sum()),
            "ordinary_events": int((rows >= bulletin.references).sum()),
            "located_afresh": screened.located_afresh,
            "picks": {PHASE_NAMES[phase]: int(count) for phase, count in counts.items()},
        },
        "wrong_references": [
            {
                "event": events.event[row],
                "gt_km": float(events.gt_km[row]),
                "offset_km": float(np.hypot(*shift[:2])),
                "azimuth_deg": float(np.degrees(np.arctan2(*shift[:2])) % 360),
                "offset_s": float(shift[3]),
            }
            for row, shift in learned.wrong.items()
        ],
        "bad_periods": [
            {
                "station": selection.stations.station[period.station_row],
                "start": iso_time(round(period.start_s)),
                "end": iso_time(round(period.end_s)),
                "offset_s": period.offset_s,
            }
            for period in learned.bad_periods
        ],
    }


def save_metrics(
    work: Workspace,
    tables: Mapping[str, pd.DataFrame],
    found: Mapping[str, Any],
    model_notes: Sequence[str],
) -> dict[str, Any]:
    """Score the run's tables into `metrics.json`, and return the metrics."""
    rule, residuals = work.settings.validation, (tables["residuals"], tables["ordinary_residuals"])
    metrics = score_run(*residuals, tables["locations"], rule.neighbourhood_km) | dict(found)
    metrics["left_out"] = tables["left_out"].reason.value_counts().to_dict()
    metrics["synthetic"] = work.settings.about.synthetic
    metrics["warnings"] = list(notes.warnings(metrics, pd.concat(residuals).kriged_s))
    remarks = notes.remarks(metrics, work.cubes.phases, rule.min_stations, rule.max_gap_deg)
    metrics["notes"] = [*work.model.notes, *model_notes, *remarks, *metrics["warnings"]]
    write_json(work.run.folder, "metrics", metrics)
    return metrics
