"""Synthetic events all over the globe, each with its own stations, for tests of the locator."""

import numpy as np

from data_catalog.readers.model import reference_times
from sssc_core.forward import RayPaths, predict_first
from sssc_core.location import ErrorModel, Observations, PhaseErrors, locate
from sssc_core.phases import PHASE_INDEX, PHASES
from sssc_core.reference import ReferenceModel
from sssc_core.sphere import (
    EARTH_RADIUS_KM,
    destination,
    distance_azimuth,
    distance_km,
    offset_km,
    unit_vectors,
)
from sssc_core.station import Site, Station

ERRORS = ErrorModel.typical("Pn")


class RandomEvents:
    """Arrays are on (event, station). The Earth is a sphere, and the picks start exact."""

    def __init__(
        self, events, stations, nearest_deg=0.3, farthest_deg=15, sector_deg=360, deepest_km=30
    ):
        self.random = random = np.random.default_rng(0)
        self.latitude, self.longitude = random.uniform([-90, -180], [90, 180], (events, 2)).T
        self.depth_km, shape = random.uniform(0, deepest_km, events), (events, stations)
        self.distance_deg = random.uniform(nearest_deg, farthest_deg, shape)
        azimuth_deg = (np.arange(stations) + random.random(shape)) * sector_deg / stations
        azimuth_deg += random.uniform(0, 360, (events, 1))
        self.origin = self.latitude[:, None], self.longitude[:, None]
        self.sites = destination(*self.origin, self.distance_deg, azimuth_deg)
        self.backazimuth_deg = distance_azimuth(*self.sites, *self.origin)[1]
        sites = np.reshape(self.sites, (2, -1)).T.tolist()
        stations = [Station(str(n), Site(*at, 0, False)) for n, at in enumerate(sites)]
        self.model = ReferenceModel(reference_times("iasp91"), stations)
        self.event, self.station = np.indices(shape)[0], np.arange(len(sites)).reshape(shape)
        self.names, self.time_s = np.full(shape, "P", object), self.exact_s("P")
        self.picked = self.station

    def exact_s(self, phase):
        paths = RayPaths.of(self.station, PHASE_INDEX[phase], *self.origin, self.depth_km[:, None])
        return predict_first(self.model, paths).time_s.reshape(self.station.shape)

    def add(self, phase, name=None, stations=slice(None)):
        """Exact picks of another phase at some of the stations."""
        time_s = self.exact_s(phase)[:, stations]
        self.names = np.hstack([self.names, np.full(time_s.shape, phase if name is None else name)])
        self.time_s = np.hstack([self.time_s, time_s])
        self.picked = np.hstack([self.picked, self.station[:, stations]])
        self.event = np.indices(self.time_s.shape)[0]
        return self

    def add_correlated_errors(self):
        noise, local, common = ERRORS.parts_s(self.distance_deg)
        at = unit_vectors(*self.sites)
        apart_km = EARTH_RADIUS_KM * np.linalg.norm(at[:, :, None] - at[:, None], axis=-1)
        covariance = local[:, :, None] * local[:, None] * np.exp(-apart_km / ERRORS.length_km)
        covariance += common[:, :, None] * common[:, None]
        covariance += noise[:, None] ** 2 * np.eye(noise.shape[1])
        draws = self.random.normal(size=(*noise.shape, 1))
        self.time_s += (np.linalg.cholesky(covariance) @ draws)[..., 0]
        return self

    def locate(self, free=False, picks=slice(None), errors=None, **others):
        columns = self.event, self.picked, self.names, self.time_s + 1000
        observations = Observations.of(*(column[:, picks] for column in columns), **others)
        errors = errors or PhaseErrors(uncorrected=dict.fromkeys(PHASES, ERRORS))
        return locate(observations, self.model, errors, self.depth_km * (np.nan if free else 1))

    def misses_km(self, found):
        return distance_km(self.latitude, self.longitude, found.latitude, found.longitude)

    def coverage(self, found):
        """The share of true epicentres inside their ellipses, by the axes that users are given."""
        ends = (
            unit_vectors(found.latitude, found.longitude),
            unit_vectors(self.latitude, self.longitude),
        )
        (east, north), (major, minor, strike_deg) = offset_km(*ends).T, found.ellipse()
        sin, cos = np.sin(np.radians(strike_deg)), np.cos(np.radians(strike_deg))
        along, across = (east * sin + north * cos) / major, (east * cos - north * sin) / minor
        return np.mean(np.hypot(along, across) < 1)
