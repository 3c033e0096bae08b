"""Correlation speed against NoisePy, on the same synthetic day files, in one run.

    python -m venv noisepy && noisepy/bin/pip install noisepy-seis
    python benchmarks/noise.py --noisepy noisepy/bin/python

NoisePy pins its own NumPy and zarr, so it runs in its own environment. Without it, the peer is a
plain SciPy loop over cached spectra. All take one band, 5 to 150 s, and keep lags to 3,600 s.
"""

import argparse
import json
import logging
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import obspy
import zarr  # noqa: F401  (so that no stage is charged with importing it)
from scipy import fft

from data_catalog.settings.noise import DaySettings
from data_catalog.store.noise.demo import write_demo
from data_catalog.store.noise.ledger import scan_archive, usable_days
from data_catalog.store.noise.results import NoiseFolder
from flows import noise
from sssc_core.noise.correlation import PairSums
from sssc_core.noise.network import tiles

LEAST_RATIO = {"NoisePy": 5, "SciPy loop": 3}
STEPS = {
    "memory": "correlation, spectra in memory",
    "stored": "correlation, with storage",
    "whole": "from day files to stored correlations",
}

Spectra = list[dict[str, np.ndarray]]


def cached_spectra(results: NoiseFolder) -> Spectra:
    """Each day's spectra, by station."""
    return [
        {row.station: results.spectra.read(row.key)["spectra"] for row in rows.itertuples()}
        for _, rows in usable_days(results).groupby("day")
    ]


def time_sssc(results: NoiseFolder) -> dict[str, float]:
    """CPU seconds of each step. The jobs run in this process, so that all their time counts."""
    began_s = time.process_time()
    noise.days.fn(scan_archive(results))
    prepared_s = time.process_time()
    pair_days = noise.correlate.fn(results)["days"].sum()
    stored_s = time.process_time()
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    recipe, days = results.settings.days.recipe, cached_spectra(results)
    loaded_s = time.process_time()
    for pairs in tiles(sorted(days[0]), recipe.day_size):
        sums, sites = PairSums(pairs, recipe.bands[0], recipe), set(np.ravel(pairs))
        for spectra in days:
            sums.add_day({site: spectra[site] for site in sites & spectra.keys()})
        sums.correlations()
    return {
        "pair_days": pair_days,
        "memory": time.process_time() - loaded_s,
        "stored": stored_s - prepared_s,
        "whole": stored_s - began_s,
        "peak_mb": peak_mb,
    }


def time_scipy(results: NoiseFolder, day_count: int) -> dict[str, float]:
    """An inverse transform for each pair and day, summed in time."""
    recipe, days = results.settings.days.recipe, cached_spectra(results)
    product = np.zeros(recipe.fft_size // 2 + 1, np.complex64)
    bins, lags = recipe.bins(recipe.bands[0]), np.arange(-recipe.lag_count, recipe.lag_count + 1)
    stacks, count, began_s = {}, 0, time.process_time()
    for spectra in days[:day_count]:
        for pair in combinations(sorted(spectra), 2):
            product[bins] = spectra[pair[0]].conj() * spectra[pair[1]]
            stacks[pair] = stacks.get(pair, 0) + fft.irfft(product)[lags]
            count += 1
    return {"pair_days": count, "memory": time.process_time() - began_s}


def time_noisepy(python: str, folder: Path, day_count: int) -> dict[str, float]:
    """Run `noise_peer.py` under NoisePy's interpreter."""
    command = [python, str(Path(__file__).with_name("noise_peer.py")), str(folder), str(day_count)]
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True)
    return json.loads(done.stdout.splitlines()[-1])


def compare(stations: int, days: int, peer_days: int, noisepy: str | None) -> bool:
    """Print the rates for one network. Returns whether correlation is fast enough."""
    with tempfile.TemporaryDirectory() as scratch:
        dates = [obspy.UTCDateTime(2021, 1, 1) + 86_400 * day for day in range(days)]
        results = NoiseFolder.of(Path(scratch), write_demo(Path(scratch), stations, dates).settings)
        settings = results.settings.overridden(days=DaySettings(bands_s=[(5, 150)]))
        results = replace(results, settings=settings)
        ours, peers = time_sssc(results), {"SciPy loop": time_scipy(results, peer_days)}
        if noisepy:
            peers["NoisePy"] = time_noisepy(noisepy, Path(scratch), peer_days)
    print(f"{stations} stations, {days} days: pair-days per CPU-second")
    fast_enough = True
    for name, theirs in peers.items():
        for step in (step for step in STEPS if step in theirs):
            rate, other = (each["pair_days"] / each[step] for each in (ours, theirs))
            rates = f"sssc {rate:7,.0f}  {name:10} {other:6,.0f}  {rate / other:5.1f}×"
            print(f"  {STEPS[step]:38} {rates}")
            fast_enough &= step == "whole" or rate / other >= LEAST_RATIO[name]
    print(f"  peak memory of sssc so far: {ours['peak_mb']:.0f} MB")
    return fast_enough


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--noisepy", metavar="PYTHON", help="an interpreter that has NoisePy")
    parser.add_argument("--stations", type=int, nargs="+", default=[7, 70])
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument(
        "--peer-days", type=int, help="stop the peers, whose days cost alike, early"
    )
    asked = parser.parse_args()
    lengths = asked.days, asked.peer_days or asked.days
    logging.getLogger("sssc").setLevel(logging.ERROR)
    verdicts = [compare(count, *lengths, asked.noisepy) for count in asked.stations]
    sys.exit(0 if all(verdicts) else "Correlation is slower than it should be.")
