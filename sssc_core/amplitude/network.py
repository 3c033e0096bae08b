"""The spectra of every record of a network, and the grouping of events into source regions."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from sssc_core import sphere
from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.great_circles import GreatCircles

ENDS = ["event_latitude", "event_longitude", "station_latitude", "station_longitude"]
"""The columns of a table of amplitudes that place its paths."""

_REGION_SHARE = 0.1  # of the usual path's length


@dataclass(frozen=True)
class NetworkSpectra:
    """Three-component amplitudes of records, each of which is one event at one station."""

    events: pd.DataFrame  # event, latitude, longitude, magnitude
    stations: pd.DataFrame  # station, latitude, longitude
    frequency_hz: Floats
    event: Ints  # (record): the row of `events`
    station: Ints
    distance_km: Floats
    first_step: Ints  # of the coda
    usable: Bools  # (record, phase, band): above the noise, whole, and comparable between stations
    amplitude: Floats
    noise: Floats
    log_coda: Floats  # (record, step, band); NaN unless usable
    coda_share: Floats  # (record, component, band): its log amplitude over the components' RMS

    def take(self, records: Ints | Bools) -> Self:
        """Some of the records."""
        shared = ("events", "stations", "frequency_hz")
        return replace(self, **{k: v[records] for k, v in vars(self).items() if k not in shared})

    @property
    def paths(self) -> GreatCircles:
        """From each record's event to its station."""
        return paths_between(self.events.iloc[self.event], self.stations.iloc[self.station])

    @property
    def region_km(self) -> float:
        """The distance within which events share their paths to the network."""
        return max(_REGION_SHARE * float(np.median(self.distance_km)), 1.0)

    def regions(self, radius_km: float) -> Ints:
        """The source region of each record. The most crowded places start the regions."""
        events, of_record = np.unique(self.event, return_inverse=True)
        places = self.events[["latitude", "longitude"]].to_numpy(float)[events]
        tree = KDTree(sphere.unit_vectors(*places.T) * sphere.EARTH_RADIUS_KM)
        region = np.full(events.size, -1)
        crowd = tree.query_ball_point(tree.data, radius_km, return_length=True)
        for centre in np.argsort(-crowd, kind="stable"):
            if region[centre] < 0:
                near = np.array(tree.query_ball_point(tree.data[centre], radius_km))
                region[near[region[near] < 0]] = region.max() + 1
        return region[of_record]

    def routes(self, radius_km: float) -> Ints:
        """A number that records share if they go from one source region to one station."""
        ends = self.regions(radius_km) * len(self.stations) + self.station
        return np.unique(ends, return_inverse=True)[1]

    def log_amplitude(self, phase: str) -> Floats:
        """A phase's log amplitudes by (record, band); NaN where they are not usable."""
        index = REGIONAL_PHASES.index(phase)
        usable = np.where(self.usable[:, index], self.amplitude[:, index], np.nan)
        return np.log10(usable, dtype=float)

    def names(self, records: Ints | slice = slice(None)) -> pd.DataFrame:
        """The event and the station of some records."""
        event = self.events["event"].to_numpy()[self.event[records]]
        station = self.stations["station"].to_numpy()[self.station[records]]
        return pd.DataFrame({"event": event, "station": station})

    def table(self) -> pd.DataFrame:
        """A row for each measurement, in the form that amplitude tomography takes."""
        record, phase, band = measured = np.nonzero(np.isfinite(self.amplitude))
        return self.names(record).assign(
            **dict(zip(ENDS, self.paths.take(record), strict=True)),
            phase=np.array(REGIONAL_PHASES)[phase],
            frequency_hz=self.frequency_hz[band],
            amplitude=self.amplitude[measured],
            noise=self.noise[measured],
            snr=self.amplitude[measured] / self.noise[measured],
            usable=self.usable[measured],
        )


def paths_between(events: pd.DataFrame, stations: pd.DataFrame) -> GreatCircles:
    """The paths from each row of one table to the same row of the other."""
    ends = (table[axis] for table in (events, stations) for axis in ("latitude", "longitude"))
    return GreatCircles(*(end.to_numpy(float) for end in ends))


def group_means(values: Floats, group: Ints, groups: int) -> tuple[Floats, Floats]:
    """The mean of each group's rows with NaN passed over, and the count of values in each mean."""
    sums, counts = np.zeros((2, groups, *values.shape[1:]))
    np.add.at(sums, group, np.nan_to_num(values))
    np.add.at(counts, group, np.isfinite(values))
    return sums / np.where(counts > 0, counts, np.nan), counts
