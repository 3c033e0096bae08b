"""Files as agencies publish them, against counts made without our readers, and against ObsPy."""

import csv
from dataclasses import replace

import obspy
import pytest

import sssc
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.bulletins.files import read_files
from data_catalog.readers.tables import BadRows

pytestmark = pytest.mark.slow

# Lines that the independent count does not take for picks: those with no time.
NOT_COUNTED = {"isf/isc_philippines_2010.isf": 53}


def test_every_sample_gives_its_counts_or_accounts_for_the_difference(data):
    folder = data / "picks" / "formats"
    with (folder / "EXPECTED.tsv").open() as file:
        samples = list(csv.DictReader(file, delimiter="\t"))
    assert samples
    for sample in samples:
        name = sample["file"]
        records = next(read_files(folder / name.replace("*", "origin"), BadRows())).records
        null_origins = records.left_out.pop("origins with no time", 0)
        if sample["picks"]:
            readings = len(records.picks) + records.left_out.total() - NOT_COUNTED.get(name, 0)
            assert readings == int(sample["picks"]), name
        if sample["events"] and "/dt" not in name:  # differential times name no origin
            events = records.origins.event.nunique() + bool(null_origins)
            assert events == int(sample["events"]), name
        if sample["stations"] and not sample["picks"]:
            assert len(records.sites[["network", "code"]].drop_duplicates()) == int(
                sample["stations"]
            )
        elif sample["stations"] and not records.left_out:
            assert records.picks.code.nunique() == int(sample["stations"]), name


def test_every_further_sample_gives_its_counts(data):
    folder = data / "picks" / "more_formats"
    with (folder / "SOURCES.tsv").open() as file:
        samples = list(csv.DictReader(file, delimiter="\t"))
    assert samples
    for sample in samples:
        name = sample["file"]
        records = next(read_files(folder / name, BadRows())).records
        picks = len(records.picks) + records.left_out["placeholders for a P"]
        events = records.origins.event.nunique() + name.endswith("catOut.sum")  # its header
        assert (events, picks) == (int(sample["events"]), int(sample["picks"])), name
        assert events or len(records.sites), name


def test_hypoinverses_archive_agrees_with_the_hypodd_file_that_was_made_from_it(data):
    ours = read_bulletin(data / "picks/more_formats/hypoinverse/El16.arc")
    theirs = read_bulletin(data / "picks/formats/hypodd/el_cerrito/El16.pha")
    assert list(ours.events.event) == list(theirs.events.event)
    assert ours.events.iloc[:, 1:5].to_numpy() == pytest.approx(
        theirs.events.iloc[:, 1:5].to_numpy(), rel=0, abs=1e-4
    )
    times = set(zip(ours.picks.network + ours.picks.code, ours.picks.time_s.round(2), strict=True))
    assert set(zip(theirs.picks.code, theirs.picks.time_s.round(2), strict=True)) <= times


def test_two_programs_lists_of_one_network_agree(data):
    folder = data / "picks" / "more_formats"
    one, other = (
        read_bulletin(folder / name).stations
        for name in ("hypoinverse/station.dat", "real-associator/station_all.dat")
    )
    both = one.merge(other, on=["network", "code"])
    assert len(both) == 49
    for name in ("latitude", "longitude", "elevation_m"):
        assert list(both[f"{name}_x"]) == pytest.approx(list(both[f"{name}_y"]), abs=1e-4)


def test_the_iscs_backazimuths_are_those_of_the_table_made_from_its_bulletin(data):
    folder = data / "picks" / "isc_global"
    ours = read_bulletin(folder / "raw" / "isf_test_input1.dat.gz").picks
    theirs = read_bulletin(folder / "picks.csv").picks

    def beams(picks):
        rows = picks[picks.event.isin(ours.event) & (picks.phase != "")].round(2)
        names = ["code", "time_s", "backazimuth_deg", "slowness_s_deg"]
        return set(rows[names].dropna().itertuples(index=False))

    assert len(beams(theirs)) > 300
    assert beams(ours) == beams(theirs)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        "../more_formats/gse2/gse_2.0_2_events.txt",
        "../more_formats/neic-mchedr/mchedr.dat",
        "../more_formats/seiscomp-xml/2024p344188_0.13.xml",
        "isf/isc_spitak_1967.isf",
        "quakeml/western_australia.xml",
        "quakeml/usgs_phase_data.xml.gz",
        "nordic/01-0411-15L.S201309",
        "nordic/03-0345-23L.S202101",
        "nordic/over_day.sfile",
        "hypodd/el_cerrito/El16.pha",
    ],
)
def test_origins_and_picks_are_those_that_obspy_reads(data, name):
    path = data / "picks" / "formats" / name
    ours, theirs = read_bulletin(path), obspy.read_events(path)
    for row, event in zip(ours.events.itertuples(), theirs, strict=True):
        origin = event.preferred_origin() or event.origins[0]
        assert row.time_s == pytest.approx(origin.time.timestamp, abs=1e-3)
        expected = origin.latitude, origin.longitude, origin.depth / 1000
        assert (row.latitude, row.longitude, row.depth_km) == pytest.approx(expected)
    times = {
        (pick.waveform_id.station_code, round(pick.time.timestamp, 3))
        for event in theirs
        for pick in event.picks
    }
    assert len(ours.picks)
    assert set(zip(ours.picks.code, ours.picks.time_s.round(3), strict=True)) <= times


@pytest.mark.parametrize(
    ("name", "patterns"),
    [
        ("alaska", ["*.nor", "*.HYP"]),
        ("wells", ["*.mnf", "*.hdf_dcal", "*.stn"]),
        ("mangyshlak", ["*.mnf", "*.hdf_cal", "*.stn"]),
        ("spitak", ["*.isf"]),
    ],
)
def test_raw_files_agree_with_the_tables_made_from_them(data, tmp_path, name, patterns):
    folder = data / "picks" / name
    sssc.init(tmp_path)
    (tmp_path / "grooming.toml").write_text("conflict_s = 1000")
    raw = [path for pattern in patterns for path in sorted(folder.glob(f"raw/{pattern}"))]
    sssc.ingest(raw, prefer_author=["IASPEI"] * (name == "spitak"), project=tmp_path)
    ours, tables = sssc.catalog(project=tmp_path), read_bulletin(folder.glob("*.csv"))

    def origins(bulletin):
        return bulletin.events.sort_values("time_s")[
            ["time_s", "latitude", "longitude", "depth_km"]
        ]

    def picks(bulletin):
        onsets = bulletin.picks[bulletin.picks.phase != "MAXIMUM"]
        return set(zip(onsets.code, onsets.phase, onsets.time_s.round(3), strict=True))

    assert origins(ours).to_numpy() == pytest.approx(origins(tables).to_numpy(), abs=1e-3)
    # The tables also leave out what mloc's run flagged, and picks at stations with no position.
    assert len(picks(tables) - picks(ours)) == (name == "alaska")  # one precedes its origin
    sound = replace(ours, picks=ours.picks.query("phase != '' and weight != 0"))
    assert len(picks(sound) - picks(tables)) < 0.1 * len(picks(tables))
    both = ours.stations.merge(tables.stations, on="station")
    assert len(both) == len(tables.stations) or name == "spitak"
    for column in ("latitude", "longitude"):
        assert list(both[f"{column}_x"]) == pytest.approx(list(both[f"{column}_y"]), abs=2e-3)
