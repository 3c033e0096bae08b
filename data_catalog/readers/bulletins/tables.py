"""Tables of stations, events and picks: ours, agencies', and those of pickers and associators."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from data_catalog.readers.bulletins.collector import UNASSOCIATED, event_names
from data_catalog.readers.bulletins.layouts import (
    EVENTS,
    INDEX_HEADINGS,
    STATIONS,
    Layout,
    layout_of,
)
from data_catalog.readers.bulletins.tidy import are_perhaps_km
from data_catalog.readers.tables import BadRows
from data_catalog.readers.tables.columns import Rank, key
from data_catalog.readers.tables.mapping import holds_times, map_columns, naming
from data_catalog.readers.tables.read import missing_columns, read_values, time_cells
from data_catalog.readers.tables.sheet import Sheet
from sssc_core.errors import InputError
from sssc_core.records import (
    Origin,
    Pick,
    Records,
    StationEpoch,
    frame_of,
    name_for_time,
    split_seed_ids,
)
from sssc_core.times import lacks_seconds

log = logging.getLogger("sssc.bulletins")

_LEAST_CUT_TIMES = 3  # fewer times without seconds may have been typed so
_NOT_DEFINING = ("false", "no", "n", "f", "0")
_REJECTED = ("rejected", "deleted")


@dataclass
class Tables:
    """What a file's sheets hold, and the heading of each column that is not under its own name."""

    records: Records
    headings: dict[str, str] = field(default_factory=dict)
    is_numbered: bool = False  # its events are numbered by an associator
    named: dict[str, str] = field(default_factory=dict)  # what the user said, as far as it applies


def read(sheets: Iterable[Sheet], bad: BadRows) -> Tables | None:
    """Read the sheets of a file, or return None if none has a header that could be a table's."""
    known = [(sheet, layout) for sheet in sheets if (layout := layout_of(sheet))]
    whole = [(sheet, layout) for sheet, layout in known if not missing_columns(sheet, layout)]
    readers = [_Reader(sheet, layout, bad) for sheet, layout in whole or known]
    parts = [reader.records() for reader in readers]
    for sheet, layout in known:
        if missing := missing_columns(sheet, layout):
            log.warning('%s was not read: it has no column "%s".', sheet.name, missing[0])
    if not parts:
        return None
    headings = {name: heading for reader in readers for name, heading in reader.mapping().items()}
    named = {name: heading for reader in readers for name, heading in reader.named().items()}
    is_numbered = any(reader.is_numbered for reader in readers)
    return Tables(Records.joined(parts), headings, is_numbered, named)


def _says(cells: pd.Series, words: tuple[str, ...]) -> pd.Series:
    return cells.isin([text for text in cells.unique() if text.lower() in words])


class _Reader:
    """Reads one sheet, and checks that its values are what its headings say."""

    def __init__(self, sheet: Sheet, layout: Layout, bad: BadRows) -> None:
        self.sheet, self.layout, self.bad = sheet, layout, bad
        self.found = map_columns(sheet, layout)
        self.is_numbered = key(self._heading("event")) in map(key, INDEX_HEADINGS)

    def mapping(self) -> dict[str, str]:
        headings = {name: self._heading(name) for name in self.found}
        return {name: text for name, text in headings.items() if key(text) != key(name)}

    def named(self) -> dict[str, str]:
        used = {"", *(key(self._heading(name)) for name in self.found if self._is_named(name))}
        given = self.sheet.source.columns if self.sheet.source else {}
        return {name: heading for name, heading in given.items() if key(heading) in used}

    def records(self) -> Records:
        self._explain_missing(missing_columns(self.sheet, self.layout))
        rows = read_values(self.sheet, self.layout, self.bad)
        if "evaluation_status" in rows:
            rows["rejected"] = _says(rows.evaluation_status, _REJECTED)
        if "event" in rows:
            rows = self._with_whole_names(rows)
        if self.layout is STATIONS:
            return self._stations(rows)
        return self._events(rows) if self.layout is EVENTS else self._picks(rows)

    def _heading(self, name: str) -> str:
        return self.sheet.header[self.found[name].at] if name in self.found else ""

    def _is_named(self, name: str) -> bool:
        return name in self.found and self.found[name].rank == Rank.NAMED

    def _without(self, rows: pd.DataFrame, faulty: pd.Series, reason: str) -> pd.DataFrame:
        for row in rows.index[faulty]:
            self.bad.add(self.sheet.name, self.sheet.lines[row], reason, self.sheet.row_text(row))
        return rows[~faulty]

    def _with_whole_names(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Events' names get taken for numbers: pandas writes 7.0, and Excel rounds long ones."""
        names = pd.Series(rows.event.unique(), dtype=str)
        if names.str.fullmatch(r"-?\d+\.0|nan|NaN|").all():
            rows["event"] = rows.event.str.removesuffix(".0")
        rounded = rows.event.isin(names[names.str.fullmatch(r"\d[.,]\d+E\+\d\d")])
        return self._without(rows, rounded, "a spreadsheet has rounded this event's name")

    def _explain_missing(self, missing: list[str]) -> None:
        keys = {key(heading).removesuffix("km") for heading in self.sheet.header}
        if missing == ["event"]:
            raise InputError(
                f'{self.sheet.name} has picks, and no column "event" that groups them. Associate '
                f"them first, or name the column, as in {naming(self.sheet, 'event', 'HEADING')}."
            )
        if "latitude" in missing and {"x", "y"} <= keys:
            raise InputError(
                f'{self.sheet.name} has x and y, and no column "latitude". Places in km on a '
                "local grid have no map: convert them to latitude and longitude."
            )

    def _cut_times(self) -> int:
        """How many different times there are, if none of them has seconds; otherwise 0."""
        texts = [text for text in pd.unique(time_cells(self.sheet, self.found)) if text.strip()]
        return len(texts) if all(map(lacks_seconds, texts)) else 0

    def _stations(self, rows: pd.DataFrame) -> Records:
        sheet, heading = self.sheet, self._heading("elevation_m")
        if not heading:
            log.warning(
                '%s has no column "elevation_m": its stations are at sea level.', sheet.name
            )
        elif unknown := rows.elevation_m.isna().sum():
            log.warning(
                "%s: %d stations have no elevation, and are at sea level.", sheet.name, unknown
            )
        has_unit = self._is_named("elevation_m") or key(heading).endswith(("m", "masl", "ft"))
        if are_perhaps_km(rows.elevation_m) and not has_unit:
            log.warning(
                "%s: every elevation is under 9, and is taken for metres. If they are km, head the "
                'column "elevation_km", or use %s.',
                *(sheet.name, naming(sheet, "elevation_km", heading)),
            )
        rows = self._without(rows, rows.end < rows.start, "the end is before the start")
        if len(rows) and rows.station.iloc[-1].casefold() == "total":
            log.warning("%s: its last row is taken for a sum, and left out.", sheet.name)
            rows = rows[:-1]
        networks, codes = split_seed_ids(rows.network, rows.station)
        # In our own table NETWORK.CODE is a station's name, by which settings and queries know it.
        is_name = (rows.station.str.count(r"\.") == 1) & (
            key(self._heading("station")) == "station"
        )
        rows = rows.assign(
            code=codes.mask(is_name, rows.station), network=networks.mask(is_name, rows.network)
        )
        return Records(
            sites=frame_of(StationEpoch, rows.rename(columns={"start": "start_s", "end": "end_s"}))
        )

    def _events(self, rows: pd.DataFrame) -> Records:
        if cut := self._cut_times():
            doubt = (
                f"{self.sheet.name}: no origin time has seconds. A spreadsheet may have cut them."
            )
            if cut >= _LEAST_CUT_TIMES:
                raise InputError(
                    f"{doubt} Save the times whole. If they are exact, add :00 to them."
                )
            log.warning("%s", doubt)
        placed = rows.latitude.notna() | rows.longitude.notna() | rows.gt_km.notna()
        for name in ("time", "latitude", "longitude"):
            rows = self._without(rows, placed[rows.index] & rows[name].isna(), f"{name} is empty")
        if (unnamed := rows.event == "").any():
            rows = self._without(rows, unnamed & rows.time.isna(), "this has no name and no time")
            rows = rows[~(rows.duplicated(rows.columns.drop("line")) & (rows.event == ""))]
            times_s = rows.time[rows.event == ""]
            rows.loc[times_s.index, "event"] = list(event_names([""] * len(times_s), times_s))
        different = rows[~rows.rejected].drop_duplicates(
            ["event", "author", "time", "latitude", "longitude", "depth_km"]
        )
        again = different.duplicated(["event", "author"]).reindex(rows.index, fill_value=False)
        reason = "an earlier row gives this event another origin. Remove one, or name their authors"
        rows = self._without(rows, again, reason)
        return Records(origins=frame_of(Origin, rows.rename(columns={"time": "time_s"})))

    def _picks(self, rows: pd.DataFrame) -> Records:
        if "origin_time" in rows:
            names = {time_s: name_for_time(time_s) for time_s in rows.origin_time.unique()}
            rows["event"] = rows.origin_time.map(names).astype(str)
        if cut := self._cut_times():
            log.warning(
                "%s: no pick has seconds. A spreadsheet may have cut them.", self.sheet.name
            )
        loose = rows.event.isin(["-1", *(["", "nan", "NaN"] * self.is_numbered)])
        rows = self._without(rows[~loose], rows.event[~loose] == "", "event is empty")
        if not cut:
            self._check_times(rows)
        placed = rows.placed.str.lower()
        yes, no = placed.isin(["true", "yes", "1"]), placed.isin(["false", "no", "0", ""])
        rows = rows.assign(
            reported_phase=rows.reported_phase.where(rows.reported_phase != "", rows.phase),
            placed=yes,
            weight=self._weights(rows).mask(_says(rows.defining, _NOT_DEFINING), 0.0),
            backazimuth_deg=np.nan if self._has_computed_backazimuths() else rows.backazimuth_deg,
        )
        rows = self._without(rows, ~(yes | no), "placed is neither true nor false")
        picks = frame_of(Pick, rows.rename(columns={"station": "code", "time": "time_s"}))
        return Records(picks=picks, left_out=+Counter({UNASSOCIATED: int(loose.sum())}))

    def _check_times(self, rows: pd.DataFrame) -> None:
        """A time that is the same at all of an event's stations is that of its origin."""
        top = rows[:1000].groupby("event")
        if (
            self._is_named("time")
            or not top.station.nunique().gt(1).any()
            or top.time.nunique().gt(1).any()
        ):
            return
        used = {choice.at for choice in self.found.values()}
        for at, heading in enumerate(self.sheet.header):
            cells = self.sheet.cells[:1000, at]
            if at not in used and len(set(cells)) > len(top) and holds_times(cells):
                how = naming(self.sheet, "time", heading)
                raise InputError(
                    f'{self.sheet.name}: "{self._heading("time")}" is the same for all picks of an '
                    f'event. If "{heading}" has their times, use {how}.'
                )
        log.warning("%s: all picks of an event have one time. Is it the origin's?", self.sheet.name)

    def _weights(self, rows: pd.DataFrame) -> pd.Series:
        """HYPO71's codes run the other way from weights: 0 is full, and 4 is none."""
        if "weight_code" in self.found:
            return (1 - rows.weight_code / 4).clip(lower=0)
        given = set(rows.weight.dropna().unique())
        if (
            0 in given
            and given <= set(range(10))
            and max(given) > 1
            and not self._is_named("weight")
        ):
            heading = self._heading("weight")
            log.warning(
                '%s: "%s" is not read, since it may hold quality codes, of which 0 is the best. '
                "For codes use %s, and for weights %s.",
                *(self.sheet.name, heading),
                *(naming(self.sheet, name, heading) for name in ("weight_code", "weight")),
            )
            del self.found["weight"]
            return rows.weight * np.nan
        return rows.weight

    def _has_computed_backazimuths(self) -> bool:
        """Beside a distance and with no slowness, a backazimuth was computed from the origin."""
        heading = self._heading("backazimuth_deg")
        if key(heading) in ("", "backazimuthdeg") or self._is_named("backazimuth_deg"):
            return False
        has_distance = any(key(other).startswith(("dist", "delta")) for other in self.sheet.header)
        if not has_distance or "slowness_s_deg" in self.found:
            return False
        log.warning(
            '%s: "%s" is not read, since it seems computed. If it was measured, use %s.',
            *(self.sheet.name, heading, naming(self.sheet, "backazimuth_deg", heading)),
        )
        del self.found["backazimuth_deg"]
        return True
