"""NoisePy's side of `noise.py`: prints its CPU seconds on a folder of day files, as JSON.

These are the functions that its `cross_correlate` calls, without the threads and the garbage
collection. Its windows do not overlap, which is its fastest setting for these lags, and it is not
charged for stacking the days.
"""

import json
import sys
import time
from collections import Counter
from itertools import combinations
from pathlib import Path

import obspy
from datetimerange import DateTimeRange
from noisepy.seis import noise_module
from noisepy.seis.correlate import compute_fft, cross_correlation
from noisepy.seis.io import datatypes as types
from noisepy.seis.io.numpystore import NumpyCCStore

SETTINGS = types.ConfigParameters(
    sampling_rate=1,
    freqmin=1 / 150,
    freqmax=1 / 5,
    cc_len=7200,
    step=7200,
    maxlag=3600,
    ncomp=1,
    time_norm=types.TimeNorm.RMA,
    freq_norm=types.FreqNorm.RMA,
    rm_resp=types.RmResp.INV,
)


def one_day(files: list[Path], inventory: obspy.Inventory, store: NumpyCCStore) -> Counter[str]:
    """The pairs of a day, and the CPU seconds of each step."""
    spent: Counter[str] = Counter()
    began_s, channels, spectra = time.process_time(), [], {}
    for path in files:
        stream = obspy.read(path)
        stats = stream[0].stats
        start = obspy.UTCDateTime(stats.starttime.date)
        own = inventory.select(station=stats.station)
        stream = noise_module.preprocess_raw(stream, own, SETTINGS, start, start + 86_400)
        if len(stream):
            spectra[len(channels)] = compute_fft(SETTINGS, types.ChannelData(stream))
            site = own[0][0]
            station = types.Station(stats.network, site.code, site.latitude, site.longitude, 0)
            channels.append(types.Channel(types.ChannelType(stats.channel), station))
    span = DateTimeRange(f"{start}", f"{start + 86_400}")
    spent["prepare"] = time.process_time() - began_s
    for pair in combinations(spectra, 2):
        began_s = time.process_time()
        found = cross_correlation(SETTINGS, *pair, channels, spectra, spectra[0].length)
        correlated_s = time.process_time()
        if found:
            first, second, parameters, samples = found
            correlation = types.CrossCorrelation(first.type, second.type, parameters, samples)
            store.append(span, first.station, second.station, [correlation])
            stored_s = time.process_time()
            spent.update(pair_days=1, memory=correlated_s - began_s, stored=stored_s - began_s)
    return spent


def main(folder: Path, day_count: int) -> None:
    """Correlate the first days in the folder."""
    inventory = obspy.read_inventory(folder / "stations.xml")
    store, total = NumpyCCStore(str(folder / "noisepy")), Counter[str]()
    files = sorted(folder.glob("waveforms/*/*.mseed"))
    days = [
        [f for f in files if f.suffixes[-3:] == g.suffixes[-3:]]
        for g in files
        if g.parent == files[0].parent
    ]
    one_day(days[0][:2], inventory, NumpyCCStore(str(folder / "warm")))  # numba compiles here
    for day in days[:day_count]:
        total.update(one_day(day, inventory, store))
    print(json.dumps({**total, "whole": total["prepare"] + total["stored"]}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
