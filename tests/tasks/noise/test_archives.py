"""Days and stacks from small archives, in which B records what A did 40 s before."""

import shutil

import numpy as np
import obspy
import pytest
import xarray as xr

from data_catalog.store.noise.export import export_stacks
from data_catalog.store.noise.ledger import scan_archive
from data_catalog.store.noise.sac import read_sac
from data_catalog.store.noise.stacks import Stacks
from flows import noise
from sssc_core.errors import InputError, SsscError
from tests.support.noise import DAY_S, MIDNIGHT, channel, ground, results_in, trace, write_inventory

RESP = """\
B050F03     Station:     {station}
B050F16     Network:     XX
B052F03     Location:    ??
B052F04     Channel:     LHZ
B052F22     Start date:  2019,001,00:00:00
B052F23     End date:    No Ending Time
B053F03     Transfer function type:                A [Laplace Transform (Rad/sec)]
B053F04     Stage sequence number:                 1
B053F05     Response in units lookup:              M/S - Velocity in Meters Per Second
B053F06     Response out units lookup:             COUNTS - Digital Counts
B053F07     A0 normalization factor:               1.0
B053F08     Normalization frequency:               0.1
B053F09     Number of zeroes:                      0
B053F14     Number of poles:                       0
B058F03     Stage sequence number:                 1
B058F04     Gain:                                  1.0E+09
B058F05     Frequency of gain:                     0.1 HZ
B058F06     Number of calibrations:                0
B058F03     Stage sequence number:                 0
B058F04     Sensitivity:                           1.0E+09
B058F05     Frequency of sensitivity:              0.1 HZ
B058F06     Number of calibrations:                0
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "waveforms").mkdir()
    write_inventory(tmp_path / "stations.xml", {"A": [channel(0)], "B": [channel(1)]})
    return tmp_path


def put(folder, *traces, name=None, kind="MSEED"):
    name = name or f"{traces[0].id}.{traces[0].stats.starttime.timestamp:.0f}"
    obspy.Stream(traces).write(str(folder / "waveforms" / name), kind)


def put_days(folder, *days):
    for day in days:
        put(folder, trace("A", day, ground(day)))
        put(folder, trace("B", day, ground(day, 40)))


def stacked(results):
    """The ledger, the pairs and the first pair's stack."""
    days = noise.days.fn(scan_archive(results))
    return days, noise.correlate.fn(results), Stacks(results).full(0, 0)


def likeness(stack, tmp_path_factory, *days):
    """The correlation of a stack with that of a flawless archive."""
    clean = tmp_path_factory.mktemp("clean")
    (clean / "waveforms").mkdir()
    put_days(clean, *days)
    expected = stacked(
        results_in(clean, {"remove_response": False}, inventory=[], stations=sites(clean))
    )[2]
    assert expected.argmax() == 300 + 40
    return np.corrcoef(stack, expected)[0, 1]


def sites(folder):
    (folder / "sites.csv").write_text("station,latitude,longitude\nA,0,0\nB,0,1\n")
    return "sites.csv"


def test_new_days_add_once_even_after_the_old_files_are_cleared(folder):
    results = results_in(folder)
    put_days(folder, 0, 1, 2)
    whole = stacked(results)[2]
    shutil.rmtree(results.folder)
    later = sorted((folder / "waveforms").iterdir())[2::3]
    for path in later:
        path.unlink()
    assert stacked(results)[1]["days"].item() == 2
    assert scan_archive(results).pending == []
    for path in (folder / "waveforms").iterdir():
        path.unlink()
    put_days(folder, 2)
    put(folder, trace("A", 1, ground(1)[-2000:], late_s=DAY_S - 2000))  # a remnant
    assert [day.day for day in scan_archive(results).pending] == ["2020-02-02"] * 2
    for _ in range(2):
        _, pairs, stack = stacked(results)
        assert pairs["days"].item() == 3
        np.testing.assert_array_equal(stack, whole)
    store = xr.open_zarr(results.folder / "stacks.zarr", consolidated=False).squeeze()
    days = store["season_days"].to_series()
    assert days[days > 0].to_dict() == {"NDJ": 1, "DJF": 3, "JFM": 3, "FMA": 2}
    np.testing.assert_allclose(store["seasonal"].sum("season"), 3 * whole, atol=1e-5)


def test_a_changed_recipe_response_or_file_is_prepared_again(folder):
    put_days(folder, 0)
    stacked(results_in(folder))
    assert len(scan_archive(results_in(folder, {"normalisation": "one-bit"})).pending) == 2
    write_inventory(folder / "stations.xml", {"A": [channel(0)], "B": [channel(1, gain=2e9)]})
    assert [day.station for day in scan_archive(results_in(folder)).pending] == ["XX.B"]
    name = next((folder / "waveforms").glob("XX.A*")).name
    put(folder, trace("A", 0, ground(0), late_s=18), name=name)  # its clock has been corrected
    assert len(scan_archive(results_in(folder)).pending) == 2


def test_damaged_spectra_are_reported_and_then_made_again(folder):
    results = results_in(folder)
    put_days(folder, 0)
    noise.days.fn(scan_archive(results))
    next(results.spectra.folder.iterdir()).write_bytes(b"torn")
    with pytest.raises(SsscError, match='Run "sssc noise days"'):
        noise.correlate.fn(results)
    assert stacked(results)[2].argmax() == 340


def test_layout_format_rate_and_timing_leave_the_stack_as_it_is(folder, tmp_path_factory):
    channels = {"A": [channel(0)], "B": [channel(1), channel(1, "BHZ")]}
    write_inventory(folder / "stations.xml", channels)
    put(folder, trace("A", 0, np.r_[ground(0), ground(1)]))  # two days in a file
    for hour, samples in enumerate(np.split(ground(0, 40 - 0.4), 24)):
        put(folder, trace("B", 0, samples, late_s=3600 * hour + 0.4), kind="SAC")
    put(folder, trace("B", 1, ground(1, 40)[:9000]))  # too short, so the next channel serves
    put(folder, trace("B", 1, ground(1, 40, 5 * DAY_S), "BHZ", 5.0))
    days, _, stack = stacked(results_in(folder))
    assert list(days["channel"]) == ["XX.A..LHZ", "XX.A..LHZ", "XX.B..LHZ", "XX.B..BHZ"]
    assert likeness(stack, tmp_path_factory, 0, 1) > 0.9999


def test_a_sensor_that_is_reversed_at_noon_is_followed(folder, tmp_path_factory):
    noon = MIDNIGHT + DAY_S / 2
    epochs = [channel(1, end_date=noon), channel(1, gain=4e9, dip=90, start_date=noon)]
    write_inventory(folder / "stations.xml", {"A": [channel(0)], "B": epochs})
    put(folder, trace("A", 0, ground(0)))
    put(folder, trace("B", 0, ground(0, 40) * np.repeat([1, -4], DAY_S // 2)))
    assert likeness(stacked(results_in(folder))[2], tmp_path_factory, 0) > 0.999


def test_resp_files_take_their_positions_from_a_table(folder):
    (folder / "resp").mkdir()
    for station in "AB":
        (folder / "resp" / station).write_text(RESP.format(station=station))
    put_days(folder, 0)
    with pytest.raises(InputError, match=r"2 with no position.*--stations"):
        stacked(results_in(folder, inventory="resp"))
    _, pairs, stack = stacked(results_in(folder, inventory="resp", stations=sites(folder)))
    assert pairs["distance_km"].item() == pytest.approx(111.319, abs=0.001)
    assert stack.argmax() == 340


def test_sac_files_without_a_network_take_it_from_the_inventory_if_it_leaves_no_doubt(folder):
    put_days(folder, 0)
    for station, delay_s in (("A", 0), ("B", 40)):
        bare = trace(station, 1, ground(1, delay_s))
        bare.stats.network = ""
        put(folder, bare, name=f"{station}.sac", kind="SAC")
    pairs = stacked(results_in(folder))[1]
    assert pairs[["station1", "station2", "days"]].to_numpy().tolist() == [["XX.A", "XX.B", 2]]
    write_inventory(folder / "other.xml", {"B": [channel(5)]}, "YY")
    days = stacked(results_in(folder, inventory=["stations.xml", "other.xml"]))[0]
    assert "could be in XX or YY" in days.set_index("station").loc["B", "detail"]


def test_all_that_is_skipped_has_its_reason(folder, caplog):
    ended = [channel(2, end_date=MIDNIGHT)]
    write_inventory(folder / "stations.xml", {"A": [channel(0)], "B": [channel(1)], "C": ended})
    (folder / "sites.csv").write_text("network,station,latitude,longitude\nXX,C,0,2\n")
    put_days(folder, 0)
    put(folder, trace("A", 1, ground(1)[:70_000]))
    for station, code, rate_hz in [
        ("C", "LHZ", 1),
        ("D", "LHZ", 1),
        ("E", "LHN", 1),
        ("F", "VHZ", 0.1),
        ("G", "LHZ", 1),
    ]:
        put(folder, trace(station, 0, ground(0), code, rate_hz))
    (folder / "waveforms" / "empty").touch()
    results = results_in(folder, stations="sites.csv", exclude=["G"])
    days, pairs, _ = stacked(results)
    notes = dict(zip(days["station"] + " " + days["day"].str[5:], days["note"], strict=True))
    assert {name: note for name, note in notes.items() if note} == {
        "XX.A 02-01": "too many gaps or junk",
        "XX.C 01-31": "no response",
        "XX.D 01-31": "no position",
    }
    assert list(results.read("skipped")["reason"]) == [
        "an empty file",
        "noise.channels matches none of: LHN",
        "sampled too slowly, at 0.1 Hz",
        "excluded by the settings",
    ]
    assert len(pairs) == 1
    assert "1 with no response" in caplog.text


def test_an_empty_result_is_an_error(folder):
    with pytest.raises(InputError, match="holds no readable miniSEED or SAC"):
        scan_archive(results_in(folder))
    put(folder, trace("A", 0, ground(0)))
    put(folder, trace("B", 1, ground(1)))
    with pytest.raises(InputError, match="No two stations have a usable day in common"):
        stacked(results_in(folder))
    with pytest.raises(InputError, match="--inventory"):
        scan_archive(results_in(folder, inventory=[]))


def test_a_station_that_moves_is_two_sites(folder):
    moved = [channel(1, end_date=MIDNIGHT + DAY_S), channel(2, start_date=MIDNIGHT + DAY_S)]
    write_inventory(folder / "stations.xml", {"A": [channel(0)], "B": moved})
    put_days(folder, 0, 1)
    pairs = stacked(results_in(folder))[1]
    assert pairs[["station2", "lon2", "days"]].to_numpy().tolist() == [
        ["XX.B", 1, 1],
        ["XX.B-2", 2, 1],
    ]


@pytest.mark.slow
def test_pairs_in_different_tiles_keep_their_own_delays_and_export_as_sac(folder):
    codes = [f"S{number:02}" for number in range(18)]
    write_inventory(folder / "stations.xml", {c: [channel(n / 2)] for n, c in enumerate(codes)})
    for number, code in enumerate(codes):
        put(folder, trace(code, 0, ground(0, 7 * number)))
    results = results_in(folder)
    stacked(results)
    files = export_stacks(results, folder / "sac", seasons=False, symmetric=False)
    assert len(files) == 18 * 17 / 2
    for path in files:
        stack = read_sac(path)
        assert stack.begin_s + stack.samples.argmax() == 14 * (stack.ends[3] - stack.ends[1])
    header = obspy.read(folder / "sac" / "5-30s" / "COR_XX.S00_XX.S02.SAC")[0].stats.sac
    assert (header.b, header.user0, header.dist) == pytest.approx((-300, 1, 111.319))
