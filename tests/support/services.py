"""A data centre on loopback, with synthetic data: FDSN event and station, and the ISC's search."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.support.bulletins import isf_event, network, quakeml, quakeml_event, seconds

SILENCE = "no reply for as long as the centre runs"
_FDSN_BOX = ("minlongitude", "maxlongitude", "minlatitude", "maxlatitude")
_ISC_BOX = ("left_lon", "right_lon", "bot_lat", "top_lat")


class Centre:
    """Set an attribute to give it a habit of some real service."""

    def __init__(self):
        self.stations, self.events, self.picks = network()
        self.url = ""
        self.requests = []
        self.script = []  # replies to send first: (status, text, headers), SILENCE, or None
        self.cap, self.at_cap = 1000, None  # more events than `cap` get this reply, or are cut
        self.picks_by_event_only = False
        self.closing = threading.Event()

    def answer(self, path, query):
        if self.script and (scripted := self.script.pop(0)):
            if isinstance(scripted, tuple):
                return scripted
            self.closing.wait()
        routes = {
            "/fdsnws/event/1/query": self._events,
            "/fdsnws/station/1/query": self._stations,
            "/cgi-bin/web-db-run": self._isc,
        }
        return routes[path](query) if path in routes else (404, "Not found")

    def _search(self, start, end, box):
        events = self.events[self.events.time.between(seconds(start), seconds(end))]
        if None not in box:
            west, east, south, north = map(float, box)
            events = events[events.longitude.between(west, east)]
            events = events[events.latitude.between(south, north)]
        return events[::-1]

    def _each(self, events):
        for event in events[: self.cap].itertuples():
            picks = self.picks[self.picks.event == event.event].itertuples()
            timed = [(p.station, p.phase, datetime.fromtimestamp(p.time, UTC)) for p in picks]
            yield event.event, (event.time, event.latitude, event.longitude, event.depth_km), timed

    def _events(self, query):
        with_picks = query.get("includearrivals") == "true"
        if self.picks_by_event_only and with_picks:
            return 501, "includearrivals parameter is not supported"
        if "eventid" in query:
            events, with_picks = self.events[self.events.event == query["eventid"]], True
        else:
            box = [query.get(name) for name in _FDSN_BOX]
            events = self._search(query["starttime"], query["endtime"], box)
        if len(events) > self.cap and self.at_cap:
            return self.at_cap
        texts = [quakeml_event(*head, picks * with_picks) for *head, picks in self._each(events)]
        return (200, quakeml("".join(texts))) if texts else (204, "")

    def _stations(self, query):
        asked = self.stations[self.stations.station.isin(query["station"].split(","))]
        rows = [
            f"XX|{s.station}|{s.latitude}|{s.longitude}|0|Synthetic||\n" for s in asked.itertuples()
        ]
        header = "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\n"
        return (200, header + "".join(rows)) if rows else (204, "")

    def _isc(self, query):
        period = [
            "{}-{}-{}T{}".format(
                *(query[f"{side}_{part}"] for part in ("year", "month", "day", "time"))
            )
            for side in ("start", "end")
        ]
        events = self._search(*period, [query.get(name) for name in _ISC_BOX])
        if events.empty:
            return 200, "<html><pre>No events were found.</pre></html>"
        sites = {s.station: (s.latitude, s.longitude, 0) for s in self.stations.itertuples()}
        bulletin = "".join(
            isf_event(name, [(*origin, "ISC")], picks * (query["include_phases"] == "on"), sites)
            for name, origin, picks in self._each(events)
        )
        head = f"<html><pre>Events found: {len(events)}\nDATA_TYPE BULLETIN ISF2.1:short\n"
        return 200, f"{head}ISC Bulletin\n{bulletin}STOP\n</pre></html>"


@contextmanager
def data_centre():
    centre = Centre()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            centre.requests.append(query := dict(parse_qsl(url.query)))
            centre.user_agent = self.headers["User-Agent"]
            status, text, *headers = centre.answer(url.path, query)
            self.send_response(status)
            for name, value in ({"Content-Length": len(text)} | dict(headers)).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # a client that has timed out is gone
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        centre.url = f"http://127.0.0.1:{server.server_port}"
        try:
            yield centre
        finally:
            centre.closing.set()
            server.shutdown()
