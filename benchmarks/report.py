"""The cost of a report: `python benchmarks/report.py PROJECT [--stations N]`.

With `--stations`, the project's stations are repeated under other names, with their corrections
and picks, until there are that many. The project itself is left as it is.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import sssc
from data_catalog.settings import Settings
from data_catalog.store.calibration.cubes import STORE, Cubes
from data_catalog.store.calibration.results import write_tables
from tasks.calibration.report import ReportRequest, write_report


def enlarged(run: sssc.Corrections, settings: Settings, folder: Path, count: int) -> None:
    """Fill a folder with a run of `count` stations, whose chunks are links to another run's."""
    shutil.copytree(run.run.folder, folder, ignore=shutil.ignore_patterns(STORE))
    turn, row = np.divmod(np.arange(count), len(run.stations))
    stations = run.table("stations").iloc[row].reset_index(drop=True)
    names = pd.DataFrame({"station": stations.station})
    stations["station"] = names["alias"] = stations.station + "-" + turn.astype(str)
    stations["latitude"] += 0.05 * turn
    picks = run.table("residuals").merge(names)
    picks["station"] = picks.pop("alias")
    write_tables(folder, {"stations": stations, "residuals": picks})
    Cubes.create(folder, stations, settings, run.cubes.background.profile)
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
    """Time the page once the kernels are loaded, as they are in a calibration's workers."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("--stations", type=int)
    arguments = parser.parse_args()
    run = sssc.open_run(arguments.project)
    settings = Settings.model_validate(run.run.record["settings"])
    count = arguments.stations or len(run.stations)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "runs", run.run.name)
        enlarged(run, settings, folder, count)
        request = ReportRequest.of(folder, settings.about, settings.report)
        request.findings.outlook(np.zeros(1), np.zeros(1))
        began_s = time.process_time()
        page = write_report(request)
        print(f"{count} stations, {len(run.phases)} phases: {page.stat().st_size / 1e6:.1f} MB")
        print(f"built in {time.process_time() - began_s:.1f} CPU-s")
        print("opened in {:.1f} s ({:.1f} CPU-s)".format(*opening_s(page)))


if __name__ == "__main__":
    main()
