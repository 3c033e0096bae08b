"""The phase file that hypoDD's ph2dt reads (Waldhauser, 2001)."""

import math
import re
from collections.abc import Iterator

import numpy as np

from data_catalog.writers.bulletins.fields import holdable, split_time
from data_catalog.writers.bulletins.relocated import RelocatedBulletin, Row
from sssc_core.phases import NAMES, is_shear

_LONGEST_CODE = 7
_NUMBER = re.compile(r"0|[1-9][0-9]{0,8}")


def lines(bulletin: RelocatedBulletin) -> Iterator[str]:
    """Each event at our origin, or failing that at the input's, with its first P and S times."""
    notes = bulletin.notes
    keeps_names = all(map(_NUMBER.fullmatch, bulletin.events.event))
    if not keeps_names:
        notes.add("hypoDD needs numbers, so events are numbered by their row of the table, from 1")
    for row, (event, picks) in enumerate(bulletin, 1):
        origin = event.time, event.latitude, event.longitude, event.depth_km
        if math.isnan(event.latitude):
            origin = (
                *(event.given_time_s, event.given_latitude),
                *(event.given_longitude, event.given_depth_km),
            )
            if not all(map(math.isfinite, origin)):
                notes.add("Left out, as they have no origin", event.event)
                continue
            notes.add("Not located, and so written with the input's origin", event.event)
        yield _header(event, origin, int(event.event) if keeps_names else row)
        first = _first_arrivals(picks)
        for name in {pick.name for pick in picks} - set(NAMES):
            notes.add("Picks are left out, as hypoDD takes only P and S", name or "unnamed")
        if len(first) < sum(pick.name in NAMES for pick in picks):
            notes.add("Only the first P and the first S at each station are written", event.event)
        for pick in holdable(first, _LONGEST_CODE, notes):
            counts = pick.used or (math.isnan(event.latitude) and pick.weight != 0)
            travel_time_s = pick.time_s - round(origin[0], 3)
            yield f"{pick.code:7} {travel_time_s:9.3f} {counts:6.3f} {'PS'[is_shear(pick.name)]}"


def _header(event: Row, origin: tuple[float, ...], number: int) -> str:
    """The format has no missing value, and takes 0 for one."""
    minute, second = split_time(origin[0], 3)
    depth_error_km = (event.depth_high_km - event.depth_low_km) / 2
    magnitude, *errors = np.nan_to_num(
        [event.magnitude, event.semi_major_km, depth_error_km, event.rms_s]
    )
    return (
        f"# {minute.year} {minute.month:2} {minute.day:2} {minute.hour:2} {minute.minute:2} "
        f"{second:6.3f} {origin[1]:9.5f} {origin[2]:10.5f} {origin[3]:7.3f} {magnitude:5.2f} "
        f"{' '.join(f'{error:6.2f}' for error in errors)} {number:9}"
    )


def _first_arrivals(picks: list[Row]) -> list[Row]:
    """The earliest P and S at each station, of those that were used if any was."""
    first: dict[tuple[str, bool], Row] = {}
    for pick in sorted(picks, key=lambda pick: (not pick.used, pick.time_s)):
        if pick.name in NAMES:
            first.setdefault((pick.code, is_shear(pick.name)), pick)
    return sorted(first.values(), key=lambda pick: pick.Index)
