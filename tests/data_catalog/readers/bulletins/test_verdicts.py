"""What an agency says of its own picks and origins, and the variants in which formats say it."""

import pytest

from data_catalog.readers.bulletins import read_bulletin
from tests.support.bulletins import BULLETINS, CSS, ORIGIN, PICKS, columns, isf_event, quakeml


def written(form, marker, column, text):
    """A bulletin with some text put in a column of the line that holds a marker."""
    lines = (BULLETINS | CSS)[form].splitlines()
    at = next(at for at, line in enumerate(lines) if marker in line)
    line = lines[at].ljust(column)
    lines[at] = line[: column - 1].ljust(column - 1) + text + line[column - 1 + len(text) :]
    return "\n".join(lines) + "\n"


def xml_pick(name, second, more="", code="AAA"):
    return (
        f'<pick publicID="{name}"><time><value>2020-01-01T00:00:{second}Z</value></time>'
        f'<waveformID stationCode="{code}"/><phaseHint>P</phaseHint>{more}</pick>'
    )


def xml_origin(name, north, arrivals, more=""):
    return (
        f'<origin publicID="{name}"><time><value>2020-01-01T00:00:00Z</value></time>{more}'
        f"<latitude><value>{north}</value></latitude><longitude><value>5</value></longitude>"
        + "".join(
            f"<arrival><pickID>{pick}</pickID><phase>Pn</phase>{said}</arrival>"
            for pick, said in arrivals.items()
        )
        + "</origin>"
    )


def xml_event(parts, preferred="new", flavour="quakeml"):
    event = f'<event publicID="7"><preferredOriginID>{preferred}</preferredOriginID>'
    if flavour == "quakeml":
        return quakeml(f"{event}{parts}</event>")
    references = "<originReference>old</originReference><originReference>new</originReference>"
    return quakeml(f"{event}{references}</event>{parts}")


UNUSED_SN = {
    "isf": written("isf", "Sn", 74, "___"),
    "isf, pushed right": written("isf", "Sn", 74, " ___"),
    "gse2": written("gse2", "Sn", 85, " "),
    "mchedr": written("mchedr", "Sn", 31, "X"),
    "nordic": written("nordic", "Sn", 15, "4"),
    "nordic, in the end": written("nordic", "Sn", 64, "18.50 0"),
    "nordic2": written("nordic2", "Sn", 25, "4"),
    "mnf": written("mnf", "Sn", 3, "x"),
    "hypodd": BULLETINS["hypodd"].replace("1.0 Sn", "0.0 Sn"),
    "real": BULLETINS["real"].replace("59.0 0.00e+00 0.1 0.9", "59.0 0.00e+00 0.1 0.0"),
    "nonlinloc, star": BULLETINS["nonlinloc"].replace("Sn", "*Sn"),
    "nonlinloc, prior": BULLETINS["nonlinloc"].replace("-1\nEND_PHASE", "-1 0\nEND_PHASE"),
    "nonlinloc, in the end": BULLETINS["nonlinloc"].replace(
        "-1\nEND_PHASE", "-1 1 > 9 18 0\nEND_PHASE"
    ),
    "seiscomp": BULLETINS["seiscomp"].replace("Sn</phase>", "Sn</phase><timeUsed>false</timeUsed>"),
    "comcat": BULLETINS["comcat"]
    .replace("Time\n", "Time,Weight\n")
    .replace("0000\n", "0000,1\n")[:-2]
    + "0\n",
}


@pytest.mark.parametrize("form", UNUSED_SN)
def test_a_pick_that_its_agency_did_not_use_is_kept_with_no_weight(read, form):
    picks = read(UNUSED_SN[form]).picks
    assert list(zip(picks.station, picks.phase, picks.time_s - ORIGIN[0], strict=True)) == PICKS
    assert list(picks.weight == 0) == [False, False, True]


BEAM = (
    "<backazimuth><value>123.5</value></backazimuth>"
    "<horizontalSlowness><value>13.9</value></horizontalSlowness>"
)
BEAMED_PN = {
    "isf": written("isf", "Pn", 48, "123.5        13.90"),
    "gse2": written("gse2", "Pn", 60, "123.5         13.9"),
    "nordic": written("nordic", "Pn", 47, "123.5  8.0"),
    "nordic2": BULLETINS["nordic2"]
    + columns(2, "BBB", 17, "BAZ-Pn", 27, "24 0  6.250  123.5   8.0"),
    **{
        form: BULLETINS[form].replace(
            "06.250000+00:00</value></time>", f"06.250000+00:00</value></time>{BEAM}"
        )
        for form in ("quakeml", "seiscomp")
    },
}


@pytest.mark.parametrize("form", BEAMED_PN)
def test_backazimuth_and_slowness_are_read(read, form):
    beams = read(BEAMED_PN[form]).picks.set_index("phase")[["backazimuth_deg", "slowness_s_deg"]]
    assert len(beams) == 3
    assert beams.dropna(how="all").T.to_dict("list") == {
        "Pn": pytest.approx([123.5, 13.9], abs=0.01)
    }


def test_css_gives_beams_with_their_errors_and_the_times_that_were_not_defining(tmp_path):
    beam = written("arrival", "    1 ", 89, " 123.50    4.00   13.90    0.50")
    for table, text in (CSS | {"arrival": beam, "assoc": written("assoc", "Sn", 74, "n")}).items():
        (tmp_path / f"db.{table}").write_text(text)
    picks = read_bulletin(tmp_path).picks
    assert list(picks.loc[1, "backazimuth_deg":"slowness_sigma_s_deg"]) == [123.5, 4, 13.9, 0.5]
    assert list(picks.weight == 0) == [False, False, True]


def test_a_computed_azimuth_is_not_taken_for_a_measured_one(read):
    assert read(written("isf", "Pn", 48, "123.5")).picks.backazimuth_deg.count() == 0
    pick = xml_pick("p", 10, "<backazimuth><value>123.5</value></backazimuth>")
    for azimuth, count in ((303.0, 0), (280.0, 1)):
        origin = xml_origin("new", 1, {"p": f"<azimuth>{azimuth}</azimuth>"})
        assert read(xml_event(pick + origin)).picks.backazimuth_deg.count() == count


@pytest.mark.parametrize("flavour", ["quakeml", "real time"])
def test_a_pick_that_was_replaced_is_left_out_and_one_that_was_dropped_is_suspect(read, flavour):
    picks = xml_pick("auto", 13) + xml_pick("manual", 10) + xml_pick("dropped", 20, code="BBB")
    origins = xml_origin("new", 2, {"manual": "<timeWeight>0.8</timeWeight>"})
    origins += xml_origin("old", 1, {"auto": "", "dropped": "<timeWeight>1</timeWeight>"})
    bulletin = read(xml_event(picks + origins, flavour=flavour))
    assert list(bulletin.events.latitude) == [2]
    assert dict(zip(bulletin.picks.time_s % 60, bulletin.picks.weight, strict=True)) == {
        10: 0.8,
        20: 0,
    }


def test_a_rejected_origin_is_never_chosen(read, caplog):
    rejected = xml_origin("new", 2, {}, "<evaluationStatus>rejected</evaluationStatus>")
    assert list(read(xml_event(xml_origin("old", 1, {}) + rejected)).events.latitude) == [1]
    for text in (
        xml_event(xml_pick("p", 10) + rejected),
        BULLETINS["nonlinloc"].replace("LOCATED", "REJECTED"),
    ):
        caplog.clear()
        bulletin = read(text, prefer_authors=["NonLinLoc"])
        assert len(bulletin.picks)
        assert bulletin.events.latitude.isna().all()
        assert "rejected" in caplog.text


def test_a_table_may_say_which_picks_were_used_and_what_was_rejected(read):
    said = "True,reviewed", "False,reviewed", "True,Rejected"
    rows = "".join(f"7,A{n},P,2020-01-01T00:00:1{n},{words}\n" for n, words in enumerate(said))
    picks = read(f"event,station,phase,time,time_used,status\n{rows}").picks
    assert list(zip(picks.station, picks.weight == 0, strict=True)) == [("A0", False), ("A1", True)]
    rows = "7,2020-01-01T00:00:00,1,5,9,final\n7,2020-01-01T00:00:02,2,5,9,rejected\n"
    assert list(read(f"event,time,lat,lon,depth,status\n{rows}").events.latitude) == [1]


def test_nonlinlocs_km_are_not_taken_for_degrees(read, caplog):
    text = (
        BULLETINS["nonlinloc"]
        .replace("-33.25", "-333.25")
        .replace("PHASE ID", "TRANSFORM  NONE\nPHASE ID")
    )
    bulletin = read(text)
    assert (len(bulletin.picks), bulletin.events.latitude.count()) == (3, 0)
    assert "km with no map" in caplog.text


def test_a_locators_request_has_an_origin_and_no_event(read):
    text = BULLETINS["seiscomp"]
    bulletin = read(text[: text.index("<event ")] + "</EventParameters></seiscomp>")
    assert (tuple(bulletin.events.iloc[0, 1:5]), len(bulletin.picks)) == (ORIGIN, 3)


def test_isf_takes_the_origin_that_its_picks_name(read):
    first, second = (
        isf_event(7, [(*ORIGIN[:1], north, 0, 5, "A")], []).splitlines()[2] for north in (1, 2)
    )
    head, picks = BULLETINS["isf"].split("Time\n")
    origins = f"Event 7\n{first}\n{second[:-1]}2\n\n{head.splitlines()[-1]}Time\n"
    assert read(origins + picks).events.latitude[0] == 2
    assert read(f"{origins} (#OrigID 1)\n{picks}").events.latitude[0] == 1


def test_isf_with_picks_under_each_origin_gives_each_pick_once(read):
    event = BULLETINS["isf"].removesuffix("STOP\n")
    again = (
        event.split("Synthetic\n")[1]
        .replace("-33.25", "-33.75")
        .replace("00:00:39.5", "00:00:38.5")
    )
    bulletin = read(event + again)
    assert list(bulletin.events.latitude) == [-33.75]
    assert list(bulletin.picks.time_s - ORIGIN[0]) == [10.25, 25.75, 58]


@pytest.mark.parametrize(
    "text",
    [
        written("isf", "Sn", 34, " " * 7),
        written("nordic", "Sn", 23, " " * 6),
        written("mnf", "Sn", 50, " " * 6),
        BULLETINS["hypodd"].replace("59.0", "*****"),
    ],
    ids=["isf", "nordic", "mnf", "hypodd"],
)
def test_a_reading_without_seconds_is_counted_and_the_rest_is_read(read, text, caplog):
    caplog.set_level("INFO", "sssc")
    assert list(read(text).picks.phase) == ["Pg", "Pn"]
    assert "Left out: 1 readings with no" in caplog.text


def test_nonlinlocs_observations_may_stand_under_the_lines_of_a_location(read):
    lines = BULLETINS["nonlinloc"].splitlines(keepends=True)
    bulletin = read("PUBLIC_ID smi:local/q7\nQUALITY Pmax -1 Mamp 2.1 3\n" + "".join(lines[2:6]))
    assert list(bulletin.picks.event) == ["q7"] * 3


@pytest.mark.parametrize(("version", "deployment"), [("1.4.2", "XX       "), ("1.4.1", "")])
def test_mnf_for_comcat_has_layers_stations_and_reading_errors(read, version, deployment):
    text = (
        f"F   {version}\nL       0.000     5.800     3.460\n"
        "C AAA    FDSN  XX        -33.5000  -70.2500     850\nE   cec_1\n"
        + columns(
            1,
            "H   2019 12 31 23 59 40.50",
            35,
            "-33.2500",
            44,
            " -70.5000",
            70,
            " 12.5",
            90,
            "CH02",
        )
        + f"P - AAA    {deployment}  0.33 140 Pg       2019 12 31 23 59 50.75  -2   0.40  0.56\n"
        "STOP\nEOF\nAny words may follow.\n"
    )
    bulletin = read(text)
    assert tuple(bulletin.stations.iloc[0, :5]) == ("AAA", -33.5, -70.25, 850, "XX")
    pick = bulletin.picks.iloc[0]
    assert (pick.station, pick.network, pick.time_s - ORIGIN[0]) == (
        "AAA",
        deployment.strip(),
        10.25,
    )
    assert (pick.sigma_s, pick.weight, bulletin.events.gt_km[0]) == (0.56, 0, 2)


def test_mnf_takes_the_preferred_depth_and_magnitude(read):
    more = "D =  21.0 d\nM   3.1  ML\nM = 4.2  mb\nP"
    event = read(BULLETINS["mnf"].replace("\nP", f"\n{more}", 1)).events.iloc[0]
    assert (event.depth_km, event.magnitude) == (21, 4.2)


def test_station0_may_have_labels_blank_hemispheres_and_a_shifted_elevation(read, caplog):
    text = (
        " NORTH\n  AAA 4506.00N 1012.00E 350\n SOUTH 2\n"
        "  BBB 4530.00  1030.00  1554 0.00\n  CCC 45 6000N 1030000W\n\n  6.0  0.0\n"
    )
    assert read(text).stations.iloc[:, :4].to_numpy().tolist() == [
        ["AAA", 45.1, 10.2, 350],
        ["BBB", 45.5, 10.5, 1554],
        ["CCC", 45.1, -10.5, 0],
    ]
    assert "line 4: the elevation runs past column 27" in caplog.text
