"""Clusters of linked events: relocating one, and the accuracy that its anchors lend to the rest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from sssc_core.arrays import Floats
from sssc_core.ground_truth import double_difference
from sssc_core.ground_truth.links import PAIR, groups, hypocentres_km
from sssc_core.ground_truth.paths import LayeredEarth

ERRORS = ["east_error_km", "north_error_km", "depth_error_km", "time_error_s"]
_RADIUS_95 = float(np.sqrt(stats.chi2.ppf(0.95, 2)))  # of a circular normal error, in sigmas
# Wrong speeds at the source stretch a cluster, and no residual shows it. This is one sigma.
_STRETCH = 0.1


@dataclass(frozen=True, eq=False)
class Cluster:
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
        """The 95% radius of each epicentre: the anchors' error, its own, and the stretch."""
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
) -> list[Cluster]:
    """The sets of events that are chained by pairs with `min_links` times, the largest first."""
    ends = times[PAIR].to_numpy(object)
    links = pd.DataFrame(np.sort(ends), columns=PAIR).value_counts()
    number = groups(events.index, links[links >= min_links].index.to_frame())
    first, second = (times[column].map(number) for column in PAIR)
    return [
        Cluster(n, events[number == n], stations.loc[own.station.unique()], own, fix_depth)
        for n, own in times[(first == second) & (first > 0)].groupby(first)
    ]


def by_event(times: pd.DataFrame) -> pd.DataFrame:
    """Each time twice, once for each `event` of its pair."""
    return pd.concat([times.assign(event=times[column]) for column in PAIR], ignore_index=True)


def _fit(used: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    rows = by_event(used)
    columns = {"stations": rows.groupby("event").station.nunique().reindex(names, fill_value=0)}
    for kind, own in (("pick", rows[~rows.correlated]), ("correlation", rows[rows.correlated])):
        squares = (own.residual_s**2).groupby(own.event)
        columns[f"{kind}_times"] = squares.size().reindex(names, fill_value=0)
        columns[f"{kind}_rms_s"] = squares.mean().reindex(names) ** 0.5
    return pd.DataFrame(columns)
