"""The IMS1.0 short bulletin, which is also the core of the IASPEI Seismic Format (ISF)."""

import math
import textwrap
from collections.abc import Iterator
from itertools import count

from data_catalog.writers.bulletins.fields import fixed, holdable, split_time, word
from data_catalog.writers.bulletins.relocated import RelocatedBulletin, Row

_ORIGINS = (
    "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta "
    "Gap  mdist  Mdist Qual   Author      OrigID"
)
_MAGNITUDES = "Magnitude  Err Nsta Author      OrigID"
_PHASES = (
    "Sta     Dist  EvAz Phase        Time      TRes  Azim AzRes   Slow   SRes Def   SNR       Amp "
    "  Per Qual Magnitude    ArrID"
)
_DEPTH_FLAGS = {"held": "f", "depth phases": "d"}
_LONGEST_CODE = 5


def lines(bulletin: RelocatedBulletin) -> Iterator[str]:
    """Each event has the input's origin, if there was one, and then ours, marked #PRIME."""
    origin_ids, arrival_ids = count(1), count(1)
    yield from ("DATA_TYPE BULLETIN IMS1.0:short", str(bulletin.provenance), "")
    for event, all_picks in bulletin:
        picks = holdable(all_picks, _LONGEST_CODE, bulletin.notes)
        yield from (f"Event {'_'.join(event.event.split()):>8}", "", _ORIGINS)
        is_located, given_id = math.isfinite(event.latitude), next(origin_ids)
        if math.isfinite(event.given_time_s):
            given = event.given_latitude, event.given_longitude, event.given_depth_km
            yield _bare_origin(event.given_time_s, *given, event.given_author, given_id)
        elif is_located:
            pass
        elif picks:
            first_s = min(pick.read_s for pick in picks)
            yield _bare_origin(first_s, math.nan, math.nan, math.nan, "", given_id)
            yield " (This is the time of the first pick, given only to date the picks.)"
        else:
            continue
        if is_located:
            yield from (_origin(event, all_picks, next(origin_ids)), " (#PRIME)")
        # Readers take a line for a comment only by its brackets, and allow it no more room.
        yield from (f" ({part})" for part in textwrap.wrap(event.note, 100))
        if math.isfinite(event.magnitude) and math.isfinite(event.given_time_s):
            author = word(event.given_author, 9)
            yield from ("", _MAGNITUDES)
            yield f"{'M':6}{fixed(event.magnitude, 4, 1)}{'':10}{author} {given_id:8}"
        if picks:
            yield from ("", _PHASES, *(_phase(pick, next(arrival_ids)) for pick in picks))
        yield ""
    yield "STOP"


def _date(time_s: float) -> str:
    minute, second = split_time(time_s, 2)
    return f"{minute:%Y/%m/%d %H:%M}:{second:05.2f}"


def _bare_origin(
    time_s: float, latitude: float, longitude: float, depth_km: float, author: str, number: int
) -> str:
    return (
        f"{_date(time_s):36}{fixed(latitude, 8, 4)} {fixed(longitude, 9, 4)}{'':17}"
        f"{fixed(depth_km, 5, 1)}{'':39}uk {word(author, 9)} {number:8}"
    )


def _origin(event: Row, picks: list[Row], number: int) -> str:
    distances_deg = [pick.distance_deg for pick in picks if pick.used] or [math.nan]
    is_held = event.depth_from == "held"
    depth_error_km = math.nan if is_held else (event.depth_high_km - event.depth_low_km) / 2
    return (
        f"{_date(event.time)}  {fixed(event.time_sigma_s, 5, 2)} {fixed(event.rms_s, 5, 2)} "
        f"{fixed(event.latitude, 8, 4)} {fixed(event.longitude, 9, 4)} "
        f"{fixed(event.semi_major_km, 5, 1)} {fixed(event.semi_minor_km, 5, 1)} "
        f"{fixed(event.azimuth_deg, 3)} "
        f"{fixed(event.depth_km, 5, 1)}{_DEPTH_FLAGS.get(event.depth_from, ' ')} "
        f"{fixed(depth_error_km, 4, 1)} {fixed(event.picks_used, 4)} "
        f"{fixed(event.stations_used, 4)} {fixed(event.gap_deg, 3)} "
        f"{fixed(min(distances_deg), 6, 2)} {fixed(max(distances_deg), 6, 2)}   i uk "
        f"{'sssc':9} {number:8}"
    )


def _phase(pick: Row, number: int) -> str:
    minute, second = split_time(pick.read_s, 3)
    weights = pick.time_weight, pick.backazimuth_weight, pick.slowness_weight
    defining = "".join(flag if w > 0 else "_" for flag, w in zip("TAS", weights, strict=True))
    return (
        f"{pick.code:5} {fixed(pick.distance_deg, 6, 2)} {fixed(pick.azimuth_deg, 5, 1)} "
        f"{pick.name:8} {minute:%H:%M}:{second:06.3f} {fixed(pick.residual_s, 5, 1)} "
        f"{fixed(pick.backazimuth_deg, 5, 1)} {fixed(pick.backazimuth_residual_deg, 5, 1)} "
        f"{fixed(pick.slowness_s_deg, 6, 2)} {fixed(pick.slowness_residual_s_deg, 6, 2)} "
        f"{defining}{'':23}___{'':12}{number:8}"
    )
