import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from obspy import Catalog, Inventory, UTCDateTime, read_events
from obspy.core.event import Event, Origin, Pick, WaveformStreamID
from obspy.core.inventory import Network, Station
from obspy.geodetics import gps2dist_azimuth

import sssc
from sssc_core.sphere import destination
from tests.support.project import CENTRE, STATIONS, make_events, make_picks

MANUAL = Path(__file__).parents[2] / "docs/python.md"
NO_ORCHESTRATION = """
import sys
assert not {"prefect", "dask", "distributed"} & set(sys.modules)
"""


@pytest.fixture(scope="module")
def run(calibrated):
    return sssc.open_run(calibrated)


def test_the_manuals_examples_run_without_prefect_or_dask(calibrated, tmp_path):
    (tmp_path / "project").symlink_to(calibrated)
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    command = [sys.executable, "-c", "\n".join([*examples, NO_ORCHESTRATION])]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert 'Did you mean "kriged"?' in done.stdout
    assert [len(event.origins) for event in read_events(tmp_path / "located.xml")] == [2, 2, 2]


@pytest.mark.parametrize("kind", ["none", "model", "kriged"])
@pytest.mark.parametrize("phase", ["Pn", "Pg", "P"])
def test_derivatives_are_those_of_the_times(run, phase, kind):
    random, step_km = np.random.default_rng(0), 1e-3
    latitude, longitude = destination(
        *CENTRE, random.uniform(0, 3, 200), random.uniform(0, 360, 200)
    )
    source = np.array([latitude, longitude, random.uniform(1, 29, 200)])
    found = run.predict("S02", phase, *source, kind)
    steps = np.eye(3)[:, :, None] * step_km / [[110.8], [111.4], [1]]  # km a degree, at 25°S
    steps = steps / [np.ones(200), np.cos(np.radians(latitude)), np.ones(200)]
    slopes = found.by_north_s_km, found.by_east_s_km, found.by_depth_s_km
    for step, slope_s_km in zip(steps, slopes, strict=True):
        after, before = (run.predict("S02", phase, *(source + s * step), kind) for s in (1, -1))
        difference = (after.travel_time_s - before.travel_time_s) / (2 * step_km)
        assert np.quantile(np.abs(difference - slope_s_km), 0.98) < 5e-4  # a few cross an edge


def test_arguments_broadcast_and_each_missing_time_has_its_reason(run):
    found = run.predict(
        [["S01"], ["NONE"], [None]], ["P", "Sn", "PKP", "P"], -25, 180, [5, 5, 5, np.nan]
    )
    assert found.travel_time_s.shape == found.note.shape == found.phase.shape == (3, 4)
    assert np.isfinite(found.travel_time_s).sum() == (found.note == "").sum() == 1
    assert len(set(found.note[0])) == 4
    assert set(found.note[1:].ravel()) == {"the station is unknown"}
    assert found.travel_time_s[0, 0] == pytest.approx(
        run.predict("S01", "P", -25, -180, 5).travel_time_s
    )
    assert run.predict("S01", "P", [], [], []).sigma_s.shape == (0,)


def test_mistakes_are_input_errors(run, tmp_path):
    for call, message in (
        (lambda: run.predict("S01", "P", [1, 2], [1, 2, 3], 0), "broadcast"),
        (lambda: run.table("event"), "It has .*events"),
        (lambda: run.locate("picks.xml"), "ObsPy Event or Catalog"),
        (lambda: sssc.open_run(tmp_path / "absent"), "no folder"),
    ):
        with pytest.raises(sssc.InputError, match=message):
            call()


@pytest.fixture(scope="module")
def truth():
    return make_events(3, seed=5)


def as_event(truth):
    return Event(
        picks=[
            Pick(
                time=UTCDateTime(p.time),
                phase_hint="P",
                waveform_id=WaveformStreamID("XX", p.station),
            )
            for p in make_picks(truth).itertuples()
        ]
    )


def miss_km(origin, true):
    return (
        gps2dist_azimuth(origin.latitude, origin.longitude, true.latitude, true.longitude)[0] / 1e3
    )


def test_a_catalog_of_picks_comes_back_located_and_is_left_as_it_was(run, truth):
    catalog = Catalog([*(as_event(truth[n : n + 1]) for n in range(3)), Event()])
    located, plain = run.locate(catalog), run.locate(catalog, "none")
    assert isinstance(located, Catalog)
    assert not any(event.origins for event in catalog)
    for event, other, true in zip(located, plain, truth.itertuples(), strict=False):
        origin = event.preferred_origin()
        assert miss_km(origin, true) < 3
        assert miss_km(origin, true) < miss_km(other.preferred_origin(), true)
        assert [a.pick_id for a in origin.arrivals] == [p.resource_id for p in event.picks]
    assert not located[3].origins
    assert "not located" in located[3].comments[0].text


def test_an_event_keeps_its_origin_and_depth_and_rejected_picks_are_not_used(run, truth):
    event = as_event(truth[:1])
    event.origins = [Origin(depth=30_000), Origin(depth=truth.depth_km[0] * 1000)]
    event.preferred_origin_id = event.origins[1].resource_id
    event.picks[0].evaluation_status = "rejected"
    event.picks[1].time += 20
    located = run.locate(event, fix_depth=True)
    origin = located.preferred_origin()
    assert (len(located.origins), origin.depth) == (3, event.origins[1].depth)
    assert [arrival.time_weight for arrival in origin.arrivals] == [0] + [1] * 10
    assert "S00 P (rejected)" in origin.comments[0].text
    assert abs(origin.time - UTCDateTime(truth.time[0])) < 0.3


def test_an_inventory_tells_a_calibrated_station_from_its_namesake(run, truth):
    event, sites = as_event(truth[:1]), STATIONS.set_index("station")
    event.picks[2].waveform_id = WaveformStreamID("YY", "S07")  # timed at S02's site
    moved = UTCDateTime(2010, 1, 1)
    epochs = [
        Station("S07", *sites.loc["S02"], start_date=moved),
        Station("S07", *sites.loc["S05"], end_date=moved),
    ]
    inventory = Inventory(
        [Network("XX", [Station("S07", *sites.loc["S07"])]), Network("YY", epochs)]
    )
    origin = run.locate(event, inventory=inventory).preferred_origin()
    expected = run.predict("S02", "P", origin.latitude, origin.longitude, 0).distance_deg
    assert origin.arrivals[2].distance == pytest.approx(expected, abs=1e-6)
    assert "1 of the picks used have no correction" in origin.comments[0].text
