"""Which events to compare, the differences of their picks, and the clusters that those link.

A table of differential times has `COLUMNS`. Its `dt_s` is the first event's travel time less the
second's, each counted from its own origin time.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints
from sssc_core.ground_truth.paths import USUAL_DEPTH_KM, LayeredEarth
from sssc_core.phases import PHASE_NAMES

COLUMNS = ["event_1", "event_2", "station", "phase", "dt_s", "weight", "correlated"]
PAIR = ["event_1", "event_2"]

# The ten nearest neighbours, and a few farther ones that keep a dense knot tied to the rest.
_RANKS = {*range(10), 15, 31, 63, 127, 255}
_SEARCHED = 512


def hypocentres_km(events: pd.DataFrame) -> Floats:
    """Earth-centred positions."""
    radius_km = sphere.EARTH_RADIUS_KM - events.depth_km.fillna(USUAL_DEPTH_KM).to_numpy()
    return sphere.unit_vectors(events.latitude, events.longitude) * radius_km[:, None]


def neighbours(events: pd.DataFrame, within_km: float, most: int) -> Iterator[tuple[int, Ints]]:
    """Each event's row, and those of its nearest neighbours in order."""
    points = hypocentres_km(events)
    tree = KDTree(points)
    for row, point in enumerate(points):
        _, near = tree.query(point, np.arange(1, most + 2), distance_upper_bound=within_km)
        yield row, near[(near != row) & (near < len(points))]


def pick_differences(
    earth: LayeredEarth,
    events: pd.DataFrame,
    stations: pd.DataFrame,
    picks: pd.DataFrame,
    max_distance_km: float,
    max_separation_km: float,
    min_links: int,
) -> pd.DataFrame:
    """Differential times between neighbours that share at least `min_links` arrivals.

    `events` and `stations` are indexed by name.
    """
    picks = earth.with_paths(events, stations, picks)
    picks = picks[picks.distance_deg * sphere.KM_PER_DEG <= max_distance_km]
    # A P and a Pg at one station are the same arrival if Pg is the first there.
    named, first = (
        earth.predict(events.loc[picks.event], picks, names).phase
        for names in (picks.phase, wave_of(picks.phase))
    )
    phase = np.where(named == first, wave_of(picks.phase), np.array(PHASE_NAMES)[named])
    arrivals = picks.assign(phase=phase, time_s=picks.travel_s)
    arrivals = arrivals.groupby(["event", "station", "phase"], as_index=False).time_s.min()

    heard = arrivals.groupby(["station", "phase"]).ngroup().groupby(arrivals.event).agg(set)
    names, pairs = heard.index, set()
    sets = heard.tolist()
    for row, near in neighbours(events.loc[names], max_separation_km, _SEARCHED):
        linked = (other for other in near if len(sets[row] & sets[other]) >= min_links)
        chosen = (other for rank, other in enumerate(linked) if rank in _RANKS)
        pairs |= {(names[min(row, other)], names[max(row, other)]) for other in chosen}

    times = pd.DataFrame(sorted(pairs), columns=PAIR, dtype=str)
    times = times.merge(arrivals.rename(columns={"event": "event_1"}))
    times = times.merge(arrivals.rename(columns={"event": "event_2", "time_s": "second_s"}))
    return times.assign(dt_s=times.time_s - times.second_s, weight=1.0, correlated=False)[COLUMNS]


def on_present_origins(
    times: pd.DataFrame, events: pd.DataFrame, picks: pd.DataFrame
) -> pd.DataFrame:
    """Times whose `t1_s` and `t2_s` count from an earlier origin, corrected to the present one.

    Where a travel time belongs to one of the picks, the two show which origin time it counts from.
    """
    travel_s = picks.time_s - picks.event.map(events.time_s)
    picked = picks[["event", "station"]].assign(phase=wave_of(picks.phase), travel_s=travel_s)
    stated = pd.concat(
        times[[end, "station", "phase", time]].rename(columns={end: "event", time: "stated_s"})
        for end, time in zip(PAIR, ("t1_s", "t2_s"), strict=True)
    )
    both = stated.dropna().drop_duplicates().merge(picked)
    later_s = (both.travel_s - both.stated_s).groupby(both.event).median()
    first_s, second_s = (times[end].map(later_s).astype(float).fillna(0) for end in PAIR)
    return times.assign(dt_s=times.dt_s + (first_s - second_s) * ~times.correlated)[COLUMNS]


def wave_of(phases: pd.Series) -> pd.Series:
    """The kind of wave, P or S, of each pick's name."""
    return phases.str[0].replace("L", "S")


def groups(names: pd.Index, pairs: pd.DataFrame) -> pd.Series:
    """For each event, the number of the group that the pairs chain it into, or 0 if it is alone.

    The largest group is number 1.
    """
    ends = tuple(names.get_indexer(pairs[column]) for column in PAIR)
    graph = coo_array((np.ones(len(pairs)), ends), shape=(len(names),) * 2)
    _, label = connected_components(graph, directed=False)
    size = np.bincount(label)
    rank = np.argsort(np.argsort(-size, kind="stable")) + 1
    return pd.Series(np.where(size > 1, rank, 0)[label], names)
