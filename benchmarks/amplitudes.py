"""Speed and accuracy of amplitude calibration, on synthetic records.

python benchmarks/amplitudes.py pairs [CLUSTERS]   # 470 of them: 47,000 pairs among 9,400 events
python benchmarks/amplitudes.py accuracy [WORLDS]  # 6 demos, each with its own seed
python benchmarks/amplitudes.py corrections [WORLDS]  # 2 demos, asked about new places
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import sssc
from data_catalog.catalog import read_catalog
from data_catalog.project import Project
from data_catalog.store.amplitude import arrays
from data_catalog.store.amplitude.demo import write_demo
from data_catalog.store.amplitude.results import AmplitudeResults
from flows.amplitude.corrections import make_maps
from flows.amplitude.stages import measure_spectra
from sssc_core.amplitude import model
from sssc_core.amplitude.network import paths_between
from sssc_core.amplitude.records import EventRecords
from sssc_core.amplitude.synthetic import World
from tasks.amplitude.plan import plan_measurements

MOST_S, MOST_ERROR = 600, 0.15
STATIONS = 18
_FIRST_SEED = 101


def measured_demo(folder: Path, **world: int) -> AmplitudeResults:
    """A demo project, with its records measured in this process."""
    results = AmplitudeResults.of(write_demo(folder, **world))
    measure_spectra(plan_measurements(results, read_catalog(folder), "iasp91"))
    return results


def many_events(clusters: int) -> pd.DataFrame:
    """Clusters far apart, in each of which ten large events and ten small make 100 pairs."""
    rng, cluster = np.random.default_rng(0), np.arange(clusters).repeat(20)
    magnitude = np.tile([5.3, 4.0], 10 * clusters) + rng.uniform(0, 0.6, cluster.size)
    moment_nm = 10 ** model.log_moment(magnitude)
    return pd.DataFrame(
        {
            "event": [f"synthetic{number}" for number in range(cluster.size)],
            "time": pd.date_range("2000-01-01", periods=cluster.size, freq="6h"),
            "latitude": 20 + 1.5 * (cluster // 25) + rng.uniform(0, 0.2, cluster.size),
            "longitude": 50 + 2 * (cluster % 25) + rng.uniform(0, 0.2, cluster.size),
            "depth_km": 10,
            "magnitude": magnitude,
            "moment_nm": moment_nm,
            "corner_hz": model.corner_hz(moment_nm, 10 ** rng.normal(0.7, 0.2, cluster.size)),
        }
    )


def rescaled(template: AmplitudeResults, events: pd.DataFrame) -> Iterator[EventRecords]:
    """The records of one large event, with each event's source in its place and new scatter."""
    rng, (keys, bands_hz) = np.random.default_rng(1), arrays.read_event_keys(template)
    records = arrays.cached_records(template, keys["synthetic001"])
    truth = pd.read_csv(template.folder.parent / "truth" / "sources.csv").iloc[0]

    def source(event: pd.Series) -> np.ndarray:
        return event.moment_nm / 10 ** model.log_falloff(bands_hz, event.corner_hz)

    def power(signal: np.ndarray, noise: np.ndarray, gain: np.ndarray) -> np.ndarray:
        scatter = 10 ** rng.normal(0, 0.2, signal.shape)
        return ((signal * gain + noise) * scatter).astype(np.float32)

    for event in events.itertuples():
        gain = (source(event) / source(truth)) ** 2
        direct = power(records.direct, records.direct_noise, gain)
        coda = power(records.coda, records.coda_noise[:, :, None], gain)
        yield replace(records, direct=direct, coda=coda)


def pairs(folder: Path, clusters: int = 470) -> bool:
    """Time the two commands that select and fit pairs, from measured spectra."""
    template = measured_demo(folder / "template", stations=STATIONS, clusters=1)
    project, events = Project.create(folder / "project"), many_events(clusters)
    events.iloc[:, :6].to_csv(folder / "events.csv", index=False)
    sssc.ingest(folder / "events.csv", project=project.folder)
    results = AmplitudeResults.of(project)
    with results.stage("measure"):
        for name, records in zip(events["event"], rescaled(template, events), strict=True):
            results.cache.write(name, vars(records))
        arrays.write_spectra(results, arrays.read_spectra(template), events["event"].to_numpy(str))
        results.write("events", events[["event", "latitude", "longitude", "depth_km", "magnitude"]])

    command = [Path(sys.executable).with_name("sssc"), "-C", project.folder, "amplitude"]
    began_s = time.perf_counter()
    for stage in ("pairs", "sources"):
        subprocess.run([*command, stage], stdout=subprocess.DEVNULL, check=True)
    seconds, cpu_s = time.perf_counter() - began_s, sum(os.times()[2:4])
    found = results.read("sources").merge(events, on="event", suffixes=("", "_true"))
    error = (found["corner_hz"] / found["corner_hz_true"] - 1).abs().median()
    print(
        f"{len(results.read('pairs')):,} pairs among {len(events):,} events, at {STATIONS} stations"
    )
    print(f"{seconds:.0f} s, {cpu_s:.0f} s of CPU; median error of the corners {error:.1%}")
    return seconds < MOST_S


def estimates(results: AmplitudeResults) -> Iterator[pd.DataFrame]:
    """Each quantity's values, intervals and true values."""
    truth = results.folder.parent / "truth"
    sources = pd.read_csv(truth / "sources.csv", index_col="event")
    fits = results.read("pair_fits").query("phase == 'all'")
    large, small = (sources.loc[fits[role]].set_axis(fits.index) for role in ("large", "small"))
    paths = results.read("paths").merge(
        pd.read_csv(truth / "paths.csv"), on=["phase", "event", "station"], suffixes=("", "_true")
    )
    cases = [
        (fits, "moment_ratio", "", large["moment_nm"] / small["moment_nm"]),
        (fits, "large_corner", "_hz", large["corner_hz"]),
        (fits, "small_corner", "_hz", small["corner_hz"]),
        *((paths, name, "", paths[f"{name}_true"]) for name in ("q0", "gamma")),
    ]
    for rows, name, unit, true in cases:
        value, low, high = (rows[name + end + unit] for end in ("", "_low", "_high"))
        error, covered = (value / true - 1).abs(), ~((true < low) | (true > high))
        yield pd.DataFrame(
            {"name": name, "phase": rows["phase"], "error": error, "covered": covered}
        )


def fitted_demos(folder: Path, worlds: int) -> Iterator[tuple[int, AmplitudeResults]]:
    """Each demo's seed, and its results as far as the paths."""
    for seed in range(_FIRST_SEED, _FIRST_SEED + worlds):
        results = measured_demo(folder / str(seed), seed=seed)
        for stage in (sssc.amplitude.pairs, sssc.amplitude.sources, sssc.amplitude.paths):
            stage(project=folder / str(seed))
        yield seed, results


def corrections(folder: Path, worlds: int = 2) -> bool:
    """Score each method's corrections for sources in 20 new places against the true log (A / S)."""
    rows = []
    for seed, results in fitted_demos(folder, worlds):
        make_maps(results)
        print(results.read("event_validation").round(3).to_string())
        places = World.random(seed + 1000, 1, 20).events.iloc[::3]
        world = replace(World.random(seed, 12, 8), events=places)
        event, station = np.divmod(np.arange(20 * 12), 12)
        paths = paths_between(places.iloc[event], world.stations.iloc[station])
        chosen, mapped = (arrays.read_corrections(results, n).phases for n in ("", "tomography"))
        for phase, tomography in mapped.items():
            hz = tomography.bands_hz
            true = np.array(
                [world.log_transfer(*ends, phase, hz) for ends in zip(event, station, strict=True)]
            )
            shared = np.isin(chosen[phase].bands_hz, hz)
            misses = {
                "tomography": tomography.terms(paths, station).correction - true,
                "chosen": chosen[phase].terms(paths, station).correction[:, shared] - true,
            }
            rows.append({"phase": phase} | {k: np.mean(v**2) for k, v in misses.items()})
    rms = np.sqrt(pd.DataFrame(rows).groupby("phase").mean())
    print(rms.round(3).to_string())
    return bool((rms["chosen"] < rms["tomography"]).all())


def accuracy(folder: Path, worlds: int = 6) -> bool:
    """Score every pair and every path of some synthetic worlds against the truth."""
    parts = [part for _, results in fitted_demos(folder, worlds) for part in estimates(results)]
    rows = pd.concat(parts)
    rows = pd.concat([rows, rows[rows["phase"] != "all"].assign(phase="all")])
    scores = rows.groupby(["phase", "name"]).agg(
        count=("error", "size"),
        median_error=("error", "median"),
        within_15_percent=("error", lambda error: (error < MOST_ERROR).mean()),
        coverage_90=("covered", "mean"),
    )
    print(scores.round(3).to_string())
    return bool((scores.loc["all", "median_error"] < MOST_ERROR).all())


if __name__ == "__main__":
    runs = {"pairs": pairs, "accuracy": accuracy, "corrections": corrections}
    with tempfile.TemporaryDirectory() as scratch:
        met = [
            runs[name](Path(scratch, name), *map(int, sys.argv[2:]))
            for name in sys.argv[1:2] or runs
        ]
    sys.exit(0 if all(met) else 1)
