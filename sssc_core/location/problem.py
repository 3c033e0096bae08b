"""The one way from picks and a forward model to the locator's arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats, Ints, Texts
from sssc_core.forward import CROSSOVER_DEG, ForwardModel, RayPaths, Times, TimeStatus
from sssc_core.location.descent import DEPTH, ORIGIN
from sssc_core.location.errors import ErrorParts, PhaseErrors, array_sigmas
from sssc_core.location.names import means_first_arrival, penalties
from sssc_core.location.observations import Observations
from sssc_core.location.residuals import NOT_FIRST, TAIL, Candidates
from sssc_core.phases import PHASES, phase_column
from sssc_core.reference import RULED_AS, on_ellipsoid, station_vectors
from sssc_core.station import map_latitude

_MOST_CANDIDATES = 5
_PLAUSIBLE = 6.0  # how much more than the best a candidate may cost
_MARGIN_DEG = 1.0  # waves diffract a little beyond their rays
_LATE_PG_DEG = 7.0  # as far as a pick that is called P may be Pg, with the weak Pn missed
_BASELINE_S = 1.5  # between corrected times and uncorrected teleseismic ones
_SKEW: Floats = np.array([1.0, 3.14159265, 2.71828183])  # gives each place a number of its own
_IS_DIRECT, _IS_CRUSTAL = phase_column("layer").astype(bool), phase_column("crustal")
_IS_MANTLE, _IS_DEPTH_PHASE = phase_column("layer") == "mantle", phase_column("depth_phase")
_CROSSES_SEA, _IS_P = phase_column("crosses_sea"), phase_column("wave") == "P"


@dataclass(frozen=True)
class Problem:
    """Some events' picks, in order of event and time, under standard names.

    `picks.event` counts from 0, and `events` has the numbers that the forward model knows.
    """

    picks: Observations
    events: Ints
    held_km: Floats  # by event; NaN where the depth is free
    model: ForwardModel
    errors: PhaseErrors

    @cached_property
    def free(self) -> Bools:
        """By event, whether its depth is free."""
        return np.isnan(self.held_km)

    @cached_property
    def station(self) -> Floats:
        """By pick, its station's unit vector."""
        return station_vectors(self.model.stations)[self.picks.station]

    @cached_property
    def site(self) -> Ints:
        """By pick, a number that is the same for stations at the same place."""
        return np.unique((self.station @ _SKEW).round(10), return_inverse=True)[1]

    @cached_property
    def _names(self) -> tuple[Ints, Texts]:
        code, names = pd.factorize(self.picks.name)
        return code, names

    @cached_property
    def prior(self) -> Floats:
        """The names' `penalties`, on (pick, phase)."""
        is_later = pd.Series(self.picks.event << 32 | self.site).duplicated().to_numpy()
        code, names = self._names
        table = [[penalties(name, later) for later in (False, True)] for name in names]
        return np.array(table, np.float32)[code, is_later.astype(int)]

    @cached_property
    def is_first(self) -> Bools:
        """By pick, whether its name means the first direct wave."""
        code, names = self._names
        return np.array([means_first_arrival(name) for name in names])[code]

    def usable(self, candidates: Candidates) -> Ints:
        """The picks to search with: the first of each name at a site, if it has a candidate."""
        picks = np.flatnonzero((self.picks.weight > 0) & (candidates.phase[:, 0] >= 0))
        key = (self.picks.event << 32 | self.site) << 8 | self._names[0]
        return picks[np.sort(np.unique(key[picks], return_index=True)[1])]

    def position(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The geographic latitudes and longitudes of unit vectors."""
        latitude, longitude = sphere.coordinates(vectors)
        return map_latitude(latitude, on_ellipsoid(self.model.stations)), longitude

    def predict(self, pick: Ints, phase: Ints, sources: Floats, depth_km: Floats) -> Times:
        """The forward model's times for some picks, from their events' epicentres."""
        event, (latitude, longitude) = self.picks.event[pick], self.position(sources[:, :DEPTH])
        source = latitude[event], longitude[event], depth_km
        paths = RayPaths(self.picks.station[pick], phase, *source, self.events[event])
        return self.model.predict(paths)

    @cached_property
    def by_name(self) -> Candidates:
        """Before there is a location: the likeliest phases of each name, in the 1-D model."""
        phase = np.argsort(self.prior, axis=1, kind="stable")[:, :_MOST_CANDIDATES]
        penalty, tables = np.take_along_axis(self.prior, phase, axis=1), self.model.tables
        pick, slot = np.nonzero(penalty <= 2)
        phase, depth_km = phase[pick, slot], np.nan_to_num(self.held_km, nan=10)[self.picks.event]
        nearest_deg, farthest_deg = tables.range_deg(phase, depth_km[pick])

        farthest_deg[self.is_first[pick] & _IS_CRUSTAL[phase]] = CROSSOVER_DEG

        # For its errors, a pick is as far away as it is from the first station to hear its event.
        earliest = np.searchsorted(self.picks.event, self.picks.event)
        chord = np.linalg.norm(self.station - self.station[earliest], axis=1)[pick]
        distance_deg = np.minimum(np.degrees(chord) + 0.5, 10).clip(nearest_deg, farthest_deg)
        times = Times.blank(len(pick))._replace(
            phase=phase, distance_deg=distance_deg, sigma_s=np.zeros(len(pick))
        )
        slowness_s_deg = tables.time_and_slopes(phase, distance_deg, depth_km[pick])[1]
        found = self._empty(np.zeros((len(self.events), DEPTH)), np.zeros((len(self.events), 1)))
        found.phase[pick, slot], found.penalty[pick, slot] = phase, penalty[pick, slot]
        found.limits[pick, slot] = np.column_stack(
            [nearest_deg, farthest_deg, tables.deepest_km[phase]]
        )
        found.sigma[pick, slot] = self._sigmas(pick, self._parts(pick, times), slowness_s_deg)
        for number, station in enumerate(self.model.stations):
            if station.rules.phases_off:
                is_off = np.isin(RULED_AS[found.phase[:, 0]], station.rules.phases_off)
                found.phase[(self.picks.station == number) & is_off & ~self.is_first] = -1
        return found

    def near(self, sources: Floats, by_depth: bool) -> tuple[Candidates, ErrorParts]:
        """The phases that picks may be from some sources, with the forward model made linear there.

        The errors are on (pick, candidate). With `by_depth`, corrections follow a free depth.
        """
        pick, phase, penalty = self._plausible(sources)
        event, tables = self.picks.event[pick], self.model.tables
        depths_km = _depth_nodes(sources[:, DEPTH]) if by_depth else sources[:, DEPTH, None]
        is_new = self.free[:, None] & (depths_km != sources[:, DEPTH, None])
        again, node = np.nonzero(is_new[event])
        every = np.append(np.arange(len(pick)), again)
        depth_km = np.append(sources[event, DEPTH], depths_km[event[again], node])
        times = self.predict(pick[every], phase[every], sources, depth_km)
        plain_s, by_degree, _ = tables.time_and_slopes(times.phase, times.distance_deg, depth_km)
        anomaly_s = (times.time_s - plain_s)[: len(pick), None].repeat(depths_km.shape[1], axis=1)
        anomaly_s[again, node] = (times.time_s - plain_s)[len(pick) :]
        times, by_degree = times.take(slice(len(pick))), by_degree[: len(pick)]

        east, north, up = sphere.local_frame(*sphere.coordinates(sources[:, :DEPTH]))[
            event
        ].swapaxes(0, 1)
        toward = self.station[pick] - up * np.vecdot(self.station[pick], up)[:, None]
        toward /= np.linalg.norm(toward, axis=1, keepdims=True) + 1e-12
        gradient = times.by_east[:, None] * east + times.by_north[:, None] * north
        gradient += (by_degree / sphere.KM_PER_DEG)[:, None] * toward

        penalty, is_first = self._by_crossover(pick, times, penalty)
        kept = np.flatnonzero(
            self._is_allowed(pick, times, penalty, is_first, sources[event, DEPTH])
        )
        at = pick[kept], np.arange(len(kept)) - np.searchsorted(pick[kept], pick[kept])
        found, parts = self._empty(sources[:, :DEPTH], depths_km), self._parts(pick, times)
        found.phase[at], found.penalty[at] = times.phase[kept], penalty[kept]
        found.limits[(*at, 2)], found.is_first[:] = times.moho_km[kept], is_first
        found.sigma[at] = self._sigmas(pick, parts, by_degree)[kept]
        found.anomaly_s[at] = anomaly_s[kept]
        found.gradient[at] = gradient[kept] * sphere.EARTH_RADIUS_KM
        spread = ErrorParts._make(np.ones(found.phase.shape, part.dtype) for part in parts)
        for whole, part in zip(spread, parts, strict=True):
            whole[at] = part[kept]
        return found, spread

    def _plausible(self, sources: Floats) -> tuple[Ints, Ints, Floats]:
        """Picks, phases and penalties, by the 1-D times. Each pick's likeliest name is first."""
        source, tables = sources[self.picks.event], self.model.tables
        distance_deg = np.degrees(np.arccos(np.vecdot(source[:, :DEPTH], self.station).clip(-1, 1)))
        pick, phase = np.nonzero(np.isfinite(self.prior))
        distance_deg, depth_km = distance_deg[pick], source[pick, DEPTH]
        nearest_deg, farthest_deg = tables.range_deg(phase, depth_km)
        margin_deg = _MARGIN_DEG * ~_IS_MANTLE[phase]
        exists = (distance_deg >= nearest_deg - margin_deg) & (tables.deepest_km[phase] > 0)
        farthest_deg[self.is_first[pick] & _IS_CRUSTAL[phase] & _IS_P[phase]] = _LATE_PG_DEG
        exists &= distance_deg <= farthest_deg + margin_deg
        pick, phase, distance_deg, depth_km = (
            a[exists] for a in (pick, phase, distance_deg, depth_km)
        )

        late_s = self.picks.time_s[pick] - source[pick, ORIGIN]
        late_s -= tables.time_s(phase, distance_deg, depth_km)
        penalty = self.prior[pick, phase].astype(float)
        # The source is rough, and so is the model: a crustal wave's most of all.
        scale_s = (
            6 + _IS_DEPTH_PHASE[phase] * (10 + depth_km / 5) + _IS_CRUSTAL[phase] * 2 * distance_deg
        )
        cost = penalty + TAIL * np.log1p((late_s / scale_s) ** 2)
        best = np.full(len(source), np.inf)
        np.minimum.at(best, pick, cost)
        is_named = (penalty <= 1.5 * _IS_DEPTH_PHASE[phase]) & ~(
            self.is_first[pick] & _IS_CRUSTAL[phase]
        )
        cost = np.where(is_named, -1 / (1 + penalty), cost - best[pick])
        order = np.flatnonzero(cost < _PLAUSIBLE)
        order = order[np.lexsort([cost[order], pick[order]])]
        rank = np.arange(len(order)) - np.searchsorted(pick[order], pick[order])
        order = order[rank < _MOST_CANDIDATES]
        return pick[order], phase[order], penalty[order]

    def _by_crossover(self, pick: Ints, times: Times, penalty: Floats) -> tuple[Floats, Bools]:
        """At a station that has a `crossover_deg`, that says which wave a plain name means."""
        rules_deg = np.array([s.rules.crossover_deg for s in self.model.stations], float)
        rule_deg = rules_deg[self.picks.station]
        is_ruled = (self.is_first & np.isfinite(rule_deg))[pick] & _IS_DIRECT[times.phase]
        is_other = _IS_CRUSTAL[times.phase] != (times.distance_deg < rule_deg[pick])
        return penalty + NOT_FIRST * (is_ruled & is_other), self.is_first & np.isnan(rule_deg)

    def _is_allowed(
        self, pick: Ints, times: Times, penalty: Floats, is_first: Bools, depth_km: Floats
    ) -> Bools:
        """A pick of a phase that its station's rules bar must not pass for another."""
        is_barred = np.isin(times.status, [TimeStatus.SWITCHED_OFF, TimeStatus.OUTSIDE_LIMITS])
        order = np.lexsort([times.time_s * is_first[pick], penalty, depth_km > times.moho_km, pick])
        meant = order[np.diff(pick[order], prepend=-1) > 0]
        is_dry = (times.status == TimeStatus.NO_RAY) & _CROSSES_SEA[times.phase]
        return np.asarray(~is_barred & ~is_dry & ~np.isin(pick, pick[meant[is_barred[meant]]]))

    def _parts(self, pick: Ints, times: Times) -> ErrorParts:
        """The model's errors, with those that the picks state."""
        parts, event = self.errors.parts(times), self.picks.event[pick]
        noise_s = np.hypot(parts.noise_s, np.nan_to_num(self.picks.sigma_s[pick]))
        is_apart = np.bincount(event[times.corrected], minlength=len(self.events))[event] > 0
        is_apart &= ~times.corrected & (parts.family >= 2 * len(PHASES))
        weight = np.where(self.picks.weight[pick] > 0, self.picks.weight[pick], 1)
        common_s = np.hypot(parts.common_s, _BASELINE_S * is_apart)
        return parts._replace(noise_s=noise_s / np.sqrt(weight), common_s=common_s)

    def _sigmas(self, pick: Ints, parts: ErrorParts, slowness_s_deg: Floats) -> Floats:
        """On (pick, kind). A stated error of an array's is believed down to half the typical."""
        stated = self.picks.backazimuth_sigma_deg[pick], self.picks.slowness_sigma_s_deg[pick]
        arrays = (
            np.where(own > 0, np.hypot(own, typical / 2), typical)
            for own, typical in zip(stated, array_sigmas(np.abs(slowness_s_deg)), strict=True)
        )
        return np.column_stack([parts.total_s, *arrays])

    def _empty(self, anchor: Floats, depths_km: Floats) -> Candidates:
        picks, shape = self.picks, (len(self.station), _MOST_CANDIDATES)
        return Candidates(
            *self.model.tables.arrays,
            anchor.copy(),
            depths_km.copy(),
            self.station,
            np.column_stack([picks.time_s, picks.backazimuth_deg, picks.slowness_s_deg]),
            self.is_first.copy(),
            np.full(shape, -1),
            np.zeros(shape),
            np.tile([0.0, 180, np.inf], (*shape, 1)),
            np.ones((*shape, 3)),
            np.zeros((*shape, depths_km.shape[1])),
            np.zeros((*shape, 3)),
        )


def _depth_nodes(depth_km: Floats) -> Floats:
    """For each depth, those around it between which a correction is taken to be linear."""
    middle_km = np.maximum(depth_km, 5)[:, None]
    return middle_km * [0, 0.55, 1, 1.15, 1.4, 2] + [0, 0, 0, 9, 25, 80]
