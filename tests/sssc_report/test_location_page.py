"""The page of `sssc locate --report`, in a real browser."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import sssc
from sssc_core.sphere import destination
from sssc_report.location.hypocentres import before_and_after
from tests.support.browser import opened
from tests.support.event_xml import TIME, predicted_picks
from tests.support.reports import EVENT, STATION


def cells(tab, table):
    return [row.split("\t") for row in tab.locator(f"{table} tbody tr").all_inner_texts()]


@pytest.mark.slow
def test_each_event_shows_its_picks_and_why_any_was_not_used(drawn, tmp_path):
    one = pd.DataFrame(predicted_picks(drawn), columns=["network", "station", "phase", "time"])
    one["time"], names = one.time.map(float), [*(f"e{n}" for n in range(14)), EVENT]
    parts = [one.assign(event=name, time=one.time + 3600 * n) for n, name in enumerate(names)]
    parts[3], parts[-1].loc[0, "station"] = parts[3][:2], STATION
    parts[-1].loc[4, "time"] += 30
    pd.concat(parts).to_csv(tmp_path / "picks.csv", index=False)
    (tmp_path / "events.csv").write_text(
        f"event,time,latitude,longitude,depth_km\ne0,{TIME},40.7,-104.9,5\n"
    )
    sssc.locate(tmp_path, report=tmp_path / "page.html", project=drawn)

    with opened(tmp_path / "page.html") as tab:
        assert "Synthetic data" in tab.inner_text(".banner")
        assert tab.inner_text(".headlines").split()[:5] == ["14", "events", "located", "of", "15"]
        assert (
            tab.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth > 0)") == [True] * 4
        )
        assert float(cells(tab, "#events")[0][6]) == pytest.approx(11.1, abs=1)  # 0.1° of latitude
        tab.click("text=Next")
        assert [row[0] for row in cells(tab, "#events")] == names[12:]
        tab.click("#events tbody tr:last-child")
        assert tab.inner_text("#located h3") == EVENT
        reasons = {row[0]: row[-1] for row in cells(tab, "#picks") if row[-1]}
        assert reasons == {
            STATION: "the station is unknown",
            "=1+2": "it does not fit the other picks",
        }
        tab.click("#events th >> text=Picks used")
        assert [row[0] for row in cells(tab, "#events")[:2]] == ["e3", EVENT]
        tab.fill("#located input", "not located")
        assert (len(cells(tab, "#events")), len(cells(tab, "#picks"))) == (1, 2)


def test_a_page_is_written_even_if_nothing_is_located(drawn, tmp_path):
    (tmp_path / "picks.csv").write_text(f"event,station,phase,time\na,HIGH,P,{TIME}\n")
    sssc.locate(tmp_path / "picks.csv", report=tmp_path / "page.html", project=drawn)
    assert "not located" in (tmp_path / "page.html").read_text()


def test_the_first_section_runs_along_a_fault_across_the_antimeridian():
    along_km = np.linspace(0, 100, 40)
    latitude, longitude = destination(-20, 179.8, along_km / 111.19, 55)
    after = pd.DataFrame({"latitude": latitude, "longitude": longitude, "depth_km": along_km / 5})
    after = after.assign(semi_major_km=2, semi_minor_km=1, azimuth_deg=0)
    after = after.assign(depth_low_km=after.depth_km - 1, depth_high_km=after.depth_km + 1)
    before = after.assign(depth_km=10.0)
    before.loc[0, "latitude"] = 30  # a stray, which must not widen the map
    before_and_after(before, after).draw(figure := Figure())
    along, across = (figure.axes[n].collections[0].get_offsets() for n in (3, 5))
    np.testing.assert_allclose(along[:, 0] - along[0, 0], along_km, atol=0.1)
    np.testing.assert_allclose(along[:, 1], along_km / 5)
    assert np.ptp(across[:, 0]) < 0.1
