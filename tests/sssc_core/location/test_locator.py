"""The locator, on synthetic picks."""

import numpy as np
import pytest
from obspy.taup import TauPyModel

from data_catalog.readers.model import reference_times
from sssc_core.location import Arrivals, ErrorModel, Verdict, locate, reference_terms
from sssc_core.phases import PHASES
from sssc_core.sphere import (
    EARTH_RADIUS_KM,
    coordinates,
    destination,
    distance_km,
    local_frame,
    unit_vectors,
)

ERRORS = ErrorModel.typical("Pn")


class Bulletin:
    """Events all over the globe, each with its own stations and exact first arrivals."""

    def __init__(
        self, events, stations, nearest_deg=0.3, farthest_deg=15, sector_deg=360, deepest_km=30
    ):
        self.random = random = np.random.default_rng(0)
        self.latitude, self.longitude = (
            random.uniform(-90, 90, events),
            random.uniform(-180, 180, events),
        )
        self.depth_km, shape = random.uniform(0, deepest_km, events), (events, stations)
        self.distance_deg = random.uniform(nearest_deg, farthest_deg, shape)
        azimuth_deg = (np.arange(stations) + random.random(shape)) * sector_deg / stations
        origin = self.latitude[:, None], self.longitude[:, None]
        self.station = unit_vectors(*destination(*origin, self.distance_deg, azimuth_deg))
        self.names = np.full(shape, "P", object)
        in_mantle = self.depth_km[:, None] > 35
        self.time_s = np.minimum(
            self.exact_s("Pn"), np.where(in_mantle, np.inf, self.exact_s("Pg"))
        )

    def exact_s(self, phase):
        return reference_times("iasp91").time_s(phase, self.distance_deg, self.depth_km[:, None])

    def add_correlated_errors(self):
        noise, local, common = ERRORS.parts_s(self.distance_deg)
        apart = np.linalg.norm(self.station[:, :, None] - self.station[:, None], axis=-1)
        near = np.exp(-apart * EARTH_RADIUS_KM / ERRORS.length_km)
        covariance = (
            local[:, :, None] * local[:, None] * near + common[:, :, None] * common[:, None]
        )
        covariance += noise[:, None] ** 2 * np.eye(noise.shape[1])
        self.time_s += (
            np.linalg.cholesky(covariance) @ self.random.normal(size=(*noise.shape, 1))
        )[..., 0]
        return self

    def locate(self, free=False, picks=slice(None)):
        columns = (a[:, picks] for a in (self.station, self.names, self.time_s, self.distance_deg))
        station, names, time_s, distance_deg = (a.reshape(-1, *a.shape[2:]) for a in columns)
        counts = np.full(len(self.depth_km), len(names) // len(self.depth_km))
        arrivals = Arrivals.of(counts, station, names, time_s + 1000)
        terms = reference_terms(arrivals, reference_times("iasp91"), distance_deg, [ERRORS] * 4)
        return locate(arrivals, terms, self.depth_km * (np.nan if free else 1))

    def misses_km(self, found):
        return distance_km(self.latitude, self.longitude, *coordinates(found.position))

    def coverage(self, found):
        """The share of true epicentres inside their ellipses, by the axes that users are given."""
        frame = local_frame(*coordinates(found.position))
        east, north, _ = (
            EARTH_RADIUS_KM
            * (frame @ unit_vectors(self.latitude, self.longitude)[..., None])[..., 0].T
        )
        major, minor, strike_deg = found.ellipse()
        sin, cos = np.sin(np.radians(strike_deg)), np.cos(np.radians(strike_deg))
        return np.mean(
            ((east * sin + north * cos) / major) ** 2 + ((east * cos - north * sin) / minor) ** 2
            < 1
        )


def test_taups_times_give_back_their_source():
    bulletin, model = Bulletin(1, 10, farthest_deg=80), TauPyModel("iasp91")
    bulletin.time_s[0] = [
        model.get_travel_times(bulletin.depth_km[0], distance_deg, ["ttp"])[0].time
        for distance_deg in bulletin.distance_deg[0]
    ]
    found = bulletin.locate()
    assert bulletin.misses_km(found) < 0.3
    assert found.time_s == pytest.approx(1000, abs=0.03)


@pytest.mark.parametrize(
    "network", [{}, {"nearest_deg": 4, "sector_deg": 90}], ids=["inside", "outside"]
)
def test_no_starting_point_is_needed(network):
    bulletin = Bulletin(200, 8, **network)
    assert bulletin.misses_km(bulletin.locate()).max() < 0.5


@pytest.mark.parametrize(("stations", "free"), [(5, False), (30, False), (12, True)])
def test_ninety_percent_ellipses_hold_about_ninety_percent(stations, free):
    bulletin = Bulletin(1000, stations).add_correlated_errors()
    assert 0.86 < bulletin.coverage(bulletin.locate(free)) < 0.94


def test_a_bunch_of_stations_does_not_pass_for_many():
    bulletin = Bulletin(
        600, 40, nearest_deg=5, farthest_deg=9, sector_deg=120
    ).add_correlated_errors()
    assert bulletin.coverage(bulletin.locate()) > 0.85


def test_outliers_are_set_aside():
    bulletin = Bulletin(100, 12)
    bulletin.time_s[:, [2, 7]] += [3600, -20]  # 20 s late may be Pg
    found = bulletin.locate()
    assert bulletin.misses_km(found).max() < 0.5
    assert (found.verdict.reshape(100, 12) == np.isin(range(12), [2, 7]) * Verdict.OUTLIER).all()


def test_pg_that_is_called_pn_is_taken_for_pg():
    bulletin = Bulletin(50, 10, nearest_deg=4, farthest_deg=7)
    bulletin.names[:], bulletin.time_s[:, 3] = "Pn", bulletin.exact_s("Pg")[:, 3]
    found = bulletin.locate()
    assert (found.phase[3::10] == PHASES.index("Pg")).all()
    assert (found.verdict == Verdict.USED).all()
    assert bulletin.misses_km(found).max() < 0.5


def test_a_repeated_pick_does_not_shrink_the_ellipse():
    bulletin = Bulletin(30, 6).add_correlated_errors()
    once, again = bulletin.locate(), bulletin.locate(picks=[*range(6), 0, 0, 4])
    assert np.array(again.ellipse()[:2]) == pytest.approx(np.array(once.ellipse()[:2]), rel=0.01)
    assert np.count_nonzero(again.verdict == Verdict.REPEAT) == 3 * 30


def test_near_stations_give_the_depth_and_far_ones_say_that_they_cannot():
    near, far = Bulletin(100, 20, 0.05, 3, deepest_km=150), Bulletin(100, 20, 5, 10)
    assert np.median(np.abs(near.locate(free=True).depth_km - near.depth_km)) < 1.5
    low, _, high = far.locate(free=True).depth_span_km.T
    assert np.median(high - low) > 25


def test_depths_do_not_pile_up():
    bulletin = Bulletin(500, 15, 0.1, 4).add_correlated_errors()
    counts = np.unique(bulletin.locate(free=True).depth_km.round(1), return_counts=True)[1]
    assert counts.max() < 12


def test_two_stations_locate_nothing():
    found = Bulletin(3, 5).locate(picks=[0, 1, 0, 1])
    assert np.isnan(found.position).all()
