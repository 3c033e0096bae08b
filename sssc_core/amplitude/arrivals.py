"""Which of a catalog's stations a channel belongs to, and when the catalog picked its phases."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from sssc_core.bulletin import Bulletin
from sssc_core.phases import CANDIDATES


def match_stations(
    segments: pd.DataFrame,
    sites: pd.DataFrame,
    position: Callable[[str, float], tuple[float, float] | None],
) -> tuple[list[str], pd.DataFrame]:
    """The station of each segment of a record, or "" if it is unknown, and those stations' places.

    A station that is not among the catalog's `sites` is placed by the `position` of its channel at
    the origin time, or else by the segment's own latitude and longitude.
    """
    by_code = defaultdict(list)
    for site in sites.itertuples():
        by_code[site.code.upper()].append(site)
    places: dict[str, tuple[float, float]] = {}
    names = []
    for row in segments.itertuples():
        network, code = row.channel.upper().split(".")[:2]
        own = [s for s in by_code[code] if s.network.upper() in ("", network) or not network]
        if own := own or by_code[f"{network}.{code}"]:
            site = min(own, key=lambda s: s.start_s > row.origin_s or s.end_s < row.origin_s)
            name, place = site.station, (site.latitude, site.longitude)
        else:
            name = f"{network}.{code}" if by_code[code] else code
            place = position(row.channel, row.origin_s) or (row.latitude, row.longitude)
        if np.isfinite(place).all():
            places.setdefault(name, place)
        names.append(name if name in places else "")
    stations = [(name, *place) for name, place in sorted(places.items())]
    return names, pd.DataFrame(stations, columns=["station", "latitude", "longitude"])


def picked_times(catalog: Bulletin) -> dict[tuple[str, str], dict[str, float]]:
    """For each (event, station): the earliest travel time picked as each phase, P or S."""
    origins_s = dict(zip(catalog.events["event"], catalog.events["time_s"], strict=True))
    picked: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for pick in catalog.picks.dropna(subset="time_s").sort_values("time_s").itertuples():
        if phases := CANDIDATES.get(pick.phase):
            phase = pick.phase if len(phases) > 1 else phases[0]
            picked[pick.event, pick.station].setdefault(phase, pick.time_s - origins_s[pick.event])
    return picked
