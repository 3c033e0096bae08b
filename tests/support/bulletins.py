"""Synthetic bulletins: one made-up event in every format, and a made-up network with its picks."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
from obspy.geodetics import locations2degrees

import sssc


def seconds(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def columns(*fields):
    """A fixed-width line from pairs of a column, counted from 1 as manuals do, and a text."""
    line = ""
    for column, text in zip(fields[::2], fields[1::2], strict=True):
        line = line.ljust(column - 1) + text
    return line + "\n"


# The event is in the south and west, has no magnitude, and its later picks are in the next year.
ORIGIN = (seconds("2019-12-31T23:59:40.5"), -33.25, -70.5, 12.5)
PICKS = [("AAA", "Pg", 10.25), ("BBB", "Pn", 25.75), ("BBB", "Sn", 59.0)]
SITES = [("AAA", -33.5, -70.25, 850.0), ("BBB", -32.0, -71.5, -120.0)]
_TIMED = [(code, phase, datetime.fromtimestamp(ORIGIN[0] + s, UTC)) for code, phase, s in PICKS]


def _second(time):
    return time.second + time.microsecond / 1e6


def isf_event(name, origins, picks, sites=None):
    """Origins are (time, latitude, longitude, depth, author). `sites` makes it ISF 2.1."""
    text = f"Event {name} Synthetic\n   Date       Time        Err   RMS Latitude Longitude\n"
    for time_s, north, east, depth_km, author in origins:
        when = f"{datetime.fromtimestamp(time_s, UTC):%Y/%m/%d %H:%M:%S.%f}"[:22]
        place = 37, f"{north:8.4f}", 46, f"{east:9.4f}", 72, f"{depth_km:5.1f}"
        text += columns(1, when, *place, 119, author, 129, "1")
    more = (127, "Agy", 133, "Deploy", 145, "Auth", 165, "L", 169, "Lat") if sites else ()
    text += "\n" + columns(1, "Sta     Dist  EvAz Phase        Time", *more)
    for code, phase, time in picks:
        if sites:
            more = (
                127,
                "FDSN",
                133,
                "IR",
                145,
                "ONE",
                165,
                "_",
                167,
                "{} {} {} 0.0".format(*sites[code]),
            )
        text += columns(
            1, code, 20, phase, 29, f"{time:%H:%M:%S.%f}"[:12], 74, "T__", 122, "1", *more
        )
    return text + "\n"


def quakeml_event(name, origin, picks, network="XX"):
    time_s, north, east, depth_km = origin
    when = datetime.fromtimestamp(time_s, UTC).isoformat()
    text = f"""<event publicID="smi:local/event/{name}">
<origin publicID="smi:local/origin/{name}"><time><value>{when}</value></time>
<latitude><value>{north}</value></latitude><longitude><value>{east}</value></longitude>
<depth><value>{depth_km * 1000}</value></depth></origin>\n"""
    for number, (code, phase, time) in enumerate(picks):
        text += f"""<pick publicID="smi:local/pick/{name}/{number}"><phaseHint>{phase}</phaseHint>
<time><value>{time.isoformat()}</value></time>
<waveformID networkCode="{network}" stationCode="{code}"/></pick>\n"""
    return text + "</event>\n"


def quakeml(events):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">
<eventParameters publicID="smi:local/synthetic">\n{events}</eventParameters></q:quakeml>\n"""


def _each(line):
    return "".join(line(*pick) for pick in _TIMED)


def _run_on(time):
    """SEISAN's clock runs on past midnight."""
    return f"{time.hour or 24:2}{time.minute:2}"


def _observation(code, phase, time):
    return f"{code} ? Z ? {phase} ? {time:%Y%m%d %H%M} {_second(time)} GAU 0.1 -1 -1 -1\n"


_NORDIC = columns(2, "2019 1231 2359 40.5 R", 24, "-33.250", 31, " -70.500", 39, " 12.5", 80, "1")
_ISC_ORIGIN = "ISC,2019-12-31,23:59:40.50,-33.25,-70.5,12.5,,,"
_POSITIONS = {code: ",".join(map(str, place)) for code, *place in SITES}

BULLETINS = {
    "isf": "DATA_TYPE BULLETIN IMS1.0:short\n"
    + isf_event(7, [(*ORIGIN, "ONE")], _TIMED)
    + "STOP\n",
    "isf2": isf_event(7, [(*ORIGIN, "ONE")], _TIMED, {code: place for code, *place in SITES}),
    "quakeml": quakeml(quakeml_event(7, ORIGIN, _TIMED)),
    "nordic": _NORDIC
    + _each(lambda c, p, t: columns(2, c, 10, "I" + p, 19, _run_on(t), 23, f"{_second(t):6.2f}")),
    "nordic2": _NORDIC
    + columns(2, "STAT COM NTLO IPHASE   W HHMM SS.SSS", 80, "7")
    + _each(lambda c, p, t: columns(2, c, 17, p, 27, _run_on(t), 32, f"{_second(t):6.3f}")),
    "nonlinloc": 'NLLOC "./loc/synthetic" "LOCATED" "Location completed."\n'
    "GEOGRAPHIC  OT 2019 12 31  23 59 40.5  Lat -33.25 Long -70.5 Depth 12.5\nPHASE ID Ins\n"
    + _each(_observation)
    + "END_PHASE\nEND_NLLOC\n",
    "hypodd": "# 2019 12 31 23 59 40.50 -33.25 -70.5 12.5 0.0 0.1 0.1 0.1 7\n"
    + "".join(f"{code} {travel_s} 1.0 {phase}\n" for code, phase, travel_s in PICKS),
    "mnf": "F   MNF v1.3.3\nE   Synthetic\n"
    + columns(1, "H = 2019 12 31 23 59 40.50", 35, "-33.2500", 44, " -70.5000", 70, " 12.5")
    + _each(lambda c, p, t: columns(1, "P", 5, c, 24, p, 33, f"{t:%Y %m %d %H %M %S.%f}"[:23]))
    + "STOP\n",
    "isc": "EVENTID,REPORTER,STA,LAT,LON,ELEV,ISCPHASE,REPPHASE,DATE,TIME,"
    "AUTHOR,DATE,TIME,LAT,LON,DEPTH,AUTHOR,TYPE,MAG\n"
    + _each(lambda c, p, t: f"7,,{c},{_POSITIONS[c]},{p},P,{t:%F,%T.%f},{_ISC_ORIGIN}\n"),
    "comcat": "#id = xx7\n#time = 2019-12-31 23:59:40.5\n#latitude = -33.25\n#longitude = -70.5\n"
    "#depth = 12.5\nChannel,Phase,Arrival Time\n"
    + _each(lambda c, p, t: f"XX.{c}.HHZ.--,{p},{t:%F %T.%f}\n"),
}
CSS = {
    "origin": f"{-33.25:9.4f} {-70.5:9.4f} {12.5:9.4f} {ORIGIN[0]:17.5f} {1:8} {7:8} {-1:8}\n",
    "assoc": "".join(
        f"{arid:8} {1:8} {code:6} {phase:8} 9.99 {1:8.3f} {0:7.2f}\n"
        for arid, (code, phase, _) in enumerate(PICKS)
    ),
    "arrival": "".join(
        f"{code:6} {ORIGIN[0] + s:17.5f} {arid:8} {-1:8} {-1:8} {-1:8} {'Z':8} {'-':8} - -1.000\n"
        for arid, (code, _, s) in enumerate(PICKS)
    ),
}


def _sites(line):
    return "".join(line(*site) for site in SITES)


STATION_LISTS = {
    "table": "station,latitude,longitude,elevation_m\n" + _sites("{},{},{},{}\n".format),
    "fdsn": "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\n"
    + _sites("XX|{}|{}|{}|{}|Here, or there|2001-01-01T00:00:00|\n".format),
    "registry": _sites("{0}, {0}, {1}, {2}, {3}\n".format),
    "hypodd": _sites("{} {} {} {}\n".format),
    "nonlinloc": _sites(lambda c, n, e, m: f"GTSRCE {c} LATLON {n} {e} 0 {m / 1000}\n"),
    "css": _sites(
        lambda c, n, e, m: f"{c:6}  2001001       -1 {n:9.4f} {e:9.4f} {m / 1000:9.4f}\n"
    ),
    "seisan": "RESET TEST(02)=500.0\n\n  AAA 3330.00S 7015.00W 850\n  BBB 32 0.00S 7130.00W-120\n\n"
    "  6.2       0.0\n",
    "stationxml": '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"><Network code="XX">\n'
    + _sites(
        '<Station code="{}"><Latitude>{}</Latitude><Longitude>{}</Longitude>'
        "<Elevation>{}</Elevation></Station>\n".format
    )
    + "</Network></FDSNStationXML>\n",
}

FIRST_DAY_S = seconds("2020-01-01")


def network(events=24):
    """Eight stations, an event a day, and Pn as a plain head wave with 0.1 s of noise."""
    random = np.random.default_rng(0)
    turn = np.exp(2j * np.pi * np.arange(8) / 8)
    stations = pd.DataFrame({"latitude": 40 + 5 * turn.real, "longitude": 20 + 6 * turn.imag})
    stations = stations.round(4).assign(station=[f"S{n}" for n in range(8)], elevation_m=0)
    origins = pd.DataFrame(random.uniform(-2, 2, (events, 2)) + np.array([40, 20])).round(4)
    origins = origins.set_axis(["latitude", "longitude"], axis=1).assign(
        event=[f"e{n}" for n in range(events)],
        time=FIRST_DAY_S + 86400.0 * np.arange(events),
        depth_km=10,
    )
    paths = origins.merge(stations, how="cross", suffixes=("", "_2"))
    degrees = locations2degrees(
        paths.latitude, paths.longitude, paths.latitude_2, paths.longitude_2
    )
    time = paths.time + 6.3 + 13.75 * degrees + random.normal(0, 0.1, len(paths))
    return stations, origins, paths[["event", "station"]].assign(phase="Pn", time=time.round(3))


class Project:
    """A project into which a test ingests texts and tables."""

    def __init__(self, folder):
        self.folder, self.files = folder, 0
        sssc.init(folder)

    def write(self, content, name=None):
        self.files += 1
        path = self.folder / (name or f"file{self.files}.txt")
        path.write_text(content if isinstance(content, str) else content.to_csv(index=False))
        return path

    def ingest(self, *contents, **options):
        return sssc.ingest([self.write(text) for text in contents], project=self.folder, **options)

    def rules(self, text):
        self.write(text, "grooming.toml")

    def catalog(self):
        return sssc.catalog(project=self.folder)

    def findings(self, kind):
        return sssc.groom(project=self.folder).findings.query("kind == @kind")
