"""The validation of the main job on real picks, as Markdown.

SSSC_DATA=... python -m benchmarks.real_bulletins FOLDER [alaska_reference wells mangyshlak]

The projects stay in FOLDER, with their reports. Only the phases and stations are set.
"""

import json
import os
import sys
from pathlib import Path

import pandas as pd

import sssc
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.model import reference_times
from data_catalog.writers.tables import write_table
from sssc_core.sphere import distance_azimuth, geocentric_latitude
from sssc_report.tables import location_table, markdown, residual_table


def make_project(name: str, folder: Path) -> None:
    """Ingest a set. Of Wells, only first P at 2° to 20° that lies within 8 s of iasp91."""
    files = sorted(Path(os.environ["SSSC_DATA"], "picks", name).glob("*.csv"))
    bulletin = read_bulletin(files)
    picks = bulletin.picks[bulletin.picks.phase.isin(["P", "Pn", "Pg", "Pb"])].sort_values("time_s")
    picks = picks.drop_duplicates(["event", "station"], ignore_index=True)
    event = bulletin.events.set_index("event").loc[picks.event].reset_index()
    station = bulletin.stations.set_index("station").loc[picks.station].reset_index()
    ends = [(geocentric_latitude(end.latitude), end.longitude) for end in (event, station)]
    distance_deg = pd.Series(distance_azimuth(*ends[0], *ends[1])[0])
    calibrated = distance_deg <= 20

    sssc.init(folder)
    if name == "wells":
        iasp91_s = reference_times("iasp91").time_s("Pn", distance_deg, event.depth_km)
        calibrated &= (distance_deg >= 2) & ((picks.time_s - event.time_s - iasp91_s).abs() < 8)
        first = picks[calibrated].assign(phase="P", time=picks.time_s)
        write_table(first[["event", "station", "phase", "time"]], folder / "picks.csv")
        files = [folder / file.name if file.name == "picks.csv" else file for file in files]
    stations = json.dumps(sorted(set(picks.station[calibrated])))
    (folder / "sssc.toml").write_text(f'[grid]\nphases = ["Pn"]\nstations = {stations}\n')
    sssc.ingest(files, project=folder)


def show(metrics: dict) -> None:
    """Print the residuals and locations of every test."""
    tests = {"event": metrics, **metrics["tests"]}
    tests |= {f"{size} stations": scores for size, scores in tests.pop("sparse").items()}
    for key, table_of in (("residuals", residual_table), ("locations", location_table)):
        tables = [
            table_of(scores[key]).assign(test=test)
            for test, scores in tests.items()
            if key in scores
        ]
        print(markdown(pd.concat(tables).set_index("test").reset_index()), end="\n\n", flush=True)


if __name__ == "__main__":
    for name in sys.argv[2:] or ["alaska_reference", "wells", "mangyshlak"]:
        print(f"## {name}\n")
        make_project(name, Path(sys.argv[1], name))
        show(sssc.calibrate(Path(sys.argv[1], name)).metrics)
