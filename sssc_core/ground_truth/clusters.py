"""Clusters of linked events: relocating one, and the accuracy that its anchors lend to the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from sssc_core.arrays import Floats
from sssc_core.errors import InputError, did_you_mean
from sssc_core.ground_truth import double_difference
from sssc_core.ground_truth.bulletin import ORIGIN
from sssc_core.ground_truth.links import PAIR, groups, hypocentres_km, wave_of
from sssc_core.ground_truth.paths import LayeredEarth

ERRORS = ["east_error_km", "north_error_km", "depth_error_km", "time_error_s"]
_RADIUS_95 = float(np.sqrt(stats.chi2.ppf(0.95, 2)))  # of a circular normal error, in sigmas
# Wrong speeds at the source stretch a cluster, and no residual shows it. This is one sigma.
_STRETCH = 0.1
_EVERY_ANCHOR = "all"
_USUAL_GT_KM, _OVER_ANCHORS = 5.0, 1.5
_COUNTS = ["cluster", "stations", "pick_times", "correlation_times"]


@dataclass(frozen=True, eq=False)
class EventCluster:
    """Events and stations, indexed by name, and the times that link them. Some may be `anchor`s."""

    number: int
    events: pd.DataFrame
    stations: pd.DataFrame
    times: pd.DataFrame
    fix_depth: bool = False

    def __str__(self) -> str:
        return f"cluster {self.number}"

    def relocate(self, earth: LayeredEarth) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A row for each event, and the times with their `residual_s` and whether each is `used`.

        Errors are one sigma, relative to the anchors or, with none, to the cluster's centre.
        """
        anchors = self.events.anchor.to_numpy(bool)
        known_km = np.maximum(self.events.gt_km.to_numpy(), 0.01)
        datum = np.where(anchors, known_km**-2, 0) if anchors.any() else None
        solution = double_difference.relocate(
            earth, self.events, self.stations, self.times, datum, self.fix_depth
        )
        times = self.times.assign(residual_s=solution.residual_s, used=solution.used)
        found = solution.hypocentres.assign(cluster=self.number)
        found[ERRORS] = np.sqrt(np.einsum("eii->ei", solution.covariance))
        found["moved_km"] = earth.distance_km(self.events, found)
        found = found.join(_fit(times[times.used], self.events.index))
        found["gt_km"] = np.nan
        if datum is not None:
            found["gt_km"] = self._accuracy_km(found, solution.covariance, datum / datum.sum())
        return found, times

    def _accuracy_km(self, found: pd.DataFrame, covariance: Floats, datum: Floats) -> Floats:
        """The 95% radius of each epicentre, √(anchors² + own² + stretch²), in km."""
        # Anchors are often placed by one network, so their errors are not taken to average out.
        # If they disagree by more than they claim, the disagreement counts instead.
        claimed_km = datum @ self.events.gt_km.fillna(0).to_numpy()
        anchor_km = max(claimed_km, _RADIUS_95 * np.sqrt(datum @ found.moved_km**2 / 2))
        # An error that was estimated from few stations may itself be far off.
        freedom = found.stations.clip(5, double_difference.STATION_GROUPS) - 4
        major_km2 = np.linalg.eigvalsh(covariance[:, :2, :2])[:, 1]
        own_km2 = 2 * stats.f.ppf(0.95, 2, freedom) * major_km2
        points = hypocentres_km(found)
        stretch_km = _RADIUS_95 * _STRETCH * np.linalg.norm(points - datum @ points, axis=1)
        return np.sqrt(anchor_km**2 + own_km2 + stretch_km**2)


def find_clusters(
    events: pd.DataFrame,
    stations: pd.DataFrame,
    times: pd.DataFrame,
    min_links: int,
    fix_depth: bool = False,
) -> list[EventCluster]:
    """The sets of events that are chained by pairs with `min_links` times, the largest first."""
    ends = times[PAIR].to_numpy(object)
    links = pd.DataFrame(np.sort(ends), columns=PAIR).value_counts()
    number = groups(events.index, links[links >= min_links].index.to_frame())
    first, second = (times[column].map(number) for column in PAIR)
    return [
        EventCluster(n, events[number == n], stations.loc[own.station.unique()], own, fix_depth)
        for n, own in times[(first == second) & (first > 0)].groupby(first)
    ]


def with_anchors(events: pd.DataFrame, names: Sequence[str], km: float | None) -> pd.DataFrame:
    """The events, with those that are named marked `anchor`, and known to `km` if that is given."""
    if km is not None and (not names or _EVERY_ANCHOR in names):
        raise InputError("--anchor-km is the accuracy of the events that --anchor names.")
    if _EVERY_ANCHOR in names:
        if events.gt_km.isna().all():
            raise InputError("There is no reference event to anchor on.")
        return events.assign(anchor=events.gt_km.notna())
    for name in names:
        if name not in events.index:
            raise InputError(f'There is no event "{name}".{did_you_mean(name, events.index)}')
        if km is None and np.isnan(events.gt_km[name]):
            raise InputError(f'"{name}" is no reference event. Give its accuracy with --anchor-km.')
    anchor = events.index.isin(names)
    return events.assign(anchor=anchor, gt_km=events.gt_km.mask(anchor & (km is not None), km))


def judge_accuracy(
    events: pd.DataFrame, relocated: pd.DataFrame, max_gt_km: float | None
) -> pd.DataFrame:
    """A row for each event, with whether it is `promoted` to a reference event, or a `note`."""
    table = relocated.reindex(events.index).fillna(events[ORIGIN])
    table[_COUNTS] = table[_COUNTS].fillna(0).astype(int)
    anchors_km = events.gt_km.where(events.anchor).groupby(table.cluster).transform("max")
    limit_km = max_gt_km or np.maximum(_USUAL_GT_KM, _OVER_ANCHORS * anchors_km)
    notes = {
        "not relocated: too few times link it to another event": table.cluster == 0,
        "anchor": events.anchor,
        "its cluster has no anchor": table.gt_km.isna() & events.anchor.any(),
        "not accurate enough to be a reference event": table.gt_km > limit_km,
        "already known as accurately": events.gt_km <= table.gt_km,
    }
    note = np.select(list(notes.values()), list(notes), "")
    promoted = (note == "") & table.gt_km.notna()
    # Whoever ingests this table makes a reference event of every row that has a gt_km.
    return table.assign(
        promoted=promoted, accuracy_km=table.gt_km, gt_km=table.gt_km.where(promoted), note=note
    )


def placing_picks(picks: pd.DataFrame, times: pd.DataFrame) -> pd.DataFrame:
    """The picks of each wave, at each station, that has a differential time of their event."""
    placing = _by_event(times)[["event", "station", "phase"]]
    placing = placing.assign(wave=wave_of(placing.pop("phase"))).drop_duplicates()
    return picks.assign(wave=wave_of(picks.phase)).merge(placing)


def _by_event(times: pd.DataFrame) -> pd.DataFrame:
    """Each time twice, once for each `event` of its pair."""
    return pd.concat([times.assign(event=times[column]) for column in PAIR], ignore_index=True)


def _fit(used: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    rows = _by_event(used)
    columns = {"stations": rows.groupby("event").station.nunique().reindex(names, fill_value=0)}
    for kind, own in (("pick", rows[~rows.correlated]), ("correlation", rows[rows.correlated])):
        squares = (own.residual_s**2).groupby(own.event)
        columns[f"{kind}_times"] = squares.size().reindex(names, fill_value=0)
        columns[f"{kind}_rms_s"] = squares.mean().reindex(names) ** 0.5
    return pd.DataFrame(columns)
