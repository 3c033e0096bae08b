"""Real picks through the real flow: the command line, Prefect and Dask."""

import json

import pandas as pd
import pytest


@pytest.fixture(scope="module")
def alaska(cli, data, tmp_path_factory):
    """The Alaska Earthquake Center's reference events, at the 40 stations with the most picks."""
    project, bulletin = tmp_path_factory.mktemp("alaska"), data / "picks/alaska_reference"
    busiest = pd.read_csv(bulletin / "picks.csv").station.value_counts().index[:40]
    cli("init", project)
    (project / "sssc.toml").write_text(
        f'[grid]\nphases = ["Pn"]\nstations = {json.dumps(list(busiest))}'
    )
    cli("-C", project, "ingest", *bulletin.glob("*.csv"))
    return project, cli("-C", project, "calibrate")


def test_alaskan_residuals_and_locations_improve(alaska):
    project, _ = alaska
    metrics = json.loads((project / "current/metrics.json").read_text())
    pn, located = metrics["residuals"]["Pn"], metrics["locations"]
    assert pn["kriged"]["rms_s"] < 0.75 < 1.0 < pn["none"]["rms_s"]
    assert located["kriged"]["median_mislocation_km"] < located["none"]["median_mislocation_km"]
    assert 0.8 < located["kriged"]["coverage_90"] < 0.98


def test_the_two_tables_end_the_run_and_progress_goes_to_standard_error(alaska):
    _, done = alaska
    assert done.stdout.index("Residuals") < done.stdout.index("Locations")
    assert "trace: 40 jobs" in done.stderr


def test_soviet_explosions_are_located_from_regional_and_teleseismic_picks(
    alaska, cli, data, tmp_path
):
    bulletin, out = data / "picks/mangyshlak", tmp_path / "located.csv"
    cli("-C", alaska[0], "locate", *bulletin.glob("*.csv"), "--fix-depth", "--out", out)
    located, known = (
        pd.read_csv(path, index_col="event") for path in (out, bulletin / "events.csv")
    )
    assert (located.picks_used > 100).all()
    assert (
        located[["latitude", "longitude"]] - known[["latitude", "longitude"]]
    ).abs().max().max() < 0.15
