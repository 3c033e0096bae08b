"""Which arrivals to correlate, and the families of repeating events that the results show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sssc_core.ground_truth.links import PAIR, groups, neighbours, wave_of
from sssc_core.ground_truth.paths import LayeredEarth
from sssc_core.sphere import KM_PER_DEG

_ARRIVAL = ["event", "station", "phase"]
_LOCAL_BAND_HZ, _REGIONAL_BAND_HZ, _LOCAL_KM = (1.5, 8.0), (1.0, 4.0), 200.0
_LEAD_S, _SHORTEST_S, _LONGEST_S = 0.3, 1.0, 10.0


def nearby_pairs(events: pd.DataFrame, within_km: float, most: int) -> pd.DataFrame:
    """Each event, indexed by name, with its nearest neighbours. Each pair comes once."""
    rows = {
        (min(row, other), max(row, other))
        for row, near in neighbours(events, within_km, most)
        for other in near
    }
    names = events.index.to_numpy()[np.array(sorted(rows), int).reshape(-1, 2)]
    return pd.DataFrame(names, columns=PAIR, dtype=str)


def plan_windows(
    earth: LayeredEarth,
    events: pd.DataFrame,
    stations: pd.DataFrame,
    picks: pd.DataFrame,
    recorded: pd.DataFrame,
    length_s: float | None = None,
) -> pd.DataFrame:
    """The P and S window, from the origin time, of each event and station that are `recorded`.

    A window opens just before the pick. With no pick it is wider, around the model's time plus the
    event's median residual. It is longer at a distance, and that of P closes before S.
    """
    wanted = recorded.merge(pd.DataFrame({"phase": ["P", "S"]}), how="cross")
    paths = earth.with_paths(events, stations, wanted.assign(time_s=0.0))
    sources, is_p = events.loc[paths.event], (paths.phase == "P").to_numpy()
    p_s, s_s = (earth.predict(sources, paths, pd.Series(wave, paths.index)).time_s for wave in "PS")
    distance_km = paths.distance_deg.to_numpy() * KM_PER_DEG
    model_s = np.where(is_p, p_s, s_s)

    picks = earth.with_paths(events, stations, picks[picks.station.isin(stations.index)])
    first_s = picks.assign(phase=wave_of(picks.phase)).groupby(_ARRIVAL).travel_s.min()
    picked_s = paths[_ARRIVAL].join(first_s, on=_ARRIVAL).travel_s
    late_s = (picked_s - model_s).groupby(paths.event).transform("median").fillna(0)
    slack_s = np.where(picked_s.isna(), 0.5 + distance_km / 300, 0)
    onset_s = picked_s.fillna(model_s + late_s)

    usual_s = np.minimum(1.5 + distance_km / 100, _LONGEST_S) * np.where(is_p, 1, 1.5)
    after_s = (length_s or usual_s) + slack_s
    after_s = np.where(is_p, np.minimum(after_s, np.maximum(s_s - p_s, _SHORTEST_S)), after_s)
    return paths[[*_ARRIVAL, "recorder"]].assign(
        origin_s=paths.event.map(events.time_s),
        distance_km=distance_km,
        start_s=onset_s - _LEAD_S - slack_s,
        end_s=onset_s + after_s,
    )


def usual_band_hz(distance_km: float) -> tuple[float, float]:
    """The band that is correlated unless the user gives one."""
    return _LOCAL_BAND_HZ if distance_km < _LOCAL_KM else _REGIONAL_BAND_HZ


def usual_lag_s(distance_km: float) -> float:
    """How far a window slides each way unless the user says."""
    return 1.0 + distance_km / 400


def similarity(
    measured: pd.DataFrame, repeat_correlation: float, min_stations: int
) -> pd.DataFrame:
    """For each pair: the `correlation` at its median station, and whether it is `repeating`.

    A station counts with the mean of its P and S, whether or not they gave a time.
    """
    by_station = measured.groupby([*PAIR, "station"]).correlation.mean().dropna().groupby(PAIR)
    pairs = by_station.agg(stations="size", correlation="median")
    pairs["times"] = (measured.fault == "").groupby([measured[end] for end in PAIR]).sum()
    pairs["repeating"] = (pairs.correlation >= repeat_correlation) & (
        pairs.stations >= min_stations
    )
    return pairs.reset_index()


def families(events: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """The events that repeating pairs chain together, by `family` and in order of time."""
    members = events.assign(family=groups(events.index, pairs[pairs.repeating]))
    members = members[members.family > 0].sort_values(["family", "time_s"])
    return members.reset_index()[["family", "event", "time_s"]]


@dataclass(frozen=True)
class Correlations:
    """Every attempt at a time, with its `fault` if it failed; each pair; and the families."""

    measurements: pd.DataFrame
    pairs: pd.DataFrame
    families: pd.DataFrame

    def __str__(self) -> str:
        faults = self.measurements.fault
        lines = [
            f"{sum(faults == ''):,} differential times for {sum(self.pairs.times > 0):,} pairs."
        ]
        lines += [
            f"Left out {n:,}: {fault}." for fault, n in faults.value_counts().items() if fault
        ]
        sizes = self.families.family.value_counts()
        lines.append(f"Repeating events: {sizes.sum():,}. Families: {len(sizes):,}.")
        return "\n".join(lines)
