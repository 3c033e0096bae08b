"""The figures of docs/ground-truth.md. SSSC_DATA names the folder of real data.

python benchmarks/ground_truth.py [select] [derive] [anchor] [hypodd] [correlate]
"""

import logging
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import sssc
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.writers.tables import write_table
from sssc_core.ground_truth.links import hypocentres_km
from sssc_core.ground_truth.thresholds import Derivation
from sssc_core.sphere import distance_km

DATA = Path(os.environ.get("SSSC_DATA", "."))
WELLS = DATA / "picks" / "wells"


def events_in(path: Path) -> pd.DataFrame:
    """A file's events, by name."""
    return read_bulletin([path]).events.set_index("event")


def misses_km(found: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    """How far each epicentre in a table is from the known one."""
    found, known = found.set_index("event"), known.loc[found.event]
    return pd.Series(distance_km(found.latitude, found.longitude, known.latitude, known.longitude))


def uncalibrated_wells(folder: Path) -> None:
    """A project of the Wells picks, with the origins that the bulletins give."""
    events = read_bulletin(sorted(WELLS.glob("raw/*.mnf"))).events
    known = events_in(WELLS / "events.csv").sort_values("time_s")
    events = events.sort_values("time_s").assign(event=known.index, gt_km=np.nan)
    sssc.init(folder)
    write_table(
        events.rename(columns={"time_s": "time"}).drop(columns="author"), folder / "events.csv"
    )
    sssc.ingest(folder / "events.csv", WELLS / "stations.csv", WELLS / "picks.csv", project=folder)


def select(folder: Path) -> None:
    """Each criterion's events at Wells, against their calibrated epicentres."""
    uncalibrated_wells(folder)
    known = events_in(WELLS / "events.csv")
    for name, gt_km, _ in sssc.gt.criteria().itertuples(index=False):
        table = sssc.gt.select(name, dry_run=True, project=folder)
        off_km = misses_km(table[table.selected], known)
        print(f"{name}: {len(off_km)} events, median {off_km.median():.1f} km off,", end=" ")
        print(f"{sum(off_km <= gt_km)} within {gt_km} km")


def derive(folder: Path) -> None:
    """A criterion for Wells."""
    sssc.init(folder)
    sssc.ingest(sorted(WELLS.glob("*.csv")), project=folder)
    found = sssc.gt.derive(project=folder)
    print(found, found.thresholds.round(3).to_string(), found.spatial.round(2), sep="\n")
    print(Derivation.of(found.trials, 2.5, found.max_distance_deg, "wells"))
    print(found.trials.groupby(["held_back", "method"]).size())


def anchor(folder: Path) -> None:
    """Wells from its bulletin origins, anchored on every eighth calibrated event in turn."""
    uncalibrated_wells(folder)
    known, bulletin = events_in(WELLS / "events.csv"), events_in(folder / "events.csv")
    print(f"bulletin: median {misses_km(bulletin.reset_index(), known).median():.2f} km off")
    claims, files = [], [folder / "one.csv", WELLS / "stations.csv", WELLS / "picks.csv"]
    for name in known.index[2::8]:
        events = pd.concat([known.loc[[name]], bulletin.drop(name)]).drop(columns="author")
        write_table(events.reset_index().rename(columns={"time_s": "time"}), files[0])
        table = sssc.gt.relocate(files, anchor=name).query("promoted")
        claims.append(table.assign(off_km=misses_km(table, known).to_numpy()))
    every = pd.concat(claims)
    print(f"{len(every)} promotions, {len(claims)} anchors: {every.off_km.median():.2f} km off,")
    print(
        f"claimed {every.gt_km.median():.2f} km, {np.mean(every.off_km <= every.gt_km):.1%} within"
    )


def hypodd(_: Path) -> None:
    """hypoDD's two examples, against the relocations that come with it."""
    root = DATA / "picks" / "formats" / "hypodd"
    for name, patterns in (("el_cerrito", "*.pha dt.*"), ("calaveras", "*.pha.gz dt*")):
        files = [path for pattern in patterns.split() for path in (root / name).glob(pattern)]
        known = events_in(root / name / "hypoDD.reloc")
        tables = {"bulletin": events_in(files[0])}
        for model in ("iasp91", "global"):
            found = sssc.gt.relocate([*files, root / "calaveras" / "station.dat"], model=model)
            tables[model] = found.set_index("event")
        for label, table in tables.items():
            apart = hypocentres_km(table.loc[known.index]) - hypocentres_km(known)
            deeper = (table.depth_km - known.depth_km)[known.index].to_numpy()
            whole_m = 1000 * np.linalg.norm(apart - apart.mean(axis=0), axis=1)
            down_m = 1000 * np.abs(deeper - deeper.mean())
            across_m = np.sqrt(np.maximum(whole_m**2 - down_m**2, 0))
            medians = np.median([whole_m, across_m, down_m], axis=1).round()
            print(name, label, "median m in all, across and down:", *medians)


def correlate(folder: Path) -> None:
    """The two sets of pairs. At Ridgecrest the analysts' picks, unseen, are the check."""
    found = sssc.gt.correlate(DATA / "waves" / "pairs_dprk", folder)
    kept = found.measurements.query("fault == ''")
    print(
        found, kept.groupby("phase")[["dt_s", "correlation"]].agg(["size", "min", "max"]), sep="\n"
    )
    files = [folder / name for name in ("dt.cc", "origins.csv", "sites.csv")]
    shots = sssc.gt.relocate(files, fix_depth=True)[["latitude", "longitude"]].to_numpy()
    print(f"relocated {distance_km(*shots.ravel()):.2f} km apart")
    root = DATA / "waves" / "pairs_ridgecrest"
    picks = pd.read_csv(root / "picks.csv", dtype={"id": str})
    picked_s = picks.groupby(["id", picks.seedid.str.split(".").str[1], "phase"]).time.min()
    bulletin = [root / "events.csv", root / "stations.xml"]
    for band_hz in (None, (0.5, 2.0)):
        found = sssc.gt.correlate(root / "waveforms", folder, bulletin=bulletin, band_hz=band_hz)
        kept = found.measurements.query("fault == ''")
        first_s, second_s = (
            picked_s.reindex(pd.MultiIndex.from_frame(kept[[end, "station", "phase"]])).to_numpy()
            for end in ("event_1", "event_2")
        )
        off_s = (kept.dt_s - first_s + second_s).abs().dropna()
        print(f"Ridgecrest, band {band_hz}: {found} Best pair {found.pairs.correlation.max():.2f}.")
        print(f"{len(off_s)} have picks: {off_s.median():.3f} s off, {sum(off_s > 0.2)} over 0.2 s")


def main() -> None:
    """Run the parts that are named, or all."""
    logging.getLogger("sssc").setLevel(logging.ERROR)
    parts = {part.__name__: part for part in (select, derive, anchor, hypodd, correlate)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            began_s, used_s = time.perf_counter(), sum(os.times()[:4])
            parts[name](Path(folder))
            used_s = sum(os.times()[:4]) - used_s
            print(
                f"{name}: {time.perf_counter() - began_s:.0f} s, {used_s:.0f} CPU-s\n", flush=True
            )


if __name__ == "__main__":
    main()
