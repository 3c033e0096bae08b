"""GSE2.0 bulletins, and the station lists of GSE2.0 and IMS1.0 (Conference on Disarmament, 1995).

ObsPy reads the bulletins, but only inside a whole message, and it cannot tell a time that was not
used from one of unknown weight.
"""

import re

from data_catalog.readers.bulletins.collector import UNTIMED, Collector
from data_catalog.readers.bulletins.fields import (
    epoch_s,
    hypocentre,
    is_remark,
    lenient,
    number,
    optional,
    written_time_s,
)
from sssc_core.records import StationEpoch
from sssc_core.times import DAY_S

STATION_HEADER = r"(?:Net +)?Sta +Type +Latitude +Longitude"

_TIME = re.compile(r"\d{4}/\d\d/\d\d [ \d]\d:\d\d:\d\d")
_PICK_HEADER = re.compile(r"(?m)^Sta +Dist +EvAz +Phase +Date +Time")
_STATION = re.compile(
    r"(?P<names>.*?\S) +(?P<latitude>-?\d+\.\d+) +(?P<longitude>-?\d+\.\d+)(?: +[A-Za-z].{0,11}?)?"
    r"(?: +(?P<elevation>-?\d*\.\d+|\*+))?(?: +(?P<on>\d{4}/\S+))?(?: +(?P<off>\d{4}/\S+))?"
)
_STATION_TYPES = re.compile(r"[13]C|hfa|lpa|ss|ar", re.IGNORECASE)


def recognises(head: str) -> bool:
    """Whether a text declares a GSE2.0 bulletin, or has its heading over the picks."""
    declared = re.search(r"(?im)^DATA_TYPE +BULLETIN +GSE2\.0", head)
    return bool(declared or _PICK_HEADER.search(head))


def read(out: Collector) -> None:
    """Read every event. Of several origins, the last is chosen."""
    block = ""

    def read_line(raw: str) -> None:
        nonlocal block
        line = raw.rstrip()
        if is_remark(line) or line.lstrip().startswith("("):
            block = block if line else ""
        elif event := re.match(r"(?i)EVENT +(\S+)", line):
            out.begin_event(event[1])
            block = ""
        elif _TIME.match(line):
            if not raw.endswith("\n"):
                raise ValueError("this origin is cut short")
            place = hypocentre([line[24:33], line[33:43], line[46:52]])
            out.origin(written_time_s(line[:22]), *place, lenient(line[73:77]), line[104:113])
        elif re.match(rf"Sta +Dist|STOP|DATA_TYPE|BEGIN|{STATION_HEADER}", line):
            block = "picks" if "Dist" in line else "stations" if "Latitude" in line else ""
        elif block == "picks" or _TIME.match(line, 31):
            _pick(out, raw)
        elif block == "stations":
            read_station(out, line)

    out.read_lines(read_line)


def recognises_stations(head: str) -> bool:
    """Whether a text has the heading of a station list."""
    return bool(re.search(f"(?m)^{STATION_HEADER}", head))


def read_station(out: Collector, line: str) -> None:
    """Read a line of a station list. Elevations are in km, and epochs include their last day."""
    if not (found := _STATION.fullmatch(line)):
        raise ValueError("a station needs a code, type, latitude, longitude and elevation in km")
    names = found["names"].split()
    if len(names) > 2 or (len(names) == 2 and _STATION_TYPES.fullmatch(names[1])):
        names.pop()
    # A longer name is that of an array or a project, by which no pick goes.
    network = names[0] if len(names) > 1 and len(names[0]) <= 2 else ""
    site = StationEpoch(
        names[-1],
        number(found["latitude"], "latitude"),
        number(found["longitude"], "longitude"),
        round(1000 * optional(found["elevation"] or "", "elevation"), 1),
        network,
        epoch_s(found["on"] or ""),
        epoch_s(found["off"] or "") + DAY_S - 1,
    )
    out.site(site)


def _pick(out: Collector, line: str) -> None:
    if len(line) < 53:
        raise ValueError("a pick needs its date and time in columns 32 to 52")
    if not line[31:52].strip():
        out.left_out[UNTIMED] += 1
        return
    out.pick(
        line[:5],
        line[23:30],
        written_time_s(line[31:53]),
        backazimuth_deg=lenient(line[59:64]),
        slowness_s_deg=lenient(line[72:77]),
        weight=float(line[84:85] == "T"),
    )
