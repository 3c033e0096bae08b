import re

import numpy as np
import pytest

import sssc
from sssc_core.sphere import distance_km
from sssc_core.station import Site
from tests.support.browser import opened
from tests.support.reports import EVENT, JUMP_S, STATION, TITLE

SIDE, TOP = 300, 22  # of a map, in its canvas's units


@pytest.fixture(scope="module")
def run(twice):
    return sssc.open_run(twice)


@pytest.fixture(scope="module")
def tab(twice):
    with opened(twice / "current" / "report.html") as tab:
        tab.wait_for_selector("#explorer[aria-busy=false]")
        yield tab


def section(tab, title):
    return tab.locator("section", has=tab.get_by_role("heading", name=title, exact=True))


def numbers(text):
    return [float(found.replace("−", "-")) for found in re.findall(r"−?\d+\.\d+", text)]


def choose(tab, **labels):
    for name, label in labels.items():
        tab.select_option(f"#explorer [name={name}]", label=label)
    tab.wait_for_selector("#explorer[aria-busy=false]")


def point_at(tab, east, north):
    """The readout at a place, given as shares of the map's reach."""
    canvas = tab.locator("canvas").first
    unit = canvas.bounding_box()["width"] / SIDE
    x, y = SIDE / 2 * (1 + east), TOP + SIDE / 2 * (1 - north)
    canvas.hover(position={"x": x * unit, "y": y * unit})
    return tab.locator("output").text_content()


def test_the_page_opens_with_the_answer(tab, run):
    before, after = (run.metrics["locations"][kind] for kind in ("none", "kriged"))
    verdict = tab.locator("main p").first
    was_km, now_km = before["median_mislocation_km"], after["median_mislocation_km"]
    assert f"{1 - now_km / was_km:.0%} better: on {after['count']} " in verdict.inner_text()
    assert f"{after['coverage_90']:.0%} of the 90% ellipses" in verdict.inner_text()
    assert tab.locator(".headlines").bounding_box()["y"] < 600
    assert "Synthetic" in tab.locator(".banner").inner_text()


def test_every_section_and_figure_is_there(tab):
    assert tab.locator("h2").count() == 11
    assert "could not be made" not in tab.locator("main").text_content()
    widths = tab.locator("img").evaluate_all("all => all.map(image => image.naturalWidth)")
    assert widths == [1350] * 7
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_tables_hold_the_metrics_inside_their_intervals(tab, run):
    locations, residuals, harder, _ = section(tab, "Scores").locator("tbody").all()
    sparse = run.metrics["tests"]["sparse"]["4"]["locations"]["kriged"]
    for table, row, column, exact, digit in [
        (locations, 2, 2, run.metrics["locations"]["kriged"]["median_mislocation_km"], 0.1),
        (residuals, 0, 4, run.metrics["residuals"]["Pn"]["none"]["sd_s"], 0.01),
        (residuals, 5, 6, run.metrics["residuals"]["Pg"]["kriged"]["station_mean_rms_s"], 0.01),
        (harder, 5, 3, sparse["median_mislocation_km"], 0.1),
    ]:
        cell = table.locator("tr").nth(row).locator("td").nth(column)
        value, low, high = numbers(cell.inner_text())
        assert value == pytest.approx(exact, abs=0.51 * digit)
        assert low <= value <= high


@pytest.mark.parametrize(("station", "phase", "depth_km"), [("S01", "Pn", 15), (STATION, "Pg", 0)])
def test_the_maps_show_what_predict_gives_on_both_sides_of_180(tab, run, station, phase, depth_km):
    choose(tab, station=station, phase=phase, depth=f"{depth_km} km", reach="8°")
    site, sides = run.cubes.stations[station].site, set()
    for east, north in [(-0.7, 0.3), (0.1, -0.4), (0.75, 0.2)]:
        text = point_at(tab, east, north)
        south, longitude, model_s, kriged_s, sigma_s = numbers(text.splitlines()[0])
        where = -south, -longitude if "°W" in text else longitude
        sides.add(np.sign(where[1]))
        aim = site.destination(8 * np.hypot(east, north), np.degrees(np.arctan2(east, north)))
        assert distance_km(*where, *aim) < 10
        model, kriged = (
            run.predict(station, phase, *where, depth_km, k) for k in ("model", "kriged")
        )
        exact_s = [model.correction_s, kriged.correction_s, kriged.sigma_s]
        assert [model_s, kriged_s, sigma_s] == pytest.approx(np.array(exact_s), abs=0.05)
    assert sides == {-1, 1}


def test_late_is_red_and_early_is_blue(tab):
    choose(tab, station="S00", phase="Pn", depth="5 km", reach="5°")
    colour = "(canvas, x) => [...canvas.getContext('2d').getImageData(x, 440, 1, 1).data]"
    west, east = (tab.locator("canvas").nth(1).evaluate(colour, x) for x in (170, 580))
    assert west[2] > west[0] + 20
    assert east[0] > east[2] + 20


def test_there_is_no_value_beyond_the_radius(tab):
    choose(tab, station="S00", phase="Pg", depth="30 km", reach="8°")
    assert "Grey is out of range" in point_at(tab, 0.95, 0.95)


def test_names_stay_text(tab, run):
    assert tab.title() == tab.locator("h1").text_content() == TITLE
    assert EVENT in section(tab, "Locations").locator("td").all_text_contents()
    assert tab.locator("main b, main script").count() == 0

    pick = run.table("residuals").query("event == @EVENT and station == @STATION").iloc[0]
    event = run.table("events").set_index("event").loc[EVENT]
    site = Site(*run.table("stations").set_index("station").loc[STATION])
    distance_deg, azimuth_deg = site.distance_azimuth(event.latitude, event.longitude)
    choose(tab, station=STATION, phase=pick.phase, reach="8°")
    angle = np.radians(azimuth_deg)
    text = point_at(tab, distance_deg / 8 * np.sin(angle), distance_deg / 8 * np.cos(angle))
    assert EVENT in text
    assert numbers(text)[-2:] == pytest.approx([pick.none_s, pick.kriged_s], abs=0.01)


def test_the_station_whose_clock_jumped_is_flagged_and_the_table_sorts(tab):
    stations = section(tab, "Stations")
    name, *_, reason = stations.locator(".flagged td").all_text_contents()
    assert name == STATION
    assert reason.startswith("a jump of +")
    assert numbers(reason)[0] == pytest.approx(JUMP_S, abs=0.5)
    stations.get_by_role("button", name="Longitude").click()
    longitudes = numbers(" ".join(stations.locator("td:nth-child(3)").all_text_contents()))
    assert len(longitudes) == 12
    assert longitudes == sorted(longitudes)


def test_what_was_left_out_and_what_changed_are_told(tab, run):
    left_out = section(tab, "Left out").text_content()
    assert "360 picks, 359 were used" in left_out
    assert "too far from any model" in left_out
    changes = section(tab, "Changes").inner_text()
    assert "30 added" in changes
    assert "the same 12 stations" in changes
    assert run.run.record["inputs"]["catalog"] in section(tab, "Provenance").inner_text()


def test_in_print_nothing_runs_off_the_paper(tab):
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": 673, "height": 1000})  # A4, less the margins
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not tab.locator("nav").is_visible()
    assert tab.pdf().count(b"/Subtype /Image") >= 10
