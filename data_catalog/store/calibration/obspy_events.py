"""Locations as ObsPy's events, and so as QuakeML."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from obspy import Catalog, Inventory, UTCDateTime
from obspy.core import event as quake

from data_catalog.files import replacing
from data_catalog.readers.bulletins.phases import modern_phase
from data_catalog.store.calibration.network import Network
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import Kind
from sssc_core.errors import InputError
from sssc_core.grooming.sites import free_name
from sssc_core.location.bulletin import Located
from sssc_core.sphere import azimuthal_gap, distance_km

_SAME_SITE_KM = 1.0


def locate_events(
    network: Network, events: Any, kind: Kind, fix_depth: bool, inventory: Inventory | None
) -> Any:
    """A copy of an `Event` or a `Catalog`, with each event's new origin preferred."""
    if not isinstance(events, Catalog | quake.Event):
        raise InputError(
            f"Give an ObsPy Event or Catalog, not a {type(events).__name__}. For files, use "
            "sssc.locate."
        )
    copy = events.copy()
    several = list(copy) if isinstance(copy, Catalog) else [copy]
    bulletin = _bulletin(network, several, inventory)
    located = network.locate(bulletin, kind, bulletin.events.depth_km if fix_depth else None)
    by_event = located.picks.groupby("event").indices
    for event, row in zip(several, located.events.itertuples(), strict=True):
        _add_origin(event, row, located.picks.iloc[by_event.get(row.event, [])], kind)
    return copy


def write_quakeml(located: Located, kind: Kind, path: Path) -> None:
    """Write the events with their picks. One that was not located has no origin."""
    catalog, by_event = Catalog(), located.picks.groupby("event").indices
    for row in located.events.itertuples():
        picks = located.picks.iloc[by_event.get(row.event, [])]
        event = named_event(row.event, picks)
        _add_origin(event, row, picks, kind)
        catalog.append(event)
    with replacing(path) as scratch:
        catalog.write(str(scratch), format="QUAKEML")


def named_event(name: str, picks: pd.DataFrame) -> quake.Event:
    """An event with a bulletin's picks, whose name is its description and ends its id."""
    # An identifier allows few characters, so the others are written by their numbers.
    safe = re.sub(r"[^A-Za-z0-9._-]", lambda other: f"~{ord(other[0]):x}~", name)
    event = quake.Event(resource_id=f"smi:local/event/{safe}")
    event.event_descriptions = [quake.EventDescription(_xml(name), "earthquake name")]
    for number, pick in enumerate(picks.itertuples()):
        stream = quake.WaveformStreamID(_xml(pick.network), _xml(pick.code))
        event.picks.append(
            quake.Pick(
                resource_id=f"smi:local/pick/{safe}/{number}",
                time=UTCDateTime(pick.time_s),
                time_errors=quake.QuantityError(None if np.isnan(pick.sigma_s) else pick.sigma_s),
                waveform_id=stream,
                phase_hint=_xml(pick.phase) or None,
            )
        )
    return event


def _bulletin(network: Network, events: list[quake.Event], inventory: Inventory | None) -> Bulletin:
    sites, depths_km, picks = _Sites(network, inventory), [], []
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
            sigma_s = pick.time_errors.uncertainty if pick.time_errors else None
            picks.append((row, sites.name(pick), phase, float(pick.time or 0), sigma_s))
    return Bulletin(
        pd.DataFrame(sites.others, columns=["station", "latitude", "longitude", "elevation_m"]),
        pd.DataFrame({"event": range(len(events)), "depth_km": depths_km}),
        pd.DataFrame(picks, columns=["event", "station", "phase", "time_s", "sigma_s"]).astype(
            {"time_s": float, "sigma_s": float}
        ),
    )


class _Sites:
    """Finds the station of a pick. `others` gathers those that the run has not calibrated."""

    def __init__(self, network: Network, inventory: Inventory | None) -> None:
        self._calibrated, self.others = network.calibrated, list[tuple[str, float, float, float]]()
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


def _add_origin(event: quake.Event, row: Any, picks: pd.DataFrame, kind: Kind) -> None:
    """`picks` are in step with the event's."""
    comments = [quake.Comment(text=_xml(row.note))] if row.note else []
    if np.isnan(row.latitude):
        event.comments += comments
        return
    used = picks[picks.note == ""]
    origin = quake.Origin(
        time=UTCDateTime(row.time),
        latitude=row.latitude,
        longitude=row.longitude,
        depth=row.depth_km * 1000,
        depth_type="operator assigned" if row.depth_from == "held" else "from location",
        method_id=f"smi:local/sssc/{kind}",
        comments=comments,
        origin_uncertainty=quake.OriginUncertainty(
            max_horizontal_uncertainty=row.semi_major_km * 1000,
            min_horizontal_uncertainty=row.semi_minor_km * 1000,
            azimuth_max_horizontal_uncertainty=row.azimuth_deg,
            preferred_description="uncertainty ellipse",
            confidence_level=90,
        ),
        quality=quake.OriginQuality(
            associated_phase_count=len(picks),
            used_phase_count=len(used),
            used_station_count=used.station.nunique(),
            standard_error=row.rms_s,
            azimuthal_gap=azimuthal_gap(used.azimuth_deg),
        ),
    )
    if row.depth_from != "held":
        origin.depth_errors = quake.QuantityError(
            lower_uncertainty=(row.depth_km - row.depth_low_km) * 1000,
            upper_uncertainty=(row.depth_high_km - row.depth_km) * 1000,
            confidence_level=90,
        )
    for pick, found in zip(event.picks, picks.itertuples(), strict=True):
        if np.isfinite(found.residual_s):
            origin.arrivals.append(
                quake.Arrival(
                    pick_id=pick.resource_id,
                    phase=found.taken_for,
                    time_residual=found.residual_s,
                    time_weight=float(not found.note),
                    distance=found.distance_deg,
                    azimuth=found.azimuth_deg,
                )
            )
    event.origins.append(origin)
    event.preferred_origin_id = origin.resource_id


def _xml(text: str) -> str:
    """Text without the control characters that XML cannot hold."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", text)
