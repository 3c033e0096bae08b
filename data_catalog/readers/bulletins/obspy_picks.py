"""ObsPy's events as a bulletin that keeps every pick, in step with them, for a run to locate."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from obspy import Inventory
from obspy.core import event as quake

from data_catalog.readers.bulletins.phases import modern_phase
from sssc_core.bulletin import Bulletin
from sssc_core.grooming.sites import free_name
from sssc_core.sphere import distance_km
from sssc_core.station import Station

_SAME_SITE_KM = 1.0
_MEASURED = {  # each attribute of a pick, with the columns of its value and of its error
    "backazimuth": ("backazimuth_deg", "backazimuth_sigma_deg"),
    "horizontal_slowness": ("slowness_s_deg", "slowness_sigma_s_deg"),
    "time": ("time_s", "sigma_s"),
}


def obspy_bulletin(
    events: Sequence[quake.Event], calibrated: Mapping[str, Station], inventory: Inventory | None
) -> Bulletin:
    """Events are named by their place in the list, and stations as the run names them."""
    sites, depths_km, names, numbers = _Sites(calibrated, inventory), [], [], []
    for row, event in enumerate(events):
        # By its identifier alone, ObsPy may find the origin of another copy of the event.
        preferred = [o for o in event.origins if o.resource_id == event.preferred_origin_id]
        origin = next(iter(preferred or event.origins), None)
        depths_km.append(np.nan if origin is None or origin.depth is None else origin.depth / 1000)
        named = {str(a.pick_id): a.phase for a in (origin.arrivals if origin else ())}
        for pick in event.picks:
            phase = modern_phase(named.get(str(pick.resource_id)) or pick.phase_hint or "")
            if pick.time is None or pick.evaluation_status == "rejected":
                phase += " (no time)" if pick.time is None else " (rejected)"  # and so unusable
            names.append((row, sites.name(pick), phase))
            numbers.append([number for name in _MEASURED for number in _measured(pick, name)])
    columns = [column for pair in _MEASURED.values() for column in pair]
    picks = pd.DataFrame(names, columns=["event", "station", "phase"])
    return Bulletin(
        pd.DataFrame(sites.others, columns=["station", "latitude", "longitude", "elevation_m"]),
        pd.DataFrame({"event": range(len(events)), "depth_km": depths_km}),
        picks.join(pd.DataFrame(numbers, columns=columns, dtype=float).fillna({"time_s": 0.0})),
    )


def _measured(pick: quake.Pick, name: str) -> list[float]:
    errors = getattr(pick, f"{name}_errors")
    values = getattr(pick, name), errors.uncertainty if errors else None
    return [np.nan if value is None else float(value) for value in values]


class _Sites:
    """Finds the station of a pick. `others` gathers those that the run has not calibrated."""

    def __init__(self, calibrated: Mapping[str, Station], inventory: Inventory | None) -> None:
        self._calibrated, self.others = calibrated, list[tuple[str, float, float, float]]()
        self._epochs: dict[str, list[tuple[str, Any]]] = {}
        for net in inventory or ():
            for epoch in net:
                self._epochs.setdefault(epoch.code, []).append((net.code, epoch))
        self._name_at = cache(self._name_of_site)

    def name(self, pick: quake.Pick) -> str:
        """By where the inventory has the station at that time, or else by its code."""
        stream = pick.waveform_id or quake.WaveformStreamID()
        net, code = stream.network_code or "", stream.station_code or ""
        for its_net, epoch in self._epochs.get(code, ()):
            if net in ("", its_net) and epoch.is_active(time=pick.time):
                place = map(float, (epoch.latitude, epoch.longitude, epoch.elevation))
                return self._name_at(its_net, code, *place)
        return f"{net}.{code}" if f"{net}.{code}" in self._calibrated else code

    def _name_of_site(
        self, net: str, code: str, latitude: float, longitude: float, elevation_m: float
    ) -> str:
        for name, station in self._calibrated.items():
            site, its_code = station.site, re.split("[@~]", name)[0].rpartition(".")[2]
            where = site.latitude, site.longitude, latitude, longitude
            if code in (name, its_code) and distance_km(*where) < _SAME_SITE_KM:
                return name
        taken = {*self._calibrated, *self._epochs, *(other[0] for other in self.others)}
        name = free_name(f"{net}.{code}", taken) if f"{net}.{code}" in taken else f"{net}.{code}"
        self.others.append((name, latitude, longitude, elevation_m))
        return name
