"""`sssc seiscomp`, called as SeisComP's plugin calls it. No SeisComP is run."""

import os
import shutil
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest
from lxml import etree

import sssc
from tests.support.drawn_run import draw_run
from tests.support.event_xml import (
    SOURCE,
    namespace,
    predicted_picks,
    seiscomp_xml,
    text_at,
    valid,
)

OFF = "<timeUsed>false</timeUsed>"


@pytest.fixture(scope="module")
def picks(drawn):
    return predicted_picks(drawn)


def origin_of(answer):
    (origin,) = valid(answer if isinstance(answer, bytes) else answer.encode())
    assert etree.QName(origin).localname == "Origin"
    return origin


def numbers(element, *paths):
    return tuple(float(text_at(element, path)) for path in paths)


def of_arrivals(origin, name):
    return [text_at(arrival, name) for arrival in origin.findall("{*}arrival")]


@pytest.mark.parametrize("version", ["0.11", "0.13", "0.14"])
def test_the_origin_is_that_of_locate_in_the_requests_schema(drawn, picks, tmp_path, version):
    (tmp_path / "request.xml").write_text(request := seiscomp_xml(picks, version))
    origin = origin_of(sssc.seiscomp(request, project=drawn))
    row = sssc.locate(tmp_path / "request.xml", project=drawn).iloc[0]
    assert etree.QName(origin).namespace == namespace(version)
    assert numbers(origin, "latitude/value", "longitude/value") == pytest.approx(
        SOURCE[:2], abs=0.02
    )
    paths = {
        "latitude": "latitude/value",
        "depth_km": "depth/value",
        "semi_minor_km": "uncertainty/minHorizontalUncertainty",
        "time_sigma_s": "time/uncertainty",
        "gap_deg": "quality/azimuthalGap",
        "stations_used": "quality/usedStationCount",
    }
    assert numbers(origin, *paths.values()) == pytest.approx(tuple(row[list(paths)]), abs=0.001)
    assert text_at(origin, "earthModelID") == sssc.open_run(drawn).run.name
    assert text_at(origin, "creationInfo/agencyID") == "TEST"
    # HIGH is 0.611° from the source, towards 241°.
    assert numbers(origin, "arrival/distance", "arrival/azimuth") == pytest.approx(
        (0.611, 241), 0.02
    )


def test_every_arrival_comes_back_and_one_that_is_switched_off_stays_so(drawn, picks):
    late = (*picks[2][:3], picks[2][3] + 1.0)
    odd = [("XX", "NOWHR", *picks[0][2:]), (*picks[0][:2], "IAML", picks[1][3] + 3)]
    arrivals = {2: OFF, 3: "<weight>0</weight>", 4: "<weight>0.01</weight>"}
    request = seiscomp_xml([*picks[:2], late, *picks[3:], *odd], arrivals=arrivals)
    origin = origin_of(sssc.seiscomp(request, project=drawn))
    is_used = [n not in (2, 3, 12, 13) for n in range(14)]
    assert of_arrivals(origin, "pickID") == [f"Pick/{n}" for n in range(14)]
    assert [flag == "true" for flag in of_arrivals(origin, "timeUsed")] == is_used
    assert [float(weight) > 0.5 for weight in of_arrivals(origin, "weight")] == is_used
    assert float(of_arrivals(origin, "timeResidual")[2]) == pytest.approx(1.0, abs=0.15)
    comments = " ".join(origin.xpath("*[local-name() = 'comment']//text()"))
    assert "the station is unknown: NOWHR P" in comments
    assert "no onset: Pick/13" in comments


def test_depth_is_held_and_far_stations_are_cut_off(drawn, picks):
    answer = sssc.seiscomp(seiscomp_xml(picks), fixed_depth=3, max_dist=210, project=drawn)
    origin = origin_of(answer)
    assert numbers(origin, "depth/value", "depth/uncertainty") == (3, 0)
    assert text_at(origin, "depthType") == "operator assigned"
    assert of_arrivals(origin, "timeUsed") == ["true"] * 10 + ["false"] * 2  # BB.TWIN, at 235 km
    assert all(of_arrivals(origin, "timeResidual"))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda picks: "", {}, "not SeisComP XML"),
        (lambda picks: seiscomp_xml(picks)[:900], {}, "line 1: this XML is damaged"),
        (lambda picks: "<seiscomp><EventParameters/></seiscomp>", {}, "one origin"),
        (lambda picks: seiscomp_xml([]), {}, "no arrival that may be used"),
        (lambda picks: seiscomp_xml(picks[:3]), {}, "not located: fewer than"),
        (lambda picks: seiscomp_xml(picks, arrivals=dict.fromkeys(range(12), OFF)), {}, "no arriv"),
        (seiscomp_xml, {"max_dist": 5}, "no station is within 5 km"),
        (seiscomp_xml, {"fixed_depth": 7000}, "from -5 to 700 km"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(drawn, picks, change, options, message):
    with pytest.raises(sssc.InputError, match=message):
        sssc.seiscomp(change(picks), **options, project=drawn)


@pytest.fixture
def runtime():
    """A folder for sockets, whose path must be short."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        yield Path(folder)


def call(runtime, project, request, *flags):
    """As the plugin does, wait for the end of the command, and only then read what it wrote."""
    command = [Path(sys.executable).with_name("sssc"), "-C", project, "seiscomp", *flags]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, env=os.environ | {"XDG_RUNTIME_DIR": runtime}, **pipes) as child:
        child.stdin.write(request.encode())
        child.stdin.close()
        return child.wait(300), child.stdout.read(), child.stderr.read().decode()


def residents(project):
    return [
        p for p in psutil.process_iter(["cmdline"]) if str(project) in (p.info["cmdline"] or ())
    ]


@pytest.mark.slow
def test_the_resident_process_is_private_follows_the_run_and_can_be_lost(
    drawn, picks, tmp_path, runtime
):
    project, request = shutil.copytree(drawn, tmp_path / "p", symlinks=True), seiscomp_xml(picks)
    try:
        first = origin_of(call(runtime, project, request, "--ignore-initial-location")[1])
        (process,), (path,) = residents(project), runtime.glob("*/*")
        assert [stat.S_IMODE(one.stat().st_mode) for one in (path.parent, path)] == [0o700, 0o600]
        assert not process.net_connections("inet")

        status, out, error = call(runtime, project, seiscomp_xml(picks[:2]))
        assert (status, out, error.count("\n")) == (2, b"", 1)

        draw_run(project)
        unknown = [("XX", f"N{n}", "P", picks[0][3]) for n in range(500)]
        _, long, _ = call(runtime, project, seiscomp_xml(picks + unknown), "--fixed-depth=8")
        assert len(long) > 2**16  # more than a pipe holds
        names = [text_at(origin, "earthModelID") for origin in (first, origin_of(long))]
        assert names[0] != names[1] == sssc.open_run(project).run.name
        assert residents(project) == [process]

        process.kill()
        again = origin_of(call(runtime, project, request)[1])
        assert text_at(again, "latitude/value") == text_at(first, "latitude/value")
        assert again.get("publicID") != first.get("publicID")
    finally:
        running = residents(project)
        said = call(runtime, project, "", "--stop")[2]
    assert (said, len(running)) == ("Stopped.\n", 1)
    psutil.wait_procs(running, 60)
    assert not residents(project)


@pytest.mark.slow
def test_with_no_private_folder_the_command_answers_by_itself(drawn, picks, runtime):
    (folder := runtime / f"sssc-{os.getuid()}").mkdir()
    folder.chmod(0o755)
    status, answer, error = call(runtime, drawn, seiscomp_xml(picks))
    assert (status, error, list(folder.iterdir())) == (0, "", [])
    assert numbers(origin_of(answer), "latitude/value") == pytest.approx(SOURCE[:1], abs=0.02)
