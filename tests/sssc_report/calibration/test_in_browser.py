import re

import numpy as np
import pytest
from playwright.sync_api import expect

import sssc
from sssc_core.sphere import distance_km
from sssc_core.station import Site
from tests.support.browser import opened
from tests.support.reports import EVENT, JUMP_S, MISPLACED, STATION, TITLE

pytestmark = pytest.mark.slow

expect.set_options(timeout=120_000)

SIDE, TOP = 300, 22  # of a map, in its canvas's units


@pytest.fixture(scope="module")
def run(grown):
    return sssc.open_run(grown)


@pytest.fixture(scope="module")
def shared_tab(grown):
    with opened(grown / "current" / "report.html") as tab:
        yield tab


@pytest.fixture
def tab(shared_tab):
    """The page as it is when first opened."""
    shared_tab.emulate_media(media="screen")
    shared_tab.set_viewport_size({"width": 1280, "height": 800})
    shared_tab.evaluate("history.replaceState(null, '', '#'), scrollTo(0, 0)")
    reload(shared_tab)
    return shared_tab


def reload(tab):
    tab.reload()
    tab.wait_for_selector("#explorer[aria-busy=false]")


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


def test_the_first_screen_has_the_gain_and_the_coverage_with_and_without_allowance(tab, run):
    scores = run.metrics["locations"]
    was_km, terms_km, now_km = (
        scores[kind]["median_mislocation_km"] for kind in ("none", "station_terms", "kriged")
    )
    better, trusted, _ = tab.locator(".answers article").all_inner_texts()
    assert f"Locations are {1 - now_km / was_km:.0%} better" in better
    assert f"With station terms it is {terms_km:.1f} km" in better
    assert f"{scores['kriged']['coverage_90']:.0%} of the 90% ellipses" in trusted
    assert f"As they stand, {scores['kriged']['bare_coverage_90']:.0%} do" in trusted
    box = tab.locator(".answers").bounding_box()
    assert box["y"] + box["height"] < 800
    assert "Synthetic" in tab.locator(".banner").inner_text()


def test_the_misplaced_event_is_named_and_one_click_shows_its_picks(tab, run):
    to_fix = tab.locator(".answers article").last
    assert sorted(to_fix.locator("a").all_text_contents()) == sorted([MISPLACED, STATION])
    to_fix.get_by_role("link", name=MISPLACED).click()
    dialog = tab.locator("dialog[open]")
    about = dialog.locator("p").inner_text()
    away_km, towards_deg = map(
        int, re.search(r"put it (\d+) km away, towards (\d+)°", about).groups()
    )
    assert away_km == pytest.approx(20, abs=3)
    assert towards_deg == pytest.approx(180, abs=15)
    picks = run.table("residuals").query("event == @MISPLACED")
    shown_s = numbers(" ".join(dialog.locator("td:nth-child(6)").all_text_contents()))
    assert sorted(shown_s) == pytest.approx(sorted(picks.kriged_s), abs=0.006)
    tab.keyboard.press("Escape")
    tab.wait_for_function("() => !location.hash.includes('show=')")


def test_a_stations_row_leads_to_its_picks_and_on_to_its_corrections(tab):
    section(tab, "Stations").get_by_role("link", name=STATION).click()
    reload(tab)
    dialog = tab.locator("dialog[open]")
    assert dialog.locator("h3").text_content() == f"Station {STATION}"
    assert dialog.locator("tbody tr").count() == 60
    dialog.get_by_role("link", name="See its corrections").click()
    expect(tab.locator("output")).to_contain_text(f"{STATION}, P")
    expect(tab.locator("#explorer")).to_be_in_viewport()


def test_the_choice_of_maps_survives_another_section_and_a_reload(tab):
    choose(tab, station=STATION, phase="Pg", depth="30 km", reach="5°")
    before = tab.locator("canvas").nth(1).evaluate("canvas => canvas.toDataURL()")
    tab.get_by_role("link", name="Provenance").click()
    reload(tab)
    assert tab.locator("output").text_content().startswith(f"{STATION}, Pg, sources at 30 km")
    assert tab.locator("canvas").nth(1).evaluate("canvas => canvas.toDataURL()") == before
    expect(section(tab, "Provenance")).to_be_in_viewport()


def test_a_link_that_is_sent_opens_on_the_same_maps(tab):
    choose(tab, station="S05", phase="Pg", depth="15 km")
    other = tab.context.browser.new_page()
    other.goto(tab.url)
    expect(other.locator("output")).to_contain_text("S05, Pg, sources at 15 km")
    expect(other.locator("#explorer")).to_be_in_viewport()
    other.close()


def test_an_address_that_names_nothing_in_the_run_gives_the_first_view(tab):
    first = tab.locator("output").text_content()
    tab.evaluate("location.hash = 'station=gone&phase=Zn&reach=x&show=event&name=gone'")
    reload(tab)
    assert tab.locator("output").text_content() == first
    assert not tab.locator("dialog").is_visible()


@pytest.mark.parametrize("width", [390, 600])
def test_on_a_phone_every_map_fits_at_a_size_that_can_be_read(tab, width):
    tab.set_viewport_size({"width": width, "height": 800})
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    # The smallest labels, as a share of their figure's width.
    for selector, label in (("img", 7.5 / 72 / 4.5), ("#explorer canvas", 11 / SIDE)):
        for box in (one.bounding_box() for one in tab.locator(selector).all()):
            assert box["x"] + box["width"] <= width
            assert label * box["width"] >= 8.5


def test_every_section_and_figure_is_there(tab):
    assert tab.locator("h2").count() == 14
    assert "could not be made" not in tab.locator("main").text_content()
    widths = tab.locator("img").evaluate_all("all => all.map(image => image.naturalWidth)")
    assert widths == [675] * 16
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_tables_hold_the_metrics_inside_their_intervals(tab, run):
    locations, residuals, _, others, *_ = section(tab, "Scores").locator("tbody").all()
    sparse = run.metrics["tests"]["sparse"]["4"]["locations"]["kriged"]
    for rows, row, column, exact, digit in [
        (
            locations.locator("tr"),
            2,
            2,
            run.metrics["locations"]["kriged"]["median_mislocation_km"],
            0.1,
        ),
        (residuals.locator("tr"), 0, 4, run.metrics["residuals"]["Pn"]["none"]["sd_s"], 0.01),
        (
            residuals.locator("tr"),
            6,
            6,
            run.metrics["residuals"]["Pg"]["kriged"]["station_mean_rms_s"],
            0.01,
        ),
        (others.locator("tr", has_text="4 stations"), 2, 3, sparse["median_mislocation_km"], 0.1),
    ]:
        cell = rows.nth(row).locator("td").nth(column)
        value, low, high = numbers(cell.text_content())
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
    assert EVENT in section(tab, "Events").locator("td").all_text_contents()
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
    assert numbers(reason)[0] == pytest.approx(JUMP_S, abs=0.5)
    stations.get_by_role("button", name="Longitude").click()
    longitudes = numbers(" ".join(stations.locator("td:nth-child(3)").all_text_contents()))
    assert len(longitudes) == 12
    assert longitudes == sorted(longitudes)


def test_what_was_left_out_and_what_changed_are_told(tab, run):
    left_out = section(tab, "Left out").text_content()
    assert "720 picks, 719 were used" in left_out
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
    assert tab.pdf().count(b"/Subtype /Image") >= 16 + 3
