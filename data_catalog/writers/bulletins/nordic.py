"""SEISAN's Nordic2 format, which unlike the first Nordic holds networks and milliseconds."""

import math
import textwrap
from collections.abc import Iterator
from datetime import datetime, timedelta

from data_catalog.writers.bulletins.fields import fixed, holdable, split_time, word
from data_catalog.writers.bulletins.relocated import RelocatedBulletin, Row
from sssc_core.ellipses import covariance_of_ellipse
from sssc_core.sphere import KM_PER_DEG

_PHASES = " STAT COM NTLO IPHASE   W HHMM SS.SSS   PAR1  PAR2 AGA OPE  AIN  RES W  DIS CAZ7"
_AGENCY = "SSC"
_LONGEST_CODE = 5
_LOCAL_KM, _REGIONAL_KM = 1000.0, 3000.0


def lines(bulletin: RelocatedBulletin) -> Iterator[str]:
    """Each event has our origin first, which makes it the prime one, and then the input's."""
    for event, all_picks in bulletin:
        picks = holdable(all_picks, _LONGEST_CODE, bulletin.notes)
        times_s = [event.time, event.given_time_s, min((p.read_s for p in picks), default=math.nan)]
        if not (known_s := [time_s for time_s in times_s if math.isfinite(time_s)]):
            bulletin.notes.add("Left out, as they have no origin and no pick", event.event)
            continue
        start, _ = split_time(known_s[0], 1)
        scale = "LRD"[(event.nearest_km > _LOCAL_KM) + (event.nearest_km > _REGIONAL_KM)]
        if math.isfinite(event.latitude):
            yield from _origin(event, scale)
        if math.isfinite(event.given_time_s) or math.isnan(event.latitude):
            time_s = event.given_time_s if math.isfinite(event.given_time_s) else known_s[0]
            place = event.given_latitude, event.given_longitude, event.given_depth_km
            line = f"{_hypocentre(time_s, scale, *place)}  {word(event.given_author, 3)}"
            yield _typed(f"{line:55}{_magnitude(event)}", "1")
        for remark in (f"EVENT: {event.event}", str(bulletin.provenance), event.note):
            in_ascii = remark.encode("ascii", "backslashreplace").decode()
            yield from (_typed(f" {part}", "3") for part in textwrap.wrap(in_ascii, 78))
        yield _typed(f"{' ACTION:NEW':57}ID:{start:%Y%m%d%H%M}{int(known_s[0] % 60):02}", "I")
        yield _PHASES
        for pick in picks:
            yield from _phase(pick, start)
        yield " " * 80


def _typed(text: str, kind: str) -> str:
    """A line with its type in column 80."""
    return f"{text:79}{kind}"


def _minute(minute: datetime) -> str:
    return f" {minute.year} {minute.month:2}{minute.day:2} {minute:%H%M}"


def _hypocentre(time_s: float, scale: str, latitude: float, longitude: float, depth: float) -> str:
    minute, second = split_time(time_s, 1)
    place = fixed(latitude, 7, 3) + fixed(longitude, 8, 3) + fixed(depth, 5, 1)
    return f"{_minute(minute)} {second:4.1f} {scale} {place}"


def _magnitude(event: Row) -> str:
    """Its type is not known, and is left blank."""
    if math.isnan(event.magnitude):
        return ""
    return f"{fixed(event.magnitude, 4, 1)} {word(event.given_author, 3)}"


def _origin(event: Row, scale: str) -> Iterator[str]:
    """Lines of type 1, of type H with more digits, and of type E with standard errors."""
    is_held = event.depth_from == "held"
    yield _typed(
        _hypocentre(event.time, scale, event.latitude, event.longitude, event.depth_km)
        + f"{'F' if is_held else ' '} {_AGENCY}{fixed(event.stations_used, 3)}"
        + f"{fixed(event.rms_s, 4, 1)}{_magnitude(event)}",
        "1",
    )
    minute, second = split_time(event.time, 3)
    yield _typed(
        f"{_minute(minute)} {second:6.3f} {event.latitude:9.5f} {event.longitude:10.5f} "
        f"{event.depth_km:8.3f} {fixed(event.rms_s, 6, 3)} {_AGENCY}",
        "H",
    )
    east_km2, north_km2, both_km2 = covariance_of_ellipse(
        event.semi_major_km, event.semi_minor_km, event.azimuth_deg
    )
    depth_sigma_km = 0.0 if is_held else (event.depth_high_km - event.depth_low_km) / 2 / 1.645
    yield _typed(
        f" GAP={fixed(event.gap_deg, 3)}   {_AGENCY}{fixed(event.time_sigma_s, 6, 2)}    "
        f"{fixed(math.sqrt(north_km2), 6, 1)}  {fixed(math.sqrt(east_km2), 6, 1)}"
        f"{fixed(depth_sigma_km, 5, 1)}{both_km2:12.4E}",
        "E",
    )


def _phase(pick: Row, start: datetime) -> Iterator[str]:
    """A line for the time, and one for a backazimuth. Hours run on past 24 into the next day."""
    minute, second = split_time(pick.read_s, 3)
    hour = minute.hour + 24 * (minute.date() == start.date() + timedelta(days=1))
    network = pick.network if len(pick.network) <= 2 else ""
    station, clock = (
        f" {pick.code:5}    {word(network, 2)}    ",
        f"{hour:02}{minute:%M} {second:6.3f}",
    )
    distance_km = pick.distance_deg * KM_PER_DEG
    path = f"{fixed(distance_km, 5, int(distance_km < 999))} {fixed(pick.azimuth_deg, 3)} "
    no_weight = "4" if pick.weight == 0 else " "
    fit = f"{fixed(pick.residual_s, 5, 2)}{math.ceil(10 * min(pick.time_weight, 1)):2}"
    yield f"{station}{pick.name:8}{no_weight} {clock}{'':26}{fit}{path}"
    if math.isfinite(pick.backazimuth_deg):
        speed_km_s = KM_PER_DEG / pick.slowness_s_deg if pick.slowness_s_deg > 0 else math.nan
        name = f"BAZ-{pick.name}" if 0 < len(pick.name) <= 4 else "BAZ"
        yield (
            f"{station}{name:8}  {clock}{fixed(pick.backazimuth_deg, 7, 1)}"
            f"{fixed(speed_km_s, 6, 1)}{'':13}{fixed(pick.backazimuth_residual_deg, 5, 1)}  {path}"
        )
