"""The user's own QuakeML or SeisComP XML comes back whole, with one more origin."""

import gzip
import re

import obspy
import pytest
from lxml import etree
from obspy.core import event as quake

import sssc
from data_catalog.readers.bulletins import read_bulletin
from tests.support.event_xml import (
    SOURCE,
    TIME,
    predicted_picks,
    seiscomp_xml,
    text_at,
    valid,
)


@pytest.fixture(scope="module")
def picks(drawn):
    return predicted_picks(drawn)


def less_our_origin(root):
    """All of a document but what relocating must add or change, in canonical form."""
    root = etree.fromstring(etree.tostring(root))
    for element in root.xpath(
        "//*[local-name() = 'preferredOriginID'] | //*[local-name() = 'originReference']"
        "[contains(., 'sssc')] | //*[local-name() = 'origin'][contains(@publicID, 'sssc')]"
    ):
        element.getparent().remove(element)
    return etree.canonicalize(etree.tostring(root).decode(), with_comments=True, strip_text=True)


def quakeml_event(picks, name):
    event = quake.Event(resource_id=f"smi:test/{name}/event/1", event_type="quarry blast")
    event.picks = [
        quake.Pick(time=time, phase_hint=phase, waveform_id=quake.WaveformStreamID(net, code, "00"))
        for net, code, phase, time in picks
    ]
    event.amplitudes = [quake.Amplitude(generic_amplitude=1e-6, pick_id=event.picks[0].resource_id)]
    event.magnitudes = [quake.Magnitude(mag=2.5, magnitude_type="ML")]
    event.extra = {"reviewer": {"value": "nobody", "namespace": "http://example.org/own"}}
    return event


def test_quakeml_keeps_everything_and_its_new_arrivals_name_the_users_picks(drawn, picks, tmp_path):
    later = [(*pick[:3], pick[3] + 86400) for pick in picks]
    events = [quakeml_event(picks, "a"), quakeml_event(later, "b"), quakeml_event(picks[:2], "c")]
    events[0].origins = [quake.Origin(time=TIME, latitude=41, longitude=-105)]
    amplitude = events[0].picks[0].copy()  # at the very time of a P, and before it in the file
    amplitude.resource_id, amplitude.phase_hint = quake.ResourceIdentifier(), "IAML"
    events[0].picks.insert(0, amplitude)
    obspy.Catalog(events).write(tmp_path / "in.xml", "QUAKEML")
    table = sssc.locate(tmp_path / "in.xml", tmp_path / "out.xml", project=drawn)

    root = valid((tmp_path / "out.xml").read_bytes())
    (comment,) = root.findall(".//{*}event/{*}comment")
    assert text_at(comment, "text").startswith("not located")
    comment.getparent().remove(comment)
    assert less_our_origin(root) == less_our_origin(etree.parse(tmp_path / "in.xml"))
    back = obspy.read_events(tmp_path / "out.xml")
    assert [len(event.origins) for event in back] == [2, 1, 0]
    for event, row in zip(back[:2], table.itertuples(), strict=False):
        origin = event.preferred_origin()
        assert (origin.latitude, origin.longitude) == pytest.approx(SOURCE[:2], abs=0.02)
        assert origin.time == obspy.UTCDateTime(row.time)
        assert origin.depth == pytest.approx(1000 * row.depth_km, abs=1)
        assert origin.earth_model_id.id.endswith(sssc.open_run(drawn).run.name)
        assert [a.pick_id for a in origin.arrivals] == [p.resource_id for p in event.picks[-12:]]
        assert [a.phase for a in origin.arrivals[:2]] == ["Pg", "Sg"]  # at 68 km


@pytest.mark.parametrize("version", ["0.9", "0.11", "0.13", "0.14"])
@pytest.mark.parametrize("has_event", [True, False])
def test_seiscomp_xml_keeps_everything_and_its_schema(drawn, picks, tmp_path, version, has_event):
    paths = [tmp_path / f"{n}.xml" for n in range(3)]
    paths[0].write_text(seiscomp_xml(picks, version, event=has_event))
    table = sssc.locate(paths[0], paths[1], project=drawn)
    root = valid(paths[1].read_bytes())
    assert less_our_origin(root) == less_our_origin(etree.parse(paths[0]))
    _, origin = root.findall(".//{*}origin")
    assert float(text_at(origin, "depth/value")) == pytest.approx(table.depth_km[0], abs=0.001)
    major_km = float(text_at(origin, "uncertainty/maxHorizontalUncertainty"))
    assert major_km == pytest.approx(table.semi_major_km[0], abs=0.001)
    assert [one.text for one in origin.iter("{*}pickID")] == [f"Pick/{n}" for n in range(12)]
    if has_event:
        assert read_bulletin(paths[1]).events.latitude[0] == table.latitude[0]
        assert obspy.read_events(paths[1])[0].preferred_origin().latitude == table.latitude[0]
        sssc.locate(paths[1], paths[2], project=drawn)
        assert len(valid(paths[2].read_bytes()).findall(".//{*}originReference")) == 3


def test_a_document_whose_names_have_a_prefix_gets_its_origin_in_that_namespace(
    drawn, picks, tmp_path
):
    text = re.sub(r"<(/?)(?=\w)", r"<\1sc:", seiscomp_xml(picks, event=True))
    (tmp_path / "in.xml").write_text(text.replace("xmlns=", "xmlns:sc="), encoding="utf-16")
    sssc.locate(tmp_path / "in.xml", tmp_path / "out.xml", project=drawn)
    assert len(valid((tmp_path / "out.xml").read_bytes()).findall(".//{*}arrival")) == 24


def test_quakeml_rt_gets_its_origin_beside_the_event(drawn, picks, tmp_path):
    text = seiscomp_xml(picks, event=True).replace("EventParameters", "eventParameters")
    root = '<quakeml xmlns="http://quakeml.org/xmlns/bed-rt/1.2">'
    (tmp_path / "in.xml").write_text(
        re.sub("<seiscomp.*?>(.*)</seiscomp>", rf"{root}\1</quakeml>", text)
    )
    table = sssc.locate(tmp_path / "in.xml", tmp_path / "out.xml", project=drawn)
    assert len(etree.parse(tmp_path / "out.xml").findall("{*}eventParameters/{*}origin")) == 2
    assert read_bulletin(tmp_path / "out.xml").events.depth_km[0] == pytest.approx(
        table.depth_km[0], abs=0.001
    )


def test_several_inputs_become_one_document(drawn, picks, tmp_path):
    (tmp_path / "a.xml").write_text(seiscomp_xml(picks, "0.11", event=True))
    other = seiscomp_xml([(*p[:3], p[3] + 600) for p in picks], "0.12", event=True)
    other = other.replace("Pick/", "B/").replace("/old", "/b").replace("zzzz", "b")
    (tmp_path / "b.xml").write_text(other)
    rows = [f"c,{net},{code},{phase},{time + 1200}\n" for net, code, phase, time in picks]
    (tmp_path / "c.csv").write_text("".join(["event,network,station,phase,time\n", *rows]))
    inputs, out = sorted(tmp_path.iterdir()), tmp_path / "out.xml.gz"
    table = sssc.locate(inputs, out, project=drawn)
    root = valid(gzip.decompress(out.read_bytes()))
    assert [len(root.findall(f".//{{*}}{name}")) for name in ("pick", "origin")] == [36, 5]
    back = read_bulletin(out).events
    assert list(back.event) == ["test2021zzzz", "test2021b", "c"]
    assert list(back.longitude) == list(table.longitude)


def test_a_change_of_schema_is_said_to_lose_the_rest(drawn, picks, tmp_path, caplog):
    (tmp_path / "in.xml").write_text(seiscomp_xml(picks, event=True))
    sssc.locate(tmp_path / "in.xml", tmp_path / "out.qml", project=drawn)
    valid((tmp_path / "out.qml").read_bytes())
    assert [o.depth for o in obspy.read_events(tmp_path / "out.qml")[0].origins][:1] == [10_000]
    assert "Only picks, an origin and a magnitude" in caplog.text


@pytest.mark.slow
def test_the_usgs_solution_of_the_kaikoura_earthquake_comes_back_whole(data, tmp_path):
    given = data / "picks/formats/quakeml/usgs_phase_data.xml.gz"
    files = [given, data / "picks/isc_stations/isc_stalist"]
    sssc.locate(files, tmp_path / "out.xml", corrections="none", project=sssc.init(tmp_path))
    root = valid((tmp_path / "out.xml").read_bytes())
    assert less_our_origin(root) == less_our_origin(etree.XML(gzip.decompress(given.read_bytes())))
    ours = root.findall(".//{*}origin")[-1]
    assert text_at(root, "eventParameters/event/preferredOriginID") == ours.get("publicID")
    assert float(text_at(ours, "latitude/value")) == pytest.approx(-42.737, abs=0.1)
    arrivals = [a for a in ours.findall("{*}arrival") if text_at(a, "distance")]
    teleseismic = [a for a in arrivals if 30 < float(text_at(a, "distance")) < 90]
    assert len(teleseismic) > 50
    assert {text_at(arrival, "phase") for arrival in teleseismic} == {"P"}
