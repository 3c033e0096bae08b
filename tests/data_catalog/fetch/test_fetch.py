from types import SimpleNamespace

import pytest

import data_catalog.project
import sssc
from data_catalog.catalog import read_catalog
from data_catalog.fetch import client, download, fetch_recent
from sssc_core.errors import InputError, SsscError
from tests.support.bulletins import FIRST_DAY_S, Project
from tests.support.services import SILENCE, data_centre

ISC = "/cgi-bin/web-db-run"
BUSY = "Sorry, but your request cannot be processed at the present time."


@pytest.fixture
def centre(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with data_centre() as centre:
        yield centre


@pytest.fixture
def rests_s(monkeypatch):
    """The rests that the client takes, which pass at once."""
    rests_s = []
    clock = SimpleNamespace(sleep=rests_s.append, monotonic=client.time.monotonic)
    monkeypatch.setattr(client, "time", clock)
    return rests_s


@pytest.fixture
def fetch(tmp_path, centre, rests_s):
    project = Project(tmp_path)

    def fetch(settings="", path="", start="2020-01-01", end="2020-02-01", **options):
        project.write(f'[fetch]\nservice = "{centre.url}{path}"\n{settings}', "sssc.toml")
        return sssc.fetch(start, end, project=tmp_path, **options)

    return fetch


def assert_has_all(folder, centre):
    catalog = read_catalog(folder)
    assert sorted(catalog.picks.time_s) == pytest.approx(sorted(centre.picks.time), rel=0, abs=2e-3)
    assert sorted(catalog.events.latitude) == sorted(centre.events.latitude)
    assert list(catalog.stations.longitude) == list(centre.stations.longitude)


@pytest.mark.parametrize("path", ["", ISC])
def test_events_picks_and_stations_reach_the_catalog_once(fetch, centre, tmp_path, path):
    fetched = fetch("window_days = 16", path)
    assert_has_all(tmp_path, centre)
    assert (len(fetched.events), fetched.picks, len(fetched.stations)) == (24, 192, 8)
    assert centre.user_agent.startswith("sssc/")
    saved = set(tmp_path.glob("fetched/*/*"))
    assert not fetch("window_days = 20", path).changed
    assert set(tmp_path.glob("fetched/*/*")) == saved != set()


@pytest.mark.parametrize(
    ("path", "at_cap"),
    [
        ("", (413, "Request entity too large")),
        ("", (400, "Error 400: 24 matching events exceeds search limit of 10.")),
        ("", None),
        (ISC, None),
    ],
)
def test_a_service_that_caps_its_replies_gives_everything(fetch, centre, tmp_path, path, at_cap):
    centre.cap, centre.at_cap = 10, at_cap
    fetch(path=path)
    assert_has_all(tmp_path, centre)


def test_picks_are_asked_for_by_event_where_lists_have_none(fetch, centre, tmp_path):
    centre.picks_by_event_only = True
    centre.events, centre.picks = centre.events[:3], centre.picks[:24]
    fetch()
    assert_has_all(tmp_path, centre)


def test_picks_are_still_asked_for_after_many_events_without_any(fetch, centre, caplog):
    centre.picks_by_event_only = True
    centre.events, centre.picks = centre.events[:13], centre.picks[:8]  # e0 is listed last
    fetched = fetch()
    assert (len(fetched.events), fetched.events["e0"]) == (13, 8)
    assert (
        sum("eventid" in query and "includearrivals" not in query for query in centre.requests)
        == 13
    )
    assert "no picks for 12 of 13 events" in caplog.text


@pytest.mark.parametrize(
    "service", ["IRIS", "earthscope", "https://service.iris.edu/fdsnws/event/1"]
)
def test_earthscopes_retired_event_service_is_refused_with_one_that_works(service):
    with pytest.raises(InputError, match=r"retired its event service.*--service USGS"):
        client.event_addresses(service)


def test_a_service_that_says_it_is_gone_is_called_retired(fetch, centre):
    centre.script = [(410, "Gone")]
    with pytest.raises(SsscError, match=r"has been retired\. Try --service ISC"):
        fetch()


@pytest.mark.parametrize("path", ["", ISC])
def test_an_empty_reply_is_no_error(fetch, path):
    assert "no events" in str(fetch(path=path, start="1990-01-01", end="1990-02-01"))


@pytest.mark.parametrize("path", ["", ISC])
def test_a_region_may_cross_the_antimeridian(fetch, centre, path):
    centre.events = centre.events[:4].assign(longitude=[160, 175, -175, -160])
    assert set(fetch(path=path, region="170/-170/0/60").events) == {"e1", "e2"}
    assert set(fetch(path=path, region=[-190, -170, 0, 60]).events) == {"e1", "e2"}


def test_limits_are_sent_under_each_services_own_names(fetch, centre):
    for path in ("", ISC):
        fetch(path=path, start="2020-01-31", circle="40/200/5", min_magnitude=3, max_depth_km=50)
    fdsn, isc = centre.requests
    names = ("latitude", "longitude", "maxradius", "minmagnitude", "maxdepth")
    assert [float(fdsn[name]) for name in names] == [40, -160, 5, 3, 50]
    names = ("ctr_lat", "ctr_lon", "radius", "min_mag", "max_dep")
    assert [float(isc[name]) for name in names] == [40, -160, 5, 3, 50]


def test_passing_faults_are_retried_after_ever_longer_rests(fetch, centre, rests_s):
    broken_off = (200, "<q:quakeml", ("Content-Length", 999))
    centre.script = [(429, "", ("Retry-After", 30)), (503, ""), (200, BUSY), broken_off]
    assert fetch(end="2020-01-02").picks == 16
    assert rests_s == [0, 30, 16, 64, 256, 1]


def test_a_silent_service_times_out(fetch, centre):
    centre.script = [SILENCE, SILENCE]
    with pytest.raises(SsscError, match=r"does not answer \(ReadTimeout"):
        fetch("timeout_s = 0.1\nretries = 1")


@pytest.mark.parametrize("path", ["", ISC])
@pytest.mark.parametrize(
    "reply", [(200, "<html>Closed for works</html>"), (403, "Closed for works")]
)
def test_an_error_page_is_never_taken_for_no_events(fetch, centre, path, reply):
    centre.script = [reply]
    with pytest.raises(SsscError, match="Closed for works"):
        fetch(path=path)


def test_a_failure_keeps_earlier_windows_and_says_where_to_go_on(fetch, centre, tmp_path):
    centre.script = [None, None, (500, "Down")]
    with pytest.raises(SsscError, match="Go on with --start 2020-01-05T00:00:00"):
        fetch("window_days = 4\nretries = 0")
    assert len(read_catalog(tmp_path).picks) == 5 * 8


def test_a_centre_without_a_station_service_is_named(fetch, centre, caplog):
    assert not fetch(end="2020-01-02", stations=f"{centre.url}/elsewhere").stations
    assert "/elsewhere has no station service" in caplog.text


def test_a_revised_pick_replaces_the_old_one(fetch, centre, tmp_path):
    fetch()
    centre.picks.loc[0, "time"] += 0.4
    assert fetch(end="2020-01-03").changed
    assert_has_all(tmp_path, centre)


def test_scheduled_fetches_leave_no_gap_after_an_outage(fetch, centre, tmp_path, monkeypatch):
    def tick(day):
        monkeypatch.setattr(
            download, "time", SimpleNamespace(time=lambda: FIRST_DAY_S + 86400 * day)
        )
        return fetch_recent(data_catalog.project.Project.open(tmp_path))

    assert tick(1) is None
    assert not centre.requests
    fetch("recent_days = 2", start="1990-01-01", end="1990-01-02")
    assert set(tick(1.5).events) == {"e0", "e1"}
    tick(30)
    assert_has_all(tmp_path, centre)
    assert not tick(31).events


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"service": ""}, "Name a service"),
        ({"service": "GEOFONN"}, 'Did you mean "GEOFON"'),
        ({"service": "file:///data"}, "is not an address"),
        ({"region": "1/2/4/3"}, "--region: give west, east, south and north"),
        ({"region": "1/2/3/4", "circle": "1/2/3"}, "not both"),
        ({"start": "soon"}, '--start: "soon" is not a time'),
        ({"start": "2021-01-01"}, "is not before the end"),
    ],
)
def test_bad_arguments_are_refused_before_any_request(fetch, centre, options, cause):
    with pytest.raises(InputError, match=cause):
        fetch(**options)
    assert not centre.requests
