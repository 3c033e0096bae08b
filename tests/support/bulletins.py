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
BULLETINS["seiscomp"] = (
    '<seiscomp xmlns="http://geofon.gfz.de/ns/seiscomp-schema/0.14"><EventParameters>\n'
    + _each(
        lambda c, p, t: (
            f'<pick publicID="{c}{p}"><time><value>{t.isoformat()}</value></time>'
            f'<waveformID networkCode="XX" stationCode="{c}"/></pick>\n'
        )
    )
    + '<origin publicID="o"><time><value>2019-12-31T23:59:40.5Z</value></time>\n'
    "<latitude><value>-33.25</value></latitude><longitude><value>-70.5</value></longitude>\n"
    "<depth><value>12.5</value></depth>\n"
    + _each(lambda c, p, t: f"<arrival><pickID>{c}{p}</pickID><phase>{p}</phase></arrival>\n")
    + '</origin><event publicID="7"><preferredOriginID>o</preferredOriginID></event>\n'
    "</EventParameters></seiscomp>\n"
)
BULLETINS["gse2"] = (
    "DATA_TYPE BULLETIN GSE2.0\nEVENT 7\n"
    + columns(1, "2019/12/31 23:59:40.5", 26, "-33.2500", 35, " -70.5000", 48, " 12.5")
    + "\nSOMEWHERE\nSta    Dist   EvAz     Phase       Date      Time\n"
    + _each(lambda c, p, t: columns(1, c, 24, p, 32, f"{t:%Y/%m/%d %T.%f}"[:22], 85, "T"))
    + "STOP\n"
)
BULLETINS["mchedr"] = "HY20191231 235940.50 33.250S  70.500W  12.5 0.84\n" + _each(
    lambda c, p, t: columns(1, "P", 3, c, 8, "e" + p, 16, f"{t:%H%M%S.%f}"[:9])
)
BULLETINS["real"] = (
    "1 2019 12 31 23:59:40.500 86380.5 0.1 -33.25 -70.5 12.5 -inf 0 2 1 3 1 90\n"
    + "".join(
        f"XX {code} {phase} {86380.5 + s} {s} 0.00e+00 0.1 0.9 45.0\n" for code, phase, s in PICKS
    )
)
# These name a reading only as P or S, and count its seconds from the minute of the origin.
LOCAL_BULLETINS = {
    "hypoinverse": columns(1, "201912312359405033S1500 70 3000 1250", 137, "         7")
    + columns(1, "AAA  XX  HHZ IPU0201912312359 5075", 42, "    0")
    + columns(1, "BBB  XX  HHZ EP 1201912312359 6625", 42, " 9950ES 2")
    + columns(63, "         7"),
    "old hypoinverse": "1912312359405033S1500 70 3000 1250\n"
    + columns(1, "AAA IPU0 1912312359 5075", 32, " 6000")
    + columns(1, "BBB EP 1 1912312359 6625", 32, " 9950ES 2")
    + columns(63, "         7"),
    "velest": "191231 2359 40.50 33.2500S  70.5000W  12.50   1.20\n"
    "AAA P0 10.25BBB P1 25.75BBB S2 59.00\n\n9999\n",
}
HYPO71_CARDS = (
    "AAA IPU0 191231235950.75\n"
    + columns(1, "BBB EP 1 191231235966.25", 32, "99.50ES 2")
    + columns(18, "10")
)
EVENT_LISTS = {
    "hypo71": "191231 2359 40.50 33S15.00  70W30.00  12.50   1.20\n",
    "hypo71 with a heading": " DATE    ORIGIN    LAT S    LONG W\n"
    "191231 2359 40.50 33-15.00  70-30.00  12.50\n",
    "hypo71 y2000": "20191231 2359 40.50 33S15.00  70 30.00  12.50 D 1.20\n",
    "hypoinverse": "201912312359405033S1500 70 3000 1250\n",
    "hypoinverse readable": "   DATE     TIME  SEC     LAT      LON     DEPTH\n"
    "2019/12/31 23:59 40.50 -33.2500  -70.5000  12.50 \n",
    "growclust": "2019 12 31 23 59 40.500 -33.25 -70.5 12.5 1.2 0 0 0 7\n",
    "growclust relocated": "2019 12 31 23 59 40.5 7 -33.25 -70.5 12.5 1.2"
    + " 1" * 11
    + " -33 -70 9\n",
    "hypodd": "20191231 23594050 -33.25 -70.5 12.5 NaN 0 0 0 7\n",
    "hypodd relocated": "7 -33.25 -70.5 12.5 0 0 0 ****** 0 0 2019 12 31 23 59 40.5 2.0 1\n",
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
    "seiscomp": '<seiscomp><Inventory><network code="XX">\n'
    + _sites(
        '<station code="{}"><latitude>{}</latitude><longitude>{}</longitude><elevation>{}'
        "</elevation><sensorLocation><latitude>1</latitude></sensorLocation></station>\n".format
    )
    + "</network></Inventory></seiscomp>\n",
    "ims": "Net       Sta   Type  Latitude  Longitude Coord Sys     Elev   On Date   Off Date\n"
    + _sites(
        lambda c, n, e, m: (
            f"XX        {c}   3C   {n:9.5f} {e:10.5f} WGS-84 {m / 1000:11.3f} 2001/01/01\n"
        )
    ),
    "gse2": "DATA_TYPE STATION GSE2.0\nSta   Type  Latitude  Longitude    Elev   On Date\n"
    + _sites(lambda c, n, e, m: f"{c}   3C   {n:9.5f} {e:10.5f} {m / 1000:7.3f} 2001/01/01\n"),
    "hypoinverse": "AAA   XX  HHZ  33 30.0000S 70 15.0000  850\n"
    "BBB   XX  HHZ  32  0.0000S 71 30.0000W-120\n",
    "old hypoinverse": "AAA  33 30.00S 70 15.00  850\nBBB  32  0.00S 71 30.00W-120\n",
    "velest": "(a4,f7.4,a1,1x,f8.4,a1,1x,i4)\nAAA 33.5000S  70.2500W  850 1\n"
    "BBB 32.0000S  71.5000W -120 1\n",
    "real": _sites(lambda c, n, e, m: f"{e} {n} XX {c} HHZ {m / 1000}\n"),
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
