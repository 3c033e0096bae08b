"""What the readers of bulletins share: checking records, naming events, and counting the rest."""

import logging
import math
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import pandas as pd

from data_catalog.readers.bulletins.fields import within
from data_catalog.readers.bulletins.phases import modern_phase
from data_catalog.readers.tables import DEPTH_KM, ELEVATION_M, LATITUDE, LONGITUDE, BadRows, Source
from sssc_core.errors import InputError
from sssc_core.records import Origin, Pick, Records, StationEpoch, frame_of, name_for_time
from sssc_core.times import FIRST_YEAR, LAST_YEAR, midnight_s

log = logging.getLogger("sssc.bulletins")

# No correction moves an event's picks this far, so its name has been given to another event.
OTHER_EVENT_S = 6 * 3600.0

AMPLITUDES = "amplitude readings"
UNTIMED = "readings with no time"
NO_SECONDS = "readings with no seconds"
UNASSOCIATED = "picks of no event"
DIFFERENTIAL = "differential times, which are not arrival times"

_EARLIEST_S, _LATEST_S = midnight_s(FIRST_YEAR, 1, 1), midnight_s(LAST_YEAR, 12, 31)
_FIRST_WAVE = {
    **dict.fromkeys(("Pn", "Pg", "Pb"), "P"),
    **dict.fromkeys(("Sn", "Sg", "Sb", "Lg"), "S"),
}


class Collector:
    """Gathers a file's records. Its methods raise ValueError for a value that cannot be right.

    A reader may amend the current event's `name`, `origins` and `picks` until the event ends.
    """

    def __init__(self, source: Source, bad: BadRows) -> None:
        self.source, self.bad, self.line = source, bad, 0
        self.left_out: Counter[str] = Counter()
        self.in_event, self.name = False, ""
        self.origins: list[Origin] = []
        self.picks: list[Pick] = []
        self._names: list[str] = []  # of the events that have ended; records hold a place in this
        self._key = ""
        self._sites: dict[StationEpoch, None] = {}
        self._origins: list[Origin] = []
        self._picks: list[Pick] = []
        self._warnings: dict[str, list[int]] = {}

    def read_lines(self, read_line: Callable[[str], None], source: Source | None = None) -> None:
        """Give each line to a function. A ValueError from it makes the line a bad row."""
        source = source or self.source
        for self.line, line in enumerate(source.lines(), 1):
            try:
                read_line(line)
            except InputError:
                raise
            except ValueError as error:
                self.bad.add(source.name, self.line, str(error), line.rstrip())

    @contextmanager
    def at(self, line: int, text: str = "") -> Iterator[None]:
        """Make a ValueError in the block a bad row at this line."""
        before, self.line = self.line, line
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            self.bad.add(self.source.name, line, str(error), text)
        self.line = before

    def warn(self, doubt: str) -> None:
        """Note a doubt about the current line. Each is told once, when the file has been read."""
        self._warnings.setdefault(doubt, []).append(self.line)

    def begin_event(self, name: str = "") -> None:
        """Start an event. One with no name is named for the time of its first origin or pick."""
        self.end_event()
        self.name = name.strip() and _name(name, "event")
        self.in_event, self._key = True, str(len(self._names))

    def end_event(self) -> None:
        """End the current event, so that nothing more is taken for its own."""
        if self.in_event:
            self._names.append(self.name)
            self._origins += self.origins or [Origin(self._key)]
            self._picks += self.picks
        self.in_event, self.origins, self.picks = False, [], []

    def origin(
        self,
        time_s: float,
        latitude: float,
        longitude: float,
        depth_km: float,
        magnitude: float = math.nan,
        author: str = "",
        *,
        chosen: bool = False,
        gt_km: float = math.nan,
        rejected: bool = False,
    ) -> None:
        """Add an origin of the current event. Its position may be unknown."""
        if not self.in_event:
            raise ValueError("this origin belongs to no event")
        if math.isnan(latitude) != math.isnan(longitude):
            raise ValueError("this origin has only one of latitude and longitude")
        place = within(latitude, LATITUDE), within(longitude, LONGITUDE), within(depth_km, DEPTH_KM)
        self.origins.append(
            Origin(
                self._key, _time(time_s), *place, magnitude, author.strip(), chosen, gt_km, rejected
            )
        )

    def pick(
        self,
        code: str,
        phase: str,
        time_s: float,
        *,
        network: str = "",
        author: str = "",
        rejected: bool = False,
        **measured: float,
    ) -> None:
        """Add a pick of the current event. `measured` are further numbers of a `Pick`."""
        if not self.in_event:
            raise ValueError("this pick belongs to no event")
        if math.isnan(time_s):
            self.left_out[UNTIMED] += 1
            return
        phase = phase.strip() and _name(phase, "phase")
        pick = Pick(
            self._key,
            _name(code, "station"),
            phase,
            _time(time_s),
            network=sys.intern(network.strip()),
            author=sys.intern(author.strip()),
            line=self.line,
            rejected=rejected,
            **measured,  # type: ignore[arg-type]
        )
        self.picks.append(pick)

    def keep_to(self, used: Iterable[int]) -> None:
        """Say which of the current `picks`, by position, belong to the chosen origin.

        Of the rest, one that repeats a time is dropped, and one for whose arrival the chosen
        origin has another time is superseded. Any other is kept with no weight.
        """
        own = set(used)
        if not own or len(own) == len(self.picks):
            return
        times = {(self.picks[at].code, self.picks[at].time_s) for at in own}
        arrivals = {(self.picks[at].code, _phase(self.picks[at])) for at in own}
        waves = {(code, _FIRST_WAVE.get(phase, phase)) for code, phase in arrivals}
        kept: dict[int, Pick] = {}
        for at, pick in reversed(list(enumerate(self.picks))):
            if at in own:
                kept[at] = pick
            elif (pick.code, pick.time_s) in times:
                self.left_out["repeats under another origin"] += 1
            else:
                times.add((pick.code, pick.time_s))
                phase = _phase(pick)
                replaced = (pick.code, phase) in arrivals or (pick.code, phase) in waves
                replaced |= (pick.code, _FIRST_WAVE.get(phase)) in arrivals
                kept[at] = pick._replace(
                    weight=0.0, rejected=pick.rejected or (replaced and phase != "")
                )
        self.picks = list(reversed(kept.values()))

    def site(self, site: StationEpoch) -> None:
        """Add the position of a station."""
        if math.isnan(site.latitude + site.longitude):
            self.left_out["stations with no position"] += 1
            return
        within(site.latitude, LATITUDE)
        within(site.longitude, LONGITUDE)
        within(site.elevation_m, ELEVATION_M)
        if site.end_s < site.start_s:
            raise ValueError("the end is before the start")
        self._sites[site._replace(code=_name(site.code, "station"))] = None

    def records(self) -> Records:
        """All that was gathered."""
        self.end_event()
        for doubt, (first, *others) in self._warnings.items():
            more = f" and {len(others):,} more" if others else ""
            log.warning("%s, line %d%s: %s.", self.source.name, first, more, doubt)
        origins, picks = frame_of(Origin, self._origins), frame_of(Pick, self._picks)
        self._picks = []
        names = self._event_names(origins, picks)
        for table in (origins, picks):
            table["event"] = table.event.map(names).astype(str)
        return Records(frame_of(StationEpoch, self._sites), origins, picks, self.left_out)

    def _event_names(self, origins: pd.DataFrame, picks: pd.DataFrame) -> dict[str, str]:
        first_s = origins.groupby("event").time_s.first()
        times_s = first_s.fillna(picks.groupby("event").time_s.min()).to_dict()
        keys = list(map(str, range(len(self._names))))
        return dict(zip(keys, event_names(self._names, map(times_s.get, keys)), strict=True))


def event_names(given: Iterable[str], times_s: Iterable[float]) -> Iterator[str]:
    """Each event's own name, with its time if another has that name; or its time alone."""
    met_s, unnamed = dict[str, float](), Counter[str]()
    for name, time_s in zip(given, times_s, strict=True):
        if not name:
            name = name_for_time(time_s) if math.isfinite(time_s) else "unnamed"
            unnamed[name] += 1
            name += f"-{unnamed[name]}" * (unnamed[name] > 1)
        elif abs(time_s - met_s.setdefault(name, time_s)) > OTHER_EVENT_S:
            name = f"{name}@{name_for_time(time_s)}"
        yield name


def _phase(pick: Pick) -> str:
    return modern_phase(pick.reported_phase)


def _time(time_s: float) -> float:
    if not _EARLIEST_S <= time_s <= _LATEST_S:
        raise ValueError("the time is out of range")
    return time_s


def _name(text: str, kind: str) -> str:
    name = unicodedata.normalize("NFC", text.strip())
    if not name or not name.isprintable():
        raise ValueError(
            f"the {kind}'s name " + ("holds a control character" if name else "is missing")
        )
    return sys.intern(name)
