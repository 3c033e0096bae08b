"""Looking after past runs: listing them, going back to one, and pruning."""

import json
import logging
import shutil
from contextlib import suppress
from datetime import datetime
from math import nan, sqrt
from pathlib import Path
from typing import Any

import pandas as pd

from data_catalog.store import Cache, Group
from data_catalog.store.lock import is_locked, project_lock
from data_catalog.store.runs import Run, all_runs, current_run, find_run
from sssc_core.errors import InputError, SsscError

log = logging.getLogger("sssc.runs")

_COLUMNS = ["run", "status", "picks", "rms_s", "events", "mislocation_km", "coverage_90", "note"]


def list_runs(project_folder: Path) -> pd.DataFrame:
    """A row for each run, oldest first, with the leave-one-out figures of its corrections."""
    runs, current = all_runs(project_folder), current_run(project_folder)
    rows = [_row(run, run == current) for run in runs]
    unfinished = [row for row in rows if row["status"] == "running"]
    unfinished.sort(key=lambda row: row["started"])
    if unfinished and is_locked(project_folder):
        unfinished.pop()
    for row in unfinished:
        row["status"] = "interrupted"
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"picks": "Int64", "events": "Int64"})


def publish_again(project_folder: Path, name: str) -> None:
    """Publish an older or a held run, if it is whole and every chunk is sound."""
    from data_catalog.store.calibration.cubes import CUBES_FORMAT, STORE  # slow to import

    with project_lock(project_folder):
        run = find_run(project_folder, name)
        if not run.is_whole:
            raise InputError(f"Run {run.name} did not finish, so it cannot be published.")
        if damaged := next(Group(run.folder / STORE, CUBES_FORMAT).damaged(), None):
            raise SsscError(f"Run {run.name} cannot be published: {damaged} is missing or damaged.")
        run.publish()
    log.info("Published run %s.", run.name)


def prune(project_folder: Path, keep: int) -> None:
    """Remove all runs but the published one and the `keep` newest, and what only they used."""
    if keep < 0:
        raise InputError(f"The number of runs to keep cannot be {keep}.")
    with project_lock(project_folder):
        runs = all_runs(project_folder)
        spared = [current_run(project_folder), *runs[::-1][:keep]]
        kept = [run for run in runs if run in spared]
        since_s = min(map(_started_s, kept), default=float("inf"))
        for run in runs:
            if run not in kept and not run.set_aside():
                log.warning("Run %s is being read, so it stays. Prune again later.", run.name)
                kept.append(run)
        freed = sum(map(_remove, project_folder.glob("runs/.pruned-*")))
        for kind in project_folder.glob("cache/*/"):
            freed += Cache(project_folder, kind.name).prune_unused(since_s)
    log.info(
        "Removed %d of %d runs, freeing %.1f MB.", len(runs) - len(kept), len(runs), freed / 1e6
    )


def _row(run: Run, is_current: bool) -> dict[str, Any]:
    try:
        record = run.record
    except SsscError as error:
        return {"run": run.name, "status": "unreadable", "note": str(error)}
    status = "published" if is_current else record["status"]
    note = " ".join(record["note"].split())
    row = {"run": run.name, "status": status, "started": record["started"], "note": note}
    with suppress(FileNotFoundError, ValueError):
        row |= _figures(json.loads((run.folder / "metrics.json").read_bytes()))
    return row


def _figures(metrics: dict[str, Any]) -> dict[str, Any]:
    if metrics.get("format") != 1:
        return {"note": f"Its metrics have format {metrics.get('format')}. Upgrade sssc."}
    phases = [kinds.get("kriged", {}) for kinds in metrics["residuals"].values()]
    scored = [phase for phase in phases if phase.get("count")]
    picks = sum(phase["count"] for phase in scored)
    squares_s2 = sum(phase["count"] * phase["rms_s"] ** 2 for phase in scored)
    located = metrics["locations"].get("kriged", {})
    return {
        "picks": picks,
        "rms_s": sqrt(squares_s2 / picks) if picks else nan,
        "events": located.get("count", 0),
        "mislocation_km": located.get("median_mislocation_km"),
        "coverage_90": located.get("coverage_90"),
    }


def _started_s(run: Run) -> float:
    try:
        return datetime.fromisoformat(run.record["started"]).timestamp()
    except SsscError:
        return 0.0  # there is no telling what it used


def _remove(folder: Path) -> int:
    size = sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir())
    shutil.rmtree(folder)
    return size
