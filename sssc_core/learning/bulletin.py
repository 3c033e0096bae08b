"""A bulletin as numbers, and how it is learned from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints
from sssc_core.calibration.layout import Layout
from sssc_core.forward import ForwardModel, RayPaths, TimeStatus, predict_first
from sssc_core.groups import Mapper, shares_by_place
from sssc_core.learning.forward import CUBES, LearnedCorrections, Sites
from sssc_core.learning.joint import JointFit, Linearisation, Training, learn
from sssc_core.learning.posterior import LearnedFields
from sssc_core.learning.priors import Priors
from sssc_core.learning.terms import terms_for
from sssc_core.location import Observations
from sssc_core.phases import CANDIDATES, NAMES, PHASE_INDEX, REGIONAL_ROWS, phase_column
from sssc_core.rays.table import DEPTHS_KM

# By name: the phase to ask a forward model for, and the mantle and crustal waves of its kind.
_ASKED = np.array([REGIONAL_ROWS[name] for name in NAMES])
_BRANCHES = np.array([[PHASE_INDEX[p] for p in (c[0], c[-1])] for c in CANDIDATES.values()])
_CLOSE_S = 2.5  # between two waves, for learned corrections to change which is first
_SUSPECT_S = 0.3  # added to the error of a pick that its agency did not locate with
_IS_CRUSTAL = phase_column("crustal")


@dataclass(frozen=True)
class NumberedBulletin:
    """Two tables of numbers, with the reference events first and the picks in order of event.

    events: origin_s, latitude, longitude, depth_km, gt_km (NaN for an ordinary event), and lot (a
        number from its name, by which samples are drawn that change little as a catalog grows)
    picks: event_row, station_row, name (the place in `NAMES`), travel_time_s, pick_sigma_s, weight
    """

    events: pd.DataFrame
    picks: pd.DataFrame

    @property
    def event(self) -> Ints:
        """The row of each pick's event."""
        return np.asarray(self.picks.event_row, np.int64)

    @property
    def references(self) -> int:
        """How many reference events there are."""
        return int(self.events.gt_km.count())

    def only_references(self) -> "NumberedBulletin":
        """Without the ordinary events."""
        count = self.references
        return NumberedBulletin(self.events[:count], self.picks[self.event < count])

    def with_picks(self, picks: pd.DataFrame) -> "NumberedBulletin":
        """The same events."""
        return replace(self, picks=picks)

    def moved(self, shifts: Floats) -> "NumberedBulletin":
        """With hypocentres shifted by (event, east north depth time), but not into the air."""
        events, (east_km, north_km, down_km, later_s) = self.events, shifts.T
        latitude, longitude = sphere.destination(
            events.latitude.to_numpy(),
            events.longitude.to_numpy(),
            np.hypot(east_km, north_km) / sphere.KM_PER_DEG,
            np.degrees(np.arctan2(east_km, north_km)),
        )
        depth_km = (events.depth_km + down_km).clip(events.depth_km.clip(upper=0), DEPTHS_KM[-1])
        place = {"latitude": latitude, "longitude": longitude, "depth_km": depth_km}
        return NumberedBulletin(
            events.assign(origin_s=events.origin_s + later_s, **place),
            self.picks.assign(travel_time_s=self.picks.travel_time_s - later_s[self.event]),
        )

    def shares_by_place(self, event: Ints, count: int) -> list[Ints]:
        """Of things in order of their `event`: about `count` shares, of neighbouring events."""
        latitude, longitude = self.events[["latitude", "longitude"]].to_numpy()[event].T
        return shares_by_place(event, sphere.unit_vectors(latitude, longitude), count)

    def paths(self) -> RayPaths:
        """The picks' paths. A plain P or S is asked for as such."""
        lat, lon, down = self.events[["latitude", "longitude", "depth_km"]].to_numpy()[self.event].T
        phase = _ASKED[self.picks.name]
        return RayPaths.of(self.picks.station_row, phase, lat, lon, down, self.event)

    def observations(self, event: Ints) -> Observations:
        """The picks as the locator takes them, as those of the given events."""
        picks = self.picks
        return Observations.of(
            event,
            picks.station_row,
            np.array(NAMES, object)[picks.name],
            picks.travel_time_s,
            picks.pick_sigma_s,
            weight=picks.weight,
        )


def usual_priors(bulletin: NumberedBulletin, each_station_alone: bool) -> Priors:
    """What learning from a bulletin starts with."""
    is_anchored = 0 < bulletin.references < len(bulletin.events)
    return Priors.usual(terms_for(len(bulletin.picks), is_anchored, each_station_alone), CUBES)


def learn_from(
    bulletin: NumberedBulletin,
    model: ForwardModel,
    layout: Layout,
    priors: Priors,
    mapper: Mapper = map,
) -> JointFit:
    """Solve for corrections to a 3-D model, and for the bulletin's hypocentres."""
    events, picks, sites = bulletin.events, bulletin.picks, Sites.of(model.stations)

    def linearise(shifts: Floats, fields: LearnedFields | None) -> Linearisation:
        moved = bulletin.moved(shifts)
        paths = _identified(
            moved, model, LearnedCorrections(model, layout, fields) if fields else None
        )
        times = model.predict(paths)
        # A crustal wave's time carries on smoothly under the Moho, where its event may stray.
        has_time = times.corrected & np.isin(times.status, [TimeStatus.OK, TimeStatus.UNDER_MOHO])
        used = shifts.copy()
        used[:, 2] = moved.events.depth_km - events.depth_km
        return Linearisation(
            sites.rays(paths._replace(phase=times.phase), times.time_s - times.reference_s),
            np.where(has_time, times.time_s, np.nan),
            np.column_stack([times.by_east, times.by_north, times.by_depth]),
            used,
        )

    training = Training(
        bulletin.event,
        picks.travel_time_s.to_numpy(),
        np.hypot(picks.pick_sigma_s, _SUSPECT_S * (picks.weight == 0)).to_numpy(),
        events.gt_km.to_numpy(),
        events.origin_s.to_numpy(),
    )
    return learn(training, linearise, priors, mapper)


def _identified(
    bulletin: NumberedBulletin, model: ForwardModel, learned: ForwardModel | None
) -> RayPaths:
    """The paths, with each plain P or S taken for the wave that comes first."""
    paths, (mantle, crust) = bulletin.paths(), _BRANCHES[bulletin.picks.name].T
    plain = np.flatnonzero(mantle != crust)
    first = predict_first(model, paths.take(plain))
    is_crust = _IS_CRUSTAL[first.phase]
    if learned:
        where = first.distance_deg, paths.depth_km[plain]
        lead_s = model.tables.time_s(crust[plain], *where) - model.tables.time_s(
            mantle[plain], *where
        )
        moho_km = model.tables.profile.moho_km
        close = np.flatnonzero((np.abs(lead_s) < _CLOSE_S) & (is_crust | (where[1] < moho_km)))
        is_crust[close] = _IS_CRUSTAL[predict_first(learned, paths.take(plain[close])).phase]
    paths.phase[plain] = np.where(is_crust, crust[plain], mantle[plain])
    return paths
