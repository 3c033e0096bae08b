"""A criterion from resampled relocations (Boomer and others, 2010; Brazier and others, 2011).

`trials` has a row for each relocation, as `relocate_networks` gives it, and `held_back`. In every
share and percentile each event counts the same, however many networks it has.

A limit L on a metric m is the greatest for which P(error ≤ target | m ≤ L) ≥ 0.95.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from sssc_core.ground_truth.coverage import METRICS, random_spread
from sssc_core.ground_truth.criteria import Criterion
from sssc_core.sphere import KM_PER_DEG

CONFIDENCE = 0.95
_DECIMALS = dict(zip(METRICS, (3, 0, 0, 1), strict=True))
_LEAST_ADMITTED = 0.05  # a threshold that admits fewer of the networks rests on too little
_MOST_ADMITTED = 0.99  # and beyond this, too few were tried to vouch for their like
_USEFUL_SHARE = 0.25
_DEPTH_TARGETS = 2.0  # depth is controlled within this many targets, as the published criteria are
_POOR_DEPTH_SHARE = 0.8
_WORTHWHILE_GAIN = 0.05  # in the share admitted; less could come of trying many limits
_NEAREST_QUANTILES = np.arange(0.05, 1, 0.025)
_ERRORS = ("error_km", "depth_error_km", "time_error_s")


@dataclass(frozen=True)
class Derivation:
    """The trials, with their `weight`, and all that follows from them."""

    target_km: float
    max_distance_deg: float
    trials: pd.DataFrame
    thresholds: pd.DataFrame
    """A row for each size of network and each metric. The limit is NaN if none is enough."""
    combined: pd.DataFrame
    """The same rows, each metric limited together with `max_nearest_km`, if that is needed."""
    spatial: pd.DataFrame
    """A row for each size, and for networks that meet the target, miss it or are random."""
    criterion: Criterion | None

    @classmethod
    def of(cls, trials: pd.DataFrame, target_km: float, max_distance_deg: float, name: str) -> Self:
        """Find the thresholds, check them on the events held back, and choose one."""
        trials = trials.assign(
            weight=1 / trials.groupby(["stations", "event"]).event.transform("size"),
            within=trials.error_km <= target_km,
            depth_within=~(trials.depth_error_km > _DEPTH_TARGETS * target_km),
        )
        sizes = list(trials[~trials.held_back].groupby("stations"))
        cases = [
            (used, trials[trials.held_back & (trials.stations == size)], metric)
            for size, used in sizes
            for metric in METRICS
        ]
        thresholds = pd.DataFrame(_threshold(*case) for case in cases).drop(
            columns="max_nearest_km"
        )
        combined = pd.DataFrame(_threshold(*case, _nearest_km(*case[::2])) for case in cases)
        radius_km = max_distance_deg * KM_PER_DEG
        spatial = pd.concat([_spatial(used, radius_km) for _, used in sizes], ignore_index=True)
        criterion = None
        if (best := chosen(combined)) is not None:
            limits = {"max_nearest_km": best.max_nearest_km, f"max_{best.metric}": best.limit}
            limit = {name: float(value) for name, value in limits.items() if np.isfinite(value)}
            criterion = Criterion(name, target_km, max_distance_deg, int(best.stations), **limit)
        return cls(target_km, max_distance_deg, trials, thresholds, combined, spatial, criterion)

    def __str__(self) -> str:
        if (best := chosen(self.combined)) is None:
            return f"No threshold puts 95% of the relocations within {self.target_km:g} km."
        check = (
            f"{best.check_within:.1%} from {best.check_events:.0f} events that were not used"
            if best.check_events
            else "no other event could check it"
        )
        untested = (
            "\nToo few networks were poor enough to set the limit, so it is that of 99% of them."
        )
        return (
            f"GT{self.target_km:g} at 95%: {self.criterion}.\n"
            f"Within {self.target_km:g} km: {best.within:.1%} of such networks; {check}."
        ) + untested * bool(best.admitted >= _MOST_ADMITTED)


def chosen(thresholds: pd.DataFrame) -> pd.Series | None:
    """The row that makes the criterion.

    It is the first, by fewest stations and then with ΔU first, to admit a useful share of the
    networks; or else the one that admits most.
    """
    found = thresholds.dropna(subset="limit")
    if found.empty:
        return None
    return found.loc[found.admitted.clip(upper=_USEFUL_SHARE).idxmax()]


def percentile(trials: pd.DataFrame, column: str, share: float = CONFIDENCE) -> float:
    """A weighted percentile; NaN of no values."""
    trials = trials.dropna(subset=column)
    if trials.empty:
        return np.nan
    return float(np.quantile(trials[column], share, weights=trials.weight, method="inverted_cdf"))


def running_share(trials: pd.DataFrame, metric: str) -> pd.DataFrame:
    """For each limit on a metric: the share of networks `admitted`, and of those, `within`."""
    scale = 10 ** _DECIMALS[metric]
    sums = (
        trials.assign(good=trials.weight * trials.within)
        .groupby(np.ceil(trials[metric] * scale) / scale)[["weight", "good"]]
        .sum()
        .cumsum()
    )
    return pd.DataFrame(
        {"admitted": sums.weight / sums.weight.max(), "within": sums.good / sums.weight}
    )


def _limit(used: pd.DataFrame, metric: str, nearest_km: float = np.nan) -> float:
    """The greatest limit on a metric, among the networks with a station this near; or NaN."""
    near = used[~(used.nearest_km > nearest_km)]
    running = running_share(near, metric)
    least = _LEAST_ADMITTED * used.weight.sum() / near.weight.sum()
    enough = (running.within >= CONFIDENCE) & (running.admitted >= least)
    tried = running.admitted.shift(fill_value=0) < _MOST_ADMITTED
    return float(running.index[enough & tried].max())


def _nearest_km(used: pd.DataFrame, metric: str) -> float:
    """The limit on the nearest station that goes with one on azimuths, or NaN if none is needed.

    As in Tibet, it is needed if depths are controlled within it and plainly not beyond. It is also
    taken if the epicentres then allow a limit on azimuths so much wider that more networks pass.
    """
    if metric == "nearest_km":
        return np.nan
    trial_km = np.unique([np.ceil(percentile(used, "nearest_km", q)) for q in _NEAREST_QUANTILES])
    rows = []
    for nearest_km in (np.nan, *trial_km):
        surrounded = used[used[metric] <= _limit(used, metric, nearest_km)]
        far = surrounded[surrounded.nearest_km > nearest_km]
        near = surrounded.drop(far.index)
        shares = (_share(some, some.depth_within) for some in (near, far))
        rows.append((nearest_km, near.weight.sum() / used.weight.sum(), *shares))
    table = pd.DataFrame(rows, columns=["nearest_km", "admitted", "near_depths", "far_depths"])
    alone, limited = table.iloc[0], table[1:]
    controls_depth = (limited.near_depths >= CONFIDENCE) & (limited.far_depths < _POOR_DEPTH_SHARE)
    controls_depth &= limited.admitted >= _USEFUL_SHARE * alone.admitted
    admits_more = limited.admitted >= alone.admitted + _WORTHWHILE_GAIN
    for needed in (controls_depth & ~(alone.near_depths >= CONFIDENCE), admits_more):
        if needed.any():
            return float(limited.nearest_km[limited.admitted[needed].idxmax()])
    return np.nan


def _threshold(
    used: pd.DataFrame, check: pd.DataFrame, metric: str, nearest_km: float = np.nan
) -> dict[str, object]:
    limit = _limit(used, metric, nearest_km)
    admitted, check = (
        trials[(trials[metric] <= limit) & ~(trials.nearest_km > nearest_km)]
        for trials in (used, check)
    )
    margin = admitted[admitted[metric] >= percentile(admitted, metric, 0.9)]
    return {
        "stations": used.stations.iloc[0],
        "metric": metric,
        "limit": limit,
        "admitted": admitted.weight.sum() / used.weight.sum(),
        "within": _share(admitted, admitted.within),
        "within_at_limit": _share(margin, margin.within),
        **{column: percentile(admitted, column) for column in _ERRORS},
        "check_events": check.event.nunique(),
        "check_within": _share(check, check.within),
        "max_nearest_km": nearest_km,
    }


def _spatial(used: pd.DataFrame, radius_km: float) -> pd.DataFrame:
    size = int(used.stations.iloc[0])
    random = random_spread(size, radius_km).assign(weight=1.0)
    compact_km = percentile(random, "neighbour_sum_km", 0.05)
    kinds = {"within target": used[used.within], "beyond": used[~used.within], "random": random}
    return pd.DataFrame(
        {
            "stations": size,
            "networks": kind,
            "count": len(trials),
            "neighbour_sum_km": percentile(trials, "neighbour_sum_km", 0.5),
            "area_km2": percentile(trials, "area_km2", 0.5),
            "clustered": _share(trials, trials.neighbour_sum_km < compact_km),
        }
        for kind, trials in kinds.items()
    )


def _share(trials: pd.DataFrame, which: pd.Series) -> float:
    return float(np.average(which, weights=trials.weight)) if len(trials) else np.nan
