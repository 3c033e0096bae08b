"""The paths from sources to stations that travel times are kriged on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from sssc_core.arrays import Floats, Ints
from sssc_core.kriging.blobs import blob_integrals
from sssc_core.sphere import EARTH_RADIUS_KM


@dataclass(frozen=True)
class Paths:
    """Paths of one phase. Each joins a row of `sources` to a row of `stations`, both unit vectors.

    `model_s` is the 3-D model's correction on each path, and `depth_km` its source's depth.
    """

    stations: Floats
    sources: Floats
    station: Ints
    source: Ints
    depth_km: Floats
    model_s: Floats

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, index: Ints) -> "Paths":
        """Some of the paths, with only the stations and sources that they use."""
        stations, station = np.unique(self.station[index], return_inverse=True)
        sources, source = np.unique(self.source[index], return_inverse=True)
        return Paths(
            self.stations[stations],
            self.sources[sources],
            station,
            source,
            self.depth_km[index],
            self.model_s[index],
        )

    @cached_property
    def length_km(self) -> Floats:
        """Each path's length along the surface."""
        chord = np.linalg.norm(self.stations[self.station] - self.sources[self.source], axis=1)
        return 2 * EARTH_RADIUS_KM * np.arcsin(chord / 2)

    @cached_property
    def blobs(self) -> csr_array:
        """Each path's delay in seconds from each blob of a random slowness field of 1 s/km."""
        return blob_integrals(self.stations, self.station, self.sources[self.source])


@dataclass(frozen=True)
class Residuals:
    """Observed minus 3-D times of reference events, at most one for each event and station.

    For each path: `sigma_s` is the pick's stated error or zero, `gt_km` its event's accuracy at
    95%, and `slowness_s_km` the time's derivatives by the source's east, north and depth.
    """

    paths: Paths
    values_s: Floats
    sigma_s: Floats
    gt_km: Floats
    slowness_s_km: Floats

    def __len__(self) -> int:
        return len(self.values_s)

    def __getitem__(self, index: Ints) -> "Residuals":
        """Some of the residuals."""
        arrays = self.values_s, self.sigma_s, self.gt_km, self.slowness_s_km
        return Residuals(self.paths[index], *(array[index] for array in arrays))

    @cached_property
    def by_event(self) -> list[Ints]:
        """The indices of the residuals of each source."""
        order = np.argsort(self.paths.source, kind="stable")
        counts = np.bincount(self.paths.source, minlength=len(self.paths.sources))
        return list(np.split(order, np.cumsum(counts))[:-1])
