import numpy as np
import pandas as pd
import pytest
from obspy.geodetics import locations2degrees

import sssc
from data_catalog.catalog import read_catalog
from sssc_core.errors import InputError
from sssc_core.grooming.clocks import clock_errors
from tests.support.bulletins import EVENT_LISTS, FIRST_DAY_S, HYPO71_CARDS, Project, network

STATIONS, EVENTS, PICKS = network()
DAY = ((PICKS.time - FIRST_DAY_S) // 86400).astype(int)
AT_S0 = PICKS.station == "S0"


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def picks_by_station(project):
    return read_catalog(project.folder).picks.station.value_counts().to_dict()


def test_a_sound_catalog_is_left_alone_and_gets_a_file_of_rules_that_reads_back(project):
    project.ingest(STATIONS, EVENTS, PICKS)
    assert "nothing amiss" in str(sssc.groom(project=project.folder))
    rules = (project.folder / "grooming.toml").read_text()
    project.rules(rules.replace("\n# ", "\n"))
    assert len(project.findings("rule matches nothing")) == 6
    assert len(project.catalog().picks) == len(PICKS)


def test_one_code_at_two_sites_is_told_apart_by_travel_time(project):
    far = STATIONS[:1].assign(latitude=-20.0, network="ZZ")
    project.ingest(pd.concat([far, STATIONS.assign(network="XX")]), EVENTS, PICKS)
    assert list(project.findings("one code, several sites").subject) == ["S0"]
    assert picks_by_station(project)["XX.S0"] == 24


def test_a_registry_yields_to_the_users_own_position(project):
    project.ingest(STATIONS, "S0, S0, 45.1, 20.1, 5.0\nNEW, NEW, 1.0, 2.0, 3.0\n")
    latitudes = project.catalog().stations.set_index("station").latitude
    assert (latitudes["S0"], latitudes["NEW"], len(latitudes)) == (45, 1, 9)


def test_picks_follow_a_station_that_moved(project):
    before = STATIONS[:1].assign(start="2019-01-01", end="2020-01-11")
    after = STATIONS[:1].assign(start="2020-01-11", latitude=45.03)
    project.ingest(pd.concat([before, after, STATIONS[1:]]), EVENTS, PICKS)
    assert list(project.findings("station moved").subject) == ["S0"]
    counts = picks_by_station(project)
    assert (counts["S0@2019-01-01"], counts["S0@2020-01-11"]) == (10, 14)


@pytest.mark.parametrize(
    "rules", ["merge_codes_km = 0.5", '[[alias]]\ncode = "TWIN"\nstation = "S0"']
)
def test_two_codes_at_one_site_are_reported_and_joined_on_request(project, rules):
    twin = STATIONS[:1].assign(station="TWIN", latitude=45.001)
    picks = PICKS.assign(station=PICKS.station.mask(AT_S0 & (DAY < 5), "TWIN"))
    project.ingest(pd.concat([STATIONS, twin]), EVENTS, picks)
    assert list(project.findings("two codes, one site").found) == ["TWIN is 0.11 km from S0"]
    project.rules(rules)
    assert picks_by_station(project)["S0"] == 24


def test_a_surrogates_picks_arrive_as_they_would_have_at_the_station(project):
    planned = STATIONS[:1].assign(station="NEW", latitude=45.2)
    project.ingest(pd.concat([STATIONS, planned]), EVENTS, PICKS)
    project.rules('[[surrogate]]\nstation = "NEW"\nsurrogate = "S0"')
    picks = project.catalog().picks
    further_deg = np.subtract(
        *(locations2degrees(EVENTS.latitude, EVENTS.longitude, north, 20) for north in (45.2, 45))
    )
    expected_s = PICKS.time[AT_S0].to_numpy() + 13.75 * further_deg
    assert picks.time_s[picks.station == "NEW"].to_numpy() == pytest.approx(
        expected_s, rel=0, abs=0.03
    )
    assert len(picks) == len(PICKS)


def with_second_agency(project):
    """Another agency has e0 as x, 2 s and 11 km off, with a station of its own."""
    origin = EVENTS[:1].assign(event="x", time=FIRST_DAY_S + 2, latitude=EVENTS.latitude[0] + 0.1)
    theirs = PICKS[3:8].assign(event="x", time=PICKS.time + 0.1)
    project.ingest(STATIONS, EVENTS.assign(gt_km=2), PICKS.drop(index=7))
    project.ingest(origin, theirs)


def test_one_event_under_two_names_becomes_one_with_the_reference_origin(project):
    with_second_agency(project)
    catalog = project.catalog()
    assert list(catalog.events.event) == list(EVENTS.event)
    assert catalog.picks.query("event == 'e0'").station.nunique() == 8
    project.rules('[[event]]\nname = "x"\ndistinct = true')
    assert len(project.catalog().events) == 25


def test_an_agencys_relocation_under_a_new_name_corrects_the_event(project):
    first = EVENTS[:1].assign(author="ONE")
    project.ingest(STATIONS, first, PICKS[:8])
    project.ingest(first.assign(event="x", depth_km=14), PICKS[:8].assign(event="x"))
    catalog = project.catalog()
    assert (list(catalog.events.depth_km), len(catalog.picks)) == ([14], 8)


def test_an_aftershock_three_seconds_later_is_another_event(project):
    project.ingest(STATIONS, EVENTS, PICKS)
    later = [table.assign(event="x", time=table.time + 3) for table in (EVENTS[:1], PICKS[:8])]
    project.ingest(*later)
    assert len(project.catalog().events) == 25


def test_a_withdrawn_event_stays_out_under_both_its_names_until_the_rule_goes(project):
    with_second_agency(project)
    assert sssc.withdraw("e0", project=project.folder) == ["e0", "x"]
    project.ingest(EVENTS)
    assert (len(project.catalog().events), len(project.catalog().picks)) == (23, 23 * 8)
    with pytest.raises(InputError, match='Did you mean "e12"'):
        sssc.withdraw("e12.", project=project.folder)
    project.rules("")
    assert len(project.catalog().events) == 24


@pytest.mark.parametrize(
    ("late_s", "rules", "kept"),
    [
        ([0, 0.5], "", "AB"),
        ([0, 5], "", "AB"),
        ([0, 5, 0.2], "", "AC"),
        ([0, 5, 0.2], 'prefer_authors = ["B"]', "B"),
        ([0, 5], '[[drop]]\nevent = "e0"\nauthor = "A"', "B"),
    ],
)
def test_conflicting_picks_go_by_author_then_by_majority(project, late_s, rules, kept):
    rivals = [
        PICKS[:1].assign(time=PICKS.time + late, author=author)
        for late, author in zip(late_s, "ABC", strict=False)
    ]
    project.ingest(STATIONS, EVENTS, pd.concat(rivals))
    assert len(project.findings("conflicting picks")) == (max(late_s) > 2)
    project.rules(rules)
    assert "".join(project.catalog().picks.author) == kept


@pytest.mark.parametrize(("late_s", "days"), [(4, (8, 13)), (-30, (0, 14))])
def test_a_clock_that_was_off_is_found_and_dropped_or_corrected(project, late_s, days):
    off = AT_S0 & DAY.between(*days)
    project.ingest(STATIONS, EVENTS, PICKS.assign(time=PICKS.time + late_s * off))
    assert list(project.findings("clock error").subject) == ["S0"]
    assert list(project.catalog().picks.time_s) == list(PICKS.time[~off])
    project.rules('clock_errors = "correct"')
    assert project.catalog().picks.time_s.to_numpy() == pytest.approx(PICKS.time, rel=0, abs=0.2)
    project.rules('[[clock]]\nstation = "S0"\noffset_s = 0')
    assert project.findings("clock error").empty


def test_a_declared_clock_error_is_taken_off(project):
    project.ingest(STATIONS, EVENTS, PICKS.assign(time=PICKS.time + 0.5 * (AT_S0 & (DAY < 2))))
    project.rules('[[clock]]\nstation = "S0"\nend = 2020-01-03\noffset_s = 0.5')
    assert project.catalog().picks.time_s.to_numpy() == pytest.approx(PICKS.time, rel=0, abs=1e-5)


def test_a_swarm_on_a_slow_path_is_no_clock_error():
    swarm = np.isin(np.arange(30), range(10, 20))
    azimuth_deg = np.where(swarm, 90.0, np.linspace(150, 390, 30))
    north, east = 8 * np.cos(np.radians(azimuth_deg)), 8 * np.sin(np.radians(azimuth_deg))
    assert not list(clock_errors(3.0 * swarm, north, east, azimuth_deg, 2))


def test_late_picks_of_one_cluster_may_be_a_later_phase_but_early_ones_cannot():
    step, place = np.isin(np.arange(30), range(10, 20)), np.zeros(30)
    assert list(clock_errors(4.0 * step, place, place, place, 2)) == [(slice(10, 20), 4, False)]
    assert list(clock_errors(-4.0 * step, place, place, place, 2)) == [(slice(10, 20), -4, True)]


def test_a_slip_in_the_rules_is_an_error_with_its_line(project):
    project.rules("\nconflicts_s = 3")
    with pytest.raises(InputError, match=r'line 2: unknown key .* Did you mean "conflict_s"'):
        project.catalog()


def test_real_bulletins_lose_no_picks_to_false_clock_errors_and_a_planted_one_is_found(
    data, project
):
    folder = data / "picks" / "alaska"
    picks = pd.read_csv(folder / "picks.csv", keep_default_na=False, parse_dates=["time"])
    off = (picks.station == "PPLA") & (picks.time.dt.year == 2020)
    picks.loc[off, "time"] += pd.Timedelta(seconds=5)
    files = [folder / "stations.csv", folder / "events.csv", project.write(picks)]
    sssc.ingest(files, project=project.folder)
    assert list(project.findings("clock error").subject) == ["PPLA"]
    assert len(project.catalog().picks) == pytest.approx((~off).sum(), abs=0.2 * off.sum())


def test_every_station_may_have_two_epochs(project):
    early = STATIONS.assign(start="2001-01-01", end="2010-01-01")
    project.ingest(pd.concat([early, STATIONS.assign(start="2010-01-01", end="9999-12-31")]))
    assert list(project.catalog().stations.station) == list(STATIONS.station)


@pytest.mark.parametrize("network", ["XX", ""])
def test_a_clock_may_be_named_with_its_network(project, network):
    project.ingest(STATIONS, EVENTS[:1], PICKS[:8].assign(network=network))
    project.rules('[[clock]]\nstation = "XX.S0"\noffset_s = 0.5')
    assert list((PICKS.time[:8] - project.catalog().picks.time_s).round(3)) == [0.5] + [0] * 7
    assert project.findings("rule matches nothing").empty


@pytest.mark.parametrize(
    ("travel_s", "kind"), [(-0.5, "pick before its origin"), (7200, "pick long after its origin")]
)
def test_a_pick_out_of_its_events_time_is_left_out(project, travel_s, kind):
    picks = PICKS[:8].assign(time=PICKS.time.mask(AT_S0, FIRST_DAY_S + travel_s))
    project.ingest(STATIONS, EVENTS[:1], picks)
    assert list(project.findings(kind).subject) == ["e0 S0"]
    assert list(project.catalog().picks.station) == list(STATIONS.station[1:])


@pytest.mark.parametrize(("weights", "kept"), [((1, 1), []), ((1, 0), ["Pn"]), ((0, 1), ["Sn"])])
def test_of_an_s_before_its_p_only_what_the_agency_trusts_is_kept(project, weights, kept):
    early = PICKS[:1].assign(phase="Sn", time=PICKS.time - 2)
    project.ingest(
        STATIONS, EVENTS[:1], pd.concat([PICKS[:1], early]).assign(weight=weights), PICKS[1:8]
    )
    assert list(project.findings("S before P").found) == ["Sn is 2.00 s before Pn"]
    picks = project.catalog().picks
    assert (list(picks.phase[picks.station == "S0"]), len(picks)) == (kept, 7 + len(kept))


def test_picks_that_have_lost_their_seconds_are_left_out(project):
    cut = PICKS[:16].assign(time=PICKS.time.mask(DAY == 0, (PICKS.time // 60 + 1) * 60))
    project.ingest(STATIONS, EVENTS[:2], cut)
    assert list(project.findings("picks without seconds").subject) == ["e0"]
    assert set(project.catalog().picks.event) == {"e1"}


def test_a_station_or_an_origin_in_the_wrong_hemisphere_is_pointed_out(project):
    stations, events = STATIONS.copy(), EVENTS[:3].copy()
    stations.loc[2, "longitude"] *= -1
    events.loc[1, "latitude"] *= -1
    project.ingest(stations, events, PICKS[:24])
    findings = sssc.groom(project=project.folder).findings
    assert dict(zip(findings.kind, findings.subject, strict=True)) == {
        "event misplaced": "e1",
        "station misplaced": "S2",
    }


def test_readings_with_no_name_do_not_conflict_and_a_weighted_pick_beats_an_unused_one(project):
    def twice(phase):
        return pd.concat([PICKS[:1]] * 2).assign(
            phase=phase, weight=[0, 1], time=PICKS.time[0] + np.array([0, 9])
        )

    project.ingest(STATIONS, EVENTS[:1], pd.concat([twice(""), twice("Pn")]))
    picks = project.catalog().picks
    assert list(zip(picks.phase, picks.weight, strict=True)) == [("", 0), ("", 1), ("Pn", 1)]


def test_picks_and_origins_from_two_files_with_no_names_are_joined_by_time(project):
    earlier = EVENT_LISTS["hypo71"].replace("2359", "2357")
    project.ingest(HYPO71_CARDS, earlier + EVENT_LISTS["hypo71"])
    catalog = project.catalog()
    assert (len(catalog.events), list(catalog.picks.event)) == (2, ["20191231.2359.40"] * 3)
