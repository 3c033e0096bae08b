"""Correlations as SAC files: the first station stands in the event's headers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from obspy.io.sac import SACTrace

from data_catalog.files import replacing
from data_catalog.readers.waveforms import read_traces
from data_catalog.readers.waveforms.folders import find_files
from sssc_core.arrays import Floats
from sssc_core.errors import InputError
from sssc_core.geodesic import geodesic_km
from sssc_core.noise.correlation import from_zero_lag

_FEWEST_LAGS = 32


@dataclass(frozen=True, eq=False)
class Correlation:
    """A stack whose first sample is at the lag `begin_s`. What is unknown is NaN."""

    samples: Floats
    begin_s: float
    step_s: float
    distance_km: float
    ends: tuple[float, ...]
    """lat1, lon1, lat2 and lon2."""
    days: float

    @property
    def sides(self) -> Floats:
        """Its one side or two, each from zero lag."""
        return from_zero_lag(self.samples, self.begin_s, self.step_s)


def read_stacks(sources: Sequence[Path], skipped: list[str]) -> Iterator[tuple[Path, Correlation]]:
    """Each SAC stack at or under the paths, named as it was given. Faults go to `skipped`."""
    for source in sources:
        files, unlisted = find_files(source)
        skipped += [f"{each}." for each in unlisted]
        for path in (source / file.relative_to(source.absolute()) for file in files):
            try:
                yield path, read_sac(path)
            except InputError as error:
                skipped.append(str(error))


def read_sac(path: Path) -> Correlation:
    """Read a stack with one side or two. Its distance is `dist`, or else that between its ends."""
    traces = read_traces(path)
    if len(traces) != 1 or "sac" not in traces[0].stats:
        raise InputError(f"{path}: this is not a SAC file with samples.")
    samples, step_s, header = (
        traces[0].data.astype(float),
        traces[0].stats.delta,
        traces[0].stats.sac,
    )
    lat1, lon1, lat2, lon2, distance_km, days, begin_s = (
        float(str(header.get(name, np.nan)))  # by way of text, a float32 gains no false digits
        for name in ("evla", "evlo", "stla", "stlo", "dist", "user0", "b")
    )
    if not distance_km > 0:
        distance_km = float(geodesic_km(lat1, lon1, lat2, lon2))
    if not 0 < distance_km < 20_040:
        raise InputError(f"{path}: no distance. Set dist, or evla, evlo, stla and stlo.")
    if not (np.isfinite(samples).all() and samples.any()):
        raise InputError(f"{path}: its samples are all zero, or some are not numbers.")
    length_s = samples.size * step_s
    if not (samples.size >= _FEWEST_LAGS and -length_s <= begin_s < length_s):
        raise InputError(f"{path}: {samples.size} lags from b = {begin_s:g} s are no correlation.")
    return Correlation(samples, begin_s, step_s, distance_km, (lat1, lon1, lat2, lon2), days)


def write_sac(path: Path, stack: Correlation, pair: tuple[str, str], synthetic: bool) -> None:
    """Write a stack, with the days summed in `user0`."""
    first, second = (name.encode("ascii", "replace").decode() for name in pair)
    network, _, code = second.rpartition(".")
    trace = SACTrace(
        data=stack.samples.astype(np.float32),
        b=stack.begin_s,
        delta=stack.step_s,
        lcalda=False,
        dist=stack.distance_km,
        user0=stack.days,
        kevnm=first[:16],
        knetwk=network[:8],
        kstnm=code[:8],
        kcmpnm="ZZ",
        kuser0="SYNTH" if synthetic else "sssc",
        **dict(zip(("evla", "evlo", "stla", "stlo"), stack.ends, strict=True)),
    )
    with replacing(path) as scratch:
        trace.write(str(scratch))


def file_stem(name: str) -> str:
    """A station's name, with what a file's name cannot hold written as %XX."""
    return re.sub(r"^\.|[^\w.-]", lambda found: f"%{ord(found[0]):02X}", name)
