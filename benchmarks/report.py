"""The cost of a report: `python benchmarks/report.py PROJECT [--stations N] [--events N]`.

The project's stations and ordinary events are repeated under other names, with their corrections
and picks, until there are about that many. The project itself is left as it is.
"""

import argparse
import resource
import shutil
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from data_catalog.settings import Settings
from data_catalog.store.calibration import open_finished_run
from data_catalog.store.calibration.cubes import STORE, Cubes
from data_catalog.store.calibration.results import write_tables
from flows.report import write_report
from sssc_core.validation.expected_error import expected_errors
from tasks.calibration.report import ReportRequest


def enlarge(project: Path, folder: Path, station_count: int | None, event_count: int) -> None:
    """Fill a folder with a larger run, whose chunks are links to those of the project's."""
    run = open_finished_run(project, "current")
    shutil.copytree(run.run.folder, folder, ignore=shutil.ignore_patterns(STORE))
    turn, row = np.divmod(np.arange(station_count or len(run.stations)), len(run.stations))
    stations = run.table("stations").iloc[row].reset_index(drop=True)
    stations["station"] += np.where(turn, "-" + turn.astype(str), "")
    stations["latitude"] += 0.05 * turn
    tables = {"stations": stations}
    for name in ("ordinary_events", "relocated", "relocated_picks"):
        table = run.table(name)
        table = table[table.event.isin(run.table("ordinary_events").event)]
        copies = [run.table(name)]
        for copy in range(1, round(event_count / max(table.event.nunique(), 1))):
            copies.append(table.assign(event=table.event + f"-{copy}"))
            if "station" in table and (alias := copy % (turn.max() + 1)):
                copies[-1]["station"] += f"-{alias}"
        tables[name] = pd.concat(copies)
    write_tables(folder, tables)
    settings = Settings.model_validate(run.run.record["settings"])
    Cubes.create(folder, stations, settings, run.cubes.layout, run.cubes.background.profile)
    for name in ("model", "correction", "sigma", "moho_km"):
        for chunk in run.run.folder.glob(f"{STORE}/*/{name}/c.*"):
            _, old, rest = chunk.name.split(".", 2)
            array = folder / chunk.parent.relative_to(run.run.folder)
            for new in np.flatnonzero(row == int(old)):
                (array / f"c.{new}.{rest}").symlink_to(chunk)


def opening_s(page: Path) -> tuple[float, float]:
    """The seconds until Chromium has drawn the first maps: on the clock, and of its main thread."""
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.set_default_timeout(300_000)
        tools = tab.context.new_cdp_session(tab)
        tools.send("Performance.enable")
        began_s = time.perf_counter()
        tab.goto(page.as_uri())
        tab.wait_for_selector("#explorer[aria-busy=false]")
        metrics = {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}
        return time.perf_counter() - began_s, metrics["ThreadTime"]


def main() -> None:
    """Build the page in this one process, which loads its libraries and kernels first."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("--stations", type=int)
    parser.add_argument("--events", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "runs", (arguments.project / "current").resolve().name)
        with ProcessPoolExecutor(1) as other:  # its memory is not the report's
            sizes = arguments.stations, arguments.events
            other.submit(enlarge, arguments.project, folder, *sizes).result()
        request = ReportRequest(folder, "Benchmark", True, Settings().report)
        run, source = request.run, (np.zeros(1), np.zeros(1), 0.0)
        expected_errors(run.sigmas_alone(), list(run.cubes.stations.values()), source, 3)
        began_s = time.process_time()
        page = write_report(request)
        took_s, peak_kb = time.process_time() - began_s, resource.getrusage(0).ru_maxrss
        print(f"{len(run.cubes.stations)} stations, {len(run.tests.events):,} events")
        print(f"{page.stat().st_size / 1e6:.1f} MB in {took_s:.1f} CPU-s; peak {peak_kb >> 10} MB")
        print("opened in {:.1f} s ({:.1f} CPU-s)".format(*opening_s(page)))


if __name__ == "__main__":
    main()
