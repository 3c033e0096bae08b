import gzip
import html

import obspy
import pandas as pd
import pytest

from data_catalog.readers.bulletins import read_bulletin
from sssc_core.errors import InputError
from tests.support.bulletins import (
    BULLETINS,
    CSS,
    EVENT_LISTS,
    HYPO71_CARDS,
    LOCAL_BULLETINS,
    ORIGIN,
    PICKS,
    SITES,
    STATION_LISTS,
    columns,
    isf_event,
    quakeml,
)

SAVED = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
}


def assert_is_the_event(bulletin):
    origins = bulletin.events[["time_s", "latitude", "longitude", "depth_km"]]
    assert origins.to_numpy().tolist() == [list(ORIGIN)]
    picks = bulletin.picks
    assert list(zip(picks.station, picks.phase, picks.time_s - ORIGIN[0], strict=True)) == PICKS


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("form", BULLETINS)
def test_one_event_has_the_same_values_in_every_format(read, form, saved):
    assert_is_the_event(read(SAVED[saved](BULLETINS[form])))


@pytest.mark.parametrize("form", [*STATION_LISTS, "isf2", "isc"])
def test_stations_have_the_same_values_in_every_format(read, form):
    stations = read((BULLETINS | STATION_LISTS)[form]).stations
    columns = ["station", "latitude", "longitude", "elevation_m"]
    assert list(stations[columns].itertuples(index=False, name=None)) == SITES


@pytest.mark.parametrize(
    "text", [*LOCAL_BULLETINS.values(), HYPO71_CARDS], ids=[*LOCAL_BULLETINS, "hypo71"]
)
def test_local_formats_give_the_same_times_with_the_weights_of_their_codes(read, text):
    bulletin = read(text)
    picks = bulletin.picks
    assert list(
        zip(picks.station, picks.phase, picks.time_s - ORIGIN[0], picks.weight, strict=True)
    ) == [("AAA", "P", 10.25, 1), ("BBB", "P", 25.75, 0.75), ("BBB", "S", 59.0, 0.5)]
    if text != HYPO71_CARDS:
        assert tuple(bulletin.events.iloc[0, 1:5]) == ORIGIN


@pytest.mark.parametrize("form", EVENT_LISTS)
def test_a_list_of_events_gives_the_same_origin_in_every_format(read, form, caplog):
    assert read(EVENT_LISTS[form]).events.iloc[:, 1:5].to_numpy().tolist() == [list(ORIGIN)]
    assert not caplog.text


def test_a_hypoinverse_archive_may_have_shadows_and_events_with_no_location(read):
    located = LOCAL_BULLETINS["hypoinverse"].replace("\nBBB", "\n$ a shadow\nBBB", 1)
    bare = columns(1, "20200101 0 5", 137, "         8") + "AAA  XX  HHZ IP 020200101 0 5 7.56\n\n"
    bulletin = read(bare + located)
    assert dict(zip(bulletin.events.event, bulletin.events.latitude.notna(), strict=True)) == {
        "8": False,
        "7": True,
    }
    assert list(bulletin.picks.time_s - ORIGIN[0]) == pytest.approx([327.06, 10.25, 25.75, 59])


def test_a_hemisphere_that_hypo71_leaves_open_is_not_guessed_in_silence(read, caplog):
    assert read("191231 2359 40.50 33-15.00  70-30.00  12.50\n").events.longitude[0] == -70.5
    assert "no hemisphere is given" in caplog.text


@pytest.mark.parametrize("remark", ["# Checked in 2020\n", "* Checked in 2020\n"])
@pytest.mark.parametrize(
    "form", ["isf", "gse2", "mchedr", "nordic", "nonlinloc", "hypodd", "mnf", "real"]
)
def test_comments_may_stand_between_any_two_lines(read, form, remark):
    assert_is_the_event(read(remark + BULLETINS[form].replace("\n", f"\n{remark}")))


def test_dataframes_and_obspys_objects_are_read_as_their_files_are(tmp_path):
    (path := tmp_path / "event.xml").write_text(BULLETINS["quakeml"])
    stations = pd.DataFrame(SITES, columns=["code", "lat", "lon", "elevation"])
    bulletin = read_bulletin([obspy.read_events(path)[0], stations])
    assert_is_the_event(bulletin)
    assert list(bulletin.stations.elevation_m) == [850, -120]
    assert set(read_bulletin(obspy.read_inventory()).stations.code) == {"FUR", "WET", "RJOB"}


def test_css_tables_are_joined_whichever_is_named(tmp_path):
    for table, text in CSS.items():
        (tmp_path / f"db.{table}").write_text(text)
    assert_is_the_event(read_bulletin(tmp_path))
    assert_is_the_event(read_bulletin(tmp_path / "db.arrival"))
    (tmp_path / "db.assoc").unlink()
    with pytest.raises(InputError, match=r"needs db\.assoc beside it"):
        read_bulletin(tmp_path / "db.arrival")


def test_isf_is_read_from_a_saved_web_page(read):
    page = html.escape(BULLETINS["isf"]).replace("Event 7", 'Event <a href="/e?id=7">7</a>')
    assert_is_the_event(read(f"<html><p>Events found: 1</p><pre>\n{page}</pre></html>"))


def test_isf_that_is_cut_short_keeps_its_whole_lines_and_says_so(read, caplog):
    text = BULLETINS["isf"]
    assert list(read(text[: text.index("00:00:39") + 7]).picks.phase) == ["Pg", "Pn"]
    assert "is cut short" in caplog.text


def test_the_prime_origin_is_taken_unless_an_author_is_preferred(read):
    origins = [(ORIGIN[0], north, 0, 5, author) for north, author in enumerate("ABC")]
    lines = isf_event(7, origins, []).splitlines(keepends=True)
    text = "".join([*lines[:4], " (#PRIME)\n", *lines[4:]])
    assert read(text).events.latitude[0] == 1
    assert read(text, prefer_authors=["nobody", "a", "C"]).events.latitude[0] == 0


def test_old_phase_names_are_modernised_and_depth_phases_keep_their_case(read):
    names = {"PN": "Pn", "P*": "Pb", "P/PKP": "P", "SG": "Sg", "ePn": "Pn", "pP": "pP", "PP": "PP"}
    names |= {"Pn.": "Pn", "Ｓｎ": "Sn"}
    rows = "".join(f"1,A,{name},2020-04-03T00:00:00\n" for name in names)
    picks = read(f"event,station,phase,time\n{rows}").picks
    assert dict(zip(picks.reported_phase, picks.phase, strict=True)) == names


def test_an_amplitude_is_counted_aloud_and_a_pick_with_no_name_is_kept(read, caplog):
    caplog.set_level("INFO", "sssc")
    text = BULLETINS["isf"].replace("Pg  ", "IAML").replace("Sn", "  ")
    assert list(read(text).picks.phase) == ["Pn", ""]
    assert "1 amplitude readings" in caplog.text


def test_files_that_both_count_their_events_from_one_stay_apart(tmp_path):
    (tmp_path / "a.pha").write_text(BULLETINS["hypodd"])
    (tmp_path / "b.pha").write_text(BULLETINS["hypodd"].replace("2019", "2018"))
    assert read_bulletin(tmp_path).picks.event.value_counts().tolist() == [3, 3]


def test_xml_is_read_in_the_encoding_that_it_declares(read):
    text = BULLETINS["quakeml"].replace("UTF-8", "Shift_JIS").replace("AAA", "松代")
    assert read(text.encode("shift_jis")).picks.station[0] == "松代"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            BULLETINS["quakeml"]
            .replace("<q:quakeml", '<!DOCTYPE q [<!ENTITY e "Pg">]>\n<q:quakeml')
            .replace(">Pg<", ">&e;<"),
            "line 2: .* entities",
        ),
        (quakeml("<a>" * 200 + "</a>" * 200), "nested over the limit"),
        (BULLETINS["quakeml"][:-40], "damaged or cut short"),
        (BULLETINS["isf"].replace("00:00:06", "00:61:06"), "line 8: there is no time of day"),
        (BULLETINS["nordic"].replace("-33.250", "-93.250"), "line 1: latitude -93.25 is not"),
        (BULLETINS["hypodd"].replace("25.75", "2S.75"), 'line 3: the travel time "2S.75"'),
        ("Dear colleague,\n", "is in no format that sssc reads"),
        ("", "is empty"),
    ],
    ids=["entity", "nested", "cut", "minute", "latitude", "letter", "prose", "empty"],
)
def test_a_bad_file_is_refused_with_its_line_and_cause(read, content, cause):
    with pytest.raises(InputError, match=f"nameless.*{cause}"):
        read(content)


def test_a_folder_is_searched_and_what_it_holds_besides_is_named(tmp_path, caplog):
    (tmp_path / "2019").mkdir()
    (tmp_path / "2019" / "event").write_text(BULLETINS["nordic"])
    (tmp_path / "notes.txt").write_text("Dear colleague,\n")
    assert_is_the_event(read_bulletin(tmp_path))
    assert "not read: notes.txt" in caplog.text
    tmp_path.joinpath(*"x" * 25).mkdir(parents=True)
    with pytest.raises(InputError, match="20 folders deep"):
        read_bulletin(tmp_path)
