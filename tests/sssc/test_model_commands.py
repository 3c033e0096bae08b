import re

import numpy as np
import pytest
from obspy.taup import TauPyModel

import sssc
from data_catalog.readers.model import load_model, reference_times
from sssc_core.rays.section import cut
from sssc_core.station import Site
from tests.support.learning import WEST, write_regions


@pytest.mark.slow
def test_invert_beats_both_models_on_alaskan_picks_far_from_any_event_seen(cli, data, tmp_path):
    picks = data / "picks" / "alaska_reference"
    stations = [line.split(",")[0] for line in (picks / "stations.csv").read_text().split()[1::5]]
    sssc.init(tmp_path)
    (tmp_path / "sssc.toml").write_text(f"grid.stations = {stations}\ninvert.steps = 1\n")
    cli("-C", tmp_path, "ingest", *picks.glob("*.csv"))
    printed = cli("-C", tmp_path, "model", "invert").stdout
    rms_s = {
        row[0]: float(row[1]) for row in re.findall(r"Pn +(.+?) +[\d,]+ +[-+].* (\S+)\n", printed)
    }
    assert rms_s["learned, 200 km left out"] < min(rms_s["iasp91"], rms_s["starting model"])
    assert 'source = "models/inverted.nc"' in printed
    assert "P in the lid" in (tmp_path / "models" / "inverted.html").read_text()


@pytest.mark.slow
def test_show_needs_no_project_and_draws_the_section_asked_for(cli, tmp_path):
    where = "--area", "-125/-95/30/48", "--section", "39,-120,41,-102"
    cli("model", "show", "north-america", *where, "--figures", "figures", cwd=tmp_path)
    drawn = {path.stem for path in (tmp_path / "figures").iterdir()}
    page = (tmp_path / "model.html").read_text()
    assert drawn == {"overview", "structure", "section-A"}
    assert "Colorado Plateau" in page
    assert "Florida" not in page


@pytest.mark.slow
def test_show_draws_curves_and_keeps_a_regions_name_as_text(tmp_path):
    curve = {"distance_km": [100, 2000], "speed_km_s": [8], "intercept_s": [7]}
    own = {"name": "<script>$x_$", "polygon": WEST, "curves": {"Pn": curve}}
    write_regions(tmp_path / "curves.toml", [own])
    page = sssc.model.show(tmp_path / "curves.toml", out=tmp_path / "page.html").read_text()
    assert "Pn, for a path that lies in one region" in page
    assert "&lt;script&gt;$x_$" in page


def test_the_rays_of_a_section_turn_where_taup_says(tmp_path):
    model, site = load_model("iasp91", tmp_path), Site(0, 0, ellipticity=False)
    part = cut(model.earth, model.trace, reference_times("iasp91"), site, (20, 90), "P", 10)
    path = TauPyModel("iasp91").get_ray_paths(10, 20, ["P"])[0].path
    assert part.rays["Pn"][-1][1].max() == pytest.approx(path["depth"].max(), abs=15)
    assert np.abs(part.late_s).max() < 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wave": "Q"}, "P or S"),
        ({"area": (0, 10, 50, 40)}, "WEST,EAST,SOUTH,NORTH"),
        ({"sections": [(-120, 39, -102, 41)]}, "LAT,LON,LAT,LON"),
        ({"station": "ANMO"}, "not in the catalog"),
        ({"out": "model.png"}, "must end in .html"),
    ],
)
def test_show_refuses_what_it_cannot_draw(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sssc.InputError, match=message):
        sssc.model.show("iasp91", **options)
