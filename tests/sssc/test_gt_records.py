"""`sssc gt correlate` on a real event at Ridgecrest, and a copy of it with known delays."""

import numpy as np
import obspy
import pandas as pd
import pytest

import sssc

pytestmark = pytest.mark.slow

DAY_S = 86_400
EVENTS = """event,time,latitude,longitude,depth_km
first,2019-07-06T17:59:14,35.90292,-117.72936,4.6
copy,2019-07-07T17:59:14,35.90292,-117.72936,4.6
"""


@pytest.fixture(scope="module")
def pair(data):
    """The two events' records, and how much later the copy comes at each station."""
    first = obspy.read(data / "waves/pairs_ridgecrest/waveforms/38466495.mseed")
    codes = sorted({trace.stats.station for trace in first})
    later_s, copy = pd.Series(np.linspace(-0.11, 0.11, len(codes)), codes), first.copy()
    for trace in copy:
        trace.stats.starttime += DAY_S + later_s[trace.stats.station]
    return first, copy, later_s


def correlated(data, folder, streams):
    (folder / "records").mkdir()
    for number, stream in enumerate(streams):
        stream.write(folder / "records" / f"{number}.mseed", "MSEED")
    (folder / "events.csv").write_text(EVENTS)
    bulletin = [folder / "events.csv", data / "waves/pairs_ridgecrest/stations.xml"]
    return sssc.gt.correlate(folder / "records", folder / "out", bulletin=bulletin).measurements


@pytest.fixture(scope="module")
def by_event(data, pair, tmp_path_factory):
    return correlated(data, tmp_path_factory.mktemp("by-event"), pair[:2])


def test_each_station_of_a_shared_file_gives_its_own_delay(pair, by_event):
    assert by_event.fault.tolist() == [""] * 24
    sign = np.where(by_event.event_1 == "copy", 1, -1)
    assert np.abs(sign * by_event.dt_s - by_event.station.map(pair[2])).max() < 0.005


def in_pieces(streams):
    """A file for every eight seconds of each event, so that most windows are cut."""
    for stream in streams:
        for start in range(0, 12_501, 800):
            piece = stream.copy()
            for trace in piece:
                trace.stats.starttime += start * trace.stats.delta
                trace.data = trace.data[start : start + 800]
            yield piece


@pytest.mark.parametrize(
    "divide",
    [
        pytest.param(lambda both: [both[0] + both[1]], id="one file"),
        pytest.param(lambda both: [trace for one in both for trace in one], id="by channel"),
        pytest.param(in_pieces, id="by time"),
        pytest.param(lambda both: [*both, both[0].select(channel="HHZ")], id="some twice"),
    ],
)
def test_times_do_not_depend_on_how_records_are_divided_among_files(
    data, pair, by_event, tmp_path, divide
):
    found = correlated(data, tmp_path, divide(pair[:2]))
    pd.testing.assert_frame_equal(found, by_event, atol=1e-4)


def test_another_networks_station_of_the_same_code_is_not_mixed_in(
    data, pair, by_event, tmp_path, caplog
):
    namesakes = [stream.select(station="JRC2").copy() for stream in pair[:2]]
    for trace in namesakes[0] + namesakes[1]:
        trace.stats.network, trace.stats.station = "AA", "CCC"
    found = correlated(data, tmp_path, [*pair[:2], *namesakes])
    pd.testing.assert_frame_equal(found, by_event)
    assert "no position: AA.CCC" in caplog.text
