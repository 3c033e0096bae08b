"""The ISC's CSV of arrivals or events, also as its web page shows it, and its station registry."""

import csv
import math
import re

from data_catalog.readers.bulletins.collector import UNTIMED, Collector
from data_catalog.readers.bulletins.fields import (
    first_line,
    is_remark,
    number,
    optional,
    without_html,
    written_time_s,
)
from sssc_core.records import StationEpoch

_NEXT = r'[ "]*[,;\t][ "]*'
_HEADER = re.compile(rf'(?mi)^[ "]*EVENTID{_NEXT}(?:TYPE{_NEXT})?(?:REPORTER|AUTHOR){_NEXT}')
_REGISTRY = re.compile(r"(?:[\w-]{1,8},){2}(?:-?\d+\.\d+,){2}(?:-?[\d.]+)?,*")
_ORIGIN = ("AUTHOR", "DATE", "TIME", "LAT", "LON", "DEPTH")
_ARRIVAL = ("REPORTER", "STA", "LAT", "LON", "ELEV", "ISCPHASE", "REPPHASE", "DATE", "TIME")


def recognises(head: str) -> bool:
    """Whether a text has the header of one of the ISC's tables."""
    return bool(_HEADER.search(without_html(head)))


def read(out: Collector) -> None:
    """Read a table. Its origin begins at the first AUTHOR, and repeats headings of the arrival."""
    header: list[str] = []
    current = ""

    def read_line(raw: str) -> None:
        nonlocal header, current
        line = without_html(raw).strip(" \n")
        cells = _cells(line)
        if _HEADER.match(line):
            header = [cell.upper() for cell in cells]
        elif cells[0] == "STOP":
            header = []
        elif header and any(cells) and not is_remark(line):
            split = header.index("AUTHOR") if "AUTHOR" in header else 0
            if len(cells) <= (header.index("DEPTH") if "DEPTH" in header else 0) + 1:
                raise ValueError(
                    f"this row has {len(cells)} cells, and the header has {len(header)}"
                )
            if cells[0] != current or not out.origins:
                out.begin_event(current := cells[0])
                _origin(out, _row(header[split:], cells[split:], _ORIGIN))
            if "STA" in header:
                _arrival(out, _row(header[:split], cells[:split], _ARRIVAL))

    out.read_lines(read_line)


def recognises_registry(head: str) -> bool:
    """Whether a text begins with code, primary code, latitude, longitude and elevation."""
    return bool(_REGISTRY.fullmatch(",".join(_cells(first_line(head)[:200]))))


def read_registry(out: Collector) -> None:
    """Read the International Registry of Seismograph Stations."""

    def read_line(line: str) -> None:
        if is_remark(line) or not any(cells := _cells(line)):
            return
        if any(cells[5:]):  # a comma with no space after it is a decimal one
            cells = _cells(line.replace(", ", ";"))
        if len(cells) < 5 or any(cells[5:]):
            raise ValueError(
                "a station needs a code, primary code, latitude, longitude and elevation"
            )
        code, primary = cells[:2]
        place = number(cells[2], "latitude"), number(cells[3], "longitude")
        alias_of = "" if primary == code else primary
        out.site(
            StationEpoch(
                code, *place, optional(cells[4], "elevation"), registry=True, alias_of=alias_of
            )
        )

    out.read_lines(read_line)


def _cells(line: str) -> list[str]:
    """The cells of a line, also after a spreadsheet has quoted them or changed their separator."""
    separator = max(",;\t", key=lambda mark: line.count(mark) * (1 if mark == "," else 2))
    try:
        cells = next(csv.reader([line.strip("\n")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise ValueError("this line cannot be split into cells") from None
    return [cell.strip().replace(",", ".") for cell in cells] or [""]


def _row(header: list[str], cells: list[str], needed: tuple[str, ...]) -> dict[str, str]:
    """The first cell under each heading."""
    row = dict(reversed(list(zip(header, cells, strict=False))))
    if missing := [name for name in needed if name not in row]:
        raise ValueError(f"there is no column {missing[0]}")
    return row


def _origin(out: Collector, row: dict[str, str]) -> None:
    out.origin(
        written_time_s(f"{row['DATE']} {row['TIME']}"),
        optional(row["LAT"], "latitude"),
        optional(row["LON"], "longitude"),
        optional(row["DEPTH"], "depth"),
        optional(row.get("MAG", ""), "magnitude"),
        row["AUTHOR"],
    )


def _arrival(out: Collector, row: dict[str, str]) -> None:
    place = optional(row["LAT"], "latitude"), optional(row["LON"], "longitude")
    if not math.isnan(sum(place)):
        out.site(
            StationEpoch(row["STA"], *place, optional(row["ELEV"], "elevation"), registry=True)
        )
    if not row["TIME"]:
        out.left_out[UNTIMED] += 1
        return
    time_s = written_time_s(f"{row['DATE']} {row['TIME']}")
    # The column BAZ is computed from the origin, and no measurement.
    weight = float(row["TDEF"].lower() == "true") if "TDEF" in row else math.nan
    phase = row["ISCPHASE"] or row["REPPHASE"]
    out.pick(row["STA"], phase, time_s, author=row["REPORTER"], weight=weight)
