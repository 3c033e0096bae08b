"""Random catalogs, written in every format that we write, and read back."""

import numpy as np
import pandas as pd
import pytest

import sssc
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.store.calibration.provenance import Provenance
from data_catalog.writers.bulletins import WRITERS, RelocatedBulletin, write_bulletin
from sssc_core.location.bulletin import EVENT_COLUMNS, PICK_COLUMNS, Located
from tests.support.bulletins import Project, seconds

pytestmark = pytest.mark.slow

# Events fall just before these: in 1969, at the ends of a leap day and of years, and at a minute's.
TURNS_S = [seconds(text) for text in ("1970-01-01", "2000-01-01", "2020-03-01", "2024-06-05T11:00")]
CODES = ["A", "NA", "1E5", "007", "ANMO", "STOP1", "P", "H11N1"]
PHASES = ["P", "Pn", "Pg", "S", "Sn", "pP", "PKPdf", "PKiKP", "SKSac", ""]
BEAM = ["backazimuth_deg", "slowness_s_deg"]


def random_bulletin(random):
    """Events anywhere, each with a few picks, and as a locator would give them."""
    count = random.integers(1, len(TURNS_S) + 1)
    events = pd.DataFrame(1.0, range(count), EVENT_COLUMNS).assign(
        event=random.choice(10**8, count, replace=False).astype(str),
        time=random.choice(TURNS_S, count, replace=False)
        - random.choice([0.004, 0.05, 7.77, 60], count),
        latitude=random.choice([-90, 0, 90, *random.uniform(-90, 90, 9)], count).round(4),
        longitude=random.choice([-180, 0, 180, *random.uniform(-180, 180, 9)], count).round(4),
        depth_km=random.choice([-2.5, 0, 9.9, 99.9, 700], count),
        note="",
        depth_from="held",
    )
    rows = [
        (event.event, code, random.choice(PHASES), round(event.time + random.uniform(1, 1500), 3))
        for event in events.itertuples()
        for code in random.choice(CODES, random.integers(1, 6), replace=False)
    ]
    picks = pd.DataFrame(rows, columns=["event", "station", "phase", "time_s"])
    beamed, used = random.random((2, len(picks))) < 0.6
    picks = picks.reindex(columns=[*PICK_COLUMNS, "time_s"], fill_value=1.0).assign(
        taken_for=picks.phase,
        residual_s=random.choice([0.1, -25, 1234.5], len(picks)),
        note=np.where(used, "", "outlier"),
        backazimuth_deg=np.where(beamed, random.uniform(0, 359.9, len(picks)).round(1), np.nan),
        slowness_s_deg=np.where(beamed, random.choice([4.45, 13.9, 31.77], len(picks)), np.nan),
    )
    return RelocatedBulletin.of(Located(events, picks), None, Provenance("none", "ak135"))


@pytest.mark.parametrize("form", WRITERS)
def test_a_random_bulletin_is_read_back_as_it_was_written(tmp_path, form):
    for seed in range(12):
        written = random_bulletin(np.random.default_rng(seed))
        write_bulletin(written, tmp_path / "bulletin", form)
        back, picks = read_bulletin(tmp_path / "bulletin"), written.picks
        place = ["latitude", "longitude", "depth_km"]
        np.testing.assert_allclose(back.events[place], written.events[place], rtol=0, atol=1e-6)
        np.testing.assert_allclose(back.events.time_s, written.events.time, rtol=0, atol=0.0051)
        if form == "hypodd":  # which holds only first arrivals, as P or S, and no beams
            picks = picks[picks.phase.isin(PHASES[:5])]
            picks = picks.assign(phase=picks.phase.str[0], **dict.fromkeys(BEAM, np.nan))
        if form == "scml":  # whose events hold a pick only by an arrival, which needs a phase
            picks = picks[picks.phase != ""]
        assert list(back.picks.code) == list(picks.station), seed
        assert list(back.picks.phase) == list(picks.phase), seed
        named = (picks.phase != "").to_numpy()
        assert list(back.picks.weight[named] == 0) == list(~picks.used[named]), seed
        np.testing.assert_allclose(back.picks.time_s, picks.time_s, rtol=0, atol=1e-4)
        np.testing.assert_allclose(back.picks[BEAM], picks[BEAM], rtol=0, atol=0.01)


def random_tables(random):
    """Few enough names, places and times that they often clash, in tables that may be empty."""

    def table(most_rows, **choices):
        rows = random.integers(0, most_rows)
        return pd.DataFrame(
            {name: random.choice(np.array(among, object), rows) for name, among in choices.items()}
        )

    networks, names = ["", "XX", "YY"], ["e1", "e2", "007", "=1+1"]
    stations = table(
        8,
        station=CODES[:3],
        latitude=[40, 40.001, 40.2, -10],
        longitude=[20, 179.9],
        elevation_m=[0, 850, None],
        network=networks,
        start=["", "2001-01-01", "2020-01-01"],
    )
    events = table(
        5,
        event=names,
        time=TURNS_S[1] + np.array([0, 2, 9e8]),
        latitude=[40.5, 40.6],
        longitude=[20.5],
        depth_km=[5, None],
        magnitude=[2.5, None],
        gt_km=[2, None],
        author=["", "A", "B"],
    )
    picks = table(
        25,
        event=names,
        station=CODES[:4],
        phase=PHASES,
        time=TURNS_S[1] + np.array([-1, 11.25, 12, 30, 60]),
        network=networks,
        weight=[0, 0.5, None],
        backazimuth_deg=[0, 271.5, None],
        slowness_s_deg=[13.9, None],
    )
    return stations, events.drop_duplicates(["event", "author"]), picks


@pytest.mark.parametrize("seed", range(15))
def test_a_random_catalog_is_groomed_and_its_tables_hold_all_that_was_kept(tmp_path, seed):
    random, project = np.random.default_rng(seed), Project(tmp_path / "project")
    for _ in range(random.integers(1, 3)):
        project.ingest(*random_tables(random))
    catalog = sssc.catalog(tmp_path / "out", project=project.folder)
    assert str(catalog)
    back = read_bulletin(tmp_path / "out")
    pd.testing.assert_frame_equal(back.events, catalog.events, check_dtype=False)
    names = ["event", "phase", "time_s", *BEAM, "weight"]
    pd.testing.assert_frame_equal(back.picks[names], catalog.picks[names], check_dtype=False)
    assert sorted(back.stations.latitude) == sorted(catalog.stations.latitude)
