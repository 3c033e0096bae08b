"""What is learned from real bulletins that have no reference events, as Markdown.

SSSC_DATA=... python -m benchmarks.whole_bulletin FOLDER [alaska wells java]

Each is calibrated with the default settings, and scored through `predict` and `locate` on events
that the run never saw, or against a truth that it was not told. The projects stay in FOLDER.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import sssc
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.writers.tables import write_table
from sssc_core.bulletin import Bulletin
from sssc_core.sphere import KM_PER_DEG, azimuthal_gap, destination, distance_azimuth, distance_km

PLACE = ["latitude", "longitude"]
KINDS = ("none", "model", "kriged")
WILD_S = 5.0  # a pick that is further than this from the 1-D model is a blunder, for every kind


def read_set(name: str) -> Bulletin:
    """One of the public bulletins, with each pick's `distance_deg` and `azimuth_deg`."""
    bulletin = read_bulletin(sorted(Path(os.environ["SSSC_DATA"], "picks", name).glob("*.csv")))
    picks = bulletin.picks
    event = bulletin.events.set_index("event").loc[picks.event, PLACE].to_numpy().T
    station = bulletin.stations.set_index("station").loc[picks.station, PLACE].to_numpy().T
    distance_deg, azimuth_deg = distance_azimuth(*event, *station)
    picks = picks.assign(distance_deg=distance_deg, azimuth_deg=azimuth_deg)
    return Bulletin(bulletin.stations, bulletin.events, picks)


def write_set(
    folder: Path, stations: pd.DataFrame, events: pd.DataFrame, picks: pd.DataFrame
) -> Path:
    """Write some events, without their `gt_km`, and their picks."""
    events, picks = (table.rename(columns={"time_s": "time"}) for table in (events, picks))
    picks = picks.loc[picks.event.isin(events.event), ["event", "station", "phase", "time"]]
    write_table(stations[["station", *PLACE, "elevation_m"]], folder / "stations.csv")
    write_table(events[["event", "time", *PLACE, "depth_km"]], folder / "events.csv")
    write_table(picks, folder / "picks.csv")
    return folder


def calibrated(folder: Path, *tables: pd.DataFrame) -> sssc.Corrections:
    """A new project's run, or the one that is there."""
    if not (folder / "sssc.toml").exists():
        sssc.init(folder)
        sssc.ingest(write_set(folder / "bulletin", *tables), project=folder)
    return sssc.open_run(folder) if (folder / "current").exists() else sssc.calibrate(folder)


def scatter_s(run: sssc.Corrections, events: pd.DataFrame, picks: pd.DataFrame) -> dict[str, float]:
    """By kind, the rms of first P about each event's mean, at the given hypocentres."""
    first = picks[picks.phase.str.startswith("P")].sort_values("time_s")
    first = first.drop_duplicates(["event", "station"]).merge(events, on="event")
    source = first[[*PLACE, "depth_km"]].to_numpy().T
    residuals = pd.DataFrame(
        {
            kind: first.time_s_x
            - first.time_s_y
            - run.predict(first.station, "P", *source, kind).travel_time_s
            for kind in KINDS
        }
    ).dropna()
    residuals = residuals[residuals.none.abs() < WILD_S]
    centred = residuals - residuals.groupby(first.event).transform("mean")
    return dict(np.sqrt((centred**2).mean()))


def median_km(project: Path, bulletin: Path, truth: pd.DataFrame) -> dict[str, float]:
    """By kind, how far events are located from the truth, with their depths held."""
    found = {}
    for kind in KINDS:
        located = sssc.locate(bulletin, corrections=kind, fix_depth=True, project=project)
        true = truth.set_index("event").loc[located.event, PLACE].to_numpy().T
        found[kind] = float(np.nanmedian(distance_km(*located[PLACE].to_numpy().T, *true)))
    return found


def alaska(folder: Path) -> dict[str, dict[str, float]]:
    """Learn from the bulletin less the 66 reference events, and score on those.

    Locations are of the 53 that have six stations and an azimuthal gap under 250°.
    """
    whole, test = read_set("alaska"), read_set("alaska_reference")
    ordinary = whole.events[~whole.events.event.isin(test.events.event)]
    run = calibrated(folder, whole.stations, ordinary, whole.picks)
    by_event = test.picks.groupby("event").azimuth_deg
    sound = (by_event.size() >= 6) & (by_event.agg(azimuthal_gap) < 250)
    located, draws = test.events[test.events.event.map(sound)], []
    for draw in range(10):
        picks = test.picks.sample(frac=1, random_state=draw).groupby("event").head(6)
        draws.append([t.assign(event=t.event + f"-{draw}") for t in (located, picks)])
    events, picks = map(pd.concat, zip(*draws, strict=True))
    every, six = (
        write_set(folder / "test", test.stations, located, test.picks),
        write_set(folder / "test-six", test.stations, events, picks),
    )
    return {
        "scatter of the 66, s": scatter_s(run, test.events, test.picks),
        "median km off, depth held": median_km(folder, every, test.events),
        "the same from six random stations": median_km(folder, six, events),
    }


def wells(folder: Path) -> dict[str, dict[str, float]]:
    """Move the cluster by 4 km and each event by about 3 km more, and see what is found again."""
    whole, random = read_set("wells"), np.random.default_rng(0)
    picks, truth = whole.picks[whole.picks.distance_deg <= 8], whole.events
    east_km, north_km = (np.array([3.0, -2.6]) + random.normal(0, 2.1, (len(truth), 2))).T
    away = np.hypot(east_km, north_km) / KM_PER_DEG, np.degrees(np.arctan2(east_km, north_km))
    moved = truth.assign(
        **dict(zip(PLACE, destination(*truth[PLACE].to_numpy().T, *away), strict=True))
    )
    run = calibrated(
        folder, whole.stations[whole.stations.station.isin(picks.station)], moved, picks
    )
    scores: dict[str, dict[str, float]] = {"median km off": {}, "the same within the cluster": {}}
    plain = {k: sssc.locate(folder / "bulletin", corrections=k, project=folder) for k in KINDS[:2]}
    for kind, table in (plain | {"kriged": run.table("relocated")}).items():
        found = table.set_index("event").loc[truth.event, PLACE].to_numpy()
        distance_deg, azimuth_deg = distance_azimuth(*truth[PLACE].to_numpy().T, *found.T)
        miss_km = distance_deg * KM_PER_DEG * np.exp(1j * np.radians(azimuth_deg))
        for name, misses in zip(scores, (miss_km, miss_km - miss_km.mean()), strict=True):
            scores[name][kind] = float(np.median(np.abs(misses)))
    return scores


def java(folder: Path) -> dict[str, dict[str, float]]:
    """Learn from 70% of the events at the 60 busiest stations, and score on the rest."""
    whole = read_set("java")
    busiest = whole.picks.station.value_counts().index[:60]
    picks, learned = (
        whole.picks[whole.picks.station.isin(busiest)],
        whole.events.sample(frac=0.7, random_state=0),
    )
    run = calibrated(folder, whole.stations[whole.stations.station.isin(busiest)], learned, picks)
    rest = whole.events.drop(learned.index)
    return {
        "scatter of the rest, s": scatter_s(run, rest, picks),
        "the same under 65 km": scatter_s(run, rest[rest.depth_km > 65], picks),
    }


SETS = {"alaska": alaska, "wells": wells, "java": java}

if __name__ == "__main__":
    print("| Set | Score | iasp91 | 3-D model | Learned |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[2:] or SETS:
        for score, by_kind in SETS[name](Path(sys.argv[1], name)).items():
            cells = " | ".join(f"{by_kind[kind]:.3g}" for kind in KINDS)
            print(f"| {name} | {score} | {cells} |", flush=True)
