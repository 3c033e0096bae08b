"""Which column is which, in which unit, in tables by people, pickers and associators."""

import io

import arro3.io
import numpy as np
import pytest
from arro3.core import Array, DataType, Table

from data_catalog.readers.tables import Spelling
from sssc_core.errors import InputError
from tests.support.bulletins import seconds

ORIGIN, FIRST, SECOND = "2021-03-04T05:06:50", "2021-03-04T05:06:55.1", "2021-03-04T05:06:57.25"
UNIX = seconds(FIRST), seconds(SECOND)
PICK_TABLES = {
    "the origin's time": f"event,time,station,phase,arrival_time\n7,{ORIGIN},AAA,P,{FIRST}\n"
    f"7,{ORIGIN},BBB,S,{SECOND}\n",
    "travel times": f"event,time,station,phase,arrival_time\n7,{FIRST},AAA,P,5.1\n"
    f"7,{SECOND},BBB,S,7.25\n",
    "two dates": "event,origin_date,station,phase,arrival_date,arrival_time\n"
    "7,2021-03-03,AAA,P,2021-03-04,05:06:55.1\n7,2021-03-03,BBB,S,2021-03-04,05:06:57.25\n",
    "row numbers": f"id,time,sta,pha,event_idx\n1,{FIRST},AAA,P,7\n2,{SECOND},BBB,S,7\n",
    "station names": f"evid,station_name,sta,phase,time\n7,Hill,AAA,P,{FIRST}\n"
    f"7,Dale,BBB,S,{SECOND}\n",
    "GaMMA": "station_id,phase_time,phase_score,phase_type,event_index\n"
    f"XX.AAA..BH,{FIRST},0.9,P,7\nXX.CCC..BH,{FIRST},0.4,P,-1\nXX.BBB.00.HH,{SECOND},0.9,S,7\n",
    "older GaMMA": f"id\ttimestamp\ttype\tevent_idx\nXX.AAA.\t{FIRST}\tp\t7\n"
    f"XX.BBB.\t{SECOND}\ts\t7\n",
    "SeisBench": "trace_id,start_time,peak_time,phase,event_idx\n"
    f"XX.AAA.,{ORIGIN},{FIRST},P,7.0\nXX.CCC.,{ORIGIN},{FIRST},P,\n"
    f"XX.BBB.,{ORIGIN},{SECOND},S,7.0\n",
    "PyOcto": ",idx,time,x,y,event_idx,pick_idx,station,phase,time_pick\n"
    f"0,7,{seconds(ORIGIN)},1,2,7,40,XX.AAA.,P,{UNIX[0]}\n"
    f"1,7,{seconds(ORIGIN)},1,2,7,41,XX.BBB.,S,{UNIX[1]}\n",
    "nanoseconds": f"event,station,phase,time\n7,AAA,P,{UNIX[0] * 1e3:.0f}000000\n"
    f"7,BBB,S,{UNIX[1] * 1e3:.0f}000\n",
}


def assert_are_the_picks(picks, event="7"):
    assert picks[["event", "station", "phase"]].to_numpy().tolist() == [
        [event, "AAA", "P"],
        [event, "BBB", "S"],
    ]
    assert list(picks.time_s) == pytest.approx(UNIX, rel=0, abs=1e-6)


def named(*pairs):
    return {"spelling": Spelling(column=pairs)}


@pytest.mark.parametrize("form", PICK_TABLES)
def test_the_most_specific_heading_whose_values_fit_is_taken(read, form):
    picks = read(PICK_TABLES[form]).picks
    assert_are_the_picks(picks)
    assert set(picks.network) == {"XX" * ("XX." in PICK_TABLES[form])}


def test_a_mapping_is_shown_unless_it_is_the_plain_one(read, caplog):
    caplog.set_level("INFO", "sssc")
    read(f"Event,Station,Phase,Time\n7,AAA,P,{FIRST}\n")
    assert not caplog.text
    read(PICK_TABLES["the origin's time"])
    assert "time=arrival_time" in caplog.text


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        ("pick_time", 'both "arrival_time" and "pick_time" could be the time'),
        ("t", '"arrival_time" is the same for all picks'),
    ],
)
def test_where_two_columns_fit_the_user_names_one(read, heading, cause):
    text = (
        f"event,arrival_time,station,phase,{heading}\n7,{ORIGIN},AAA,P,{FIRST}\n"
        f"7,{ORIGIN},BBB,S,{SECOND}\n"
    )
    with pytest.raises(InputError, match=f"{cause}.*--column time="):
        read(text, **named())
    assert_are_the_picks(read(text, **named(f"time={heading}")).picks)


def test_a_lesser_rival_is_pointed_out(read, caplog):
    read(f"event_id,event_idx,station,phase,time\nab,7,AAA,P,{FIRST}\n", **named())
    assert '"event_id" is used. For the other, use --column event=event_idx' in caplog.text


def test_a_table_with_headings_of_its_own_is_read_once_they_are_named(read):
    text = f"Beben;Messstelle;Welle;Einsatz\n7;AAA;P;{FIRST}\n7;BBB;S;{SECOND}\n"
    pairs = "event=Beben", "station=Messstelle", "phase=Welle", "time=Einsatz"
    assert_are_the_picks(read(text, **named(*pairs)).picks)


@pytest.mark.parametrize(
    ("pair", "cause"),
    [
        ("time", "as in time=arrival_time"),
        ("tine=sta", 'Did you mean "time"'),
        ("time=when", 'no table here has "when"'),
    ],
)
def test_a_slip_in_naming_a_column_is_an_error(read, pair, cause):
    with pytest.raises(InputError, match=cause):
        read(PICK_TABLES["row numbers"], **named(pair))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"id,station,phase,time\n1,AAA,P,{FIRST}\n2,BBB,S,{SECOND}\n", "Associate them first"),
        (f"idx,time,x,y,z\n0,{ORIGIN},3.5,-2,8\n", "km on a local grid have no map"),
        (f"id,time,lat,lon\nq,{ORIGIN},45,10\n", 'no column "depth_km"'),
        (
            f"time,lat,lon,depth\n{ORIGIN},45,10,12000\n",
            "If it is in metres, use --column depth_m=depth",
        ),
        (f"event,station,phase,time\n6.00128E+08,AAA,P,{FIRST}\n", "has rounded this event's name"),
        ("event,station,phase,time\n7,AAA,P,1.61483E+09\n", "a spreadsheet may have changed it"),
        (
            "time,lat,lon,depth\n"
            + "".join(f"4/{day}/2020 12:07,45,10,5\n" for day in (13, 14, 15)),
            "no origin time has seconds",
        ),
    ],
)
def test_a_table_that_cannot_be_read_rightly_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **named())


def test_a_code_outranks_a_name_and_a_seed_id_is_split(read):
    assert list(read("name,code,lat,lon\nHill,AAA,45,10\n").stations.station) == ["AAA"]
    stations = read(
        "id,latitude,longitude,elevation(m)\nXX.AAA..HH,45,10,5\nXX.AAA..EH,45,10,5\n"
    ).stations
    assert stations[["station", "network"]].to_numpy().tolist() == [["AAA", "XX"]]


def test_elevations_that_look_like_km_are_doubted_until_their_unit_is_given(read, caplog):
    text = "name,lat,lon,elevation\nAAA,46.5,8.1,2.315\n"
    assert read(text, **named("elevation_km=elevation")).stations.elevation_m[0] == 2315
    assert read(text.replace("elevation", "elevation_m")).stations.elevation_m[0] == 2.315
    assert not caplog.text
    read(text, **named())
    assert "--column elevation_km=elevation" in caplog.text


@pytest.mark.parametrize("nothing", ["-999", "-999.00", "-9999", "NaN", "*****", "9999"])
def test_a_placeholder_is_no_value(read, nothing):
    events = read(f"time,lat,lon,depth,mag\n{ORIGIN},45,10,{nothing},{nothing}\n").events
    assert events[["depth_km", "magnitude"]].isna().all(axis=None)
    assert read(f"station,lat,lon,elevation\nAAA,45,10,{nothing}\n").stations.elevation_m[0] == 0
    header = f"# 2021 3 4 5 6 50.0 45 10 {nothing} {nothing} 0 0 0 7\n"
    assert read(header).events[["depth_km", "magnitude"]].isna().all(axis=None)


def test_events_with_no_name_are_named_for_their_times(read):
    rows = f"{ORIGIN},45,10,5\n{ORIGIN}.5,-20,70,5\n"
    assert list(read(f"time,lat,lon,depth\n{rows}").events.event) == [
        "20210304.0506.50",
        "20210304.0506.50-2",
    ]
    text = f"origin_time,station,phase,time\n{ORIGIN},AAA,P,{FIRST}\n{ORIGIN},BBB,S,{SECOND}\n"
    assert_are_the_picks(read(text).picks, "20210304.0506.50")


def test_quality_codes_are_not_taken_for_weights(read, caplog):
    text = f"event,station,phase,time,weight\n7,AAA,P,{FIRST},0\n7,BBB,S,{SECOND},3\n"
    assert read(text).picks.weight.isna().all()
    assert "may hold quality codes" in caplog.text
    assert list(read(text, **named("weight_code=weight")).picks.weight) == [1, 0.25]


def test_slowness_is_converted_and_a_computed_backazimuth_is_not_read(read):
    text = f"event,station,phase,time,baz,{{}}\n7,AAA,P,{FIRST},-90,0.125\n"
    pick = read(text.format("slowness (s/km)")).picks.iloc[0]
    assert (pick.backazimuth_deg, pick.slowness_s_deg) == pytest.approx((270, 13.9), abs=0.01)
    assert read(text.format("distance")).picks.backazimuth_deg.isna().all()


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_parquet_is_read_as_a_table(read, zone, capfd):
    times = Array.from_numpy(np.array([FIRST, SECOND], "datetime64[ns]").astype("int64"))
    table = {
        "event_index": Array.from_numpy(np.array([7.0, 7.0])),
        "station_id": Array(["XX.AAA..HH", "XX.BBB..HH"], DataType.string()),
        "phase_type": Array(["p", "s"], DataType.string()),
        "phase_time": times.cast(DataType.timestamp("ns", tz=zone)),
    }
    arro3.io.write_parquet(Table.from_pydict(table), content := io.BytesIO())
    assert_are_the_picks(read(content.getvalue()).picks)
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        read(content.getvalue()[:-30])
    assert "panicked" not in capfd.readouterr().err
